"""Step 5: the verdict, the conflicts and the advisories."""

from __future__ import annotations

import csv
import re
from pathlib import Path
from typing import Callable

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QButtonGroup, QFileDialog, QLabel, QRadioButton, QTabWidget

from ..core.errors import UserError
from ..core.outcome import RESULT, Outcome, Row
from ..core.timeline import Timeline
from ..core.wording import clock, span
from . import camera, folders
from .context import Context
from .table import Column, Table
from .verdict import Verdict
from .widgets import Tab, button, row

_VIEW_IN_MINIMA = 3
_SPREADSHEET_GUARD = re.compile(r"^'(?='*\s*[=+\-@])")  # the engine's CSV files put it before a would-be formula


class ResultsTab(Tab):
    """Shows the result, and moves the map to the place and the moment of the row that is clicked."""

    def __init__(self, context: Context, open_folder: Callable[[Path], None]) -> None:
        super().__init__()
        self._open_folder = open_folder
        self._context, self._display = context, context.display
        self._canvas = context.iface.mapCanvas()
        self._timeline: Timeline | None = None
        self.verdict = Verdict()
        self.conflicts = Table(
            [
                Column("State", "stage", {"before": "found", "after": "REMAINS"}.__getitem__),
                Column("Time", "time_s", clock),
                Column("Flights", "pair"),
                Column("Kind", "kind"),
                Column("Apart", "distance_m", "{:,.0f} m".format),
            ],
            wide=2,
            alarming=lambda row: bool(row["stage"] == "after"),
        )
        self.advisories = Table(
            [
                Column("Time", "time_s", clock),
                Column("Flight", "flight"),
                Column("Advisory", "text"),
                Column("Delay", "delay_s", span),
                Column("kWh", "energy_kwh", "{:+.1f}".format),
            ],
            wide=2,
        )
        self.unscheduled = Table([Column("Request", "id"), Column("Time", "time"), Column("Why", "reason")])
        self.conflicts.picked.connect(lambda row: self._visit(row, row["stage"]))
        self.advisories.picked.connect(lambda row: self._visit(row, "after"))
        self.tables = QTabWidget()
        self._titles = {"Conflicts": self.conflicts, "Advisories": self.advisories, "Not flown": self.unscheduled}
        for title, table in self._titles.items():
            self.tables.addTab(table, title)
        self.stages = {"before": QRadioButton("Before"), "after": QRadioButton("After resolution")}
        self._stage_buttons = QButtonGroup(self)
        for stage, radio in self.stages.items():
            self._stage_buttons.addButton(radio)
            radio.clicked.connect(lambda _, stage=stage: self._display.group.show_view(stage))
        self.play = button("Play", self._play_or_pause, "temporal_navigation/forward")
        self.clock = QLabel()
        self.clock.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._ticker = QTimer(self)  # QGIS 3.22 cannot tell Python that the controller has stopped
        self._ticker.setInterval(300)
        self._ticker.timeout.connect(self._follow_clock)
        self._player = row(*self.stages.values(), self.clock, self.play, stretch=2)
        self.stack(self.verdict, self._player, self.tables, grow=self.tables)
        self.web_map = context.action("Web map", lambda: folders.browse(context, self._display))
        self.save = context.action("Save…", lambda: folders.save(context, self._display), "mActionFileSave")
        self.open = context.action("Open…", self._open, "mActionFileOpen")
        self.footer = row(self.web_map, self.save, self.open)

        self._display.replaced.connect(self._fill)
        self._display.judged.connect(self._judge)
        context.runner.busy_changed.connect(self._judge)
        context.project.layerTreeRoot().visibilityChanged.connect(self._follow_stage)
        self._canvas.temporalRangeChanged.connect(self._follow_clock)
        self._fill()
        self._judge()

    def now_s(self) -> int | None:
        """Return the map's time, if it lies within the schedule."""
        return self._timeline.now_s() if self._timeline else None

    def go_to_the_action(self) -> None:
        """Set the map's time to the first conflict, or else to a third of the way through the schedule."""
        if self._timeline:
            busy_s = self._timeline.start_s + (self._timeline.end_s - self._timeline.start_s) / 3
            self._timeline.go_to(self.conflicts.rows[0]["time_s"] if self.conflicts.rows else busy_s)

    def _fill(self) -> None:
        outcome = self._display.outcome
        steps = outcome.steps if outcome and outcome.kind == RESULT else ()
        conflicts = [
            Row({**each.values, "pair": f"{each['flight_a']}, {each['flight_b']}"}, each.geometry)
            for step in steps
            for each in step.rows("conflicts")
        ]
        self.conflicts.fill(sorted(conflicts, key=lambda each: (each["stage"] != "after", each["time_s"])))
        advisories = [each for step in steps for each in step.rows("advisories")]
        self.advisories.fill(sorted(advisories, key=lambda each: each["time_s"]))
        self.unscheduled.fill(_unscheduled(steps[-1]) if steps else [])
        for index, (title, table) in enumerate(self._titles.items()):
            self.tables.setTabText(index, f"{title} ({len(table.rows):,})")
        flights = steps[-1].rows("flights") if steps else []
        self._timeline = None
        if flights:
            start_s, end_s = min(each["start_s"] for each in flights), max(each["end_s"] for each in flights)
            self._timeline = Timeline(self._canvas.temporalController(), steps[-1].day, start_s, end_s)
        self.tables.setVisible(bool(steps))
        self._player.setVisible(bool(flights))
        self.web_map.setEnabled(outcome is not None)
        self.save.setEnabled(outcome is not None)
        self._follow_stage()
        self._follow_clock()

    def _judge(self) -> None:
        self.verdict.judge(self._display, self._context.runner.busy)

    def _visit(self, row: Row, stage: str) -> None:
        if self._display.outcome and self._timeline:
            self._display.group.show_view(stage)
            self._timeline.go_to(row["time_s"])
            radius_m = _VIEW_IN_MINIMA * self._display.outcome.summary["horizontal_minimum_m"]
            camera.zoom_to(self._canvas, row.geometry, radius_m)

    def _play_or_pause(self) -> None:
        if self._timeline:
            (self._timeline.pause if self._timeline.playing else self._timeline.play)()
            self._follow_clock()

    def _follow_stage(self) -> None:
        stage = self._display.group.view()
        if stage:
            self.stages[stage].setChecked(True)

    def _follow_clock(self) -> None:
        now_s = self.now_s()
        self.clock.setText("" if now_s is None else clock(now_s))
        playing = self._timeline is not None and self._timeline.playing
        (self._ticker.start if playing else self._ticker.stop)()
        self.play.setText("Pause" if playing else "Play")
        self.play.setIcon(QgsApplication.getThemeIcon(f"/temporal_navigation/{'pause' if playing else 'forward'}.svg"))

    def _open(self) -> None:
        folder = QFileDialog.getExistingDirectory(self, "Open a result folder")
        if folder:
            self._open_folder(Path(folder))


def _unscheduled(outcome: Outcome) -> list[Row]:
    if not outcome.summary["unscheduled"]:
        return []
    try:
        with (outcome.folder / "unscheduled.csv").open(encoding="utf-8-sig", newline="") as stream:
            rows = list(csv.DictReader(stream))
    except OSError as error:
        raise UserError(f"{error.filename} cannot be read. Run again.") from error
    return [Row({name: _SPREADSHEET_GUARD.sub("", text) for name, text in each.items()}, None) for each in rows]
