"""What may still be asked of a flight: the times at which it could pass its waypoints."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from uam_geo.arrays import Floats
from uam_geo.settings import Settings
from uam_geo.traffic.flight import Flight, leg_times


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

    @property
    def movable(self) -> bool:
        """Whether any of its times may change."""
        return self.fixed < len(self.target_s)

    @cached_property
    def soonest_s(self) -> Floats:
        """The least time from the first waypoint to each."""
        return np.concatenate([[0.0], np.cumsum(self.shortest_s)])

    @cached_property
    def slowest_s(self) -> Floats:
        """The greatest time from the first waypoint to each."""
        return np.concatenate([[0.0], np.cumsum(self.longest_s)])

    def pinned(self, times: Floats) -> "Envelope":
        """Return the envelope that allows these times and no others."""
        legs = np.diff(times)
        flight = self.flight.retimed(times)
        return replace(
            self, flight=flight, fixed=len(times), shortest_s=legs, longest_s=legs, first_slot_s=flight.departure_s
        )

    def cost(self, times: Floats) -> float:
        """Return the weighted deviation of `times` from the target."""
        return float((self.weights * np.abs(times - self.target_s)).sum())

    def least_cost(self, departure_s: float) -> float:
        """Return the least cost of any schedule that leaves at `departure_s`. It is convex in the departure."""
        return self.cost(self._nearest(departure_s))

    @cached_property
    def best_alone(self) -> Floats:
        """The cheapest times, were there no other traffic."""
        if not self.movable or (
            self.flight.earliest_s is self.target_s
            and self.flight.departure_s == self.first_slot_s
            and self._allows_target
        ):
            return self.flight.earliest_s
        nearest = self._nearest(self.first_slot_s if self.fixed else self._best_departure())
        known = np.where(self.weights > 0, nearest, np.nan)
        known[0] = nearest[0]
        return self.through(known)

    def through(self, known: Floats) -> Floats:
        """Fill in the unknown (NaN) times, each as near to its target as the known ones allow. The first is known."""
        unknown = np.isnan(known)
        if not unknown.any():
            return known
        # The next known time bounds each waypoint from both sides.
        index = np.where(unknown, len(known), np.arange(len(known)))
        following = np.minimum.accumulate(index[::-1])[::-1]
        lows = (np.append(known - self.slowest_s, -np.inf)[following] + self.slowest_s).tolist()
        highs = (np.append(known - self.soonest_s, np.inf)[following] + self.soonest_s).tolist()
        times, targets = known.tolist(), self.target_s.tolist()
        shortest, longest = self.shortest_s.tolist(), self.longest_s.tolist()
        for k in np.flatnonzero(unknown).tolist():
            wanted = min(max(targets[k], lows[k]), highs[k])
            times[k] = min(max(wanted, times[k - 1] + shortest[k - 1]), times[k - 1] + longest[k - 1])
        times[: self.fixed] = self.flight.earliest_s[: self.fixed]
        return np.array(times)

    @property
    def _allows_target(self) -> bool:
        legs = np.diff(self.target_s)
        return bool(((self.shortest_s <= legs) & (legs <= self.longest_s)).all())

    def _nearest(self, departure_s: float) -> Floats:
        return np.minimum(np.maximum(self.target_s, departure_s + self.soonest_s), departure_s + self.slowest_s)

    def _best_departure(self) -> float:
        wanted = max(float(self.target_s[0]), self.first_slot_s)
        if not self.grid_s:
            return wanted
        best = self.first_slot_s + round((wanted - self.first_slot_s) / self.grid_s) * self.grid_s
        cost = self.least_cost(best)
        for step in (self.grid_s, -self.grid_s):
            while (
                cost > 0 and best + step >= self.first_slot_s and (other := self.least_cost(best + step)) < cost - 1e-9
            ):
                best, cost = best + step, other
        return best
