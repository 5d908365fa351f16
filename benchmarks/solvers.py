"""Give each solver that Pyomo finds a timetable to resolve, and a MILP that it cannot finish within a time limit.

    python benchmarks/solvers.py [SOLVER ...] [--limit SECONDS]

The timetable must reach the optimum of the built-in HiGHS. The other is a market split, which is small enough for the
free editions of Gurobi and CPLEX: the solver must stop at the limit, by the clock, and return its best solution.
"""

import argparse
import time

import numpy as np

import uam_geo
from uam_geo.milp.budget import Budget
from uam_geo.milp.model import Milp, MilpBuilder
from uam_geo.milp.pyomo import PyomoMilp, available_solver, solve_with_pyomo

SOLVERS = (
    "appsi_highs scip_direct scip_persistent cbc appsi_cbc glpk gurobi gurobi_direct gurobi_persistent appsi_gurobi "
    "cplex_direct cplex_persistent appsi_cplex"
)


def market_split(rows: int = 6, columns: int = 50) -> Milp:
    """Return a MILP whose solutions are easy to find, and whose optimum is very hard to prove."""
    weights, model = np.random.default_rng(0).integers(0, 100, (rows, columns)), MilpBuilder()
    chosen, missing = model.columns("chosen", columns, 0, 1, integer=True), model.columns("missing", rows, cost=1)
    half = weights.sum(axis=1) // 2
    terms = np.column_stack([np.tile(chosen, (rows, 1)), missing])
    model.rows("half", terms, np.column_stack([weights, np.ones(rows)]), half, half)
    return model.build()


def main() -> None:
    """Print a row per solver."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("solvers", nargs="*", default=SOLVERS.split())
    parser.add_argument("--limit", type=float, default=2.0)
    given = parser.parse_args()
    settings = uam_geo.Settings().replace(trajectories="ideal", demand_period="10 min", objective="arrival")
    network = uam_geo.demo_network(settings=settings)
    plan = uam_geo.timetable(network, uam_geo.random_requests(network, 10, seed=1))
    optimum = uam_geo.deconflict(plan).objective or 0.0
    print(f"| solver | finds the optimum of {optimum:.0f} s | stops after | its best solution | its bound |")
    for solver in given.solvers:
        try:
            found = uam_geo.deconflict(plan, settings=settings.replace(solver=solver))
            agrees = found.status == "optimal" and abs((found.objective or 0.0) - optimum) < 0.05
            started = time.perf_counter()
            best = solve_with_pyomo(
                PyomoMilp.of(market_split(), "split", "cost"), available_solver(solver), Budget.of(given.limit)
            )
            seconds = time.perf_counter() - started
            print(f"| {solver} | {agrees} | {seconds:.1f} s | {best.objective:.0f} | {best.bound:.0f} |", flush=True)
        except uam_geo.UamGeoError as error:
            print(f"| {solver} | {error} |", flush=True)


if __name__ == "__main__":
    main()
