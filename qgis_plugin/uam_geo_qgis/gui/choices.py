"""What the user has chosen in the panel, as values that can be saved with the project."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Callable, Mapping, TypeVar

from qgis.gui import QgsFileWidget, QgsMapLayerComboBox
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QAbstractButton, QComboBox

Widget = TypeVar("Widget")


@dataclass(frozen=True)
class _Choice:
    get: Callable[[], Any]
    put: Callable[[Any], Any]
    changed: Any


class Choices(QObject):
    """The panel's inputs by name. `changed` says that one was changed, `touched` that a picked layer was."""

    changed = pyqtSignal()
    touched = pyqtSignal()

    def __init__(self, project: Any, parent: Any) -> None:
        super().__init__(parent)
        self._project = project
        self._choices: dict[str, _Choice] = {}
        self._defaults: dict[str, Any] = {}

    def add(self, name: str, widget: Widget) -> Widget:
        """Track a widget, from its default value. One of our own needs `value`, `setValue` and `valueChanged`."""
        self._choices[name] = choice = self._choice(widget)
        self._defaults[name] = choice.get()
        choice.changed.connect(self.changed)
        return widget

    def values(self) -> dict[str, Any]:
        """Return the values that are not the defaults."""
        return {name: choice.get() for name, choice in self._choices.items() if choice.get() != self._defaults[name]}

    def restore(self, values: Mapping[str, Any]) -> None:
        """Set every widget in the order of adding, so a layer before its fields: to its value, or else its default."""
        self.blockSignals(True)
        try:
            for name, choice in self._choices.items():
                default = self._defaults[name]
                choice.put(values[name] if isinstance(values.get(name), type(default)) else default)
        finally:
            self.blockSignals(False)

    def _choice(self, widget: Any) -> _Choice:
        project = self._project
        if isinstance(widget, QgsMapLayerComboBox):
            return _Choice(
                lambda: widget.currentLayer().id() if widget.currentLayer() else "",
                lambda layer_id: widget.setLayer(project.mapLayer(layer_id)),
                widget.layerChanged,
            )
        if hasattr(widget, "valueChanged"):
            return _Choice(widget.value, widget.setValue, widget.valueChanged)
        if isinstance(widget, QgsFileWidget):
            return _Choice(
                lambda: project.writePath(widget.filePath()) if widget.filePath() else "",
                lambda path: widget.setFilePath(project.readPath(path) if path else ""),
                widget.fileChanged,
            )
        if isinstance(widget, QComboBox):
            return _Choice(
                widget.currentData,
                lambda key: widget.setCurrentIndex(max(widget.findData(key), 0)),
                widget.currentIndexChanged,
            )
        if isinstance(widget, QAbstractButton):
            return _Choice(widget.isChecked, widget.setChecked, widget.toggled)
        return _Choice(widget.text, widget.setText, widget.textChanged)
