"""Solve a problem: first the priority flights' delay, then the least change for everyone else."""

from dataclasses import replace

import numpy as np

from uam_geo.arrays import Bools, Floats, Ints
from uam_geo.milp.budget import Budget
from uam_geo.planning.slots import blocked_holds, first_free
from uam_geo.planning.timing.arrays import ProblemArrays
from uam_geo.planning.timing.constraint_generation import ConstraintGeneration, SolveOptions
from uam_geo.planning.timing.formulation import Formulation, Objective
from uam_geo.planning.timing.problem import TimingSolution

PRIORITY_WEIGHT = 50.0
"""The cost of a second's hold of a priority flight, on the scale of the envelopes' penalties."""
ONE_SHOT_PRIORITY_WEIGHT = 1000.0


def solve(arrays: ProblemArrays, method: SolveOptions, budget: Budget) -> TimingSolution:
    """Return the optimal times for envelopes that have no alternatives, or the best that the budget allows."""
    first = without_waiting_flights(arrays, Objective(priority_weight=PRIORITY_WEIGHT), method, budget)
    ending = first.run()
    if ending == "infeasible":
        return TimingSolution("infeasible")
    if first.incumbent is None:
        return _best_effort(arrays, [] if method.customised else [(first.times, ~arrays.grounded)], bound=0.0)
    holds = first.incumbent[arrays.traffic.starts[arrays.priority]] - arrays.first_slot[arrays.priority]
    goal = Objective(change=True, priority_delay_s=float(holds.sum()))
    if len(holds) == 1 and not method.customised:
        # A lone priority flight's times are now settled, so it no longer ties others into one group.
        arrays = arrays.pinning(int(np.flatnonzero(arrays.priority)[0]), first.incumbent)
    second = ConstraintGeneration(arrays, np.arange(len(arrays.envelopes)), goal, method, budget)
    if ending == "optimal" and (ending := second.run()) == "infeasible":
        return TimingSolution("infeasible")
    if ending == "optimal":
        assert second.incumbent is not None
        return TimingSolution(
            "optimal",
            arrays.split(second.incumbent),
            arrays.objective(second.incumbent),
            second.bound,
            float(holds.sum()),
        )
    candidates = [] if second.incumbent is None else [(second.incumbent, np.ones_like(arrays.grounded))]
    if not method.customised:
        settled = ~_can_wait(arrays, goal)
        mixed = np.where(first.taken[arrays.traffic.flight_at], first.incumbent, second.times)
        candidates += [(second.times, settled), (mixed, settled), (first.incumbent, settled)]
    return replace(_best_effort(arrays, candidates, second.bound), priority_delay_s=float(holds.sum()))


def one_shot(arrays: ProblemArrays, *, every_waypoint: bool = False) -> Formulation:
    """Return the whole problem as one MILP, in which a large weight gives priority flights precedence."""
    everyone, method = np.arange(len(arrays.envelopes)), SolveOptions(one_shot=True, customised=every_waypoint)
    search = ConstraintGeneration(
        arrays, everyone, Objective(change=True, priority_weight=ONE_SHOT_PRIORITY_WEIGHT), method, Budget()
    )
    return search.formulate(everyone, list(search.pool))


def without_waiting_flights(
    arrays: ProblemArrays, goal: Objective, method: SolveOptions, budget: Budget
) -> ConstraintGeneration:
    """Return a search, for a goal in which holds are free, that leaves out the flights that can simply wait."""
    waits = _can_wait(arrays, goal) & (not method.customised)
    return ConstraintGeneration(arrays, np.flatnonzero(~waits), goal, method, budget)


def _can_wait(arrays: ProblemArrays, goal: Objective) -> Bools:
    """Return the flights that can be held until all others have gone, and so never make a problem infeasible."""
    urgent = arrays.priority & (goal.priority_weight > 0 or goal.priority_delay_s is not None)
    return np.asarray(arrays.grounded & ~urgent & (arrays.disrupted | (not arrays.problem.keep_order)))


def _best_effort(arrays: ProblemArrays, candidates: list[tuple[Floats, Bools]], bound: float) -> TimingSolution:
    """Return the cheapest candidate that holds can mend, given for each the flights that must stay as they are."""
    mended = [times for start, settled in candidates if (times := repair(arrays, start, settled)) is not None]
    if not mended:
        return TimingSolution("timeout")
    best = min(mended, key=arrays.objective)
    return TimingSolution("feasible", arrays.split(best), arrays.objective(best), bound)


def repair(arrays: ProblemArrays, start: Floats, settled: Bools) -> Floats | None:
    """Take a flight out of each conflict, and put each back in its first free slot."""
    traffic, times, everyone = arrays.traffic, start.copy(), np.arange(len(arrays.envelopes))
    departures = times[traffic.starts]
    waiting: set[int] = set()
    for encounter in arrays.broken(everyone, everyone, times):
        free = [flight for flight in (encounter.a, encounter.b) if not settled[flight]]
        if not free:
            return None
        if not waiting.intersection(free):
            waiting.add(max(free, key=lambda flight: (not arrays.priority[flight], departures[flight])))
    placed = np.ones(len(everyone), dtype=bool)
    placed[list(waiting)] = False
    for flight in sorted(waiting, key=lambda flight: (not arrays.priority[flight], departures[flight], flight)):
        times[traffic.span(flight)] += _first_free_hold(arrays, flight, np.flatnonzero(placed), times)
        placed[flight] = True
    return times


def _first_free_hold(arrays: ProblemArrays, flight: int, others: Ints, times: Floats) -> float:
    reach = 900.0
    while True:
        latest = times.copy()
        latest[arrays.traffic.span(flight)] += reach
        blocked = blocked_holds(arrays.traffic, np.array([flight]), others, times, latest)
        hold = first_free(zip(blocked.low.tolist(), blocked.high.tolist(), strict=True), float(arrays.grid[flight]))
        if hold <= reach:
            return hold
        reach = 2 * hold
