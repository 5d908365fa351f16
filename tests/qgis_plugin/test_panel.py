import pytest

from tests.qgis_plugin import launch, warm_engine

WARM = {"check_demo.py", "check_hills.py", "check_town.py"}

warm_python = pytest.fixture(scope="module")(warm_engine.serving)


@pytest.mark.parametrize("checks", sorted(path.name for path in launch.INSIDE.glob("check_*.py")))
def test_the_panel_passes_its_checks_in_real_qgis(checks, qgis_environment, home, request):
    if checks in WARM:
        qgis_environment["COLD_PYTHON"] = qgis_environment["UAM_GEO_PYTHON"]
        qgis_environment["UAM_GEO_PYTHON"] = str(request.getfixturevalue("warm_python"))
    ran = launch.run_inside(checks, qgis_environment, home)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    assert " passed" in ran.stdout
    assert " skipped" not in ran.stdout
