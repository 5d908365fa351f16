"""Plan a large day, resolve one delay, and write the result; then the same for a day ten times as long.

    python benchmarks/scale.py [--city CORRIDORS VERTIPORTS] [--flights 1000] [--minutes 210]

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


def measure(city: list[Path] | None, flights: int, minutes: float) -> dict[str, float]:
    """Return the figures of one run."""
    warnings.simplefilter("ignore", uam_geo.InputWarning)
    seconds: dict[str, float] = {}

    def timed(name: str, step: Callable[[], T]) -> T:
        started = time.process_time()
        outcome = step()
        seconds[f"{name}, s"] = time.process_time() - started
        return outcome

    settings = uam_geo.Settings(demand_period=60 * minutes, max_wait="2 h")
    network = timed("network", lambda: uam_geo.network_from_files(*(city or metropolis()), settings=settings))
    plan = timed("plan", lambda: uam_geo.schedule(network, uam_geo.random_requests(network, flights, seed=1)))
    event = timed("draw a delay", lambda: uam_geo.draw_event(plan, "delay", seed=1))
    result = timed("resolve and verify", lambda: uam_geo.deconflict(plan, [event]))
    with tempfile.TemporaryDirectory() as folder:
        timed("write", lambda: result.save(Path(folder) / "result"))
    seconds["whole run, s"] = time.process_time()
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    others, optimal = [], int(result.status == "optimal")
    for seed in range(2, 6):
        event, started = uam_geo.draw_event(plan, "delay", seed=seed), time.process_time()
        optimal += uam_geo.deconflict(plan, [event]).status == "optimal"
        others.append(time.process_time() - started)
    departures, arrivals = (np.sort([flight.earliest_s[end] for flight in plan.flights]) for end in (0, -1))
    return {
        "flights planned": len(plan.flights),
        "most airborne at once": (np.arange(len(departures)) + 1 - np.searchsorted(arrivals, departures)).max(),
        **seconds,
        "peak memory, MB": memory,
        "four more delays, median s": statistics.median(others),
        "four more delays, longest s": max(others),
        "delays proven optimal": optimal,
    }


def main() -> None:
    """Print both runs side by side."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--city", type=Path, nargs=2, metavar=("CORRIDORS", "VERTIPORTS"))
    parser.add_argument("--flights", type=int, default=1000)
    parser.add_argument("--minutes", type=float, default=210)
    given = parser.parse_args()
    sizes = [(given.city, given.flights * times, given.minutes * times) for times in (1, 10)]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        small, large = pool.starmap(measure, sizes, chunksize=1)
    for name, value in small.items():
        print(f"| {name} | {value:,.1f} | {large[name]:,.1f} | {large[name] / value:.1f} |")


if __name__ == "__main__":
    main()
