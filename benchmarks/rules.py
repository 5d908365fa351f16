"""Compare the two separation rules on London and New York: the delay that each causes, and the losses that it leaves.

    python benchmarks/rules.py LONDON [--seeds 10]

For each seed, the same 100 requests are planned under each rule, and the same delay is then resolved under it. A loss
is a pair of flights that the verifier finds closer than both minima.
"""

import statistics

from cities import london_and_new_york, parser, plan_of

import uam_geo
from uam_geo.separation.conflicts import approaches


def losses_m(schedule: uam_geo.Schedule, now_s: float) -> list[float]:
    """Return the least distance of each pair of flights with a loss of separation."""
    least: dict[tuple[str, str], float] = {}
    for loss in approaches(schedule, now_s, schedule.settings.horizontal_minimum):
        pair, distance = (loss.flight_a, loss.flight_b), loss.distance_m or 0.0
        least[pair] = min(least.get(pair, distance), distance)
    return list(least.values())


def main() -> None:
    """Print a row of means per city and rule."""
    arguments = parser(__doc__)
    arguments.add_argument("--seeds", type=int, default=10)
    given = arguments.parse_args()
    print("| city | rule | waiting, min | losses planned | event's delay, min | losses after | verified |")
    for city, network in london_and_new_york(given.london, trajectories="ideal", planner="batch").items():
        rows: dict[str, list[tuple[float, ...]]] = {"zones": [], "junction": []}
        for seed in range(1, given.seeds + 1):
            plans = {rule: plan_of(network, seed, rule=rule) for rule in rows}
            event = uam_geo.draw_event(plans["zones"], "delay", seed=seed)
            asked_s = sum(request.time_s for request in uam_geo.random_requests(network, 100, seed=seed).requests)
            for rule, plan in plans.items():
                result = uam_geo.deconflict(plan, [event])
                waiting = (sum(flight.departure_s for flight in plan.flights) - asked_s) / 60
                planned, left = losses_m(plan, 0), losses_m(result.after, result.now_s)
                rows[rule].append((waiting, len(planned), result.total_delay_s / 60, len(left), result.conflict_free))
        for rule, own in rows.items():
            *figures, verified = zip(*own, strict=True)
            means = " | ".join(f"{statistics.mean(column):.1f}" for column in figures)
            print(f"| {city} | {rule} | {means} | {sum(verified)} of {len(own)} |", flush=True)


if __name__ == "__main__":
    main()
