import pytest

from tests.qgis_plugin import launch


@pytest.mark.parametrize("checks", sorted(path.name for path in launch.INSIDE.glob("check_*.py")))
def test_the_panel_passes_its_checks_in_real_qgis(checks, home, request):
    environment = request.getfixturevalue("qgis_environment" if checks == "check_engine.py" else "warm_environment")
    ran = launch.run_inside(checks, environment, home)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    assert " passed" in ran.stdout
    assert " skipped" not in ran.stdout
