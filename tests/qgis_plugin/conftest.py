import pytest

from tests.qgis_plugin import launch, warm_engine

warm_python = pytest.fixture(scope="session")(warm_engine.serving)


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    return launch.build_zip(tmp_path_factory.mktemp("plugin"))


@pytest.fixture
def home(tmp_path):
    """Every profile, and so every file of the plugin, lies under a path with spaces and accents."""
    folder = tmp_path / "Aménagement de São Paulo"
    folder.mkdir()
    return folder


@pytest.fixture
def qgis_environment(plugin_zip, home):
    if not launch.has_qgis():
        pytest.skip("QGIS and Xvfb are not installed")
    return launch.fresh_profile(plugin_zip, home)


@pytest.fixture
def warm_environment(qgis_environment, warm_python):
    return qgis_environment | {"COLD_PYTHON": qgis_environment["UAM_GEO_PYTHON"], "UAM_GEO_PYTHON": str(warm_python)}
