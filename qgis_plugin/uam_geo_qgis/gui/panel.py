"""The dock panel: its tabs, and the jobs that join them."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import QEventLoop
from qgis.PyQt.QtWidgets import QApplication, QFrame, QLabel, QScrollArea, QTabWidget, QVBoxLayout, QWidget

from ..core.controls import Controls
from ..core.engine import Engine, Setting
from ..core.monitor import Monitor
from ..core.outcome import COMPARISON, IMPROVEMENT, MEASURES, NETWORK, RESULT, Outcome, Row
from ..core.request import Fingerprint, Option, Request
from ..core.workspace import Workspace, copy_folder
from . import camera
from .choices import Choices
from .context import Context
from .demo import load_demo
from .design.baseline import Baseline
from .design.compare_page import ComparePage
from .design.improve_page import ImprovePage
from .design.measure_page import MeasurePage
from .design.tab import DesignTab
from .display import Display
from .engine_box import EngineBox
from .inputs.settings_form import SettingsForm
from .messages import TITLE, Messages
from .network.tab import NetworkTab
from .operations.disruption_tab import DisruptionTab
from .operations.resolve_tab import ResolveTab
from .operations.traffic_tab import TrafficTab
from .results.profile import ProfileDock
from .results.tab import ResultsTab
from .results.verdict import Stamp
from .runner import Runner
from .storage import Storage
from .widgets.basic import Tab, row, style_sheet

_JOBS = {
    NETWORK: "Building the network",
    RESULT: "Resolving",
    MEASURES: "Measuring the design",
    COMPARISON: "Comparing with the baseline",
    IMPROVEMENT: "Searching for improvements",
}


class Panel(QgsDockWidget):
    """The whole job, from left to right."""

    def __init__(self, iface: Any) -> None:
        super().__init__(TITLE, iface.mainWindow())
        self.setObjectName("UamGeoPanel")
        project = QgsProject.instance()
        workspace, controls, messages = Workspace(project), Controls(), Messages(iface)
        kinds = (RESULT, MEASURES, COMPARISON, IMPROVEMENT)
        displays = [Display(kind, project, workspace, self._request, self) for kind in kinds]
        runner = Runner(messages, workspace, controls)
        self.context = context = Context(
            iface, project, Choices(project, self), workspace, controls, messages, runner, *displays
        )
        self._catalogue: list[Setting] = []
        self._looked = False

        self.engine_box = EngineBox(context)
        self.profile = ProfileDock(iface, context.display)
        self.network = NetworkTab(context, partial(self._make, NETWORK))
        self.demo = context.job("Load the demo city", lambda: load_demo(context, self.network, self.traffic))
        self.traffic = TrafficTab(context, self._plan, self._city_for_trips)
        self.traffic.flights.picked.connect(self._show_flight)
        self.results = ResultsTab(context, self.open_folder, self._show_flight)
        self.disruption = DisruptionTab(context, partial(self._make, RESULT), self.results.now_s)
        self.resolve = ResolveTab(context, partial(self._make, RESULT))
        baseline = context.choices.add("baseline", Baseline(context, self.network.as_read))
        self.design = DesignTab(
            MeasurePage(context, partial(self._make, MEASURES)),
            ComparePage(context, baseline, partial(self._make, COMPARISON)),
            ImprovePage(context, self.network, baseline, partial(self._make, IMPROVEMENT), self._offer_comparison),
        )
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
        body.setStyleSheet(style_sheet())
        layout = QVBoxLayout(body)
        layout.setContentsMargins(6, 4, 6, 6)
        self.network.layout().insertWidget(0, row(self.demo, QLabel(), self.engine_box.menu, stretch=1))
        for widget in (self.engine_box, self.tabs, runner):
            layout.addWidget(widget)
        self.setWidget(body)
        self.stamp = Stamp(iface.mapCanvas(), context.display)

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
        self.network.pads.tool.remove()
        self.profile.remove()
        self.context.iface.removeDockWidget(self.profile)
        for widget in (self.stamp, self.profile):
            widget.setParent(self)
            widget.hide()

    def _city(self) -> dict[str, list[Option]]:
        """Return what every command reads. The fingerprints in saved projects rest on the names and the order here."""
        network, traffic = self.network, self.traffic
        return {
            **network.design(),
            **network.surroundings.parts(),
            "aircraft": traffic.types.options("--aircraft"),
            "settings": [*network.settings.options(), *traffic.fleet.options(), *self.resolve.network_options()],
        }

    def _city_for_trips(self) -> list[Option]:
        return [option for name, options in self._city().items() if name != "population" for option in options]

    def _request(self, kind: str) -> Request:
        parts, design = self._city(), self.design
        if kind == MEASURES:
            parts["settings"].append(self.resolve.escalation())
            parts["flights"] = self.traffic.table_options() if design.measures.from_table.isChecked() else []
            return Request("study", {**parts, "study": design.measures.options()})
        parts["land"] = self.network.surroundings.land.options("--backdrop")
        if kind == NETWORK:
            return Request("network", parts)
        if kind == RESULT:
            parts["settings"] += self.resolve.solver_options()
            parts.update(flights=self.traffic.options(), disruptions=self.disruption.options())
            return Request("run", parts, self.disruption.one_by_one())
        parts["flights"] = self.traffic.requests()
        if kind == IMPROVEMENT:
            return Request("improve", {**parts, "limits of the search": design.suggestions.options()})
        baseline = design.comparison.baseline.options()
        return Request("compare", {"baseline": baseline, **parts, "number of samples": design.comparison.options()})

    def _plan(self) -> None:
        parts = {**self._request(RESULT).parts, "disruptions": []}
        self._run("Planning the flights", Request("run", parts), turn=False)

    def _make(self, kind: str) -> None:
        self._run(_JOBS[kind], self._request(kind), turn=kind == RESULT)

    def _run(self, title: str, request: Request, *, turn: bool) -> None:
        engine = Engine.current()
        folder = self.context.workspace.new_folder(request.command)

        def job(monitor: Monitor) -> tuple[Outcome, Fingerprint]:
            fingerprint = request.fingerprint(monitor)
            return Outcome.read(folder, request.run(engine, folder, monitor)), fingerprint

        self.context.runner.start(title, job, lambda made: self._show(*made, turn=turn), folder)

    def _show(self, outcome: Outcome, fingerprint: Fingerprint, *, turn: bool) -> None:
        context, design = self.context, self.design
        shown = context.displays.get(outcome.kind, context.display)
        is_first = shown.outcome is None
        shown.show(outcome, fingerprint)
        for other in context.displays.values():
            if other is not shown:
                other.group.hide()
        if outcome.kind == RESULT:
            self.results.go_to_the_action()
            if not outcome.conflict_free or outcome.has_earlier_conflicts:
                context.messages.alarm(outcome.verdict)
                turn = True
        pages = {MEASURES: design.measures, COMPARISON: design.comparison, IMPROVEMENT: design.suggestions}
        if outcome.kind in pages:
            design.turn_to(pages[outcome.kind])
        if turn:
            self.turn_to({NETWORK: self.network, RESULT: self.results}.get(outcome.kind, design))
        if is_first or outcome.kind in pages or not fingerprint:
            camera.frame_outcome(context.iface.mapCanvas(), outcome)

    def _show_flight(self, flight: Row) -> None:
        self.profile.open_flight(flight)
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)  # the map takes its new size
        camera.zoom_to(self.context.iface.mapCanvas(), flight.geometry)

    def _offer_comparison(self) -> None:
        self.context.suggestions.group.hide()
        self.design.turn_to(self.design.comparison)

    def _describe_settings(self, catalogue: list[Setting]) -> None:
        self._catalogue = catalogue
        self.context.controls.settings = {setting.name for setting in catalogue}
        forms, others = self.findChildren(SettingsForm), self.resolve.others
        placed = {"escalate", *(name for each in forms if each is not others for name in each.placed)}
        others.names = sorted(setting.name for setting in catalogue if setting.name not in placed)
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
