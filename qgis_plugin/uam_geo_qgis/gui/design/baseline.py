"""The design that is kept for comparison: its corridors and vertiports, as the engine read them."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Any, Callable, Mapping

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QHBoxLayout, QWidget

from ...core.attachments import UserFile
from ...core.errors import UserError
from ...core.request import Option, Request
from ..context import Context
from ..widgets.basic import Text

_NONE = "No baseline yet. Keep one, edit the layers, and compare."


class Baseline(QWidget):
    """Keeps the present design, for which `as_read` returns the request, and says when it did."""

    valueChanged = pyqtSignal()  # noqa: N815 - as Qt's own inputs name it

    def __init__(self, context: Context, as_read: Callable[[], Request]) -> None:
        super().__init__()
        self._context, self._as_read = context, as_read
        self.folder: Path | None = None
        self._kept = ""
        self.about = Text(_NONE)
        self.keep = context.job("Keep as baseline", self.take)
        self.keep.setToolTip("Keep a copy of the corridors and the vertiports as they are now")
        QHBoxLayout(self).setContentsMargins(0, 0, 0, 0)
        self.layout().addWidget(self.about, 1)
        self.layout().addWidget(self.keep)

    def take(self, then: Callable[[], None] = lambda: None) -> None:
        """Keep the design as it is now, and go on with `then`."""

        def adopt(folder: Path) -> None:
            self._show(folder, time.strftime("%Y-%m-%d at %H:%M"))
            then()

        self._context.make_inputs("Keeping the baseline", self._as_read(), adopt)

    def options(self) -> list[Option]:
        """Return its files."""
        if self.folder is None:
            raise UserError("There is no baseline yet. Press “Keep as baseline”, edit the layers, and then compare.")
        corridors, vertiports = files = [UserFile(self.folder / f"{name}.gpkg") for name in ("corridors", "vertiports")]
        for file in files:
            if not file.path.is_file():
                raise UserError(f"The baseline's file {file.path} is missing. Press “Keep as baseline” for a new one.")
        return [("", corridors), ("--vertiports", vertiports)]

    def value(self) -> dict[str, Any]:
        """Return what a saved project needs to find it again."""
        return {"folder": self._context.project.writePath(str(self.folder)), "kept": self._kept} if self.folder else {}

    def setValue(self, stored: Mapping[str, Any]) -> None:
        """Take up a project's baseline, or none."""
        folder = Path(self._context.project.readPath(stored["folder"])) if "folder" in stored else None
        self._show(folder, stored.get("kept", ""))

    def _show(self, folder: Path | None, kept: str) -> None:
        self.folder, self._kept = folder, kept
        self.about.say(f"The baseline was kept on {kept}." if folder else _NONE)
        self.valueChanged.emit()
