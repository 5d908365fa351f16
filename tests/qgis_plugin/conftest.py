import pytest

from tests.qgis_plugin import launch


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
