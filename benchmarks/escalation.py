"""Resolve seeded intruders and priority flights on London and New York, without escalation and with it.

    python benchmarks/escalation.py LONDON [--checker SCRIPT]... [--cases 30] [--no-hover] [--set NAME=VALUE]...

Each city gets `--cases` intruders per notice of 1, 5 and 10 minutes, and as many priority flights, on plans of 100
flights. Times are processor time for all of `deconflict`, the verifier included. A climb at once is also flown as a
pilot would, from five places in the window, and measured against the intruder.
"""

import statistics
import time
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from cities import london_and_new_york, parser, passes, plan_of

import uam_geo
from uam_geo.cli.options import setting_changes

CASES_PER_PLAN = 5
NO_HOVER_M_S = 36.0
MANOEUVRES = (
    "holds and speeds",
    "re-route",
    "window",
    "emergency speeds",
    "level step",
    "step aside",
    "hover",
    "climb at once",
)


@dataclass(frozen=True)
class Case:
    """One event's outcome without escalation and with it. `notice_min` is 0 for a priority flight."""

    city: str
    notice_min: int
    resolved: tuple[bool, bool]
    priority_delay_s: tuple[float, float]
    manoeuvre: str
    seconds: float
    checked: bool


def strongest(result: uam_geo.Result) -> str:
    """Name the strongest manoeuvre of a result."""
    names = {(2, "reroute"): 1, (3, "window"): 2, (3, "speed"): 3, (4, "level"): 4, (5, "sidestep"): 5, (5, "hover"): 6}
    used = zip(result.advisories["rung"], result.advisories["action"], strict=True)
    return MANOEUVRES[max((7 if rung == 6 else names.get((rung, action), 0) for rung, action in used), default=0)]


def pilots_keep_clear(result: uam_geo.Result, intruder: str) -> bool:
    """Return whether a pilot who follows a climb at once keeps the minima to the intruder, however late."""
    other, settings = result.after.flight(intruder), result.settings
    for advisory in result.advisories.query("rung == 6").itertuples():
        old, new = result.before.flight(advisory.flight), result.after.flight(advisory.flight)
        times = np.arange(result.now_s, advisory.time_s + 90)
        theirs = np.array([other.position_at(t) for t in times])
        for late_s in np.linspace(0, settings.window, 5):
            was, goal = (np.array([flight.position_at(t - late_s) for t in times]) for flight in (old, new))
            flown, rate = goal.copy(), 0.99 * old.aircraft.climb_rate_m_s
            for k, t in enumerate(times):
                here = was[k, 2] if t <= advisory.time_s else flown[k - 1, 2]
                flown[k, 2] = here + np.clip(goal[k, 2] - here, -rate, rate) * (t > advisory.time_s)
            near = np.hypot(*(flown - theirs)[:, :2].T) < settings.horizontal_minimum
            airborne = (times - late_s >= new.departure_s) & (times - late_s <= new.arrival_s)
            if (near & airborne & (np.abs(flown - theirs)[:, 2] < settings.vertical_minimum - 2)).any():
                return False
    return True


def run(city: str, plan: uam_geo.Schedule, notice_min: int, seed: int, checkers: list[Path]) -> Case:
    """Draw one event, and resolve it both ways."""
    event = uam_geo.draw_event(plan, "intruder" if notice_min else "priority", seed=seed, notice=60 * notice_min)
    plain = uam_geo.deconflict(plan, [event])
    started = time.process_time()
    escalated = uam_geo.deconflict(plan, [event], settings=plan.settings.replace(escalate=True))
    seconds = time.process_time() - started
    asked = plain.before.flight(event.flight).arrival_s
    delays = (
        plain.after.flight(event.flight).arrival_s - asked,
        escalated.after.flight(event.flight).arrival_s - asked,
    )
    case = Case(
        city=city,
        notice_min=notice_min,
        resolved=(plain.conflict_free, escalated.conflict_free),
        priority_delay_s=delays,
        manoeuvre=strongest(escalated),
        seconds=seconds,
        checked=not escalated.conflict_free
        or (passes(checkers, escalated) and pilots_keep_clear(escalated, event.flight)),
    )
    print(
        city,
        notice_min,
        seed,
        plain.status,
        escalated.status,
        case.manoeuvre,
        f"{seconds:.2f} s",
        case.checked,
        flush=True,
    )
    return case


def report(cases: list[Case]) -> None:
    """Print the tables."""
    intruders, urgent = [case for case in cases if case.notice_min], [case for case in cases if not case.notice_min]
    print(f"\n| notice | cases | resolved without | with | {' | '.join(MANOEUVRES)} | median s | longest s |")
    groups = {f"{n} min": [case for case in intruders if case.notice_min == n] for n in (1, 5, 10)}
    groups |= {case.city: [other for other in intruders if other.city == case.city] for case in intruders}
    for name, group in (groups | {"all": intruders}).items():
        used, seconds = Counter(case.manoeuvre for case in group if case.resolved[1]), [case.seconds for case in group]
        counts = [sum(case.resolved[side] for case in group) for side in (0, 1)] + [used[name] for name in MANOEUVRES]
        shares = " | ".join(f"{count / len(group):.0%}" for count in counts)
        print(f"| {name} | {len(group)} | {shares} | {statistics.median(seconds):.2f} | {max(seconds):.1f} |")
    if urgent:
        without, with_it = (statistics.mean(case.priority_delay_s[side] for case in urgent) for side in (0, 1))
        print(f"mean delay of {len(urgent)} priority flights: {without:.1f} s without, {with_it:.1f} s with")
        seconds = [case.seconds for case in urgent]
        print(f"priority cases: median {statistics.median(seconds):.2f} s, longest {max(seconds):.1f} s")
    easy = [case for case in cases if case.resolved[0] and not case.priority_delay_s[0]]
    needless = sum(case.manoeuvre != MANOEUVRES[0] for case in easy)
    print(f"a manoeuvre was used in {needless} of {len(easy)} cases that holds and speeds resolve")


def without_hover(plan: uam_geo.Schedule) -> uam_geo.Schedule:
    """Return the same plan, flown by an aircraft that must keep 70 kt on its way."""
    winged = replace(plan.flights[0].aircraft, name="winged", min_speed_m_s=NO_HOVER_M_S)
    return replace(plan, flights=tuple(replace(flight, aircraft=winged) for flight in plan.flights))


def main() -> int:
    """Run all cases, and fail if a check rejects a result."""
    arguments = parser(__doc__)
    arguments.add_argument("--checker", type=Path, action="append", default=[], help="a check of a result folder")
    arguments.add_argument("--cases", type=int, default=30)
    arguments.add_argument("--no-hover", action="store_true", help="intruders only, among aircraft that cannot hover")
    arguments.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="a setting to change")
    given = arguments.parse_args()
    cases, notices = [], (1, 5, 10) if given.no_hover else (0, 1, 5, 10)
    for city, network in london_and_new_york(given.london, **setting_changes(given.set)).items():
        for seed in range(given.cases):
            if seed % CASES_PER_PLAN == 0:
                plan = plan_of(network, 1 + seed // CASES_PER_PLAN)
                plan = without_hover(plan) if given.no_hover else plan
            cases += [run(city, plan, notice, 100 * notice + seed, given.checker) for notice in notices]
    report(cases)
    rejected = sum(not case.checked for case in cases)
    print(f"{rejected} results were rejected, with {len(given.checker)} outside checks")
    return int(rejected > 0)


if __name__ == "__main__":
    raise SystemExit(main())
