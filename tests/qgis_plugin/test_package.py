import ast
import configparser
import hashlib
import sys
import zipfile
from pathlib import Path

import pytest

import uam_geo
from qgis_plugin import package


@pytest.fixture
def archive(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as opened:
        yield opened


def metadata_of(archive):
    metadata = configparser.ConfigParser()
    metadata.read_string(archive.read("uam_geo_qgis/metadata.txt").decode())
    return metadata["general"]


def sources(archive):
    return {name: archive.read(name) for name in archive.namelist() if name.endswith(".py")}


def test_the_zip_is_one_folder_with_a_licence_and_the_engine_of_its_own_version(archive, plugin_zip):
    assert metadata_of(archive)["version"] == uam_geo.__version__
    assert "author" not in metadata_of(archive)
    assert {name.split("/")[0] for name in archive.namelist()} == {"uam_geo_qgis"}
    assert "uam_geo_qgis/LICENSE" in archive.namelist()
    assert f"uam_geo_qgis/wheels/uam_geo-{uam_geo.__version__}-py3-none-any.whl" in archive.namelist()
    assert plugin_zip.stat().st_size < 25e6


def test_the_zip_for_the_repository_has_its_metadata_and_pins_the_wheel_beside_it(archive, tmp_path, monkeypatch):
    (name,) = (name for name in archive.namelist() if name.endswith(".whl"))
    monkeypatch.setattr(package, "build_wheel", lambda folder: Path(archive.extract(name, folder)))
    about = {"author": "A", "email": "a@example.org", "tracker": "t", "repository": "https://example.org/a%20b"}
    options = [f"--out={tmp_path / 'p.zip'}", "--engine-url=https://example.org/files/"]
    monkeypatch.setattr(sys, "argv", ["package.py", *options, *(f"--{key}={value}" for key, value in about.items())])
    package.main()
    with zipfile.ZipFile(tmp_path / "p.zip") as published:
        entries, files = metadata_of(published), published.infolist()
    assert {key: entries[key] for key in about} == about
    assert entries["homepage"] == about["repository"]
    assert all(entries[key] for key in ("name", "description", "about", "version", "qgisMinimumVersion"))
    wheel = tmp_path / Path(name).name
    checksum = hashlib.sha256(wheel.read_bytes()).hexdigest()
    assert entries["engine"] == f"https://example.org/files/{wheel.name}#sha256={checksum}"
    assert {Path(file.filename).suffix for file in files} == {"", ".py", ".qss", ".sha256", ".svg", ".txt"}
    assert not [file for file in files if "/." in file.filename or file.external_attr >> 16 & 0o111]


def test_the_plugin_is_python_3_7_and_imports_only_qgis_and_the_standard_library(archive):
    imported = set()
    for name, source in sources(archive).items():
        for node in ast.walk(ast.parse(source, name, feature_version=(3, 7))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    assert imported - sys.stdlib_module_names == {"qgis"}
