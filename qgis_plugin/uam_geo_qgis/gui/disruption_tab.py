"""Step 3: what goes wrong."""

from __future__ import annotations

from typing import Callable

from qgis.PyQt.QtWidgets import QCheckBox

from ..core import compat
from ..core.attachments import Attachment, Rows
from ..core.outcome import RESULT
from ..core.request import Option
from .context import Context
from .event_editor import KINDS, EventEditor
from .pickers import LayerPicker
from .widgets import TABLE_FILES, FilePicker, Tab, Text, drop_down, form, number, pages

_SOURCES = {
    "list": "Listed below",
    "random": "One drawn at random",
    "layer": "A table or line layer",
    "file": "A CSV or Excel file",
}


class DisruptionTab(Tab):
    """Lists, draws or picks the events."""

    def __init__(self, context: Context, resolve: Callable[[], None], now_s: Callable[[], int | None]) -> None:
        super().__init__()
        self._display = context.display
        add = context.choices.add
        self.source = add("events_source", drop_down(_SOURCES))
        self.editor = add("events", EventEditor(context, now_s))
        self.kind = add("disrupt", drop_down(KINDS))
        self.notice = add("notice", number(5, 1, 120, " min"))
        self.table = LayerPicker(context.choices, "events_layer", compat.TABLE_LAYERS | compat.LINE_LAYERS)
        self.file = add("events_file", FilePicker(TABLE_FILES))
        self.in_order = add("one_by_one", QCheckBox("Take them one by one, as the day unfolds"))
        self.in_order.setToolTip("Each event is resolved knowing nothing of the later ones")
        self.source.currentIndexChanged.connect(lambda: self.in_order.setVisible(self.source.currentData() != "random"))
        by_source = {
            "list": self.editor,
            "random": form(
                ("Kind", self.kind),
                pages(self.kind, {"intruder": form(("Notice", self.notice))}),
                Text("It follows from the seed in the Traffic tab, and always causes a conflict.", "hint"),
            ),
            "layer": form(("Layer", self.table)),
            "file": form(("File", self.file)),
        }
        self.stack(form(("Events", self.source), pages(self.source, by_source), self.in_order))
        self.footer = self.resolve = context.job("Resolve", resolve, main=True)
        self._display.replaced.connect(self._offer_names)

    def options(self) -> list[Option]:
        """Return the events as they are now."""
        if self.source.currentData() != "random":
            return [("--events", self._events())]
        kind = self.kind.currentData()
        return [("--disrupt", kind), ("--notice", kind == "intruder" and str(self.notice.value()))]

    def one_by_one(self) -> bool:
        """Return whether there are events to replay in time order."""
        source = self.source.currentData()
        return bool(self.in_order.isChecked() and source != "random" and (source != "list" or self.editor.value()))

    def _events(self) -> Attachment | None:
        if self.source.currentData() == "list":
            return Rows("The list of events", self.editor.value()) if self.editor.value() else None
        picker = self.table if self.source.currentData() == "layer" else self.file
        return picker.required("the events in the Disruption tab")

    def _offer_names(self) -> None:
        outcome = self._display.outcome
        flights = (
            outcome.rows("flights", "stage = 'after' AND kind = 'regular'")
            if outcome and outcome.kind == RESULT
            else []
        )
        vertiports = outcome.rows("vertiports", "linked") if outcome else []
        self.editor.offer(sorted(row["flight"] for row in flights), sorted(row["id"] for row in vertiports))
