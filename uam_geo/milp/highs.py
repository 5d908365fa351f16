"""MILPs handed straight to HiGHS, within a budget."""

import math
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np

from uam_geo.errors import SolverError
from uam_geo.milp.budget import Budget
from uam_geo.milp.model import Milp, Solution

ABSOLUTE_GAP = 1e-3
LEAN: Mapping[str, bool | int | float | str] = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_effort": 0.0,
    "mip_lp_age_limit": 2,
    "mip_pool_age_limit": 2,
    "mip_pscost_minreliable": 1,
    "parallel": "off",
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
"""On small MILPs these heuristics cost far more than the search that they shorten."""
_ITERATIONS_PER_NODE = 20
_Status = highspy.HighsModelStatus


def solve_with_highs(
    milp: Milp,
    budget: Budget,
    *,
    gap: float = 0.0,
    start: Mapping[int, float] | None = None,
    options: Mapping[str, bool | int | float | str] = LEAN,
) -> Solution:
    """Solve to a relative `gap`, or until the budget is spent, from the feasible `start` if there is one."""
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    limits: dict[str, bool | int | float] = {"output_flag": False, "mip_rel_gap": gap, "mip_abs_gap": ABSOLUTE_GAP}
    if math.isfinite(budget.deadline):
        limits["time_limit"] = max(budget.seconds, 1e-3)
    if math.isfinite(budget.work):
        limits["mip_max_nodes"] = int(min(max(budget.work / _ITERATIONS_PER_NODE, 1), 2**30))
    for name, value in {**limits, **options}.items():
        highs.setOptionValue(name, value)
    _load(highs, milp)
    if start:
        highs.setSolution(len(start), np.array(list(start), dtype=np.int32), np.array(list(start.values())))
    with _interruptible(highs):
        highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    budget.work -= max(info.simplex_iteration_count, 0) + _ITERATIONS_PER_NODE
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        return Solution("infeasible")
    if status == _Status.kModelEmpty:
        return Solution("optimal", np.empty(0), milp.offset, milp.offset)
    if status not in (_Status.kOptimal, _Status.kTimeLimit, _Status.kSolutionLimit):
        raise SolverError(f"HiGHS failed: {highs.modelStatusToString(status)}")
    optimal = status == _Status.kOptimal
    bound = info.mip_dual_bound if milp.integer.any() else info.objective_function_value if optimal else -math.inf
    if not optimal and info.primal_solution_status != int(highspy.SolutionStatus.kSolutionStatusFeasible):
        return Solution("stopped", bound=bound)
    values = np.array(highs.getSolution().col_value)
    return Solution(
        "optimal" if optimal else "stopped", values, info.objective_function_value, bound, info.simplex_iteration_count
    )


def _load(highs: Any, milp: Milp) -> None:
    status = highs.passModel(
        len(milp.cost),
        len(milp.row_lower),
        len(milp.columns),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        milp.offset,
        milp.cost,
        milp.lower,
        milp.upper,
        milp.row_lower,
        milp.row_upper,
        milp.row_starts.astype(np.int32),
        milp.columns.astype(np.int32),
        milp.coefficients,
        milp.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refuses the model as malformed")


@contextmanager
def _interruptible(highs: Any) -> Iterator[None]:
    """Let Ctrl-C stop the search. Python handles a signal only while it runs code of its own, such as a callback."""
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield
        return
    caught: list[Any] = []

    def poll(event: Any) -> None:
        if caught:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(poll)
    signal.signal(signal.SIGINT, lambda *received: caught.append(received))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        highs.cbMipInterrupt.clear()
    if caught:
        previous(*caught[0])
        raise KeyboardInterrupt
