"""Finding and setting up the engine. The tests of this file build on one another."""

import os
import zipfile
from pathlib import Path

import pytest
import qgis.utils
from planner import PLUGIN, wait_until
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtWidgets import QFileDialog

ENGINE_PYTHON = os.environ.pop("UAM_GEO_PYTHON")


def environments():
    return list(Path(QgsApplication.qgisSettingsDirPath(), "uam_geo").glob("engine-*"))


def choose(monkeypatch, python):
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_, **__: (str(python), ""))


def program(path, script):
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return path


@pytest.fixture
def offline_pip(monkeypatch):
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")


def test_without_an_engine_the_panel_offers_to_set_one_up(planner):
    assert planner.panel.engine_box.set_up.isVisible()
    assert "Set up the engine" in planner.fail(planner.panel.demo)


def test_a_variable_that_names_no_program_is_explained(planner, monkeypatch, tmp_path):
    monkeypatch.setenv("UAM_GEO_PYTHON", str(tmp_path / "absent"))
    error = planner.fail(planner.panel.demo)
    assert "absent" in error
    assert "UAM_GEO_PYTHON" in error


def test_an_engine_of_another_version_is_noticed(planner, monkeypatch, tmp_path):
    choose(monkeypatch, program(tmp_path / "python", "echo uam-geo 0.0.9"))
    assert "version 0.0.9" in planner.fail(planner.panel.engine_box.choose)
    assert planner.panel.engine_box.isVisible()


def test_a_python_that_is_too_old_is_explained(planner, monkeypatch, tmp_path):
    choose(monkeypatch, program(tmp_path / "python", "echo 3.9"))
    assert "has no working uam-geo" in planner.fail(planner.panel.engine_box.choose)
    error = planner.fail(planner.panel.engine_box.set_up)
    assert "needs Python 3.11 or newer" in error
    assert "is Python 3.9" in error


def test_a_failed_download_is_explained_and_leaves_nothing(planner, monkeypatch, tmp_path, offline_pip):
    """To save time, this Python links a pip into a new environment, where others install one."""
    (pip,) = Path(ENGINE_PYTHON).parents[1].glob("lib/python3*/site-packages/pip")
    link = f'"{ENGINE_PYTHON}" -m venv --without-pip "$3" && ln -s "{pip}" "$3"/lib/python3*/site-packages'
    choose(monkeypatch, program(tmp_path / "python", f'if [ "$2" = venv ]; then {link}; else echo 3.11; fi'))
    planner.fail(planner.panel.engine_box.choose)
    assert "could not be downloaded" in planner.fail(planner.panel.engine_box.set_up)
    assert not environments()


def test_an_existing_engine_can_be_chosen_despite_qgiss_own_variables(planner, monkeypatch):
    monkeypatch.setenv("PYTHONHOME", "/the/python/of/qgis")
    choose(monkeypatch, ENGINE_PYTHON)
    planner.click(planner.panel.engine_box.choose)
    QgsProject.instance().clear()  # opening another project must not break this off
    planner.settle()
    assert not planner.panel.engine_box.isVisible()
    assert "window" in planner.panel.resolve.separation.editors


def test_the_button_installs_the_wheel_of_the_zip_and_the_profile_remembers_it(
    planner, monkeypatch, tmp_path, offline_pip
):
    """In place of a download, pip gets one small wheel that lends it the dependencies of the tests' environment."""
    (packages,) = Path(ENGINE_PYTHON).parents[1].glob("lib/python3*/site-packages")
    with zipfile.ZipFile(tmp_path / "lent-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr("lent.pth", str(packages))
        wheel.writestr("lent-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: lent\nVersion: 1\n")
        wheel.writestr("lent-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        wheel.writestr("lent-1.dist-info/RECORD", "")
    (tmp_path / "requirements.txt").write_text(Path(wheel.filename).as_uri())
    monkeypatch.setenv("PIP_REQUIREMENT", (tmp_path / "requirements.txt").as_uri())
    monkeypatch.setenv("PIP_NO_DEPS", "1")
    box, steps = planner.panel.engine_box, set()
    box.menu.menu().actions()[0].trigger()
    wait_until(lambda: steps.add(planner.panel.context.runner.step.text()) or not planner.panel.context.runner.busy)
    assert not planner.problem
    assert "Making the engine's environment…" in steps
    (environment,) = environments()
    assert list(environment.glob("lib/python3*/site-packages/uam_geo/data/corridors.shp"))

    qgis.utils.unloadPlugin(PLUGIN)
    planner.load_plugin()
    assert planner.panel.engine_box.engine.python == environment / "bin" / "python"
