import highspy
import pyomo.environ as pyo
import pytest

from tests.planning.checks import assert_sound
from tests.skies import NOON, flying
from uam_geo.errors import InputError
from uam_geo.planning.tactical.deconflict import deconflict
from uam_geo.planning.tactical.pyomo_model import tactical_model

TRIPS = [("A", "W", "E", 0), ("B", "S", "N", 0), ("C", "W", "N", 60)]


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_written_model_has_the_optimum_of_the_fast_method(tmp_path, suffix):
    plan, path = flying(*TRIPS), str(tmp_path / f"model.{suffix}")
    tactical_model(plan).write(path)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0)
    solver.readModel(path)
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(deconflict(plan).objective, abs=0.05)


def test_a_users_constraint_is_obeyed_and_the_result_is_verified():
    def close_the_pad(model):
        model.closed = pyo.Constraint(expr=model.earliest_s["A", 0] >= NOON + 5400)

    result = deconflict(flying(*TRIPS), customise=close_the_pad)
    assert (result.status, result.after.flight("A").departure_s) == ("optimal", NOON + 5400)
    assert_sound(result)


def test_a_users_constraint_that_nothing_meets_gives_no_conflict_free_result():
    def too_soon(model):
        model.soon = pyo.Constraint(expr=model.earliest_s["A", 3] <= NOON)

    assert deconflict(flying(TRIPS[0]), customise=too_soon).status == "infeasible"


def test_another_solver_finds_the_same_optimum():
    plan = flying(*TRIPS)
    other = deconflict(plan, settings=plan.settings.replace(solver="scip_direct"))
    assert (other.status, other.objective) == ("optimal", pytest.approx(deconflict(plan).objective, abs=0.05))


def test_a_solver_that_is_not_installed_is_named():
    with pytest.raises(InputError, match="Pyomo finds no solver 'nonesuch'"):
        deconflict(flying(*TRIPS, solver="nonesuch"))
