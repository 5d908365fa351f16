"""The tactical MILP as a Pyomo model: to write to a file, to extend, or to hand to another solver."""

import logging
import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.opt import TerminationCondition

from uam_geo.errors import InputError, SolverError
from uam_geo.milp.budget import Budget
from uam_geo.milp.highs import ABSOLUTE_GAP
from uam_geo.milp.model import Milp, Solution
from uam_geo.planning.resolution import Resolution
from uam_geo.planning.tactical.setup import TacticalSetup
from uam_geo.planning.timing.constraint_generation import Backend
from uam_geo.planning.timing.formulation import Formulation
from uam_geo.planning.timing.solve import one_shot
from uam_geo.settings import Settings
from uam_geo.traffic.events import Event
from uam_geo.traffic.schedule import Schedule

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


def tactical_model(
    plan: Schedule | Resolution,
    events: Iterable[Event] = (),
    *,
    settings: Settings | None = None,
    now: str | float | None = None,
) -> pyo.ConcreteModel:
    """Return the one-shot MILP of a disruption, with every flight and encounter in it.

    ``model.earliest_s[flight, seq]`` is a waypoint's time. Holds are capped at an hour, and a second of a priority
    flight's hold counts as 1,000. The fair objective has its first tangents only, and may be a ninth too low.
    """
    formulation = one_shot(TacticalSetup.of(plan, tuple(events), settings, now).arrays, every_waypoint=True)
    return _model(formulation, formulation.milp)[0]


def pyomo_backend(name: str, customise: Callable[[Any], None] | None) -> Backend:
    """Return a way to solve MILPs through Pyomo, after `customise` has seen each model."""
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

    def solve(formulation: Formulation, milp: Milp, budget: Budget, gap: float) -> Solution:
        model, columns = _model(formulation, milp)
        if customise:
            customise(model)
        if not columns:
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
        values = np.array([column.value for column in columns], dtype=float)
        values = np.where(np.isnan(values), np.clip(0, milp.lower, milp.upper), values)
        objective = float(milp.cost @ values) + milp.offset
        if ending == TerminationCondition.optimal:
            return Solution("optimal", values, objective, objective - max(gap * abs(objective), ABSOLUTE_GAP))
        bound = results.problem.lower_bound
        return Solution("stopped", values, objective, -math.inf if bound is None else float(bound))

    return solve


def _model(formulation: Formulation, milp: Milp) -> tuple[pyo.ConcreteModel, list[Any]]:
    """Return the MILP as a model, and its variables in the order of the columns."""
    model = pyo.ConcreteModel("tactical_deconfliction")
    columns: list[Any] = [None] * len(milp.cost)
    for name, indices in _by_name(milp.column_names).items():
        model.add_component(name, variable := pyo.Var(range(len(indices))))
        for column, index in zip(variable.values(), indices, strict=True):
            column.domain = pyo.Integers if milp.integer[index] else pyo.Reals
            column.bounds = _finite(milp.lower[index]), _finite(milp.upper[index])
            columns[index] = column

    def linear(indices: Iterable[int], coefficients: Iterable[float]) -> Any:
        return pyo.quicksum(float(c) * columns[i] for i, c in zip(indices, coefficients, strict=True) if i >= 0 and c)

    for name, indices in _by_name(milp.row_names).items():
        model.add_component(name, rows := pyo.ConstraintList())
        for index in indices:
            span = slice(milp.row_starts[index], milp.row_starts[index + 1])
            low, high = _finite(milp.row_lower[index]), _finite(milp.row_upper[index])
            body = linear(milp.columns[span], milp.coefficients[span])
            rows.add(body == low if low == high else (low, body, high))
    model.change = pyo.Objective(expr=linear(range(len(columns)), milp.cost) + milp.offset)

    arrays = formulation.arrays
    waypoints = arrays.waypoints_of(formulation.members)
    waypoints = waypoints[~arrays.free[waypoints] | np.isin(waypoints, formulation.waypoints)]
    flights = arrays.traffic.flight_at[waypoints]
    times = {
        (arrays.envelopes[flight].flight.id, int(number)): linear(indices, coefficients) + float(base)
        for flight, number, indices, coefficients, base in zip(
            flights,
            waypoints - arrays.traffic.starts[flights],
            *formulation.terms(waypoints[:, None], np.ones((len(waypoints), 1))),
            strict=True,
        )
    }
    model.earliest_s = pyo.Expression(list(times), initialize=times)
    return model, columns


def _by_name(runs: tuple[tuple[str, int], ...]) -> dict[str, list[int]]:
    indices: dict[str, list[int]] = defaultdict(list)
    for index, name in enumerate(name for name, count in runs for _ in range(count)):
        indices[name].append(index)
    return indices


def _finite(bound: float) -> float | None:
    return float(bound) if math.isfinite(bound) else None
