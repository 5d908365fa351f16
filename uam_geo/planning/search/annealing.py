"""The search: first come, first served, and then moves that are accepted as in simulated annealing."""

import math
from collections.abc import Callable, Sequence
from random import Random

from uam_geo.planning.search.moves import MOVES, Move
from uam_geo.planning.search.neighbourhood import Neighbourhood
from uam_geo.planning.search.problem import COST_UNITS, Cells, SlotProblem
from uam_geo.planning.search.stopping import StoppingRule
from uam_geo.progress import SearchStatistics

NEIGHBOURS = 24
FAR_SHARE = 0.4
"""The part of a neighbourhood that comes from later on: flights that would gladly leave now."""
MOVES_PER_MEMBER = 3
FIRST_HEAT, LAST_HEAT = 1.5, 0.1
"""The temperature, as a multiple of what it costs to wait for one flight."""


def search(
    problem: SlotProblem,
    stop: StoppingRule,
    *,
    moves: Sequence[Move] = MOVES,
    seed: int = 0,
    progress: Callable[[float], None] = lambda done: None,
) -> tuple[Cells, SearchStatistics]:
    """Return the best plan that is found before `stop` says so, and what the search did.

    No claim of that plan can move to a cheaper cell on its own, and none that is left out would fit.
    """
    run = _Run(problem, moves, Random(seed))
    least, heat = problem.total(problem.unimpeded), _cost_of_one_turn(problem, run.plan)
    while run.best_cost > least and (done := stop(run.work, run.best_at)) < 1:
        progress(done)
        run.explore(_neighbours(problem, run.plan, run.random), heat * FIRST_HEAT * (LAST_HEAT / FIRST_HEAT) ** done)
    while run.tried and settle(problem, run.best):
        pass
    (first_flown, first_cost), (flown, cost) = (_score(problem, plan) for plan in (run.first, run.best))
    return run.best, SearchStatistics(
        moves=run.tried,
        accepted=run.accepted,
        improvements=run.improvements,
        work=run.work,
        flights_gained=flown - first_flown,
        delay_change_s=(cost - first_cost) / COST_UNITS,
        unimpeded=problem.total(run.best) == least,
    )


def settle(problem: SlotProblem, plan: Cells) -> bool:
    """Give each claim in turn its cheapest free cell, by rank and time. Return whether that changed the plan's cost.

    On an empty plan this is first come, first served.
    """
    claims, changed = problem.claims, False
    due = [index for index, cell in enumerate(plan) if cell != problem.unimpeded[index]]
    due.sort(key=lambda i: (claims[i].rank, claims[i].first_row if (at := plan[i]) is None else at // problem.lanes))
    for start in range(0, len(due), NEIGHBOURS):
        neighbourhood = Neighbourhood(problem, plan, due[start : start + NEIGHBOURS])
        for member in range(len(neighbourhood)):
            changed |= bool(neighbourhood.rebuild([member], -1))
        neighbourhood.write(plan)
    return changed


class _Run:
    """The present plan, the first and the best one, and the counts."""

    def __init__(self, problem: SlotProblem, moves: Sequence[Move], random: Random) -> None:
        self.problem, self.moves, self.random = problem, moves, random
        self.first: Cells = [None] * len(problem.claims)
        settle(problem, self.first)
        self.plan, self.best = self.first.copy(), self.first.copy()
        self.cost = self.best_cost = problem.total(self.plan)
        self.work = self.best_at = self.tried = self.accepted = self.improvements = 0

    def explore(self, claims: Sequence[int], temperature: float) -> None:
        """Try moves among some claims."""
        neighbourhood, random, moves = Neighbourhood(self.problem, self.plan, claims), self.random, self.moves
        for turn in range(0 if neighbourhood.settled else MOVES_PER_MEMBER * len(neighbourhood)):
            order, forced = moves[turn % len(moves)](neighbourhood, random)
            self.tried += 1
            change = neighbourhood.rebuild(order, -temperature * math.log(1 - random.random()), forced)
            if change is None:
                continue
            self.accepted += 1
            self.cost += change
            if self.cost < self.best_cost:
                self.best, self.best_cost, self.best_at = self.plan.copy(), self.cost, self.work + neighbourhood.work
                neighbourhood.write(self.best)
                self.improvements += 1
        neighbourhood.write(self.plan)
        self.work += neighbourhood.work + 10 * len(self.plan)


def _neighbours(problem: SlotProblem, plan: Cells, random: Random) -> list[int]:
    """Return claims around one that is kept waiting, in order of time. One not flown is anywhere in its wait."""
    claims, lanes, draw = problem.claims, problem.lanes, random.random
    rows = [
        claim.first_row + draw() * claim.open.bit_length() / lanes if cell is None else cell // lanes + draw()
        for claim, cell in zip(claims, plan, strict=True)
    ]
    waiting = [index for index, cell in enumerate(plan) if cell != problem.unimpeded[index]]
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


def _score(problem: SlotProblem, plan: Cells) -> tuple[int, int]:
    costs = [problem.cost(index, cell) for index, cell in enumerate(plan) if cell is not None]
    return len(costs), sum(costs)
