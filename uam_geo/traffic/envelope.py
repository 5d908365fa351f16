"""What may still be asked of a flight: the times at which it could pass its waypoints."""

import math
from dataclasses import dataclass, replace

import numpy as np

from uam_geo.arrays import Floats
from uam_geo.settings import Settings
from uam_geo.traffic.flight import Flight
from uam_geo.traffic.pace import leg_times


@dataclass(frozen=True, eq=False)
class Envelope:
    """A flight's freedom, and what using it costs.

    Attributes
    ----------
    flight
        The flight if it gets no advisory.
    fixed
        How many of its first waypoints cannot change; 0 while it is on the ground.
    shortest_s, longest_s
        Bounds on each leg's time. They are equal on legs that cannot change.
    slowest_m_s
        The lowest allowed speed on each leg, which the junction rule's lapses use.
    first_slot_s, grid_s
        On the ground, it may leave a whole number of `grid_s` after `first_slot_s` (any time after, if that is 0).
    target_s, weights
        A schedule costs the sum of ``weights * |time - target_s|``.
    max_airborne_s
        The longest flight that its energy reserve allows.
    disrupted
        Whether its passing orders are free even under the order policy ``planned``.
    penalty
        The cost of choosing it, where a flight has several envelopes to choose from.
    """

    flight: Flight
    fixed: int
    shortest_s: Floats
    longest_s: Floats
    slowest_m_s: Floats
    first_slot_s: float
    grid_s: float
    target_s: Floats
    weights: Floats
    max_airborne_s: float = math.inf
    disrupted: bool = False
    penalty: float = 0.0

    @classmethod
    def of(cls, flight: Flight, settings: Settings, *, fixed: int = 0, target_s: Floats | None = None) -> "Envelope":
        """Return the envelope of a flight whose first `fixed` waypoints are settled."""
        count, present = len(flight.earliest_s), np.diff(flight.earliest_s)
        weights = np.zeros(count)
        slowest = np.minimum(flight.speed_m_s, flight.route.speed_limits_m_s)
        shortest, longest = present.copy(), present.copy()
        if flight.kind == "regular":
            # What a flight was told earlier stays allowed, even if it took emergency speeds.
            free = slice(max(fixed - 1, 0), None)
            shortest[free] = np.minimum(
                present, leg_times(flight.route, flight.speed_m_s, settings, 1 + settings.faster)
            )[free]
            longest[free] = np.maximum(
                present, leg_times(flight.route, flight.speed_m_s, settings, 1 - settings.slower)
            )[free]
            slowest = slowest * (1 - settings.slower)
            if settings.objective == "waypoints":
                weights[:] = 1
                weights[[1, -1]] = 0
            else:
                weights[-1] = 1
        elif fixed or flight.kind == "intruder":
            fixed = count
        spare_s = flight.reserve_kwh / settings.cruise_power * 3600
        return cls(
            flight=flight,
            fixed=fixed,
            shortest_s=shortest,
            longest_s=longest,
            slowest_m_s=slowest,
            first_slot_s=flight.departure_s,
            grid_s=settings.departure_grid,
            target_s=flight.earliest_s if target_s is None else target_s,
            weights=weights,
            max_airborne_s=flight.arrival_s - flight.departure_s + spare_s,
            disrupted=flight.kind != "regular",
        )

    def pinned(self, times: Floats) -> "Envelope":
        """Return the envelope that allows these times and no others."""
        legs = np.diff(times)
        flight = self.flight.retimed(times)
        return replace(
            self, flight=flight, fixed=len(times), shortest_s=legs, longest_s=legs, first_slot_s=flight.departure_s
        )
