"""What one delay costs: in a day ten times as long, and on flyable trajectories beside ideal ones.

    python benchmarks/repair.py [--city CORRIDORS VERTIPORTS] [--per-hour 40] [--delays 20] [--only length|flyable]

The time is processor time for the whole call of ``deconflict``, verifier included, over the same number of drawn
delays. The city is the demo's by default. Each day runs in a process of its own, so that its peak memory is its own.
"""

import argparse
import multiprocessing
import resource
import statistics
import time
import warnings
from pathlib import Path

import uam_geo


def measure(city: list[Path] | None, trajectories: str, flights: int, per_hour: float, delays: int) -> dict[str, float]:
    """Return the figures of one day."""
    warnings.simplefilter("ignore", uam_geo.InputWarning)
    settings = uam_geo.Settings().replace(trajectories=trajectories, demand_period=3600 * flights / per_hour)
    network = uam_geo.network_from_files(*city, settings=settings) if city else uam_geo.demo_network(settings=settings)
    plan = uam_geo.schedule(network, uam_geo.random_requests(network, flights, seed=1))
    seconds, results = [], []
    for seed in range(delays):
        event, started = uam_geo.draw_event(plan, "delay", seed=seed), time.process_time()
        result = uam_geo.deconflict(plan, [event])
        seconds.append(time.process_time() - started)
        results.append((result.conflict_free, len({advisory.flight for advisory in result.instructions})))
    return {
        "flights planned": len(plan.flights),
        "delays resolved": sum(resolved for resolved, _ in results),
        "flights changed, mean": statistics.mean(changed for _, changed in results),
        "first delay, ms": 1000 * seconds[0],
        "median delay, ms": 1000 * statistics.median(seconds),
        "mean delay, ms": 1000 * statistics.mean(seconds),
        "longest delay, ms": 1000 * max(seconds),
        "peak memory, MB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }


def main() -> None:
    """Print each pair of days side by side, with their ratio."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--city", type=Path, nargs=2, metavar=("CORRIDORS", "VERTIPORTS"))
    parser.add_argument("--per-hour", type=float, default=40)
    parser.add_argument("--delays", type=int, default=20)
    parser.add_argument("--only", choices=["length", "flyable"])
    given = parser.parse_args()
    pairs = [("length", [(kind, 120), (kind, 1200)]) for kind in ("ideal", "flyable")]
    pairs.append(("flyable", [("ideal", 1000), ("flyable", 1000)]))
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for days in (days for name, days in pairs if given.only in (None, name)):
            runs = [(given.city, *day, given.per_hour, given.delays) for day in days]
            first, second = pool.starmap(measure, runs, chunksize=1)
            print("\n| |", *(f"{flights:,} {kind} |" for kind, flights in days), "ratio |")
            for name, value in first.items():
                print(f"| {name} | {value:,.1f} | {second[name]:,.1f} | {second[name] / value:.2f} |", flush=True)


if __name__ == "__main__":
    main()
