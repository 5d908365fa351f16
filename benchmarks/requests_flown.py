"""How many of 200 requests in an hour are flown, with three levels and a wait of up to 15 minutes.

    python benchmarks/requests_flown.py LONDON SEPARATION_CHECKER FLYABLE_CHECKER

The batch planner with ideal trajectories gives the plans of release 0.1.0. Times are processor time, from a network
that has found no route yet.
"""

import statistics
import time
from pathlib import Path

from cities import networks, parser, passes

import uam_geo

LEVELS = "300 m, 450 m, 600 m"
PLANNERS = {"batch": {"planner": "batch"}, "search, with levels": {"levels": LEVELS}}


def accepted(plan: uam_geo.Schedule, checkers: list[Path]) -> bool:
    """Return whether a plan passes the outside checks as it stands."""
    result = uam_geo.deconflict(plan)
    return not result.conflicts_before and passes(checkers, result)


def main() -> None:
    """Print a row per city, kind of trajectory and planner."""
    arguments = parser(__doc__)
    arguments.add_argument("checkers", type=Path, nargs=2)
    arguments.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    given = arguments.parse_args()
    print("| trajectories | city | planner | flown, by seed | against batch | mean wait, s | time, s |")
    for trajectories, checkers in (("ideal", given.checkers[:1]), ("flyable", given.checkers)):
        released: dict[str, list[int]] = {}
        for name, changes in PLANNERS.items():
            settings = uam_geo.Settings(trajectories=trajectories, demand_period="1 h", max_wait="15 min", **changes)
            flown: dict[str, list[tuple[int, float, float]]] = {}
            for seed in given.seeds:
                for city, network in networks(given.london, settings).items():
                    demand, started = uam_geo.random_requests(network, 200, seed=seed), time.process_time()
                    plan = uam_geo.schedule(network, demand)
                    seconds, asked = time.process_time() - started, {r.id: r.time_s for r in demand.requests}
                    if name != "batch" and not accepted(plan, checkers):
                        raise SystemExit(f"{city}, {trajectories}, {name}, seed {seed}: the plan fails a check")
                    wait_s = statistics.mean(flight.departure_s - asked[flight.id] for flight in plan.flights)
                    flown.setdefault(city, []).append((len(plan.flights), wait_s, seconds))
            for city, runs in flown.items():
                counts, waits_s, times_s = zip(*runs, strict=True)
                ratios = [own / base for own, base in zip(counts, released.setdefault(city, counts), strict=True)]
                print(f"| {trajectories} | {city} | {name} | {', '.join(map(str, counts))} |", end=" ")
                print(f"{min(ratios):.2f} to {max(ratios):.2f} | {statistics.mean(waits_s):.0f} |", end=" ")
                print(f"{statistics.mean(times_s):.1f} |", flush=True)


if __name__ == "__main__":
    main()
