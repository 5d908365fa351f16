"""A few claims that may move while all others stay. This is the inner loop.

What the others block is worked out once. Putting a claim back then takes a shift and an OR for each member that is
placed, and its cheapest free cell is the lowest bit that is left.
"""

import math
from collections.abc import Sequence

from uam_geo.planning.search.problem import Cells, SlotProblem

NOT_FLOWN = -1
NEIGHBOURS = 24
"""How many claims make a neighbourhood."""


class Neighbourhood:
    """Members of a plan, numbered from 0. Their cells are counted from a row before the first that any may take.

    Attributes
    ----------
    claims
        Each member's index in the problem. A claim that the others leave no cell is no member.
    open, cells, costs
        Per member: the cells that the others leave it, its present one, and what that costs.
    work
        The shifts and ORs so far, and an allowance for what goes with them.
    """

    def __init__(self, problem: SlotProblem, plan: Cells, claims: Sequence[int]) -> None:
        self._problem = problem
        self.lanes, reach = problem.lanes, problem.reach
        lanes, origin = self.lanes, min(problem.claims[index].first_row for index in claims)
        self._zero, self._margin = (origin - reach) * lanes, reach * lanes
        moving, others, top = set(claims), [], origin
        for index, cell in enumerate(plan):
            if cell is not None and (row := cell // lanes) >= origin - reach:
                top = max(top, row)
                if index not in moving:
                    blocks = problem.blocks[problem.claims[index].trajectories[cell % lanes]]
                    others.append((row, blocks, (row - origin + reach) * lanes))
        self.claims: list[int] = []
        self.open: list[int] = []
        for index in claims:
            claim, blocked = problem.claims[index], 0
            kind, first = claim.kind, claim.first_row
            cells = claim.open
            if plan[index] is not None:
                # Past the last flight and its reach, every cell is as free as the next, and only costs more.
                cells &= (1 << (top + reach - first + 1) * lanes) - 1
            low, high = first - reach, first + cells.bit_length() // lanes + reach
            for row, blocks, shift in others:
                if low <= row <= high and (bits := blocks[kind]):
                    blocked |= bits << shift
            if cells := (cells << first * lanes - self._zero) & ~(blocked >> self._margin):
                self.claims.append(index)
                self.open.append(cells)
        self.work = len(claims) * (len(others) + 20)
        own = [problem.claims[index] for index in self.claims]
        self._kinds = [claim.kind for claim in own]
        self._trajectories = [claim.trajectories for claim in own]
        self._row_costs = [claim.row_cost for claim in own]
        self._lane_costs = [[c - (m.first_row - origin + reach) * m.row_cost for c in m.costs] for m in own]
        self._penalties = [problem.penalties[index] for index in self.claims]
        self._least = [self._cost(m, (cells ^ cells - 1).bit_length() - 1) for m, cells in enumerate(self.open)]
        self.cells = [NOT_FLOWN if (cell := plan[index]) is None else cell - self._zero for index in self.claims]
        self.costs = [self._cost(member, cell) for member, cell in enumerate(self.cells)]
        self._placed = {m: self._footprint(m, cell) for m, cell in enumerate(self.cells) if cell != NOT_FLOWN}

    def __len__(self) -> int:
        return len(self.claims)

    @property
    def settled(self) -> bool:
        """Whether every member has the best cell that the others leave it."""
        return self.costs == self._least

    def blockers(self, member: int, cell: int) -> list[int]:
        """Return the other members that keep one out of a cell."""
        kind = self._kinds[member]
        self.work += len(self._placed)
        return [
            other
            for other, (blocks, shift) in self._placed.items()
            if shift <= cell and blocks[kind] >> cell - shift & 1 and other != member
        ]

    def take(self, member: int, cell: int) -> None:
        """Give a member a cell, counted as in the plan, if that cell is free."""
        cell -= self._zero
        if cell >= 0 and self.open[member] >> cell & 1 and not self.blockers(member, cell):
            self.rebuild([member], math.inf, cell)

    def rebuild(self, order: Sequence[int], allowance: float, forced: int | None = None) -> int | None:
        """Take members out, and put them back in `order`, each in its cheapest free cell.

        Return the change in cost. If it is over `allowance`, leave all as it was and return None. The first member
        takes the cell `forced`, if one is given; whatever blocks that cell must be in `order` too.
        """
        placed, costs, least, lanes = self._placed.copy(), self.costs, self._least, self.lanes
        change = 0
        for member in order:
            placed.pop(member, None)
            change += least[member] - costs[member]
        moves = []
        for member in order:
            if forced is None:
                kind, blocked = self._kinds[member], 0
                for blocks, shift in placed.values():
                    blocked |= blocks[kind] << shift
                free = self.open[member] & ~blocked
                cell = (free ^ free - 1).bit_length() - 1 if free else NOT_FLOWN
            else:
                cell, forced = forced, None
            if cell == NOT_FLOWN:
                cost = self._penalties[member]
            else:
                row, lane = divmod(cell, lanes)
                cost = row * self._row_costs[member] + self._lane_costs[member][lane]
                placed[member] = self._problem.blocks[self._trajectories[member][lane]], cell - lane - self._margin
            moves.append((member, cell, cost))
            change += cost - least[member]
            if change > allowance:
                break
        self.work += len(moves) * (len(placed) + 15) + 60
        if change > allowance:
            return None
        self._placed = placed
        for member, cell, cost in moves:
            self.cells[member], costs[member] = cell, cost
        return change

    def write(self, plan: Cells) -> None:
        """Put the members' present cells in a plan."""
        for index, cell in zip(self.claims, self.cells, strict=True):
            plan[index] = None if cell == NOT_FLOWN else cell + self._zero

    def _cost(self, member: int, cell: int) -> int:
        if cell == NOT_FLOWN:
            return self._penalties[member]
        row, lane = divmod(cell, self.lanes)
        return row * self._row_costs[member] + self._lane_costs[member][lane]

    def _footprint(self, member: int, cell: int) -> tuple[Sequence[int], int]:
        lane = cell % self.lanes
        return self._problem.blocks[self._trajectories[member][lane]], cell - lane - self._margin
