"""The steps of the trial, which QGIS runs once it has started."""

import os
import sys
import time
import traceback
from pathlib import Path

import pyplugin_installer
import qgis.utils
from planner import PLUGIN, Planner, cells, group_names
from qgis.core import Qgis, QgsApplication, QgsProject
from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QFileDialog, QToolBar

OUT = Path(os.environ["TRIAL_OUT"])
iface = qgis.utils.iface
planner = Planner(iface)
started = time.monotonic()


def say(*words: object) -> None:
    """Print a line with the time since the start."""
    print(f"{time.monotonic() - started:5.0f} s ", *words, file=sys.__stdout__, flush=True)


def screenshot(name: str) -> None:
    """Save the screen, once the map is drawn."""
    QTest.qWait(2500)
    planner.canvas.waitWhileRendering()
    QTest.qWait(500)
    QApplication.primaryScreen().grabWindow(0).save(str(OUT / f"{name}.png"))


def install() -> None:
    """Install the zip, and set the engine up."""
    window = iface.mainWindow()
    window.setGeometry(QApplication.primaryScreen().geometry())
    window.findChild(QDockWidget, "Browser").hide()
    for toolbar in window.findChildren(QToolBar):
        if toolbar.parent() is window:
            toolbar.setVisible(toolbar.objectName() in ("mFileToolBar", "mMapNavToolBar", "mPluginToolBar"))
    pyplugin_installer.instance().installFromZipFile(os.environ["TRIAL_ZIP"])
    planner.open_panel()
    window.resizeDocks([window.findChild(QDockWidget, "Layers"), planner.panel], [300, 440], Qt.Orientation.Horizontal)
    if planner.panel.engine_box.engine is None:
        screenshot("first-use")
        planner.do(planner.panel.engine_box.set_up)
    say("QGIS", Qgis.QGIS_VERSION, "has the engine in", planner.panel.engine_box.engine.python)


def own_city() -> None:
    """Build the given city's network, resolve a random intruder, and save the result."""
    panel = planner.panel
    table = QUrl.fromLocalFile(os.environ["TRIAL_VERTIPORTS"])
    table.setQuery("xField=lon&yField=lat&crs=EPSG:4326")
    panel.network.corridors.setLayer(iface.addVectorLayer(os.environ["TRIAL_CORRIDORS"], "", "ogr"))
    panel.network.vertiports.setLayer(iface.addVectorLayer(table.toString(), "vertiports", "delimitedtext"))
    planner.do(panel.network.build)
    say(panel.network.summary.text().replace("\n", " "))
    screenshot("network")
    planner.pick(panel.disruption.source, "random")
    planner.click(panel.resolve.escalate)
    planner.do(panel.resolve.resolve)
    say(planner.outcome.verdict, group_names())
    assert planner.banner[1] == "good"
    assert cells(panel.results.conflicts)
    screenshot("result")
    QFileDialog.getSaveFileName = lambda *_: (str(OUT / "result"), "")
    planner.do(panel.results.save)


def demo_city() -> None:
    """Load the demo city, draw an intruder, and resolve it."""
    panel = planner.panel
    iface.newProject(False)
    planner.do(panel.demo)
    planner.do(panel.traffic.plan)
    planner.type(panel.disruption.editor.fields["intruder"]["time"], "08:30")
    planner.type(panel.disruption.editor.fields["intruder"]["speed"], "60 kt")
    planner.click(panel.disruption.editor.add)
    planner.draw((-73.85, 40.56), (-73.92, 40.69), (-74.00, 40.79), (-74.14, 40.80))
    screenshot("out-of-date")
    planner.click(panel.resolve.escalate)
    planner.do(panel.resolve.resolve)
    say(planner.outcome.verdict)
    assert planner.banner[1] == "good"
    assert QgsProject.instance().crs() == panel.network.corridors.currentLayer().crs()
    controller = planner.canvas.temporalController()
    controller.setCurrentFrameNumber(controller.currentFrameNumber() - 18)  # the intruder is out from under the marker
    planner.reach(panel.results.advisories)
    iface.messageBar().clearWidgets()
    screenshot("demo")
    planner.click_row(panel.results.conflicts, 0)
    screenshot("conflict")
    planner.do(panel.design.measure)
    say(panel.design.summary.text())
    for view in ("load", "delay", "intruders"):
        planner.pick(panel.design.view, view)
        screenshot(f"design-{view}")


def refuse_dialogs() -> None:
    """Fail if anything stops the work with a question."""
    dialog = QApplication.activeModalWidget()
    if dialog:
        say("A dialog is waiting:", dialog.windowTitle())
        QApplication.primaryScreen().grabWindow(0).save(str(OUT / "failure.png"))
        os._exit(1)


def main() -> None:
    """Take every step, and leave QGIS by its own way out."""
    raised = []
    sys.excepthook = lambda kind, error, trace: raised.append(error)
    try:
        install()
        own_city()
        demo_city()
        assert qgis.utils.unloadPlugin(PLUGIN)
        assert QgsApplication.processingRegistry().providerById("uam_geo") is None
        assert not raised, raised
    except Exception:  # noqa: BLE001 - or else QGIS would wait on a dialog
        say(traceback.format_exc())
        screenshot("failure")
        os._exit(1)
    say("Every step held.")
    QgsProject.instance().setDirty(False)
    iface.actionExit().trigger()


watchdog = QTimer()
watchdog.timeout.connect(refuse_dialogs)
watchdog.start(5000)
QTimer.singleShot(2000, main)
