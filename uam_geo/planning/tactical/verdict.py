"""The verdict on a resolved schedule: what the verifier finds, whatever the solver claims."""

from collections.abc import Sequence

from uam_geo.planning.resolution import Advisory, Resolution
from uam_geo.planning.tactical.diagnosis import blame
from uam_geo.planning.tactical.setup import TacticalSetup
from uam_geo.planning.timing.arrays import ProblemArrays
from uam_geo.planning.timing.problem import Status, TimingSolution
from uam_geo.separation.conflicts import Conflict, approaches, describe_conflicts
from uam_geo.separation.detection import Detector
from uam_geo.separation.traffic_index import TrafficIndex
from uam_geo.traffic.envelope import Envelope
from uam_geo.traffic.schedule import Schedule


def verified(
    setup: TacticalSetup,
    arrays: ProblemArrays,
    answer: TimingSolution,
    rule_status: Status,
    after: Schedule,
    advisories: Sequence[Advisory],
    seconds: float,
) -> Resolution:
    """Return the resolution that ends in `after`, with the status that the verifier gives it."""
    before, now_s = setup.disruption.schedule, setup.disruption.now_s
    settings, minimum = before.settings, before.settings.horizontal_minimum
    near = approaches(after, now_s, 2 * minimum)
    losses = [approach for approach in near if (approach.distance_m or 0.0) < minimum]
    remaining: tuple[Conflict, ...] = ()
    if losses or rule_status in ("infeasible", "timeout"):
        envelopes = [Envelope.of(after.by_id[envelope.flight.id], settings) for envelope in arrays.envelopes]
        traffic = TrafficIndex(arrays.traffic.pair_table, envelopes, now_s)
        remaining = describe_conflicts(after, traffic, Detector(traffic).conflicts(traffic.times), losses)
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
        plan=setup.plan,
        before=before,
        after=after,
        events=setup.events,
        now_s=now_s,
        objective=answer.objective if solved else None,
        gap=answer.gap if solved else None,
        conflicts_before=describe_conflicts(before, setup.traffic, setup.broken, approaches(before, now_s, minimum)),
        conflicts_after=remaining,
        instructions=tuple(advisories),
        closest_m=min((round(approach.distance_m or 0.0, 1) for approach in near), default=None),
        rung=max((advisory.rung for advisory in advisories), default=0),
        blame=blame(setup.disruption, remaining, rule_status, setup.frozen),
        solve_seconds=seconds,
    )
