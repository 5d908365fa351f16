"""MILPs as Pyomo models, and their solution by any solver that Pyomo drives."""

import logging
import math
import subprocess
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.opt import SolverStatus, TerminationCondition
from pyomo.opt.solver import SystemCallSolver
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from uam_geo.arrays import Floats
from uam_geo.errors import InputError, SolverError
from uam_geo.milp.budget import Budget
from uam_geo.milp.highs import ABSOLUTE_GAP
from uam_geo.milp.model import Linear, Milp, Solution

_OPTIONS = {
    "highs": ("mip_rel_gap", "time_limit"),
    "gurobi": ("MIPGap", "TimeLimit"),
    "cplex": ("mip_tolerances_mipgap", "timelimit"),
    "cbc": ("ratio", "sec"),
    "glpk": ("mipgap", "tmlim"),
    "scip": ("limits/gap", "limits/time"),
}
"""Each solver's own names for its relative gap and its time limit. Several interfaces ignore Pyomo's ``timelimit``."""
_BETTER_INTERFACES = {"highs": "appsi_highs", "appsi_cbc": "cbc"}
"""The same solvers, by interfaces that report a time limit rightly, with a solution or without."""
_GRACE_S = 2
"""How long after its limit a solver's process may take to write its answer, before Pyomo ends it."""
_WHOLE = 1e-4
_INFEASIBLE = (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded)
_STOPPED = (
    TerminationCondition.maxTimeLimit,
    TerminationCondition.maxIterations,
    TerminationCondition.maxEvaluations,
    TerminationCondition.feasible,
    TerminationCondition.intermediateNonInteger,
)


@dataclass(frozen=True, eq=False)
class PyomoMilp:
    """A MILP, the same as a Pyomo model, and the model's variables in the order of the MILP's columns."""

    milp: Milp
    model: pyo.ConcreteModel
    columns: list[Any]

    @classmethod
    def of(cls, milp: Milp, name: str, objective: str) -> "PyomoMilp":
        """Translate a MILP, with a component for each name of its columns and rows, and one named `objective`."""
        translated = cls(milp, model := pyo.ConcreteModel(name), [None] * len(milp.cost))
        for block, indices in _by_name(milp.column_names).items():
            model.add_component(block, variable := pyo.Var(range(len(indices))))
            for column, index in zip(variable.values(), indices, strict=True):
                column.domain = pyo.Integers if milp.integer[index] else pyo.Reals
                column.bounds = _finite(milp.lower[index]), _finite(milp.upper[index])
                translated.columns[index] = column
        for block, indices in _by_name(milp.row_names).items():
            model.add_component(block, rows := pyo.ConstraintList())
            for index in indices:
                span = slice(milp.row_starts[index], milp.row_starts[index + 1])
                low, high = _finite(milp.row_lower[index]), _finite(milp.row_upper[index])
                body = translated._sum(milp.columns[span], milp.coefficients[span])
                rows.add(body == low if low == high else (low, body, high))
        cost = translated._sum(range(len(milp.cost)), milp.cost) + milp.offset
        model.add_component(objective, pyo.Objective(expr=cost))
        return translated

    def expressions(self, linear: Linear) -> list[Any]:
        """Return each row of `linear` in the model's variables."""
        rows = zip(linear.columns, linear.coefficients, linear.constant.tolist(), strict=True)
        return [self._sum(columns, coefficients) + constant for columns, coefficients, constant in rows]

    def _sum(self, columns: Iterable[int], coefficients: Iterable[float]) -> Any:
        terms = zip(columns, coefficients, strict=True)
        return pyo.quicksum(float(factor) * self.columns[index] for index, factor in terms if index >= 0 and factor)


def available_solver(name: str) -> str:
    """Return the name of Pyomo's interface to a solver, or raise an error if it is not installed."""
    name = _BETTER_INTERFACES.get(name, name)
    with _quiet():
        available = pyo.SolverFactory(name).available(exception_flag=False)
    if not available:
        raise InputError(f"setting solver: Pyomo finds no solver {name!r}; install it, or use highs")
    return name


def solve_with_pyomo(translated: PyomoMilp, name: str, budget: Budget, *, gap: float = 0.0) -> Solution:
    """Solve to a relative `gap`, or until the budget's time is spent. Then the best solution so far is returned."""
    milp = translated.milp
    if not translated.columns:
        return Solution("optimal", np.empty(0), milp.offset, milp.offset)
    try:
        results = _results(translated.model, name, budget, gap)
    except subprocess.TimeoutExpired:
        return Solution("stopped")
    termination = results.solver.termination_condition
    if termination in _INFEASIBLE:
        # CBC also says so when its time ends while it preprocesses.
        return Solution("stopped" if budget.spent else "infeasible")
    if termination != TerminationCondition.optimal and termination not in _STOPPED and not budget.spent:
        raise SolverError(f"{name} failed: {termination}")
    values = _values(translated, results)
    if values is None:
        return Solution("stopped")
    objective = float(milp.cost @ values) + milp.offset
    if termination == TerminationCondition.optimal:
        return Solution("optimal", values, objective, objective - max(gap * abs(objective), ABSOLUTE_GAP))
    bound = results.problem.lower_bound
    return Solution(
        "stopped", values, objective, bound if isinstance(bound, float) and bound < objective else -math.inf
    )


def _results(model: pyo.ConcreteModel, name: str, budget: Budget, gap: float) -> Any:
    solver = pyo.SolverFactory(name)
    gap_option, time_option = next((names for family, names in _OPTIONS.items() if family in name), ("", ""))
    options, limit = {gap_option: gap} if gap_option else {}, {}
    try:
        if isinstance(solver, PersistentSolver):
            solver.set_instance(model)
        if math.isfinite(budget.deadline):
            # To several solvers zero means no limit, and those that run as a process may take whole seconds only.
            is_process = isinstance(solver, SystemCallSolver)
            seconds = max(math.ceil(budget.seconds), 1) if is_process else max(budget.seconds, 0.01)
            options |= {time_option: seconds} if time_option else {}
            # Pyomo hands its own limit to GLPK last, where it would overrule the option.
            limit["timelimit"] = seconds + _GRACE_S * (is_process and "glpk" not in name and bool(time_option))
        with _quiet():
            return solver.solve(model, load_solutions=False, options=options, **limit)
    except subprocess.TimeoutExpired:
        raise
    except Exception as error:  # Each solver has errors of its own, such as for a licence that limits the size.
        raise SolverError(f"{name} failed: {error}") from error


def _values(translated: PyomoMilp, results: Any) -> Floats | None:
    """Return the columns' values, unless there are none or they are only those of a relaxation."""
    milp = translated.milp
    if not len(results.solution) or results.solver.termination_condition == TerminationCondition.intermediateNonInteger:
        return None
    results.solver.status = SolverStatus.ok  # Pyomo refuses to load what some interfaces return at a limit.
    translated.model.solutions.load_from(results)
    values = np.array([column.value for column in translated.columns], dtype=float)
    if np.isnan(values).all() and results.solver.termination_condition != TerminationCondition.optimal:
        return None
    # A column that no row or cost mentions is given no value.
    values = np.where(np.isnan(values), np.clip(0, milp.lower, milp.upper), values)
    return values if (np.abs(values - np.rint(values))[milp.integer] < _WHOLE).all() else None


@contextmanager
def _quiet() -> Iterator[None]:
    """Silence Pyomo, which logs a traceback for a name that it does not know and a warning at each limit."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)


def _by_name(runs: tuple[tuple[str, int], ...]) -> dict[str, list[int]]:
    indices: dict[str, list[int]] = defaultdict(list)
    for index, name in enumerate(name for name, count in runs for _ in range(count)):
        indices[name].append(index)
    return indices


def _finite(bound: float) -> float | None:
    return float(bound) if math.isfinite(bound) else None
