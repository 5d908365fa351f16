"""Dense timetables: total arrival delay, against first come, first served and against OR-Tools CP-SAT.

    python benchmarks/timetables.py LONDON CHECKER PYTHON_WITH_ORTOOLS

ortools and highspy cannot share a process, so CP-SAT runs from an environment of its own. Both get the same processor
time. Trajectories are ideal. With seed 1, CP-SAT also gets 60 s; and since the rivals choose holds alone, ours is also
run with no change of speed allowed.
"""

import json
import subprocess
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
from cities import networks, parser, passes

import uam_geo
from uam_geo.planning.slots import EDGE_S, Blocked, blocked_holds, first_free
from uam_geo.planning.tactical.setup import TacticalSetup
from uam_geo.separation.verification import with_record

SECONDS, LONG_SECONDS = 10, 60


def blocked_ranges(plan: uam_geo.Schedule) -> Blocked:
    """Return the blocked differences of hold of every pair of flights."""
    traffic, everyone = TacticalSetup.of(plan, (), None, None).traffic, np.arange(len(plan.flights))
    return blocked_holds(traffic, everyone, everyone, traffic.times, traffic.times + 86_400)


def first_come(plan: uam_geo.Schedule, blocked: Blocked) -> list[int]:
    """Return each flight's hold in slots, if each in turn takes its first free one."""
    grid_s, holds = plan.settings.departure_grid, np.zeros(len(plan.flights))
    for flight in range(len(holds)):
        own = blocked.other == flight
        earlier = holds[blocked.flight[own]]
        holds[flight] = first_free(zip(earlier - blocked.high[own], earlier - blocked.low[own], strict=True), grid_s)
    return np.rint(holds / grid_s).astype(int).tolist()


def cp_sat(python: Path, plan: uam_geo.Schedule, blocked: Blocked, seconds: list[int]) -> list[list[int]]:
    """Return CP-SAT's holds in slots after each amount of time. It starts from first come, first served."""
    settings, pairs, alike, pads = plan.settings, defaultdict(list), defaultdict(list), defaultdict(list)
    grid_s = settings.departure_grid
    lows, highs = np.floor((blocked.low + EDGE_S) / grid_s) + 1, np.ceil((blocked.high - EDGE_S) / grid_s) - 1
    for a, b, low, high in np.column_stack([blocked.flight, blocked.other, lows, highs]).astype(int).tolist():
        if low <= high:
            pairs[a, b].append([low, high])
    for number, flight in enumerate(plan.flights):
        alike[flight.route].append(number)
        pads[flight.route.origin_pad].append([number, round(flight.departure_s / grid_s)])
    problem = {
        "first_come": first_come(plan, blocked),
        "pairs": [[*pair, ranges] for pair, ranges in pairs.items()],
        "alike": list(alike.values()),
        "pads": list(pads.values()),
        "pad_slots": round((settings.window + settings.pad_headway) // grid_s),
        "seconds": seconds,
    }
    script = Path(__file__).with_name("cp_sat_timetable.py")
    ran = subprocess.run([python, script], input=json.dumps(problem), stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(ran.stdout)


def checked_delay_s(plan: uam_geo.Schedule, slots: list[int]) -> float:
    """Return a rival's total delay, once the verifier has accepted its plan."""
    grid_s = plan.settings.departure_grid
    flights = [
        flight.retimed(flight.earliest_s + own * grid_s) for flight, own in zip(plan.flights, slots, strict=True)
    ]
    if with_record(replace(plan, flights=tuple(flights)))[1].losses:
        raise SystemExit("a rival's plan has conflicts")
    return sum(slots) * grid_s


def ours(plan: uam_geo.Schedule, checker: Path, **changes: object) -> tuple[uam_geo.Result, float]:
    """Return our result and the processor time that it took. The time limit counts processor time too."""
    started = time.process_time()
    with mock.patch("time.monotonic", time.process_time):
        result = uam_geo.deconflict(plan, settings=plan.settings.replace(**changes))
    seconds = time.process_time() - started
    if not result.conflict_free or not passes([checker], result):
        raise SystemExit("our plan has conflicts")
    return result, seconds


def main() -> None:
    """Print a row per timetable."""
    arguments = parser(__doc__)
    arguments.add_argument("checker", type=Path)
    arguments.add_argument("python", type=Path, help="a Python that has ortools")
    arguments.add_argument("--flights", type=int, nargs="+", default=[80, 200])
    arguments.add_argument("--cities", nargs="+", default=["London", "New York"])
    arguments.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    given = arguments.parse_args()
    settings = uam_geo.Settings(trajectories="ideal", objective="arrival", demand_period="1 h", time_limit=SECONDS)
    print("| city | flights | seed | first come, s | ours, s | of first come | of CP-SAT | of CP-SAT at 60 s", end=" ")
    print("| holds alone: of first come | of CP-SAT | gap | our time, s |")
    cities = networks(given.london, settings)
    for city, network in ((city, cities[city]) for city in given.cities):
        for count in given.flights:
            for seed in given.seeds:
                plan = uam_geo.timetable(network, uam_geo.random_requests(network, count, seed=seed))
                blocked, thorough = blocked_ranges(plan), seed == 1
                rivals = [
                    first_come(plan, blocked),
                    *cp_sat(given.python, plan, blocked, [SECONDS, LONG_SECONDS][: 1 + thorough]),
                ]
                first_s, short_s, *long_s = (checked_delay_s(plan, slots) for slots in rivals)
                result, seconds = ours(plan, given.checker)
                ratios = [result.objective / rival_s for rival_s in (first_s, short_s, *long_s)]
                if thorough:
                    held = ours(plan, given.checker, slower=0, faster=0)[0]
                    ratios += [held.objective / first_s, held.objective / short_s]
                cells = [f"{ratio:.2f}" for ratio in ratios] + [""] * (5 - len(ratios))
                print(f"| {city} | {count} | {seed} | {first_s:,.0f} | {result.objective:,.0f} |", end=" ")
                print(f"{' | '.join(cells)} | {result.gap:.0%} | {seconds:.1f} |", flush=True)


if __name__ == "__main__":
    main()
