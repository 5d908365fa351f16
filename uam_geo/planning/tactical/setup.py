"""A disrupted schedule, set up as a problem for the solver."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from uam_geo import units
from uam_geo.aircraft.types import air_taxi
from uam_geo.errors import InputError
from uam_geo.planning.resolution import Resolution
from uam_geo.planning.timing.arrays import ProblemArrays
from uam_geo.planning.timing.problem import Problem
from uam_geo.separation.encounter import Encounter
from uam_geo.separation.leg_pairs import leg_pairs_for
from uam_geo.separation.rules.extended_graph import with_crossings
from uam_geo.separation.traffic_index import TrafficIndex
from uam_geo.settings import Settings
from uam_geo.traffic.disruption import Disruption, disrupt
from uam_geo.traffic.events import Event
from uam_geo.traffic.schedule import Schedule

BUILT_IN = ("trajectories", "aircraft", "window", "cruise_speed", "climb_time", "reserve")
"""Settings that a flight takes on when it is scheduled."""


@dataclass(frozen=True, eq=False)
class TacticalSetup:
    """What is known when deconfliction starts.

    Attributes
    ----------
    traffic, broken
        The disrupted flights, and the encounters that they break.
    frozen
        The flights that the local scope keeps as they are.
    """

    plan: Schedule
    events: tuple[Event, ...]
    disruption: Disruption
    traffic: TrafficIndex
    broken: list[Encounter]
    frozen: set[str]
    arrays: ProblemArrays

    @classmethod
    def of(
        cls, start: Schedule | Resolution, events: Sequence[Event], settings: Settings | None, now: str | float | None
    ) -> "TacticalSetup":
        """Apply events to a plan, or to the outcome of earlier ones."""
        plan = _with_settings(start.after if isinstance(start, Resolution) else start, settings)
        settings, now_s = plan.settings, None if now is None else units.parse_time(now)
        if isinstance(start, Resolution) and not events and now_s is None:
            now_s = start.now_s
        disruption = disrupt(plan, events, now_s)
        if isinstance(start, Resolution) and disruption.now_s < start.now_s - 1e-6:
            raise InputError(
                f"these events are known at {units.clock(disruption.now_s)}, but the result already stands at "
                f"{units.clock(start.now_s)} and the past cannot change; give them a later time"
            )
        if settings.rule == "junction":
            disruption = with_crossings(disruption)
        envelopes = disruption.envelopes()
        routes = [plan.by_id[e.flight.id].route for e in envelopes if e.flight.id in plan.by_id]
        # Only a first plan's routes are worth keeping with the network: later ones hold one-off legs.
        pair_table = leg_pairs_for(plan.network, settings, [] if isinstance(start, Resolution) else routes)
        fair, keep_order = settings.objective == "fair", settings.order == "planned"
        arrays = ProblemArrays(Problem(pair_table, tuple(envelopes), disruption.now_s, fair, keep_order))
        broken = arrays.detector.conflicts(arrays.traffic.times)
        frozen: set[str] = set()
        if settings.scope == "local":
            involved = {flight for encounter in broken for flight in (encounter.a, encounter.b)}
            frozen = {e.flight.id for index, e in enumerate(envelopes) if index not in involved}
            envelopes = [
                e.pinned(e.flight.earliest_s + (0 if e.fixed else e.first_slot_s - e.flight.departure_s))
                if e.flight.id in frozen
                else e
                for e in envelopes
            ]
        local = (
            ProblemArrays(replace(arrays.problem, pair_table=arrays.traffic.pair_table, envelopes=tuple(envelopes)))
            if frozen
            else arrays
        )
        return cls(plan, tuple(events), disruption, arrays.traffic, broken, frozen, local)


def _with_settings(plan: Schedule, settings: Settings | None) -> Schedule:
    if settings is None:
        return plan
    for name in BUILT_IN:
        if getattr(settings, name) != getattr(plan.settings, name):
            raise InputError(f"the setting {name} is built into the plan's flights; schedule them again to change it")
    old, new = air_taxi(plan.settings), air_taxi(settings)
    if old == new:
        return replace(plan, settings=settings)
    flights = tuple(replace(flight, aircraft=new) if flight.aircraft == old else flight for flight in plan.flights)
    return replace(plan, settings=settings, flights=flights)
