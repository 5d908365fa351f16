"""Step 2: the flights."""

from __future__ import annotations

from typing import Callable

from qgis.PyQt.QtWidgets import QCheckBox

from ..core import compat
from ..core.outcome import RESULT
from ..core.request import Option
from ..core.wording import clock, counted
from ..layers import inputs
from . import camera
from .context import Context
from .pickers import LayerPicker
from .settings_form import SettingsForm
from .table import Column, Table
from .widgets import TABLE_FILES, FilePicker, Tab, Text, drop_down, form, number, pages, section

_COLUMNS_HINT = "Columns: id, origin, destination, time, and perhaps speed and reserve."


class TrafficTab(Tab):
    """Picks or generates the flight requests, and lists the flights that were planned."""

    def __init__(self, context: Context, plan: Callable[[], None]) -> None:
        super().__init__()
        self._display = context.display
        add = context.choices.add
        sources = {"random": "Generated at random", "layer": "A table in the project", "file": "A CSV or Excel file"}
        self.source = add("flights_source", drop_down(sources))
        self.count = add("random_flights", number(100, 1, 1_000_000))
        self.seed = add("seed", number(1, 0, 2**31 - 1))
        self.seed.setToolTip("The same seed gives the same flights, and the same random disruption")
        self.table = LayerPicker(context.choices, "flights_layer", compat.TABLE_LAYERS)
        self.file = add("flights_file", FilePicker(TABLE_FILES))
        self.timetable = add("timetable", QCheckBox("Take the times as they are, conflicts included"))
        self.settings = add("traffic_settings", SettingsForm("demand_start", "demand_period"))
        self.caveat, self.summary = Text(role="caution"), Text()
        self.flights = Table(
            [
                Column("Flight", "flight"),
                Column("From", "origin"),
                Column("To", "destination"),
                Column("Leaves", "start_s", clock),
                Column("Lands", "end_s", clock),
            ]
        )
        self.flights.picked.connect(lambda row: camera.zoom_to(context.iface.mapCanvas(), row.geometry))
        self._plan = section("Schedule", self.caveat, self.summary, self.flights)
        table = ("Table", context.with_new_button(self.table, inputs.FLIGHTS))
        by_source = {
            "random": form(("Flights", self.count), self.settings),
            "layer": form(table, Text(_COLUMNS_HINT, "hint")),
            "file": form(("File", self.file), Text(_COLUMNS_HINT, "hint")),
        }
        requests = [("Requests", self.source), pages(self.source, by_source), ("Seed", self.seed), self.timetable]
        self.stack(section("Demand", *requests), self._plan, grow=self._plan)
        self.footer = self.plan = context.job("Plan the flights", plan, main=True)
        self._display.replaced.connect(self._show_plan)
        self._display.judged.connect(lambda: self.caveat.say(self._display.caveat))
        self._show_plan()

    def options(self) -> list[Option]:
        """Return the flight requests as they are now."""
        common: list[Option] = [("--seed", str(self.seed.value())), ("--timetable", self.timetable.isChecked())]
        if self.source.currentData() == "random":
            return [("--random-flights", str(self.count.value())), *self.settings.options(), *common]
        picker = self.table if self.source.currentData() == "layer" else self.file
        return [("--flights", picker.required("a table of flights in the Traffic tab")), *common]

    def _show_plan(self) -> None:
        outcome = self._display.outcome
        self._plan.setVisible(outcome is not None and outcome.kind == RESULT)
        if outcome is None or outcome.kind != RESULT:
            self.flights.fill([])
            return
        flights = outcome.rows("flights", "stage = 'after' AND kind != 'intruder'")
        self.flights.fill(sorted(flights, key=lambda row: row["start_s"]))
        left = outcome.summary["unscheduled"]
        unfitted = f" {counted(left, 'request')} did not fit: see Results." if left else ""
        self.summary.say(f"{counted(len(flights), 'flight')}.{unfitted}")
