"""The tactical MILP: formula 8 of Pelegrín et al., for any set of flights and encounters.

A waypoint's time is its target, plus a column ``late``, less a column ``early``. Waypoints that neither the objective
nor an encounter mentions get no columns: the speed limits are summed over them, and they are filled in afterwards.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from uam_geo.arrays import Bools, Floats, Ints
from uam_geo.milp.model import Milp, MilpBuilder
from uam_geo.planning.timing.arrays import ProblemArrays
from uam_geo.separation.encounter import TOLERANCE_S, Conditions, Encounter

VIOLATION_COST = 1e6
VIOLATED_SECOND_COST = 200.0
"""Fewer conflicts outweigh shallower ones, and a second less of conflict outweighs any measure."""

_TIE_BREAK = 1e-4


@dataclass(frozen=True)
class Objective:
    """What a MILP minimises, beside the penalties of the envelopes that it chooses.

    Attributes
    ----------
    change
        Whether the problem's objective counts.
    priority_weight
        The cost of a second's hold of a priority flight.
    priority_delay_s
        What the priority flights' holds must add up to, once that is known.
    soft
        Whether an encounter may be broken, at a cost.
    """

    change: bool = False
    priority_weight: float = 0.0
    priority_delay_s: float | None = None
    soft: bool = False


class Formulation:
    """The MILP for `members`, and the way back from its columns to times.

    Parameters
    ----------
    members
        Sorted envelopes. They include every one in `encounters` that may change, and all its alternatives.
    bounds
        The soonest and latest time of every waypoint. They set each big-M, and settle many orders outright.
    tangents
        For the fair objective: per envelope, the distances from the mean at which its square is cut.
    every_waypoint
        Whether to give columns to all waypoints, so that a user's constraint can name any.
    """

    def __init__(
        self,
        arrays: ProblemArrays,
        members: Ints,
        encounters: Sequence[Encounter],
        goal: Objective,
        bounds: tuple[Floats, Floats],
        tangents: Mapping[int, Floats],
        *,
        every_waypoint: bool = False,
    ) -> None:
        self.arrays, self.members, self.encounters, self.goal = arrays, members, encounters, goal
        self._soonest, self._latest = bounds
        self.own = arrays.waypoints_of(members)
        self._builder = MilpBuilder()
        rows, order_of, possible = self._open_conditions()
        self._waypoint_times(rows, every_waypoint)
        self._speed_limits()
        self._energy_reserves()
        self._departure_slots()
        self._cost_of_slots()
        self._priority_delay()
        self._one_envelope_each()
        self._one_order_each(possible)
        self._separation(rows, order_of)
        if len(rows) and not goal.soft:
            self._slots_of_orders(rows, order_of)
        if tangents:
            self._spread_of_delays(tangents)
        self.milp = self._builder.build()

    def times(self, values: Floats) -> Floats:
        """Return the members' times, end to end."""
        arrays, traffic = self.arrays, self.arrays.traffic
        known = np.where(arrays.free, np.nan, arrays.current_s)
        known[self.waypoints] = arrays.target[self.waypoints] + values[self.late] - values[self.early]
        slot = arrays.first_slot[self._gridded] + arrays.grid[self._gridded] * np.rint(values[self._slots])
        known[traffic.starts[self._gridded]] = slot
        return arrays.filled_in(self.own, known[self.own])

    def chosen(self, values: Floats) -> Bools:
        """Return whether each member is the envelope that its flight takes."""
        columns = self._choice[self.members]
        return np.asarray((columns < 0) | (np.append(values, 0)[columns] > 0.5))

    def keeping(self, times: Floats, loose: set[int]) -> Milp:
        """Return the MILP in which encounters keep their order at `times`, but for those of `loose` flights."""
        lower, upper = self.milp.lower.copy(), self.milp.upper.copy()
        for encounter, columns in zip(self.encounters, self._first.reshape(-1, 2), strict=True):
            if encounter.a not in loose and encounter.b not in loose:
                column = columns[encounter.order_at(times)]
                lower[column] = upper[column]
        # Under the fair objective, flights in no encounter are members too. They keep their slots.
        apart = ~np.isin(
            self._gridded, [flight for encounter in self.encounters for flight in (encounter.a, encounter.b)]
        )
        lower[self._slots[apart]] = upper[self._slots[apart]] = self._slots_at(times)[apart]
        return replace(self.milp, lower=lower, upper=upper)

    def start(self, times: Floats) -> dict[int, float]:
        """Return the integer columns' values at `times`, from which a solver can work out the rest."""
        values = dict(zip(self._slots.tolist(), self._slots_at(times).tolist(), strict=True))
        for encounter, (ahead, behind) in zip(self.encounters, self._first.reshape(-1, 2).tolist(), strict=True):
            swapped = encounter.order_at(times)
            values[ahead], values[behind] = 1.0 - swapped, float(swapped)
        return values

    def settled(self, values: Floats) -> Milp:
        """Return the MILP that keeps these choices and, at no more cost, stays nearest to the plan."""
        milp = self.milp
        choices = milp.integer.copy()
        if not self.goal.change:
            choices[self._slots[~self.arrays.priority[self._gridded]]] = False
        cost = milp.cost / _TIE_BREAK
        cost[self.late] += 1
        cost[self.early] += 1
        return replace(milp.fixing(choices, values), cost=cost, offset=0.0)

    def terms(self, waypoints: Ints, factors: Floats) -> tuple[Ints, Floats, Floats]:
        """Return the columns, coefficients and constant of each row of ``sum(factors * time(waypoints))``."""
        late = self._late_of[waypoints]
        early = np.where(late < 0, -1, late + len(self.waypoints))
        base = np.where(late < 0, self.arrays.current_s[waypoints], self.arrays.target[waypoints])
        return np.hstack([late, early]), np.hstack([factors, -factors]), (factors * base).sum(axis=1)

    def _slots_at(self, times: Floats) -> Floats:
        arrays, flights = self.arrays, self._gridded
        holds = times[arrays.traffic.starts[flights]] - arrays.first_slot[flights]
        return np.asarray(np.rint(holds / arrays.grid[flights]))

    def _open_conditions(self) -> tuple[Conditions, Ints, Bools]:
        """Return the conditions that the bounds leave open, the order of each, and which orders are possible.

        Encounter ``e`` has the orders ``2 e`` and ``2 e + 1``.
        """
        parts = [conditions for encounter in self.encounters for conditions in encounter.orders]
        rows = Conditions.joined(parts)
        order_of = np.repeat(np.arange(len(parts)), np.array([len(part) for part in parts], dtype=np.int64))
        tolerated = np.array([self.arrays.allowed_violation_s(encounter) for encounter in self.encounters])
        rows = replace(rows, headway_s=rows.headway_s - tolerated[order_of // 2])
        at_best = rows.slack_s(self._soonest, self._latest)
        rows = replace(rows, headway_s=rows.headway_s + np.where(at_best > -TOLERANCE_S, np.minimum(at_best, 0), 0))
        possible = np.ones(len(parts), dtype=bool)
        if not self.goal.soft:
            possible[order_of[at_best <= -TOLERANCE_S]] = False
        for index, encounter in enumerate(self.encounters):
            if (planned := self.arrays.planned_order(encounter)) is not None:
                possible[2 * index + 1 - planned] = False
        can_fail = rows.slack_s(self._latest, self._soonest) < -1e-7
        certain = possible & (np.bincount(order_of[can_fail], minlength=len(parts)) == 0)
        possible &= ~certain[np.arange(len(parts)) ^ 1] | (certain & (np.arange(len(parts)) % 2 == 0))
        needed = can_fail & possible[order_of]
        return rows[needed], order_of[needed], possible

    def _waypoint_times(self, rows: Conditions, every_waypoint: bool) -> None:
        arrays = self.arrays
        own = self.own
        weights = arrays.weights * (self.goal.change and not arrays.problem.fair)
        mentioned = [
            arrays.traffic.starts[self.members],
            arrays.ends[self.members],
            own[(weights[own] > 0) | every_waypoint],
        ]
        for leg, fraction in ((rows.first, rows.u), (rows.second, rows.v)):
            mentioned += [leg[fraction < 1], leg[fraction > 0] + 1]
        waypoints = np.unique(np.concatenate(mentioned))
        self.waypoints = waypoints = waypoints[arrays.free[waypoints]]
        low, high = (
            self._soonest[waypoints] - arrays.target[waypoints],
            self._latest[waypoints] - arrays.target[waypoints],
        )
        flight = arrays.traffic.flight_at[waypoints]
        held = self.goal.priority_weight * (arrays.priority[flight] & (waypoints == arrays.traffic.starts[flight]))
        count = len(waypoints)
        self.late = self._builder.columns(
            "late_s", count, np.maximum(low, 0), np.maximum(high, 0), weights[waypoints] + held
        )
        self.early = self._builder.columns(
            "early_s", count, np.maximum(-high, 0), np.maximum(-low, 0), weights[waypoints]
        )
        self._late_of = np.full(len(arrays.target), -1)
        self._late_of[waypoints] = self.late
        past = own[~arrays.free[own]]
        self._builder.offset += float((weights[past] * np.abs(arrays.current_s[past] - arrays.target[past])).sum())

    def _between(self, name: str, before: Ints, after: Ints, least: Floats, most: Floats) -> None:
        """Say that ``least <= time(after) - time(before) <= most``."""
        columns, coefficients, base = self.terms(
            np.column_stack([before, after]), np.tile([-1.0, 1.0], (len(before), 1))
        )
        self._builder.rows(name, columns, coefficients, least - base, most - base)

    def _speed_limits(self) -> None:
        flight, traffic = self.arrays.traffic.flight_at[self.waypoints], self.arrays.traffic
        onward = flight[1:] == flight[:-1]
        before, after = self.waypoints[:-1][onward], self.waypoints[1:][onward]
        least, most = (elapsed[after] - elapsed[before] for elapsed in (traffic.min_elapsed_s, traffic.max_elapsed_s))
        self._between("speed_limit", before, after, least, np.maximum(least, most))

    def _energy_reserves(self) -> None:
        arrays = self.arrays
        ends = arrays.ends[self.members]
        flights = self.members[
            arrays.free[ends] & (arrays.traffic.max_elapsed_s[ends] > arrays.max_airborne[self.members])
        ]
        self._between(
            "energy_reserve",
            arrays.traffic.starts[flights],
            arrays.ends[flights],
            np.zeros(len(flights)),
            arrays.max_airborne[flights],
        )

    def _departure_slots(self) -> None:
        arrays = self.arrays
        self._gridded = flights = self.members[arrays.grounded[self.members] & (arrays.grid[self.members] > 0)]
        pads, grid, first = arrays.traffic.starts[flights], arrays.grid[flights], arrays.first_slot[flights]
        last = np.floor((self._latest[pads] - first) / grid + 1e-9)
        self._slots = self._builder.columns(
            "slot", len(flights), np.ceil((self._soonest[pads] - first) / grid - 1e-9), last, integer=True
        )
        columns, coefficients, base = self.terms(pads[:, None], np.ones((len(flights), 1)))
        self._builder.rows(
            "on_grid",
            np.column_stack([columns, self._slots]),
            np.column_stack([coefficients, -grid]),
            first - base,
            first - base,
        )

    def _cost_of_slots(self) -> None:
        """Say that an arrival costs no less between two slots than the line that joins their costs.

        It cuts off no schedule. Without it, the relaxation leaves between two slots at a cost that neither has.
        """
        arrays = self.arrays
        arrival_only = arrays.weights[arrays.ends[self._gridded]] > 0
        if not self.goal.change or arrays.problem.fair or not arrival_only.any():
            return
        flights, slots = np.repeat(self._gridded[arrival_only], 2), np.repeat(self._slots[arrival_only], 2)
        first, grid = arrays.first_slot[flights], arrays.grid[flights]
        left = (
            np.rint((arrays.unimpeded_s[arrays.traffic.starts[flights]] - first) / grid) - np.arange(len(flights)) % 2
        )
        costs, next_costs = (arrays.least_costs(flights, first + grid * slot) for slot in (left, left + 1))
        late, weights = self._late_of[arrays.ends[flights]], arrays.weights[arrays.ends[flights]]
        columns = np.column_stack([late, late + len(self.waypoints), slots])
        coefficients = np.column_stack([weights, weights, costs - next_costs])
        self._builder.rows("slot_cost", columns, coefficients, lower=costs + (costs - next_costs) * left - 1e-7)

    def _priority_delay(self) -> None:
        flights = self.members[self.arrays.priority[self.members]]
        if self.goal.priority_delay_s is not None and len(flights):
            columns, coefficients, base = self.terms(
                self.arrays.traffic.starts[flights][None], np.ones((1, len(flights)))
            )
            most = self.goal.priority_delay_s + self.arrays.first_slot[flights].sum() - base + 1e-6
            self._builder.rows("priority_delay", columns, coefficients, upper=most)

    def _one_envelope_each(self) -> None:
        arrays = self.arrays
        optional = self.members[arrays.optional[self.members]]
        self._choice = np.full(len(arrays.envelopes), -1)
        self._choice[optional] = self._builder.columns(
            "takes", len(optional), 0, 1, arrays.penalty[optional], integer=True
        )
        for lead in np.unique(arrays.primary[optional]).tolist():
            self._builder.rows("one_envelope", self._choice[arrays.alternatives[lead]][None], 1, 1, 1)

    def _one_order_each(self, possible: Bools) -> None:
        """Give each encounter one order, unless one of its two envelopes is not taken."""
        takes = self._choice[np.array([(e.a, e.b) for e in self.encounters], dtype=np.int64).reshape(-1, 2)]
        always = (takes < 0).all(axis=1)
        only = possible & ~possible[np.arange(len(possible)) ^ 1] & np.repeat(always, 2)
        self._first = self._builder.columns("passes_first", len(possible), only, possible, integer=True)
        columns = np.hstack([self._first.reshape(-1, 2), takes])
        self._builder.rows(
            "one_order", columns, [1, 1, -1, -1], 1 - (takes >= 0).sum(axis=1), np.where(always, 1, np.inf)
        )

    def _separation(self, rows: Conditions, order_of: Ints) -> None:
        """Say that ``time(second) - time(first) + M (1 - passes_first) + shortfall >= lapse``."""
        big_m = -rows.slack_s(self._latest, self._soonest)
        waypoints = np.column_stack([rows.second, rows.second + 1, rows.first, rows.first + 1])
        columns, coefficients, base = self.terms(waypoints, np.column_stack([1 - rows.v, rows.v, rows.u - 1, -rows.u]))
        self._builder.rows(
            "separation",
            np.column_stack([columns, self._first[order_of], self._shortfalls(big_m, order_of // 2)]),
            np.column_stack([coefficients, -big_m, np.ones(len(rows))]),
            lower=rows.headway_s - base - big_m,
        )

    def _slots_of_orders(self, rows: Conditions, order_of: Ints) -> None:
        """Say how many slots apart an order puts two departures, rounded up to a whole number."""
        arrays, traffic = self.arrays, self.arrays.traffic
        starts = np.flatnonzero(np.diff(order_of, prepend=-1))
        apart = np.maximum.reduceat(-rows.slack_s(traffic.min_elapsed_s, traffic.max_elapsed_s), starts)
        first, second = (arrays.traffic.flight_at[legs[starts]] for legs in (rows.first, rows.second))
        slot = np.full(len(arrays.envelopes), -1)
        slot[self._gridded] = self._slots
        both = (slot[first] >= 0) & (slot[second] >= 0) & (arrays.grid[first] == arrays.grid[second])
        first, second, apart, passes = first[both], second[both], apart[both], self._first[order_of[starts]][both]
        offset, grid = arrays.first_slot[second] - arrays.first_slot[first], arrays.grid[first]
        need = np.ceil((apart - offset - TOLERANCE_S) / grid)
        closest = self._soonest[arrays.traffic.starts[second]] - self._latest[arrays.traffic.starts[first]]
        big_m = np.maximum(need - np.ceil((closest - offset - TOLERANCE_S) / grid), 0)
        coefficients = np.column_stack([np.ones(len(need)), -np.ones(len(need)), -big_m])
        self._builder.rows(
            "order_slots",
            np.column_stack([slot[second], slot[first], passes])[big_m > 0],
            coefficients[big_m > 0],
            lower=(need - big_m)[big_m > 0],
        )

    def _shortfalls(self, big_m: Floats, encounter_of: Ints) -> Ints:
        """Return, per condition, the column of its encounter's shortfall; -1 unless encounters may be waived."""
        if not self.goal.soft:
            return np.full(len(big_m), -1)
        count = len(self.encounters)
        deepest = np.zeros(count)
        np.maximum.at(deepest, encounter_of, big_m)
        shortfall = self._builder.columns("shortfall_s", count, 0, deepest, VIOLATED_SECOND_COST)
        waived = self._builder.columns("waived", count, 0, 1, VIOLATION_COST, integer=True)
        self._builder.rows(
            "waiver", np.column_stack([shortfall, waived]), np.column_stack([np.ones(count), -deepest]), upper=0
        )
        return shortfall[encounter_of]

    def _spread_of_delays(self, tangents: Mapping[int, Floats]) -> None:
        """Minimise the sum of ``(delay - mean) ** 2``, each square held up by its tangents: the paper's formula 9.

        The sum is least about the mean, so the mean can be a free column. The tangents' upper envelope is written as
        one bounded column per straight piece, which the simplex method handles far better than a row per tangent.
        """
        mean = self._builder.columns("mean_delay_s", 1, -np.inf)
        for flight, points in tangents.items():
            widths = np.diff((points[1:] + points[:-1]) / 2, prepend=0, append=np.inf)
            above, below = (
                self._builder.columns(side, len(points), 0, widths, 2 * points) for side in ("above_s", "below_s")
            )
            end = self.arrays.ends[flight]
            columns, coefficients, base = self.terms(np.array([[end]]), np.ones((1, 1)))
            rest = self.arrays.target[end] - base
            self._builder.rows(
                "spread",
                np.concatenate([columns[0], mean, above, below])[None],
                np.concatenate([coefficients[0], [-1], np.full(len(points), -1), np.ones(len(points))]),
                rest,
                rest,
            )
