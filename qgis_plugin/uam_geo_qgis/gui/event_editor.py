"""Compose a list of events. Each is a row of the engine's events table, kept as the user typed it."""

from __future__ import annotations

import itertools
from typing import Any, Callable, Dict, Sequence

from qgis.core import QgsCsException
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QVBoxLayout, QWidget

from ..core.errors import UserError
from ..core.outcome import Row
from ..core.wording import clock
from . import camera
from .context import Context
from .path_tool import PathTool
from .table import Column, Table
from .widgets import Text, button, drop_down, entry, form, narrow, pages, row, section

Event = Dict[str, str]

KINDS = {
    "intruder": "An intruder",
    "delay": "A delay on the ground",
    "drift": "A drift in the air",
    "priority": "A priority flight",
}
_CAPTIONS = {
    "flight": "Flight",
    "duration": "Late by",
    "time": "Time",
    "origin": "From",
    "destination": "To",
    "speed": "Speed",
    "height": "Height",
    "radius": "Off its path by",
    "time_uncertainty": "Early or late by",
}
_MAP_TIME = "the map's time"


class EventEditor(QWidget):
    """A form for each kind of event, over the list of those added. `now_s` returns the map's time."""

    valueChanged = pyqtSignal()  # noqa: N815 - as Qt's own inputs name it

    def __init__(self, context: Context, now_s: Callable[[], int | None]) -> None:
        super().__init__()
        self._context, self._now_s = context, now_s
        self._events: list[Event] = []
        self.kind = drop_down(KINDS)
        self.fields: dict[str, dict[str, Any]] = {
            "intruder": {
                "time": entry(hint=_MAP_TIME),
                "speed": entry("90 kt"),
                "height": entry(hint="the cruise height"),
                "radius": entry(hint="up to, such as 200 m"),
                "time_uncertainty": entry(hint="up to, such as 20 s"),
            },
            "delay": {"flight": _names(), "duration": entry("3 min"), "time": entry(hint="known at its departure")},
            "drift": {"flight": _names(), "duration": entry("20 s"), "time": entry(hint="known in mid-flight")},
            "priority": {
                "origin": _names(),
                "destination": _names(),
                "time": entry(hint=_MAP_TIME),
                "speed": entry(hint="the cruise speed"),
            },
        }
        self.tool = PathTool(context.iface.mapCanvas())
        self.tool.drawn.connect(lambda path: context.runner.attempt(lambda: self._add_intruder(path)))
        self.add = context.action("", self._begin)
        self.kind.currentIndexChanged.connect(self._name_the_button)
        self._name_the_button()
        self.table = Table(
            [Column("Row", "row"), Column("Flight", "flight"), Column("Time", "time"), Column("Event", "words")]
        )
        self.table.setSortingEnabled(False)
        self.remove = button("Remove", self._remove, "symbologyRemove")
        forms = {
            kind: form(*((_CAPTIONS[name], box) for name, box in boxes.items())) for kind, boxes in self.fields.items()
        }
        self._hint = Text(role="hint")
        self.tool.activated.connect(lambda: self._hint.say("Click along its path. Right-click to end it."))
        self.tool.deactivated.connect(lambda: self._hint.say(""))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 6, 0, 0)
        layout.addWidget(section("New event", ("Kind", self.kind), pages(self.kind, forms), self.add, self._hint))
        layout.addWidget(
            section("Events", self.table, row(self.remove, button("Remove all", lambda: self.setValue([]))))
        )
        context.iface.mapCanvas().destinationCrsChanged.connect(self._show_paths)

    def offer(self, flights: Sequence[str], vertiports: Sequence[str]) -> None:
        """List the flights and vertiports to pick from."""
        for boxes in self.fields.values():
            for name, box in boxes.items():
                if isinstance(box, QComboBox):
                    typed = box.currentText()
                    box.clear()
                    box.addItems(list(flights if name == "flight" else vertiports))
                    box.setEditText(typed)

    def value(self) -> list[Event]:
        """Return the events."""
        return list(self._events)

    def setValue(self, events: Sequence[Event]) -> None:
        """List these events."""
        self._events = list(events)
        self.table.fill([Row({**event, "row": n, "words": _words(event)}, None) for n, event in enumerate(events, 1)])
        self._show_paths()
        self.valueChanged.emit()

    def showEvent(self, event: Any) -> None:
        """Draw the listed paths on the map, for as long as the list is in view."""
        self._show_paths()

    def hideEvent(self, event: Any) -> None:
        """Take the paths off the map, and stop drawing."""
        self.tool.stop()
        self._show_paths()

    def _show_paths(self) -> None:
        self.tool.show_paths([event["path"] for event in self._events if "path" in event and self.isVisible()])

    def _name_the_button(self) -> None:
        self.tool.stop()
        self.add.setText("Draw its path on the map" if self.kind.currentData() == "intruder" else "Add the event")

    def _begin(self) -> None:
        event = self._typed()
        if event["kind"] == "intruder":
            self.tool.start()
        else:
            self.setValue([*self._events, event])

    def _add_intruder(self, path: Any) -> None:
        try:
            path.transform(camera.to_lonlat(self._context.iface.mapCanvas()))
        except QgsCsException as error:
            raise UserError("That path lies outside the map's CRS. Draw it over the city.") from error
        self.setValue([*self._events, {**self._typed(), "path": path.asWkt(7).upper()}])

    def _typed(self) -> Event:
        kind = self.kind.currentData()
        boxes = self.fields[kind]
        event = {
            name: (box.currentText() if isinstance(box, QComboBox) else box.text()).strip()
            for name, box in boxes.items()
        }
        for name, box in boxes.items():
            if not event[name] and (isinstance(box, QComboBox) or not box.placeholderText()):
                raise UserError(f"Fill in “{_CAPTIONS[name]}” first.")
        if "flight" not in event:
            taken = {each["flight"] for each in self._events}
            event["flight"] = next(
                name for n in itertools.count(1) for name in [f"{kind.upper()}{n}"] if name not in taken
            )
            event["time"] = event["time"] or self._map_time()
        return {"kind": kind, **{name: text for name, text in event.items() if text}}

    def _map_time(self) -> str:
        now_s = self._now_s()
        if now_s is None:
            raise UserError("Type a time, such as 08:15. Or plan the flights first, and the map's time is taken.")
        return clock(now_s)

    def _remove(self) -> None:
        picked = {index.row() for index in self.table.selectionModel().selectedRows()}
        self.setValue([event for index, event in enumerate(self._events) if index not in picked])


def _names() -> Any:
    box = narrow(QComboBox())
    box.setEditable(True)
    box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
    return box


def _words(event: Event) -> str:
    if event["kind"] == "priority":
        return f"flies from {event['origin']} to {event['destination']}"
    if event["kind"] == "intruder":
        doubts = " and ".join(f"±{event[name]}" for name in ("radius", "time_uncertainty") if name in event)
        return ", ".join(filter(None, [f"intrudes at {event['speed']}", event.get("height"), doubts]))
    return f"{'leaves' if event['kind'] == 'delay' else 'drifts'} {event['duration']} late"
