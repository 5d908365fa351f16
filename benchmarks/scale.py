"""Plan and verify a large day, and then resolve delays in it; then the same for a day ten times as long.

    python benchmarks/scale.py [--city CORRIDORS VERTIPORTS] [--flights 1000] [--minutes 210] [--write]

With no city it generates a metropolis: 36 winding corridors that cross over 190 km, and 324 vertiports beside them.
Each size runs in a process of its own, so that its peak memory is its own. Times are processor time.
"""

import argparse
import multiprocessing
import resource
import statistics
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import geopandas as gpd
import numpy as np
import shapely

import uam_geo

T = TypeVar("T")


def metropolis(size: int = 18, spacing_m: float = 11_000) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """Return corridors through a jittered lattice of junctions, and a vertiport in each cell."""
    random = np.random.default_rng(0)
    lattice = np.stack(np.meshgrid(np.arange(size), np.arange(size)), axis=-1) * spacing_m + (440_000, 5_000_000)
    junctions = lattice + random.uniform(-0.18, 0.18, lattice.shape) * spacing_m
    lines = shapely.linestrings(np.concatenate([junctions, junctions.transpose(1, 0, 2)]))
    pads = shapely.points((lattice + random.uniform(0.25, 0.5, lattice.shape) * spacing_m).reshape(-1, 2))
    names = {"id": [f"V{number}" for number in range(len(pads))]}
    return gpd.GeoDataFrame(geometry=lines, crs=32632), gpd.GeoDataFrame(names, geometry=pads, crs=32632)


def peak_memory_mb() -> float:
    """Return the most memory that this process has held."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def timed(step: Callable[..., T], *arguments: object) -> tuple[T, float]:
    """Return what a step gives, and the processor time that it takes."""
    started = time.process_time()
    return step(*arguments), time.process_time() - started


def measure(given: argparse.Namespace, times: int) -> dict[str, float]:
    """Return the figures of a day that is so many times as long as the one given."""
    warnings.simplefilter("ignore", uam_geo.InputWarning)
    settings = uam_geo.Settings(demand_period=60 * given.minutes * times, max_wait="2 h")
    network, network_s = timed(lambda: uam_geo.network_from_files(*(given.city or metropolis()), settings=settings))
    plan, plan_s = timed(uam_geo.schedule, network, uam_geo.random_requests(network, given.flights * times, seed=1))
    departures, arrivals = (np.sort([flight.earliest_s[end] for flight in plan.flights]) for end in (0, -1))
    figures = {
        "flights planned": len(plan.flights),
        "most airborne at once": (np.arange(len(departures)) + 1 - np.searchsorted(arrivals, departures)).max(),
        "build the network, s": network_s,
        "plan and verify, s": plan_s,
        "peak memory so far, MB": peak_memory_mb(),
    }
    print(figures, flush=True)
    events = [uam_geo.draw_event(plan, "delay", seed=seed) for seed in range(given.delays)]
    results, seconds = zip(*(timed(uam_geo.deconflict, plan, [event]) for event in events), strict=True)
    figures["delays resolved"] = sum(result.conflict_free for result in results)
    figures["median delay, s"] = statistics.median(seconds)
    if given.write:
        with tempfile.TemporaryDirectory() as folder:
            figures["write, s"] = timed(results[0].save, Path(folder) / "result")[1]
    return {**figures, "peak memory, MB": peak_memory_mb()}


def main() -> None:
    """Print both runs side by side."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--city", type=Path, nargs=2, metavar=("CORRIDORS", "VERTIPORTS"))
    parser.add_argument("--flights", type=int, default=1000)
    parser.add_argument("--minutes", type=float, default=210)
    parser.add_argument("--delays", type=int, default=3)
    parser.add_argument("--write", action="store_true", help="also write a result folder")
    given = parser.parse_args()
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        large, small = pool.starmap(measure, [(given, 10), (given, 1)], chunksize=1)
    for name, value in small.items():
        print(f"| {name} | {value:,.1f} | {large[name]:,.1f} | {large[name] / value:.1f} |")


if __name__ == "__main__":
    main()
