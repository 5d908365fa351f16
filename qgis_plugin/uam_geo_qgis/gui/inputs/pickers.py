"""Pick a layer of the project, or files that QGIS need not be able to open."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Sequence

from qgis.core import QgsProject
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QHBoxLayout, QWidget

from ...core.wording import as_html
from ...layers.group import OWNER_KEY
from ..widgets.basic import Line, icon_button, narrow

_EDITS = ("layerModified", "dataChanged", "afterRollBack", "crsChanged", "subsetStringChanged", "updatedFields")


class LayerPicker(QgsMapLayerComboBox):
    """Picks one of the user's layers. `edited` is emitted when anything that the engine would read of it changes."""

    edited = pyqtSignal()

    def __init__(self, kinds: Any) -> None:
        super().__init__()
        narrow(self)
        self.setFilters(kinds)
        self.setAllowEmptyLayer(True)
        self.setLayer(None)
        self._watched: list[Any] = []
        self.layerChanged.connect(self._follow)
        self.model().rowsAboutToBeRemoved.connect(self._forget)
        QgsProject.instance().layersAdded.connect(self._hide_results)
        self._hide_results()

    def _follow(self, layer: Any) -> None:
        for connection in self._watched:
            self.disconnect(connection)
        self._watched = [getattr(layer, name).connect(self.edited) for name in _EDITS if hasattr(layer, name)]

    def _forget(self, parent: Any, first: int, last: int) -> None:
        """Pick nothing when the picked layer goes. Qt would move on to its neighbour, unasked."""
        if first <= self.currentIndex() <= last:
            self.setLayer(None)
            self.setCurrentIndex(0)

    def _hide_results(self) -> None:
        layers = QgsProject.instance().mapLayers().values()
        self.setExceptedLayerList([layer for layer in layers if layer.customProperty(OWNER_KEY)])


class FileList(QWidget):
    """Names the picked `paths`, and hides while there are none. Its value has them as the project stores them."""

    valueChanged = pyqtSignal()  # noqa: N815 - as Qt's own inputs name it

    def __init__(self) -> None:
        super().__init__()
        self.paths: list[str] = []
        self._names = Line()
        self.remove = icon_button("mIconClearText", "Leave these files out")
        self.remove.clicked.connect(lambda: self.pick([]))
        QHBoxLayout(self).setContentsMargins(0, 0, 0, 0)
        self.layout().addWidget(self._names, 1)
        self.layout().addWidget(self.remove)
        self.hide()

    def pick(self, paths: Sequence[str]) -> None:
        """List these files."""
        self.paths = list(dict.fromkeys(paths))
        self._names.say(f"From {', '.join(Path(path).name for path in self.paths)}")
        self._names.setToolTip(as_html("\n".join(self.paths)))
        self.setVisible(bool(paths))
        self.valueChanged.emit()

    def value(self) -> list[str]:
        """Return the paths, relative to the project if it keeps them so."""
        return [QgsProject.instance().writePath(path) for path in self.paths]

    def setValue(self, stored: Sequence[str]) -> None:
        """List the files that a project stored."""
        self.pick([QgsProject.instance().readPath(str(path)) for path in stored])
