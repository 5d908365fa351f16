import pytest

from tests.qgis_plugin import launch


@pytest.mark.parametrize("checks", sorted(path.name for path in launch.INSIDE.glob("check_*.py")))
def test_the_panel_passes_its_checks_in_real_qgis(checks, qgis_environment, home):
    ran = launch.run_inside(checks, qgis_environment, home)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    assert " passed" in ran.stdout
    assert " skipped" not in ran.stdout
