"""Solve a problem: first the priority flights' delay, then the least change for everyone else."""

from dataclasses import replace

import numpy as np

from uam_geo.arrays import Bools, Floats, Ints
from uam_geo.planning.board import Board
from uam_geo.planning.formulation import Formulation, Goal
from uam_geo.planning.highs import Budget
from uam_geo.planning.problem import Answer
from uam_geo.planning.search import Method, Search
from uam_geo.planning.slots import blocked_holds, first_free

PRIORITY_WEIGHT = 50.0
"""The cost of a second's hold of a priority flight, on the scale of the envelopes' penalties."""
ONE_SHOT_PRIORITY_WEIGHT = 1000.0


def solve(board: Board, method: Method, budget: Budget) -> Answer:
    """Return the optimal times for envelopes that have no alternatives, or the best that the budget allows."""
    first = tight_search(board, Goal(priority_weight=PRIORITY_WEIGHT), method, budget)
    ending = first.run()
    if ending == "infeasible":
        return Answer("infeasible")
    if first.best is None:
        return _best_effort(board, [] if method.customised else [(first.times, ~board.grounded)], bound=0.0)
    holds = first.best[board.airspace.starts[board.priority]] - board.first_slot[board.priority]
    goal = Goal(change=True, priority_delay_s=float(holds.sum()))
    if len(holds) == 1 and not method.customised:
        # A lone priority flight's times are now settled, so it no longer ties others into one group.
        board = board.pinning(int(np.flatnonzero(board.priority)[0]), first.best)
    second = Search(board, np.arange(len(board.envelopes)), goal, method, budget)
    if ending == "optimal" and (ending := second.run()) == "infeasible":
        return Answer("infeasible")
    if ending == "optimal":
        assert second.best is not None
        return Answer(
            "optimal", board.split(second.best), board.objective(second.best), second.bound, float(holds.sum())
        )
    candidates = [] if second.best is None else [(second.best, np.ones_like(board.grounded))]
    if not method.customised:
        settled = ~_can_wait(board, goal)
        mixed = np.where(first.taken[board.airspace.flight_at], first.best, second.times)
        candidates += [(second.times, settled), (mixed, settled), (first.best, settled)]
    return replace(_best_effort(board, candidates, second.bound), priority_delay_s=float(holds.sum()))


def one_shot(board: Board, *, every_waypoint: bool = False) -> Formulation:
    """Return the whole problem as one programme, in which a large weight gives priority flights precedence."""
    everyone, method = np.arange(len(board.envelopes)), Method(one_shot=True, customised=every_waypoint)
    search = Search(board, everyone, Goal(change=True, priority_weight=ONE_SHOT_PRIORITY_WEIGHT), method, Budget())
    return search.formulate(everyone, list(search.pool))


def tight_search(board: Board, goal: Goal, method: Method, budget: Budget) -> Search:
    """Return a search, for a goal in which holds are free, that leaves out the flights that can simply wait."""
    waits = _can_wait(board, goal) & (not method.customised)
    return Search(board, np.flatnonzero(~waits), goal, method, budget)


def _can_wait(board: Board, goal: Goal) -> Bools:
    """Return the flights that can be held until all others have gone, and so never make a problem infeasible."""
    urgent = board.priority & (goal.priority_weight > 0 or goal.priority_delay_s is not None)
    return np.asarray(board.grounded & ~urgent & (board.disrupted | (not board.problem.keep_order)))


def _best_effort(board: Board, candidates: list[tuple[Floats, Bools]], bound: float) -> Answer:
    """Return the cheapest candidate that holds can mend, given for each the flights that must stay as they are."""
    mended = [times for start, settled in candidates if (times := _mended(board, start, settled)) is not None]
    if not mended:
        return Answer("timeout")
    best = min(mended, key=board.objective)
    return Answer("feasible", board.split(best), board.objective(best), bound)


def _mended(board: Board, start: Floats, settled: Bools) -> Floats | None:
    """Take a flight out of each conflict, and put each back in its first free slot."""
    airspace, times, everyone = board.airspace, start.copy(), np.arange(len(board.envelopes))
    departures = times[airspace.starts]
    waiting: set[int] = set()
    for encounter in board.broken(everyone, everyone, times):
        free = [flight for flight in (encounter.a, encounter.b) if not settled[flight]]
        if not free:
            return None
        if not waiting.intersection(free):
            waiting.add(max(free, key=lambda flight: (not board.priority[flight], departures[flight])))
    placed = np.ones(len(everyone), dtype=bool)
    placed[list(waiting)] = False
    for flight in sorted(waiting, key=lambda flight: (not board.priority[flight], departures[flight], flight)):
        times[airspace.span(flight)] += _first_free_hold(board, flight, np.flatnonzero(placed), times)
        placed[flight] = True
    return times


def _first_free_hold(board: Board, flight: int, others: Ints, times: Floats) -> float:
    reach = 900.0
    while True:
        latest = times.copy()
        latest[board.airspace.span(flight)] += reach
        blocked = blocked_holds(board.airspace, np.array([flight]), others, times, latest)
        hold = first_free(zip(blocked.low.tolist(), blocked.high.tolist(), strict=True), float(board.grid[flight]))
        if hold <= reach:
            return hold
        reach = 2 * hold
