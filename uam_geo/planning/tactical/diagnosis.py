"""Why a result is not conflict-free, in plain sentences."""

from collections.abc import Sequence

from uam_geo.planning.timing.problem import Status
from uam_geo.separation.conflicts import Conflict
from uam_geo.traffic.disruption import Disruption
from uam_geo.traffic.flight import Flight
from uam_geo.units import clock, spoken


def blame(
    disruption: Disruption, remaining: Sequence[Conflict], rule_status: Status, frozen: set[str]
) -> tuple[str, ...]:
    """Return a sentence per remaining conflict, and one on what to try."""
    if not remaining:
        return ()
    settings = disruption.schedule.settings
    if rule_status in ("optimal", "feasible"):
        advice = f"The {settings.rule} rule is met, but the verifier finds these losses of separation."
        advice += " That rule sees shared nodes only: use the zones rule." * (settings.rule == "junction")
        return (*(f"{_fact(conflict, disruption.now_s)}." for conflict in remaining), advice)
    if rule_status == "timeout":
        advice = "The search reached its limit before it found a conflict-free schedule: raise the limit."
        return (*(f"{_fact(conflict, disruption.now_s)}." for conflict in remaining), advice)
    sentences = []
    for conflict in remaining:
        flights = (disruption.schedule.by_id[name] for name in (conflict.flight_a, conflict.flight_b))
        limits = " and ".join(_limit(flight, disruption, frozen) for flight in flights)
        sentences.append(f"{_fact(conflict, disruption.now_s)}: {limits}.")
    if settings.order == "planned" or settings.scope == "local":
        return (*sentences, "The planned order or the local scope may be the cause: try free and global.")
    if settings.escalate:
        return (*sentences, "No measure on the ladder is enough in the time left.")
    return (*sentences, "Holds and speed changes are not enough: try escalation.")


def _fact(conflict: Conflict, now_s: float) -> str:
    who, when = (
        f"{conflict.flight_a} and {conflict.flight_b}",
        f"{clock(conflict.time_s)}, {spoken(conflict.time_s - now_s)} from now",
    )
    if conflict.distance_m is None:
        return f"{who} pass too soon after one another at {when} ({conflict.kind})"
    return f"{who} can come within {conflict.distance_m:.0f} m at {when} ({conflict.kind})"


def _limit(flight: Flight, disruption: Disruption, frozen: set[str]) -> str:
    if flight.kind == "intruder":
        return f"{flight.id} takes no advice"
    if flight.id in frozen:
        return f"{flight.id} is outside the local scope"
    if flight.departure_s >= disruption.now_s:
        return f"{flight.id} must keep its planned order"
    if flight.kind == "priority":
        return f"{flight.id} is an airborne priority flight"
    return f"{flight.id} is airborne with too little room, time or reserve to give way"
