"""Draw an intruder's path on the map."""

from __future__ import annotations

from typing import Any, Sequence

from qgis.core import QgsGeometry
from qgis.gui import QgsMapTool, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ..core import compat
from ..layers.symbols import VERMILION
from . import camera


class PathTool(QgsMapTool):
    """A click adds a point, a right or double click ends the path, Backspace takes a point back, Escape gives up.

    `drawn` carries the path in the map's coordinates.
    """

    drawn = pyqtSignal(object)

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._points: list[Any] = []
        self._previous: Any = None
        self._sketch, self._listed = _band(canvas), _band(canvas)

    def start(self) -> None:
        """Take over the map until a path is drawn."""
        if self.canvas().mapTool() is not self:
            self._previous = self.canvas().mapTool()
            self.canvas().setMapTool(self)
        self.canvas().setFocus()

    def stop(self) -> None:
        """Give the map back to the tool that had it."""
        if self.canvas().mapTool() is self:
            self.canvas().unsetMapTool(self)
            if self._previous is not None and not sip.isdeleted(self._previous):
                self.canvas().setMapTool(self._previous)

    def show_paths(self, paths: Sequence[str]) -> None:
        """Keep these paths, each WKT in longitude and latitude, on the map."""
        self._listed.reset(compat.LINE_GEOMETRY)
        for path in paths:
            self._listed.addGeometry(QgsGeometry.fromWkt(path), camera.lonlat())

    def remove(self) -> None:
        """Leave nothing on the canvas."""
        self.stop()
        for band in (self._sketch, self._listed):
            self.canvas().scene().removeItem(band)
        self.deleteLater()

    def deactivate(self) -> None:
        """Drop the unfinished path."""
        self._points = []
        self._sketch.reset(compat.LINE_GEOMETRY)
        super().deactivate()

    def canvasMoveEvent(self, event: Any) -> None:
        """Stretch the path to the pointer."""
        self._draw([*self._points, event.mapPoint()])

    def canvasReleaseEvent(self, event: Any) -> None:
        """Add a point, or end the path."""
        if event.button() == Qt.MouseButton.RightButton:
            self._finish()
        elif event.button() == Qt.MouseButton.LeftButton and event.mapPoint() not in self._points[-1:]:
            self._points.append(event.mapPoint())
            self._draw(self._points)

    def canvasDoubleClickEvent(self, event: Any) -> None:
        """End the path."""
        self._finish()

    def keyPressEvent(self, event: Any) -> None:
        """Take a point back, or give up."""
        if event.key() == Qt.Key.Key_Escape:
            self.stop()
        elif event.key() in (Qt.Key.Key_Backspace, Qt.Key.Key_Delete):
            self._points = self._points[:-1]
            self._draw(self._points)
            event.ignore()  # or else QGIS would delete the selected features too

    def _draw(self, points: list[Any]) -> None:
        self._sketch.setToGeometry(QgsGeometry.fromPolylineXY(points), None)

    def _finish(self) -> None:
        points = self._points
        self.stop()
        if len(points) > 1:
            self.drawn.emit(QgsGeometry.fromPolylineXY(points))


def _band(canvas: Any) -> Any:
    band = QgsRubberBand(canvas, compat.LINE_GEOMETRY)
    band.setColor(QColor(VERMILION))
    band.setWidth(2)
    band.setLineStyle(Qt.PenStyle.DotLine)
    return band
