"""Draw a path, an area or a point on the map."""

from __future__ import annotations

from typing import Any, Callable, Sequence

from qgis.core import QgsGeometry, QgsPointXY
from qgis.gui import QgsMapTool, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ...core import compat
from ...layers.symbols import VERMILION
from .. import camera


class PathTool(QgsMapTool):
    """A click adds a point, a right or double click ends the path, Backspace takes a point back, Escape gives up."""

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._points: list[Any] = []
        self._previous: Any = None
        self._then: Callable[[list[Any]], None] = lambda points: None
        self._clicks, self._closed = 0, False
        self._sketch, self._listed, self._places = _band(canvas), _band(canvas), _band(canvas)

    def start(self, then: Callable[[list[Any]], None], *, clicks: int = 0, closed: bool = False) -> None:
        """Take over the map, and give the points to `then`: a number of `clicks`, or else a path or a `closed` ring."""
        self._then, self._clicks, self._closed, self._points = then, clicks, closed, []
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
        """Keep these shapes, each WKT in longitude and latitude, on the map: an area as its outline."""
        self._listed.reset(compat.LINE_GEOMETRY)
        self._places.reset(compat.POINT_GEOMETRY)
        for path in paths:
            shape = QgsGeometry.fromWkt(path)  # it must outlive its iterator, or QGIS crashes
            points = [QgsPointXY(vertex) for vertex in shape.vertices()]
            if len(points) == 1:
                self._places.addGeometry(QgsGeometry.fromPointXY(points[0]), camera.lonlat())
            else:
                self._listed.addGeometry(QgsGeometry.fromPolylineXY(points), camera.lonlat())

    def remove(self) -> None:
        """Leave nothing on the canvas."""
        self.stop()
        for band in (self._sketch, self._listed, self._places):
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
            if len(self._points) == self._clicks:
                self._finish()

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
        self._sketch.setToGeometry(QgsGeometry.fromPolylineXY(points + points[: self._closed]), None)

    def _finish(self) -> None:
        points = self._points
        self.stop()
        if len(points) >= (self._clicks or 2 + self._closed):
            self._then(points)


def _band(canvas: Any) -> Any:
    band = QgsRubberBand(canvas, compat.LINE_GEOMETRY)
    band.setColor(QColor(VERMILION))
    band.setWidth(2)
    band.setIconSize(10)
    band.setLineStyle(Qt.PenStyle.DotLine)
    return band
