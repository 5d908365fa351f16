"""Tactical deconfliction: the least change that keeps everyone apart, checked by the verifier."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from uam_geo.milp.budget import Budget
from uam_geo.planning.resolution import Advisory, Resolution
from uam_geo.planning.tactical.advisories import advise
from uam_geo.planning.tactical.escalation import TOP_RUNG, Choice, Escalation
from uam_geo.planning.tactical.manoeuvres import Candidate
from uam_geo.planning.tactical.setup import TacticalSetup
from uam_geo.planning.tactical.verdict import verified
from uam_geo.planning.timing.arrays import ProblemArrays
from uam_geo.planning.timing.constraint_generation import SolveOptions
from uam_geo.planning.timing.problem import Status, TimingSolution
from uam_geo.planning.timing.solve import solve
from uam_geo.progress import Progress, silent
from uam_geo.settings import Settings
from uam_geo.traffic.disruption import known_at
from uam_geo.traffic.events import Delay, Drift, Event
from uam_geo.traffic.schedule import Schedule


def deconflict(
    plan: Schedule | Resolution,
    events: Iterable[Event] = (),
    *,
    settings: Settings | None = None,
    now: str | float | None = None,
    progress: Progress = silent,
    customise: Callable[[Any], None] | None = None,
) -> Resolution:
    """Resolve the conflicts that events cause in a plan, or in the outcome of earlier events.

    Parameters
    ----------
    now
        When the events are known; by default, when the first is. Nothing before it changes.
    customise
        Called with each Pyomo model before it is solved, to add constraints.
    """
    started = time.perf_counter()
    progress("Finding conflicts", None)
    setup = TacticalSetup.of(plan, tuple(events), settings, now)
    settings = setup.plan.settings
    method = solve_options(settings, progress, customise)
    escalate = settings.escalate and settings.rule == "zones"
    budget = Budget.of(settings.time_limit, settings.work_limit)
    choice, arrays, answer, status = _decide(setup, method, budget, escalate)
    seconds = time.perf_counter() - started
    progress("Verifying", None)
    after, advisories = _resolved(setup.disruption.schedule, choice, arrays, answer)
    resolution = verified(setup, arrays, answer, status, after, advisories, seconds)
    # Head-on and on one line, a change of speed shortens the conflict but puts no distance between the two.
    hopeless = {
        frozenset((c.flight_a, c.flight_b))
        for c in resolution.conflicts_after
        if c.kind == "head-on" and c.distance_m == 0
    }
    if (eased := choice.giving_up(hopeless)) != choice:
        arrays = ProblemArrays(eased.applied(arrays.problem))
        if (answer := solve(arrays, method, budget)).times is not None:
            after, advisories = _resolved(setup.disruption.schedule, eased, arrays, answer)
            resolution = verified(setup, arrays, answer, status, after, advisories, time.perf_counter() - started)
    if settings.escalate and not escalate and (answer.priority_delay_s or not resolution.conflict_free):
        # The ladder's trajectories leave the graph, where only the zones rule can see them.
        zones = settings.replace(rule="zones")
        return deconflict(plan, setup.events, settings=zones, now=now, progress=progress, customise=customise)
    return resolution


def replay(
    plan: Schedule | Resolution,
    events: Iterable[Event],
    *,
    settings: Settings | None = None,
    progress: Progress = silent,
) -> list[Resolution]:
    """Resolve events one at a time, in the order in which they become known, each from the outcome of the last."""
    waiting, results = list(events), list[Resolution]()
    while waiting:
        schedule = plan.after if isinstance(plan, Resolution) else plan
        # An event with no time of its own waits until its flight exists.
        due = [e for e in waiting if e.time_s is not None or e.flight in schedule.by_id] or waiting
        event = min(due, key=lambda event: (known_at(event, schedule), isinstance(event, Delay | Drift)))
        waiting.remove(event)
        plan = deconflict(
            plan, [event], settings=settings or (results[0].plan.settings if results else None), progress=progress
        )
        results.append(plan)
    return results


def solve_options(
    settings: Settings, progress: Progress = silent, customise: Callable[[Any], None] | None = None
) -> SolveOptions:
    """Return how the settings ask to solve. Pyomo is loaded only for another solver or a user's constraints."""
    method = SolveOptions(settings.method == "full" or customise is not None, None, settings.fair_gap, progress)
    if settings.solver == "highs" and customise is None:
        return method
    from uam_geo.planning.tactical.pyomo_model import pyomo_backend

    return replace(method, backend=pyomo_backend(settings.solver, customise), customised=customise is not None)


def _decide(
    setup: TacticalSetup, method: SolveOptions, budget: Budget, escalate: bool
) -> tuple[Choice, ProblemArrays, TimingSolution, Status]:
    """Return the measures taken, the problem that they leave, its answer, and the status by the rule."""
    escalation = Escalation(setup, method)

    def solved(choice: Choice) -> tuple[Choice, ProblemArrays, TimingSolution]:
        arrays = setup.arrays if choice == Choice() else ProblemArrays(choice.applied(escalation.problem))
        return choice, arrays, solve(arrays, method, budget)

    choice: Choice | None = Choice()
    if escalate:
        with budget.share(0.6) as part:
            choice = escalation.climb(part)
    status: Status = "timeout" if escalation.cut_short else "infeasible"
    if choice is not None:
        choice, arrays, answer = solved(choice)
        if answer.times is not None:
            return choice, arrays, answer, "feasible" if escalation.cut_short else answer.status
        status = answer.status
    with budget.share(0.5) as part:
        choice = escalation.least_loss(TOP_RUNG * escalate, part)
    return (*solved(choice), status) if choice else (Choice(), setup.arrays, TimingSolution(status), status)


def _resolved(
    before: Schedule, choice: Choice, arrays: ProblemArrays, answer: TimingSolution
) -> tuple[Schedule, list[Advisory]]:
    """Return the new schedule and its advisories."""
    flights, advisories = dict(before.by_id), []
    for envelope, times in zip(arrays.envelopes, answer.times or (), strict=False):
        name = envelope.flight.id
        if name not in choice.options and (times == flights[name].earliest_s).all():
            continue
        own = advise(before, choice.options.get(name) or Candidate(replace(envelope, flight=flights[name])), times)
        reserve = max(envelope.flight.reserve_kwh - sum(advisory.energy_kwh for advisory in own), 0.0)
        flights[name] = replace(envelope.flight, earliest_s=times.copy(), reserve_kwh=reserve)
        advisories += own
    return replace(before, flights=tuple(flights.values())), advisories
