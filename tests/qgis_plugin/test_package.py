import ast
import configparser
import sys
import zipfile

import pytest

import uam_geo


@pytest.fixture
def archive(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as opened:
        yield opened


def sources(archive):
    return {name: archive.read(name) for name in archive.namelist() if name.endswith(".py")}


def test_the_zip_is_one_folder_with_a_licence_and_the_engine_of_its_own_version(archive, plugin_zip):
    metadata = configparser.ConfigParser()
    metadata.read_string(archive.read("uam_geo_qgis/metadata.txt").decode())
    assert metadata["general"]["version"] == uam_geo.__version__
    assert "author" not in metadata["general"]
    assert {name.split("/")[0] for name in archive.namelist()} == {"uam_geo_qgis"}
    assert "uam_geo_qgis/LICENSE" in archive.namelist()
    assert f"uam_geo_qgis/wheels/uam_geo-{uam_geo.__version__}-py3-none-any.whl" in archive.namelist()
    assert plugin_zip.stat().st_size < 25e6


def test_the_plugin_is_python_3_7_and_imports_only_qgis_and_the_standard_library(archive):
    imported = set()
    for name, source in sources(archive).items():
        for node in ast.walk(ast.parse(source, name, feature_version=(3, 7))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    assert imported - sys.stdlib_module_names == {"qgis"}
