"""The dock panel: its tabs, and the jobs that join them."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtWidgets import QFrame, QLabel, QScrollArea, QTabWidget, QVBoxLayout, QWidget

from ..core.engine import Engine, Setting
from ..core.monitor import Monitor
from ..core.outcome import MEASURES, NETWORK, RESULT, Outcome
from ..core.request import Fingerprint, Request
from ..core.workspace import Workspace, copy_folder
from . import camera
from .choices import Choices
from .context import Context
from .demo import load_demo
from .design_tab import DesignTab
from .display import Display
from .disruption_tab import DisruptionTab
from .engine_box import EngineBox
from .messages import TITLE, Messages
from .network_tab import NetworkTab
from .resolve_tab import ResolveTab
from .results_tab import ResultsTab
from .runner import Runner
from .settings_form import SettingsForm
from .storage import Storage
from .traffic_tab import TrafficTab
from .verdict import Stamp
from .widgets import STYLE, Tab, row


class Panel(QgsDockWidget):
    """The whole job, from left to right."""

    def __init__(self, iface: Any) -> None:
        super().__init__(TITLE, iface.mainWindow())
        self.setObjectName("UamGeoPanel")
        project = QgsProject.instance()
        workspace, messages = Workspace(project), Messages(iface)
        display, measures = (Display(key, project, workspace, self._request, self) for key in (RESULT, MEASURES))
        runner = Runner(messages, workspace)
        self.context = context = Context(
            iface, project, Choices(project, self), workspace, messages, runner, display, measures
        )
        self._catalogue: list[Setting] = []
        self._looked = False

        self.engine_box = EngineBox(context)
        self.network = NetworkTab(context, lambda: self._run("Building the network", self._request(NETWORK)))
        self.demo = context.job("Load the demo city", lambda: load_demo(context, self.network))
        self.traffic = TrafficTab(context, self._plan)
        self.results = ResultsTab(context, self.open_folder)
        self.disruption = DisruptionTab(context, self._resolve, self.results.now_s)
        self.resolve = ResolveTab(context, self._resolve)
        self.design = DesignTab(context, lambda: self._run("Measuring the design", self._request(MEASURES)))
        self.tabs = QTabWidget()
        self.tabs.setUsesScrollButtons(False)
        self.tabs.tabBar().setObjectName("steps")
        self.tabs.tabBar().setExpanding(True)
        self._pages = {
            tab: _page(tab)
            for tab in (self.network, self.traffic, self.disruption, self.resolve, self.results, self.design)
        }
        for page, title in zip(
            self._pages.values(), ("Network", "Traffic", "Disruption", "Resolve", "Results", "Design")
        ):
            self.tabs.addTab(page, title)
        body = QWidget()
        body.setStyleSheet(STYLE)
        layout = QVBoxLayout(body)
        layout.setContentsMargins(6, 4, 6, 6)
        for widget in (row(self.demo, QLabel(), self.engine_box.menu, stretch=1), self.engine_box, self.tabs, runner):
            layout.addWidget(widget)
        self.setWidget(body)
        self.stamp = Stamp(iface.mapCanvas(), display)

        self.engine_box.ready.connect(self._describe_settings)
        self.resolve.file.fileChanged.connect(lambda: self._describe_settings(self._catalogue))
        self._storage = Storage(context, self)

    def showEvent(self, event: Any) -> None:
        """Start the engine on first sight, so that a closed panel costs QGIS nothing."""
        super().showEvent(event)
        if not self._looked and not self.context.runner.busy:
            self._looked = True
            self.engine_box.look()

    def turn_to(self, tab: Tab) -> None:
        """Bring a tab to the front."""
        self.tabs.setCurrentWidget(self._pages[tab])

    def open_folder(self, folder: Path) -> None:
        """Show a folder that the engine wrote earlier. A copy is shown, so nothing can change under the verdict."""
        copy = self.context.workspace.new_folder(Outcome.read(folder).kind)
        copy_folder(folder, copy)
        self._show(Outcome.read(copy), {}, turn=True)

    def dismantle(self) -> None:
        """End all work, and take everything down but the project's layers."""
        self.context.runner.stop()
        self._storage.close()
        self.context.messages.clear()
        self.hide()
        self.disruption.editor.tool.remove()
        self.stamp.setParent(self)
        self.stamp.hide()

    def _request(self, kind: str) -> Request:
        parts = self.network.parts()
        parts["settings"] = [*self.network.settings.options(), *self.resolve.network_options()]
        if kind == MEASURES:
            parts["settings"].append(self.resolve.escalation())
            return Request("study", {**parts, "study": self.design.options()})
        parts["land"] = [("--backdrop", self.network.backdrop.optional())]
        if kind == NETWORK:
            return Request("network", parts)
        parts["settings"] += self.resolve.solver_options()
        parts.update(flights=self.traffic.options(), disruptions=self.disruption.options())
        return Request("run", parts, self.disruption.one_by_one())

    def _plan(self) -> None:
        parts = {**self._request(RESULT).parts, "disruptions": []}
        self._run("Planning the flights", Request("run", parts))

    def _resolve(self) -> None:
        self._run("Resolving", self._request(RESULT), turn=True)

    def _run(self, title: str, request: Request, *, turn: bool = False) -> None:
        engine = Engine.current()
        folder = self.context.workspace.new_folder(request.command)

        def job(monitor: Monitor) -> tuple[Outcome, Fingerprint]:
            fingerprint = request.fingerprint(monitor)
            return Outcome.read(folder, request.run(engine, folder, monitor)), fingerprint

        self.context.runner.start(title, job, lambda made: self._show(*made, turn=turn), folder)

    def _show(self, outcome: Outcome, fingerprint: Fingerprint, *, turn: bool) -> None:
        context = self.context
        shown, other = (
            (context.measures, context.display) if outcome.kind == MEASURES else (context.display, context.measures)
        )
        shown.show(outcome, fingerprint)
        other.group.hide()
        if outcome.kind == RESULT:
            self.results.go_to_the_action()
            if not outcome.conflict_free:
                context.messages.alarm(outcome.verdict)
        if turn or (outcome.kind == RESULT and not outcome.conflict_free):
            self.turn_to({NETWORK: self.network, RESULT: self.results, MEASURES: self.design}[outcome.kind])
        if outcome.kind == MEASURES or not fingerprint:
            tracks = outcome.layer("tracks")
            camera.frame(context.iface.mapCanvas(), tracks.extent(), tracks.crs())

    def _describe_settings(self, catalogue: list[Setting]) -> None:
        self._catalogue = catalogue
        forms, others = self.findChildren(SettingsForm), self.resolve.others
        placed = {"escalate", *(name for each in forms if each is not others for name in each.names)}
        others.names = [setting.name for setting in catalogue if setting.name not in placed]
        for each in forms:
            each.describe(catalogue, from_file=bool(self.resolve.file.filePath()))


def _page(tab: Tab) -> Any:
    scroller = QScrollArea()
    scroller.setWidgetResizable(True)
    scroller.setFrameShape(QFrame.Shape.NoFrame)
    scroller.setWidget(tab)
    page = QWidget()
    layout = QVBoxLayout(page)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(0)
    layout.addWidget(scroller)
    footer = row(tab.footer)
    footer.layout().setContentsMargins(9, 6, 9, 9)
    layout.addWidget(footer)
    return page
