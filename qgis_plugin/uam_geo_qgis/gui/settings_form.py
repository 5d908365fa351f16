"""A form of the engine's settings. Their defaults, meanings and choices come from the engine."""

from __future__ import annotations

from functools import partial
from typing import Any, Mapping, Sequence

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ..core.engine import Setting
from ..core.request import Option, pairs
from ..core.wording import as_html
from .widgets import Text, drop_down, entry, form

_CAPTIONS = {"true": "yes", "false": "no"}


class SettingsForm(QWidget):
    """Edits the settings `names`. A blank one is left to the settings file, or else to the engine's default."""

    valueChanged = pyqtSignal()  # noqa: N815 - as Qt's own inputs name it

    def __init__(self, *names: str) -> None:
        super().__init__()
        self.names = list(names)
        self.editors: dict[str, Any] = {}
        self._values: dict[str, str] = {}
        self._catalogue: Sequence[Setting] = ()
        self._from_file = False
        self._body: Any = Text("These settings appear once the engine is ready.", "hint")
        QVBoxLayout(self).setContentsMargins(0, 0, 0, 0)
        self.layout().addWidget(self._body)

    def describe(self, catalogue: Sequence[Setting], *, from_file: bool) -> None:
        """Lay the form out. With a settings file, the engine's defaults would mislead, so they are not shown."""
        self._catalogue, self._from_file = catalogue, from_file
        known = {setting.name: setting for setting in catalogue}
        if not known:
            return
        self.editors = {name: self._editor(known[name]) for name in self.names if name in known}
        body = form(*((name.replace("_", " ").capitalize(), editor) for name, editor in self.editors.items()))
        self.layout().replaceWidget(self._body, body)
        self._body.hide()
        self._body.deleteLater()
        self._body = body

    def options(self) -> list[Option]:
        """Return the settings that are filled in."""
        return pairs("--set", self._values)

    def value(self) -> dict[str, str]:
        """Return the settings that are filled in, by name."""
        return dict(self._values)

    def setValue(self, values: Mapping[str, str]) -> None:
        """Fill in these settings, and no other."""
        self._values = {name: str(value) for name, value in values.items()}
        self.describe(self._catalogue, from_file=self._from_file)
        self.valueChanged.emit()

    def _editor(self, setting: Setting) -> Any:
        value, default = self._values.get(setting.name, ""), _CAPTIONS.get(setting.default, setting.default)
        blank = "as in the file" if self._from_file else default or "automatic"
        if setting.choices:
            captions = {choice: _CAPTIONS.get(choice, choice) for choice in setting.choices}
            editor = drop_down({"": blank if self._from_file else f"{blank} (default)", **captions})
            editor.setCurrentIndex(max(editor.findData(value), 0))
            editor.currentIndexChanged.connect(lambda: self._take(setting.name, editor.currentData()))
        else:
            editor = entry(value, blank)
            editor.textChanged.connect(partial(self._take, setting.name))
        editor.setToolTip(as_html(setting.meaning))
        return editor

    def _take(self, name: str, value: str) -> None:
        self._values = {name: text for name, text in {**self._values, name: value.strip()}.items() if text}
        self.valueChanged.emit()
