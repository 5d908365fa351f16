"""Improve a plan by moves among a few claims at a time, accepted as in simulated annealing."""

import math
from collections.abc import Sequence
from random import Random

from uam_geo.planning.search.moves import Move
from uam_geo.planning.search.neighbourhood import NEIGHBOURS, Neighbourhood
from uam_geo.planning.search.problem import Cells, SlotProblem

FAR_SHARE = 0.4
"""The part of a neighbourhood that comes from later on: flights that would gladly leave now."""
MOVES_PER_MEMBER = 3
FIRST_HEAT, LAST_HEAT = 0.5, 0.05
"""The temperature, as a multiple of what it costs to wait for one flight."""


class Annealing:
    """A plan that changes, and the best that it has been.

    Attributes
    ----------
    work, best_at
        The work done so far, and when the best plan was found.
    """

    def __init__(self, problem: SlotProblem, start: Cells, moves: Sequence[Move], random: Random) -> None:
        self._problem, self._moves, self._random = problem, moves, random
        self._plan, self.best = start.copy(), start.copy()
        self._cost = self.best_cost = problem.total(start)
        self._heat = _cost_of_one_turn(problem, start)
        self.work = self.best_at = self.tried = self.accepted = self.improvements = 0

    def step(self, cooled: float) -> None:
        """Try moves in one neighbourhood. As `cooled` goes from 0 to 1, ever fewer that cost more are kept."""
        problem, random, moves = self._problem, self._random, self._moves
        temperature = self._heat * FIRST_HEAT * (LAST_HEAT / FIRST_HEAT) ** cooled
        neighbourhood = Neighbourhood(problem, self._plan, _neighbours(problem, self._plan, random))
        for turn in range(0 if neighbourhood.settled else MOVES_PER_MEMBER * len(neighbourhood)):
            order, forced = moves[turn % len(moves)](neighbourhood, random)
            self.tried += 1
            change = neighbourhood.rebuild(order, -temperature * math.log(1 - random.random()), forced)
            if change is None:
                continue
            self.accepted += 1
            self._cost += change
            if self._cost < self.best_cost:
                self.best, self.best_cost, self.best_at = self._plan.copy(), self._cost, self.work + neighbourhood.work
                neighbourhood.write(self.best)
                self.improvements += 1
        neighbourhood.write(self._plan)
        self.work += neighbourhood.work + 10 * len(self._plan)


def _neighbours(problem: SlotProblem, plan: Cells, random: Random) -> list[int]:
    """Return claims around one that is kept waiting, in order of time. One not flown is anywhere in its wait."""
    claims, lanes, draw = problem.claims, problem.lanes, random.random
    rows = [
        claim.first_row + draw() * claim.open.bit_length() / lanes if cell is None else cell // lanes + draw()
        for claim, cell in zip(claims, plan, strict=True)
    ]
    waiting = problem.waiting(plan)
    centre = rows[waiting[int(draw() * len(waiting))]]
    nearest = sorted(range(len(claims)), key=lambda index: abs(rows[index] - centre))
    near = round(NEIGHBOURS * (1 - FAR_SHARE))
    later = [i for i in nearest[near:] if claims[i].first_row <= centre + problem.reach / 2 and centre < rows[i]]
    chosen = {*nearest[:near], *sorted(later, key=lambda _: draw())[: NEIGHBOURS - near]}
    chosen.update([index for index in nearest if index not in chosen][: NEIGHBOURS - len(chosen)])
    return sorted(chosen, key=rows.__getitem__)


def _cost_of_one_turn(problem: SlotProblem, plan: Cells) -> float:
    """Return what a flight usually pays to follow another on its own trajectory."""
    one_lane, costs = sum(1 << row * problem.lanes for row in range(2 * problem.reach + 1)), []
    for claim, cell in zip(problem.claims, plan, strict=True):
        if cell is not None:
            lane = cell % problem.lanes
            rows = (problem.blocks[claim.trajectories[lane]][claim.kind] >> lane & one_lane).bit_count()
            costs.append((rows + 1) * claim.row_cost)
    return sum(costs) / max(2 * len(costs), 1)
