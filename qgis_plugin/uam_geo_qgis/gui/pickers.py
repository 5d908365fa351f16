"""Pick a layer of the project, and its fields."""

from __future__ import annotations

from typing import Any, Mapping

from qgis.core import QgsProject
from qgis.gui import QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt.QtCore import pyqtSignal

from ..core.attachments import LayerCopy
from ..core.errors import UserError
from ..layers.group import OWNER_KEY
from .choices import Choices
from .widgets import narrow


class LayerPicker(QgsMapLayerComboBox):
    """Picks one of the user's layers. `edited` is emitted when anything that the engine would read of it changes."""

    edited = pyqtSignal()

    def __init__(self, choices: Choices, name: str, kinds: Any, fields: Mapping[str, str] | None = None) -> None:
        super().__init__()
        narrow(self)
        self.setFilters(kinds)
        self.setAllowEmptyLayer(True)
        self.setLayer(None)
        self._watched: list[Any] = []
        self.layerChanged.connect(self._follow)
        self.edited.connect(choices.touched)
        choices.add(name, self)
        self.fields: dict[str, Any] = {}
        self.field_rows = []
        for ours, caption in (fields or {}).items():
            box = narrow(QgsFieldComboBox())
            box.setAllowEmptyFieldName(True)
            self.fields[ours] = choices.add(f"{name}.{ours}", box)
            self.field_rows.append((caption, box))
        self.model().rowsAboutToBeRemoved.connect(self._forget)
        QgsProject.instance().layersAdded.connect(self._hide_results)
        self._hide_results()

    def mapping(self) -> dict[str, str]:
        """Return the field that is picked for each of the engine's names."""
        return {ours: box.currentField() for ours, box in self.fields.items()}

    def optional(self) -> LayerCopy | None:
        """Return the layer as it is now, if one is picked."""
        return LayerCopy.of(self.currentLayer(), self.mapping().values()) if self.currentLayer() else None

    def required(self, what: str) -> LayerCopy:
        """Return the layer as it is now, or ask for `what`."""
        copy = self.optional()
        if copy is None:
            raise UserError(f"Pick {what}.")
        return copy

    def _follow(self, layer: Any) -> None:
        for connection in self._watched:
            self.disconnect(connection)
        signals = (
            "layerModified",
            "dataChanged",
            "afterRollBack",
            "crsChanged",
            "subsetStringChanged",
            "updatedFields",
        )
        self._watched = [getattr(layer, name).connect(self.edited) for name in signals] if layer else []
        for box in self.fields.values():
            box.setLayer(layer)
            box.setField("")

    def _forget(self, parent: Any, first: int, last: int) -> None:
        """Pick nothing when the picked layer goes. Qt would move on to its neighbour, unasked."""
        if first <= self.currentIndex() <= last:
            self.setLayer(None)
            self.setCurrentIndex(0)

    def _hide_results(self) -> None:
        layers = QgsProject.instance().mapLayers().values()
        self.setExceptedLayerList([layer for layer in layers if layer.customProperty(OWNER_KEY)])
