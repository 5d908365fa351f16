import subprocess

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.opt import SolverResults, TerminationCondition

from benchmarks.solvers import market_split
from uam_geo.errors import SolverError
from uam_geo.milp.budget import Budget
from uam_geo.milp.pyomo import PyomoMilp, solve_with_pyomo


def solved(solver, seconds):
    return solve_with_pyomo(PyomoMilp.of(market_split(), "split", "cost"), solver, Budget.of(seconds))


def answering(monkeypatch, solve):
    """Put a stand-in in the place of every solver."""
    monkeypatch.setattr(pyo, "SolverFactory", lambda name: type("StandIn", (), {"solve": staticmethod(solve)}))


@pytest.mark.parametrize("solver", ["appsi_highs", "scip_persistent", "cbc", "glpk"])
def test_at_its_limit_a_solver_returns_a_solution_that_meets_every_row(solver):
    solved(solver, 0)  # Loading the solver must not use up the limit.
    solution, milp = solved(solver, 0.4), market_split()
    rows = np.add.reduceat(milp.coefficients * solution.values[milp.columns], milp.row_starts[:-1])
    assert solution.status == "stopped"
    assert rows == pytest.approx(milp.row_lower, abs=1e-3)
    assert solution.bound < solution.objective


@pytest.mark.parametrize(("solver", "option"), [("gurobi_direct", "TimeLimit"), ("cplex_direct", "timelimit")])
def test_a_solver_is_given_the_limit_by_its_own_name_and_a_relaxation_is_no_solution(monkeypatch, solver, option):
    def solve(model, options, **_):
        assert 0 < options[option] <= 30
        results = SolverResults()
        results.solver.termination_condition = TerminationCondition.intermediateNonInteger
        results.solution.add()
        return results

    answering(monkeypatch, solve)
    solution = solved(solver, 30)
    assert (solution.status, solution.values) == ("stopped", None)


def test_a_solver_that_overruns_is_stopped_and_one_that_fails_is_named(monkeypatch):
    errors = iter([subprocess.TimeoutExpired("cbc", 1), RuntimeError("no licence")])

    def solve(*_, **__):
        raise next(errors)

    answering(monkeypatch, solve)
    assert solved("cbc", 1).status == "stopped"
    with pytest.raises(SolverError, match="cbc failed: no licence"):
        solved("cbc", 1)
