"""Tactical deconfliction: the least change that keeps everyone apart, checked by the verifier."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from uam_geo.planning.advisories import advise
from uam_geo.planning.blame import blame
from uam_geo.planning.board import Board
from uam_geo.planning.conflicts import approaches, describe_conflicts
from uam_geo.planning.escalation import TOP_RUNG, Choice, Ladder
from uam_geo.planning.highs import Budget
from uam_geo.planning.measures import Option
from uam_geo.planning.problem import Answer
from uam_geo.planning.resolution import Advisory, Conflict, Resolution, Status
from uam_geo.planning.search import Method
from uam_geo.planning.situation import Situation
from uam_geo.planning.solver import solve
from uam_geo.progress import Progress, silent
from uam_geo.separation.airspace import Airspace
from uam_geo.separation.detection import Detector
from uam_geo.settings import Settings
from uam_geo.traffic.disruption import known_at
from uam_geo.traffic.envelope import Envelope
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
    situation = Situation.of(plan, tuple(events), settings, now)
    settings = situation.plan.settings
    method = method_of(settings, progress, customise)
    escalate = settings.escalate and settings.rule == "zones"
    budget = Budget.of(settings.time_limit, settings.work_limit)
    choice, board, answer, status = _decide(situation, method, budget, escalate)
    seconds = time.perf_counter() - started
    progress("Verifying", None)
    resolution = _verified(situation, choice, board, answer, status, seconds)
    # Head-on and on one line, a change of speed shortens the conflict but puts no distance between the two.
    hopeless = {
        frozenset((c.flight_a, c.flight_b))
        for c in resolution.conflicts_after
        if c.kind == "head-on" and c.distance_m == 0
    }
    if (eased := choice.giving_up(hopeless)) != choice:
        board = Board(eased.applied(board.problem))
        if (answer := solve(board, method, budget)).times is not None:
            resolution = _verified(situation, eased, board, answer, status, time.perf_counter() - started)
    if settings.escalate and not escalate and (answer.priority_delay_s or not resolution.conflict_free):
        # The ladder's trajectories leave the graph, where only the zones rule can see them.
        zones = settings.replace(rule="zones")
        return deconflict(plan, situation.events, settings=zones, now=now, progress=progress, customise=customise)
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


def method_of(
    settings: Settings, progress: Progress = silent, customise: Callable[[Any], None] | None = None
) -> Method:
    """Return how the settings ask to solve. Pyomo is loaded only for another solver or a user's constraints."""
    method = Method(settings.method == "full" or customise is not None, None, settings.fair_gap, progress)
    if settings.solver == "highs" and customise is None:
        return method
    from uam_geo.planning.pyomo_model import pyomo_backend

    return replace(method, backend=pyomo_backend(settings.solver, customise), customised=customise is not None)


def _decide(
    situation: Situation, method: Method, budget: Budget, escalate: bool
) -> tuple[Choice, Board, Answer, Status]:
    """Return the measures taken, the problem that they leave, its answer, and the status by the rule."""
    ladder = Ladder(situation, method)

    def solved(choice: Choice) -> tuple[Choice, Board, Answer]:
        board = situation.board if choice == Choice() else Board(choice.applied(ladder.problem))
        return choice, board, solve(board, method, budget)

    choice: Choice | None = Choice()
    if escalate:
        with budget.share(0.6) as part:
            choice = ladder.climb(part)
    status: Status = "timeout" if ladder.cut_short else "infeasible"
    if choice is not None:
        choice, board, answer = solved(choice)
        if answer.times is not None:
            return choice, board, answer, "feasible" if ladder.cut_short else answer.status
        status = answer.status
    with budget.share(0.5) as part:
        choice = ladder.least_loss(TOP_RUNG * escalate, part)
    return (*solved(choice), status) if choice else (Choice(), situation.board, Answer(status), status)


def _verified(
    situation: Situation, choice: Choice, board: Board, answer: Answer, rule_status: Status, seconds: float
) -> Resolution:
    before, now_s = situation.disruption.schedule, situation.disruption.now_s
    settings, minimum = before.settings, before.settings.horizontal_minimum
    after, advisories = _resolved(before, choice, board, answer)
    near = approaches(after, now_s, 2 * minimum)
    losses = [approach for approach in near if (approach.distance_m or 0.0) < minimum]
    remaining: tuple[Conflict, ...] = ()
    if losses or rule_status in ("infeasible", "timeout"):
        envelopes = [Envelope.of(after.by_id[envelope.flight.id], settings) for envelope in board.envelopes]
        airspace = Airspace(board.airspace.atlas, envelopes, now_s)
        remaining = describe_conflicts(after, airspace, Detector(airspace).conflicts(airspace.times), losses)
        if settings.rule == "zones" and answer.times is not None:
            # The rule errs on the safe side. What the verifier clears is no conflict, but it knows nothing of pads.
            remaining = tuple(c for c in remaining if c.distance_m is not None or c.kind == "pad")
    status = rule_status
    if remaining:
        status = "timeout" if rule_status == "timeout" else "infeasible"
    elif rule_status in ("infeasible", "timeout") and answer.times is not None:
        status = "feasible"
    solved = status in ("optimal", "feasible") or rule_status in ("optimal", "feasible")
    return Resolution(
        status=status,
        rule_status=rule_status,
        plan=situation.plan,
        before=before,
        after=after,
        events=situation.events,
        now_s=now_s,
        objective=answer.objective if solved else None,
        gap=answer.gap if solved else None,
        conflicts_before=describe_conflicts(
            before, situation.airspace, situation.broken, approaches(before, now_s, minimum)
        ),
        conflicts_after=remaining,
        instructions=tuple(advisories),
        closest_m=min((round(approach.distance_m or 0.0, 1) for approach in near), default=None),
        rung=max((advisory.rung for advisory in advisories), default=0),
        blame=blame(situation.disruption, remaining, rule_status, situation.frozen),
        solve_seconds=seconds,
    )


def _resolved(before: Schedule, choice: Choice, board: Board, answer: Answer) -> tuple[Schedule, list[Advisory]]:
    """Return the new schedule and its advisories."""
    flights, advisories = dict(before.by_id), []
    for envelope, times in zip(board.envelopes, answer.times or (), strict=False):
        name = envelope.flight.id
        if name not in choice.options and (times == flights[name].earliest_s).all():
            continue
        own = advise(before, choice.options.get(name) or Option(replace(envelope, flight=flights[name])), times)
        reserve = max(envelope.flight.reserve_kwh - sum(advisory.energy_kwh for advisory in own), 0.0)
        flights[name] = replace(envelope.flight, earliest_s=times.copy(), reserve_kwh=reserve)
        advisories += own
    return replace(before, flights=tuple(flights.values())), advisories
