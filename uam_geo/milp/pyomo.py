"""MILPs as Pyomo models, and their solution by any solver that Pyomo drives."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.opt import TerminationCondition

from uam_geo.errors import InputError, SolverError
from uam_geo.milp.budget import Budget
from uam_geo.milp.highs import ABSOLUTE_GAP
from uam_geo.milp.model import Linear, Milp, Solution

_GAP_OPTIONS = {
    "highs": "mip_rel_gap",
    "gurobi": "MIPGap",
    "cplex": "mipgap",
    "cbc": "ratio",
    "glpk": "mipgap",
    "scip": "limits/gap",
}
_INFEASIBLE = (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded)
_STOPPED = (TerminationCondition.maxTimeLimit, TerminationCondition.maxIterations, TerminationCondition.feasible)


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
    logger = logging.getLogger("pyomo.opt")
    level = logger.level
    logger.setLevel(logging.ERROR)  # Pyomo logs a traceback for a name that it does not know.
    try:
        # This interface to HiGHS reports a time limit with or without a solution.
        name = "appsi_highs" if name == "highs" else name
        available = pyo.SolverFactory(name).available(exception_flag=False)
    finally:
        logger.setLevel(level)
    if not available:
        raise InputError(f"setting solver: Pyomo finds no solver {name!r}; install it, or use highs")
    return name


def solve_with_pyomo(translated: PyomoMilp, name: str, budget: Budget, *, gap: float = 0.0) -> Solution:
    """Solve to a relative `gap`, or until the budget's time is spent."""
    milp, model = translated.milp, translated.model
    if not translated.columns:
        return Solution("optimal", np.empty(0), milp.offset, milp.offset)
    options = {option: gap for solver, option in _GAP_OPTIONS.items() if solver in name}
    limit = {"timelimit": math.ceil(budget.seconds)} if math.isfinite(budget.deadline) else {}
    results = pyo.SolverFactory(name).solve(model, load_solutions=False, options=options, **limit)
    ending = results.solver.termination_condition
    if ending in _INFEASIBLE:
        return Solution("infeasible")
    if ending != TerminationCondition.optimal and ending not in _STOPPED:
        raise SolverError(f"{name} failed: {ending}")
    if not len(results.solution):
        return Solution("stopped")
    model.solutions.load_from(results)
    # A column that no row or cost mentions is given no value.
    values = np.array([column.value for column in translated.columns], dtype=float)
    values = np.where(np.isnan(values), np.clip(0, milp.lower, milp.upper), values)
    objective = float(milp.cost @ values) + milp.offset
    if ending == TerminationCondition.optimal:
        return Solution("optimal", values, objective, objective - max(gap * abs(objective), ABSOLUTE_GAP))
    bound = results.problem.lower_bound
    return Solution("stopped", values, objective, -math.inf if bound is None else float(bound))


def _by_name(runs: tuple[tuple[str, int], ...]) -> dict[str, list[int]]:
    indices: dict[str, list[int]] = defaultdict(list)
    for index, name in enumerate(name for name, count in runs for _ in range(count)):
        indices[name].append(index)
    return indices


def _finite(bound: float) -> float | None:
    return float(bound) if math.isfinite(bound) else None
