"""The fast exact method: solve without encounters, add those that break, and solve again only what they touch.

Each round is a relaxation of the whole problem, so the first that breaks no encounter is optimal. Holds are capped to
keep the big-Ms small, and a cap counts only once the cost of exceeding it is known to be more than that of the answer.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from uam_geo.arrays import Floats, Ints
from uam_geo.errors import SolverError
from uam_geo.planning.board import Board
from uam_geo.planning.formulation import Formulation, Goal
from uam_geo.planning.highs import ABSOLUTE_GAP, LEAN, Budget, solve_with_highs
from uam_geo.planning.programme import Programme, Solution
from uam_geo.progress import Progress, silent
from uam_geo.separation.encounter import TOLERANCE_S, Encounter

Backend: TypeAlias = Callable[[Formulation, Programme, Budget, float], Solution]
"""Solves a formulation's programme, or a variant of it, to a relative gap."""
Ending: TypeAlias = Literal["optimal", "infeasible", "stopped"]

FIRST_CAP_S = 120.0
ONE_SHOT_CAP_S = 3600.0
CUSTOM_HORIZON_S = 86_400.0
"""How much longer a hold a user's own constraints may call for."""
NEAR_S = 0.0
_FIRST_TANGENTS = np.concatenate([[0.0], 2.0 ** np.arange(12)])
_CLOSE_ENOUGH = 10 * ABSOLUTE_GAP


@dataclass(frozen=True)
class Method:
    """How to search.

    Attributes
    ----------
    one_shot
        Whether all flights and encounters go into one programme at once.
    backend
        Another way to solve programmes than straight with HiGHS.
    fair_gap
        The relative gap at which the fair objective stops.
    customised
        Whether the backend adds constraints of its own, so that no flight or waypoint may be left out.
    """

    one_shot: bool = False
    backend: Backend | None = None
    fair_gap: float = 0.01
    progress: Progress = silent
    customised: bool = False


class Search:
    """One minimisation of `goal` over the envelopes in `flights`.

    Attributes
    ----------
    times, taken
        The present solution: the time of every waypoint, and whether each envelope is its flight's choice.
    pool
        The encounters that the programmes hold.
    best
        The best times so far that break no encounter.
    stuck
        After an infeasible ending: envelopes that cannot all be kept apart.
    """

    def __init__(self, board: Board, flights: Ints, goal: Goal, method: Method, budget: Budget) -> None:
        self.board, self.flights, self.goal, self.method, self.budget = board, flights, goal, method, budget
        count = len(board.envelopes)
        self.times = board.alone.copy()
        self.taken = np.zeros(count, dtype=bool)
        self.taken[flights] = board.lead[flights] == flights
        self.pool: dict[Encounter, None] = {}
        self.best: Floats | None = None
        self.stuck = np.empty(0, dtype=np.int64)
        self._fair = goal.change and board.problem.fair
        self._together = method.one_shot or self._fair
        self._parent = board.lead.tolist()
        self._caps = np.full(count, FIRST_CAP_S)
        self._tangents = (
            {f: _FIRST_TANGENTS for f in flights.tolist() if board.weights[board.ends[f]]} if self._fair else None
        )
        # A group's first member carries what its bound adds to its cost alone, and whether that is the whole story.
        self._added = np.zeros(count)
        self._unproven = np.zeros(count, dtype=bool)
        self._join(flights[board.priority[flights]].tolist() if goal.priority_delay_s is not None else [])
        if method.one_shot:
            self._caps[:] = ONE_SHOT_CAP_S
            self._pool(board.detector.within(flights, *board.bounds(self._caps)))

    @property
    def bound(self) -> float:
        """The least value that the goal can take."""
        return self._cost_alone(self.flights) + float(self._added.sum())

    def run(self) -> Ending:
        """Search until the optimum is proven, there is none, or the budget is spent."""
        moved, rounds = self.flights, 0
        self._unproven[self.flights[:1]] = self._together
        while True:
            broken = self._newly_broken(moved)
            if not broken and (rounds or not self.method.one_shot):
                self._remember()
            due = [e.a if self.board.changeable[e.a] else e.b for e in broken] or np.flatnonzero(
                self._unproven
            ).tolist()
            if not due:
                return "optimal"
            if self.budget.spent:
                return "stopped"
            self._pool([*broken, *self._near(broken)])
            rounds += 1
            self.method.progress(f"Resolving conflicts (round {rounds}, {len(self.pool)} encounters)", None)
            times, taken = self.times.copy(), self.taken.copy()
            ending = self._solve_groups(due)
            changed = self.taken & ~taken
            changed[self.board.airspace.flight_at[np.abs(self.times - times) > 1e-7]] = True
            moved = np.flatnonzero(changed & self.taken)
            if ending == "stopped" and not self.board.broken(flying := np.flatnonzero(self.taken), flying, self.times):
                self._remember()
            if ending != "optimal":
                return ending

    def _newly_broken(self, moved: Ints) -> list[Encounter]:
        found = self.board.broken(moved[self.taken[moved]], np.flatnonzero(self.taken), self.times)
        return [encounter for encounter in found if encounter not in self.pool]

    def _near(self, broken: list[Encounter]) -> list[Encounter]:
        """Return encounters that mending the broken ones is likely to break, which saves rounds."""
        board = self.board
        involved = np.unique([flight for e in broken for flight in (e.a, e.b)]).astype(np.int64)
        near: list[Encounter] = []
        others = [
            sibling for flight in involved.tolist() for sibling in board.siblings[flight] if not self.taken[sibling]
        ]
        if others:
            near += board.broken(np.unique(others), involved, self.times)
        if NEAR_S and not self.method.one_shot:
            near += board.detector.tight(
                involved[board.changeable[involved]], np.flatnonzero(self.taken), self.times, NEAR_S
            )
        return near

    def _remember(self) -> None:
        if self.best is None or not self._fair or self.board.objective(self.times) <= self.board.objective(self.best):
            self.best = self.times.copy()

    def _pool(self, encounters: Iterable[Encounter]) -> None:
        for encounter in encounters:
            self.pool[encounter] = None
            self._join([flight for flight in (encounter.a, encounter.b) if self.board.changeable[flight]])

    def _root(self, flight: int) -> int:
        while (parent := self._parent[flight]) != flight:
            self._parent[flight] = flight = self._parent[parent]
        return flight

    def _join(self, flights: list[int]) -> None:
        roots = [self._root(flight) for flight in flights]
        for root in roots:
            self._parent[root] = min(roots)

    def _solve_groups(self, due: list[int]) -> Ending:
        """Solve each connected group of flights that holds one of `due`. The smallest go first, to fail soonest."""
        if self._together:
            return self._solve(self.flights, list(self.pool))
        groups: dict[int, list[Encounter]] = defaultdict(list)
        for encounter in self.pool:
            groups[self._root(encounter.a if self.board.changeable[encounter.a] else encounter.b)].append(encounter)
        linked = self.flights[self.board.priority[self.flights]].tolist()
        for root in sorted({self._root(flight) for flight in due}, key=lambda root: (len(groups[root]), root)):
            flights = {flight for e in groups[root] for flight in (e.a, e.b)} | set(linked)
            members = {sibling for f in flights if self._root(f) == root for sibling in self.board.siblings[f]}
            if (ending := self._solve(np.array(sorted(members)), groups[root])) != "optimal":
                return ending
        return "optimal"

    def _solve(self, members: Ints, encounters: list[Encounter]) -> Ending:
        board, held = self.board, members[self.board.grounded[members]]
        involved = np.unique([*members, *(flight for e in encounters for flight in (e.a, e.b))])
        horizon = self._horizon_s(involved)
        while True:
            formulation = self.formulate(members, encounters)
            solution = self._run(formulation, formulation.programme, self.method.fair_gap / 2 if self._fair else 0.0)
            if solution.status != "infeasible":
                break
            if (self._caps[held] >= horizon).all():
                self.stuck = involved
                return "infeasible"
            self._caps[held] = np.maximum(self._caps[held], np.minimum(self._caps[held] * 4, horizon))
        if solution.values is None:
            return "stopped"
        self._adopt(formulation, solution.values)
        alone = self._cost_alone(members)
        cost = board.objective(self.times) if self._fair else solution.objective
        close = _CLOSE_ENOUGH + (self.method.fair_gap * cost if self._fair else 0.0)
        beyond_caps = self._raise_caps(held, horizon, cost - alone - close)
        added = max(min(solution.bound - alone, beyond_caps), float(self._added[members].sum()))
        self._added[members], self._unproven[members] = 0.0, False
        self._added[members[0]] = added
        self._unproven[members[0]] = beyond_caps < cost - alone - close or (
            self._fair and added < cost - close and self._add_tangents()
        )
        return solution.status

    def formulate(self, members: Ints, encounters: list[Encounter]) -> Formulation:
        """Return the programme for these envelopes and encounters, under the present caps."""
        bounds, every = self.board.bounds(self._caps), self.method.customised
        return Formulation(self.board, members, encounters, self.goal, bounds, self._tangents, every_waypoint=every)

    def _run(
        self, formulation: Formulation, programme: Programme, gap: float, budget: Budget | None = None
    ) -> Solution:
        if self.method.backend:
            return self.method.backend(formulation, programme, budget or self.budget, gap)
        return solve_with_highs(programme, budget or self.budget, gap=gap)

    def _adopt(self, formulation: Formulation, values: Floats) -> None:
        """Take over a solution, made exact: a solver's tolerance on a binary, times a big-M, can break a condition."""
        board, members, waypoints = self.board, formulation.members, formulation.own
        self.times[waypoints], self.taken[members] = formulation.times(values), formulation.chosen(values)
        has_ties = self._fair or not self.goal.change or not board.weights[board.airspace.starts[members]].any()
        if not has_ties and not self._inexact(formulation):
            return
        settled = self._run(formulation, formulation.settled(values), 0.0, Budget())
        if settled.values is None:
            strict = {**LEAN, "mip_feasibility_tolerance": 1e-9}
            settled = solve_with_highs(formulation.programme, Budget.of(max(self.budget.seconds, 10)), options=strict)
        if settled.values is None:
            raise SolverError("the solver's answer does not hold within its own tolerance")
        self.times[waypoints], self.taken[members] = (
            formulation.times(settled.values),
            formulation.chosen(settled.values),
        )

    def _inexact(self, formulation: Formulation) -> bool:
        return any(self.board.shortfall_s(encounter, self.times) > TOLERANCE_S for encounter in formulation.encounters)

    def _cost_alone(self, flights: Ints) -> float:
        if not self.goal.change or self._fair:
            return 0.0
        board, waypoints = self.board, self.board.waypoints_of(flights)
        return float((board.weights[waypoints] * np.abs(board.alone[waypoints] - board.target[waypoints])).sum())

    def _horizon_s(self, flights: Ints) -> float:
        """Return a hold that is never too short: time for all else to end, and then for one flight after another."""
        board = self.board
        held, durations = board.grounded[flights], board.airspace.slowest[board.ends[flights]]
        starts = np.where(held, board.first_slot[flights], board.given[board.airspace.starts[flights]])
        if not held.any():
            return 0.0
        turns = durations[held] + board.grid[flights][held] + board.airspace.greatest_lapse_s
        ends = np.maximum(starts + durations, board.alone[board.ends[flights]])
        return float(ends.max() - starts[held].min() + turns.sum()) + CUSTOM_HORIZON_S * self.method.customised

    def _raise_caps(self, held: Ints, horizon: float, excess: float) -> float:
        """Raise caps until exceeding one costs more than `excess`. Return what exceeding the old ones cost at least."""
        flights = held[self._caps[held] < horizon]
        costs = self._costs_beyond(flights)
        least = float(costs.min(initial=np.inf))
        while len(flights := flights[(costs < excess) & (self._caps[flights] < horizon)]):
            self._caps[flights] = np.minimum(
                self._caps[flights] + 60 * np.maximum(self._caps[flights] // 240, 1), horizon
            )
            costs = self._costs_beyond(flights)
        return least

    def _costs_beyond(self, flights: Ints) -> Floats:
        """Return the least that moving each flight's departure by more than its cap adds to the goal."""
        board, caps, grid = self.board, self._caps[flights], self.board.grid[flights]
        move = np.where(grid > 0, (caps // np.where(grid > 0, grid, 1) + 1) * grid, caps)
        best, ends = board.alone[board.airspace.starts[flights]], board.ends[flights]
        can_be_sooner = best - move >= board.first_slot[flights]
        if not self.goal.change or not len(flights):
            costs = np.zeros(len(flights))
        elif self._tangents is None:
            later, sooner, alone = (board.least_costs(flights, best + shift) for shift in (move, -move, 0))
            costs = np.minimum(later, np.where(can_be_sooner, sooner, np.inf)) - alone
        else:
            # Its delay, and that of the airborne flight that can lose least time, cannot both be near the mean.
            airborne = board.ends[[other for other in self._tangents if not board.grounded[other]]]
            anchor = (board.bounds(self._caps)[1][airborne] - board.target[airborne]).min(initial=np.inf)
            delays = best + move + board.airspace.soonest[ends] - board.target[ends]
            costs = np.maximum(delays - anchor, 0) ** 2 / 2 * ~can_be_sooner
        total = np.inf if self.goal.priority_delay_s is None else self.goal.priority_delay_s
        return np.where(
            board.priority[flights], np.where(move > total, np.inf, move * self.goal.priority_weight), costs
        )

    def _add_tangents(self) -> bool:
        """Cut each square where the present solution lies. Return whether any cut is new."""
        assert self._tangents is not None
        ends = self.board.ends[list(self._tangents)]
        delays, added = self.times[ends] - self.board.target[ends], False
        for flight, distance in zip(list(self._tangents), np.abs(delays - delays.mean()).tolist(), strict=True):
            points = self._tangents[flight]
            if np.abs(points - distance).min() > 1e-3:
                self._tangents[flight] = np.unique(np.concatenate([points, distance * np.array([0.85, 1, 1.15])]))
                added = True
        return added
