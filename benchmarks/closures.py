"""Close something in the middle of London's day, with no notice, and see what the flights do.

python benchmarks/closures.py DATA [--flights 100] [--seeds 3] [--only KIND] [--set NAME=VALUE]

Each closure lasts 20 minutes. Flights in an area are found by sampling them each second, across their windows.
"""

import argparse
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely
from cities import passes

import uam_geo

LASTS_S = 1200.0


def closures(plan: uam_geo.Schedule, seed: int) -> Iterator[tuple[str, uam_geo.Closure]]:
    """Yield a closure of each kind, each aimed at the flights that are in the air at the median departure."""
    rng, network = np.random.default_rng(seed), plan.network
    start_s = float(np.median([flight.departure_s for flight in plan.flights])) + 20
    when = {"start": start_s, "end": start_s + LASTS_S}
    flying = [flight for flight in plan.flights if flight.departure_s + 60 < start_s < flight.arrival_s - 180]
    for kind, radius_m, ahead_s in (("small area", 1500, 60), ("large area", 4000, 0)):
        circle = shapely.Point(flying[rng.integers(len(flying))].position_at(start_s + ahead_s)[:2]).buffer(radius_m)
        yield kind, uam_geo.Closure(shapely.transform(circle, network.projection.to_lonlat), **when)
    yield "zone", uam_geo.Closure(zone="EGR157", **when)
    ahead = flying[rng.integers(len(flying))].position_at(start_s + 120)[:2]
    nearest = network.corridors.to_crs(network.projection.crs).distance(shapely.Point(ahead)).idxmin()
    yield "corridor", uam_geo.Closure(corridor=network.corridors["name"][nearest], **when)
    yield "vertiport", uam_geo.Closure(vertiport=flying[rng.integers(len(flying))].route.destination, **when)


def inside(result: uam_geo.Result, closure: uam_geo.Closure) -> set[str]:
    """Return the flights that are in a closed area or zone, at the early or the late end of their windows."""
    zones, found = result.after.network.restricted, set()
    area = (
        zones.geometry[zones["name"] == closure.zone].union_all()
        if closure.zone
        else shapely.from_wkt(closure.area_wkt)
    )
    for name, rows in result.after.waypoints().groupby("flight"):
        for passes_s in (rows["earliest_s"].to_numpy(), rows["latest_s"].to_numpy()):
            times = np.arange(max(closure.start_s, passes_s[0]) + 0.5, min(closure.end_s, passes_s[-1]))
            if shapely.contains_xy(area, *(np.interp(times, passes_s, rows[axis]) for axis in ("lon", "lat"))).any():
                found.add(name)
    return found


def main() -> None:
    """Print a line for each closure."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("shared", type=Path, help="the folder that holds cities/ and tools/")
    parser.add_argument("--flights", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", action="append", help="a kind of closure")
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--unchecked", action="store_true", help="leave out the outside checks")
    given = parser.parse_args()
    warnings.simplefilter("ignore", uam_geo.InputWarning)
    london, tools = given.shared / "cities/london", sorted((given.shared / "tools").glob("check_*.py"), reverse=True)
    settings = uam_geo.Settings(**dict(pair.split("=") for pair in given.set))
    network = uam_geo.network_from_files(
        london / "routes.shp", london / "vertiports.csv", restricted=london / "restricted.geojson", settings=settings
    )
    for seed in range(1, given.seeds + 1):
        plan = uam_geo.schedule(network, uam_geo.random_requests(network, given.flights, seed=seed))
        for kind, closure in closures(plan, seed):
            if given.only and kind not in given.only:
                continue
            started = time.process_time()
            result = uam_geo.deconflict(plan, [closure])
            seconds = time.process_time() - started
            told = Counter(action for _, action in {(each.flight, each.action) for each in result.instructions})
            caught = {fault.flight for fault in result.caught}
            line = f"seed {seed}, {kind}: {result.status} in {seconds:.1f} s; {len(result.shut_out)} of "
            line += f"{len(plan.flights)} flights were in the way, {len(caught)} caught; {dict(sorted(told.items()))}"
            if not (closure.corridor or closure.vertiport):
                line += f"; {len(inside(result, closure) - caught)} others inside"
            if not result.conflict_free:
                line += f"; NOT RESOLVED: {' '.join(result.blame)}"
            elif not given.unchecked:
                line += f"; outside checks {'pass' if passes(tools, result) else 'FAIL'}"
            print(line, flush=True)


if __name__ == "__main__":
    main()
