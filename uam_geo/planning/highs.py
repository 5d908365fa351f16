"""Programmes handed straight to HiGHS, within a budget."""

import math
import signal
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from uam_geo.errors import SolverError
from uam_geo.planning.programme import Programme, Solution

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
"""On small programmes these heuristics cost far more than the search that they shorten."""

_ITERATIONS_PER_NODE = 20
_Status = highspy.HighsModelStatus


@dataclass
class Budget:
    """What is left of a limit on time, and of one on work. Work is counted in simplex iterations."""

    deadline: float = math.inf
    work: float = math.inf

    @classmethod
    def of(cls, seconds: float, work: int | None = None) -> "Budget":
        """Return a budget that starts now."""
        return cls(time.monotonic() + seconds, math.inf if work is None else work)

    @property
    def seconds(self) -> float:
        """The time left."""
        return max(self.deadline - time.monotonic(), 0.0)

    @property
    def spent(self) -> bool:
        """Whether either limit has been reached."""
        return self.work <= 0 or self.seconds <= 0

    @contextmanager
    def share(self, fraction: float) -> Iterator["Budget"]:
        """Lend a part of what is left."""
        lent = self.work * fraction
        part = Budget(time.monotonic() + self.seconds * fraction, lent)
        yield part
        if math.isfinite(lent):
            self.work -= lent - part.work


def solve_with_highs(
    programme: Programme,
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
    _load(highs, programme)
    if start:
        highs.setSolution(len(start), np.array(list(start), dtype=np.int32), np.array(list(start.values())))
    with _interruptible(highs):
        highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    budget.work -= max(info.simplex_iteration_count, 0) + _ITERATIONS_PER_NODE
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        return Solution("infeasible")
    if status == _Status.kModelEmpty:
        return Solution("optimal", np.empty(0), programme.offset, programme.offset)
    if status not in (_Status.kOptimal, _Status.kTimeLimit, _Status.kSolutionLimit):
        raise SolverError(f"HiGHS failed: {highs.modelStatusToString(status)}")
    optimal = status == _Status.kOptimal
    bound = info.mip_dual_bound if programme.integer.any() else info.objective_function_value if optimal else -math.inf
    if not optimal and info.primal_solution_status != int(highspy.SolutionStatus.kSolutionStatusFeasible):
        return Solution("stopped", bound=bound)
    values = np.array(highs.getSolution().col_value)
    return Solution(
        "optimal" if optimal else "stopped", values, info.objective_function_value, bound, info.simplex_iteration_count
    )


def _load(highs: Any, programme: Programme) -> None:
    highs.passModel(
        len(programme.cost),
        len(programme.row_lower),
        len(programme.columns),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        programme.offset,
        programme.cost,
        programme.lower,
        programme.upper,
        programme.row_lower,
        programme.row_upper,
        programme.row_starts.astype(np.int32),
        programme.columns.astype(np.int32),
        programme.coefficients,
        programme.integer.astype(np.int32),
    )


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
