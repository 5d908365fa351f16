"""Resolve seeded intruders and priority flights on London and New York, without escalation and with it.

    python benchmarks/escalation.py LONDON [--checker SCRIPT] [--cases 30] [--set NAME=VALUE ...]

Each city gets `--cases` intruders per notice of 1, 5 and 10 minutes, and as many priority flights, on plans of 100
flights. Times are processor time for all of `deconflict`, the verifier included.
"""

import statistics
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from cities import london_and_new_york, parser, passes, plan_of

import uam_geo
from uam_geo.cli.options import setting_changes

CASES_PER_PLAN = 5


@dataclass(frozen=True)
class Case:
    """One event's outcome without escalation and with it. `notice_min` is 0 for a priority flight."""

    city: str
    notice_min: int
    resolved: tuple[bool, bool]
    priority_hold_s: tuple[float, float]
    priority_delay_s: tuple[float, float]
    rung: int
    seconds: float
    unchanged: bool
    checked: bool


def run(city: str, plan: uam_geo.Schedule, notice_min: int, seed: int, checker: Path | None) -> Case:
    """Draw one event, and resolve it both ways."""
    event = uam_geo.draw_event(plan, "intruder" if notice_min else "priority", seed=seed, notice=60 * notice_min)
    plain = uam_geo.deconflict(plan, [event])
    started = time.process_time()
    escalation = uam_geo.deconflict(plan, [event], settings=plan.settings.replace(escalate=True))
    seconds = time.process_time() - started
    asked = plain.before.flight(event.flight)
    flown = plain.after.flight(event.flight), escalation.after.flight(event.flight)
    case = Case(
        city=city,
        notice_min=notice_min,
        resolved=(plain.conflict_free, escalation.conflict_free),
        priority_hold_s=(flown[0].departure_s - asked.departure_s, flown[1].departure_s - asked.departure_s),
        priority_delay_s=(flown[0].arrival_s - asked.arrival_s, flown[1].arrival_s - asked.arrival_s),
        rung=escalation.rung,
        seconds=seconds,
        unchanged=plain.after.waypoints().equals(escalation.after.waypoints()),
        checked=not (checker and escalation.conflict_free) or passes(checker, escalation),
    )
    print(
        city,
        notice_min,
        seed,
        plain.status,
        escalation.status,
        escalation.rung,
        f"{seconds:.2f} s",
        *case.priority_delay_s,
        flush=True,
    )
    return case


def report(cases: list[Case]) -> None:
    """Print the tables."""
    intruders, urgent = [case for case in cases if case.notice_min], [case for case in cases if not case.notice_min]
    print("\n| intruders | cases | resolved without | with | rung 0 | 1 | 2 | 3 | 4 | median s | longest s |")
    groups = {
        f"{c.city}, {c.notice_min} min": [o for o in intruders if (o.city, o.notice_min) == (c.city, c.notice_min)]
        for c in intruders
    }
    for name, group in (groups | {"all": intruders}).items():
        rungs, seconds = Counter(case.rung for case in group if case.resolved[1]), [case.seconds for case in group]
        counts = [sum(case.resolved[side] for case in group) for side in (0, 1)] + [rungs[rung] for rung in range(5)]
        shares = " | ".join(f"{count / len(group):.0%}" for count in counts)
        print(f"| {name} | {len(group)} | {shares} | {statistics.median(seconds):.2f} | {max(seconds):.1f} |")
    for measure in ("priority_hold_s", "priority_delay_s"):
        without, with_it = (statistics.mean(getattr(case, measure)[side] for case in urgent) for side in (0, 1))
        print(f"mean {measure} over {len(urgent)} cases: {without:.1f} without, {with_it:.1f} with")
    seconds = [case.seconds for case in urgent]
    print(f"priority cases: median {statistics.median(seconds):.2f} s, longest {max(seconds):.1f} s")
    easy = [case for case in cases if case.resolved[0] and not case.priority_hold_s[0]]
    print(
        f"escalation changed {sum(not case.unchanged for case in easy)} of the {len(easy)} cases that did not need it"
    )


def main() -> int:
    """Run all cases, and fail if the outside check rejects a result."""
    arguments = parser(__doc__)
    arguments.add_argument("--checker", type=Path, help="a script that checks a result folder")
    arguments.add_argument("--cases", type=int, default=30)
    arguments.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="a setting to change")
    given = arguments.parse_args()
    changes = setting_changes(given.set)
    cases = []
    for city, network in london_and_new_york(given.london).items():
        for seed in range(given.cases):
            if seed % CASES_PER_PLAN == 0:
                plan = plan_of(network, 1 + seed // CASES_PER_PLAN, **changes)
            cases += [run(city, plan, notice, 100 * notice + seed, given.checker) for notice in (0, 1, 5, 10)]
    report(cases)
    rejected = sum(not case.checked for case in cases)
    print(f"the checker rejected {rejected} results" if given.checker else "no outside check was run")
    return int(rejected > 0)


if __name__ == "__main__":
    raise SystemExit(main())
