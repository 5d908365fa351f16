"""A problem laid out in flat arrays of waypoints, as the formulation and the search both see it."""

from collections import defaultdict

import numpy as np

from uam_geo.arrays import Floats, Ints, expand
from uam_geo.planning.problem import Problem, name_of
from uam_geo.separation.airspace import Airspace
from uam_geo.separation.detection import Detector
from uam_geo.separation.encounter import TOLERANCE_S, Encounter


class Board:
    """The problem's airspace, with each envelope's numbers per waypoint and per envelope.

    Attributes
    ----------
    target, weights, alone, free
        Per waypoint: its target time, its cost per second of deviation, its best time were the flight alone, and
        whether it may change.
    lead
        Per envelope: the first envelope of its flight.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.envelopes = problem, problem.envelopes
        self.airspace = airspace = Airspace(problem.atlas, problem.envelopes, problem.now_s)
        self.detector = Detector(airspace)
        self.target = airspace.gather([envelope.target_s for envelope in self.envelopes])
        self.weights = airspace.gather([envelope.weights for envelope in self.envelopes])
        self.alone = airspace.gather([envelope.best_alone for envelope in self.envelopes])
        self.ends = airspace.starts + airspace.counts - 1
        self.fixed = np.array([envelope.fixed for envelope in self.envelopes], dtype=np.int64)
        self.free = np.arange(len(self.target)) >= (airspace.starts + self.fixed)[airspace.flight_at]
        self.grounded = self.fixed == 0
        self.priority = self.grounded & np.array([e.flight.kind == "priority" for e in self.envelopes], dtype=bool)
        self.first_slot = np.array([envelope.first_slot_s for envelope in self.envelopes])
        self.grid = np.array([envelope.grid_s for envelope in self.envelopes])
        self.max_airborne = np.array([envelope.max_airborne_s for envelope in self.envelopes])
        self.penalty = np.array([envelope.penalty for envelope in self.envelopes])
        self.disrupted = np.array([envelope.disrupted for envelope in self.envelopes], dtype=bool)
        by_flight: dict[str, list[int]] = defaultdict(list)
        for index, envelope in enumerate(self.envelopes):
            by_flight[envelope.flight.id].append(index)
        self.siblings = [by_flight[envelope.flight.id] for envelope in self.envelopes]
        self.lead = np.array([siblings[0] for siblings in self.siblings], dtype=np.int64)
        self.optional = np.array([len(siblings) > 1 for siblings in self.siblings], dtype=bool)
        self.changeable = self.optional | (self.fixed < airspace.counts)
        self._planned: dict[Encounter, int | None] = {}

    def waypoints_of(self, flights: Ints) -> Ints:
        """Return all waypoints of these envelopes."""
        return expand(self.airspace.starts[flights], self.airspace.counts[flights])[1]

    def bounds(self, caps_s: Floats) -> tuple[Floats, Floats]:
        """Return the soonest and latest time of every waypoint, if no departure moves by more than its cap."""
        at, times, best = self.airspace.flight_at, self.airspace.times, self.alone[self.airspace.starts]
        caps = caps_s * self.grounded
        soonest = np.where(self.grounded, np.maximum(best - caps, self.first_slot), best)
        return (
            np.where(self.free, soonest[at] + self.detector.soonest, times),
            np.where(self.free, (best + caps)[at] + self.detector.slowest, times),
        )

    def planned_order(self, encounter: Encounter) -> int | None:
        """Return the order that an encounter must keep, if it must. One that was in conflict as planned has none."""
        if not self.problem.keep_order or self.disrupted[encounter.a] or self.disrupted[encounter.b]:
            return None
        if encounter not in self._planned:
            held = (order for order in (0, 1) if encounter.slack_s(self.target, order) >= -TOLERANCE_S)
            self._planned[encounter] = next(held, None)
        return self._planned[encounter]

    def tolerated_s(self, encounter: Encounter) -> float:
        """Return by how much an encounter's conditions may fail."""
        tolerated = self.problem.tolerated_s
        return tolerated.get(name_of(encounter, self.airspace), 0.0) if tolerated else 0.0

    def shortfall_s(self, encounter: Encounter, times: Floats) -> float:
        """Return by how much these times break an encounter, beyond what is tolerated."""
        return -encounter.slack_s(times, self.planned_order(encounter)) - self.tolerated_s(encounter)

    def broken(self, flights: Ints, others: Ints, times: Floats) -> list[Encounter]:
        """Return the encounters of `flights` with `others` that these times break."""
        earlier = self.target if self.problem.keep_order else None
        found = self.detector.tight(flights, others, times, earlier=earlier)
        return [encounter for encounter in found if self.shortfall_s(encounter, times) > TOLERANCE_S]

    def split(self, times: Floats) -> list[Floats]:
        """Return one array of times per envelope."""
        return [times[self.airspace.span(flight)] for flight in range(len(self.envelopes))]
