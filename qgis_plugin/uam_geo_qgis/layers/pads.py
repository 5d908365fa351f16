"""A layer of vertiports with a point per pad: how it is drawn, and how it is edited. Places are in degrees."""

from __future__ import annotations

import itertools
import math
from contextlib import contextmanager
from typing import Any, Iterator

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsDistanceArea,
    QgsFeature,
    QgsGeometry,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QPointF

from ..core import compat
from ..core.errors import UserError
from . import symbols
from .symbols import GREEN, PURPLE, marker

FIELDS = ("id", "name", "elevation_m", "pads", "pad", "approach_deg", "departure_deg")
"""The engine reads a layer that has all of these by them alone."""

HEADING_COLOURS = {"approach_deg": PURPLE, "departure_deg": GREEN}
_ARROW_MM = 6.0


def can_hold(layer: Any) -> bool:
    """Return whether pads can be edited in a layer."""
    return bool(
        isinstance(layer, QgsVectorLayer)
        and layer.geometryType() == compat.POINT_GEOMETRY
        and set(FIELDS) <= set(layer.fields().names())
        and layer.supportsEditing()
    )


def with_headings(symbol: Any) -> Any:
    """Add to a pad's symbol an arrow that flies in on its approach, and one that flies out on its departure."""
    for (field, colour), side in zip(HEADING_COLOURS.items(), (1, -1)):
        pointer = marker("arrow", colour, _ARROW_MM)
        arrow = pointer.symbolLayer(0)
        arrow.setOffset(QPointF(0, side * (_ARROW_MM / 2 + 2)))
        arrow.setDataDefinedProperty(compat.SYMBOL_ANGLE, symbols.expression(field))
        arrow.setDataDefinedProperty(compat.SYMBOL_SIZE, symbols.expression(f"if({field} IS NULL, 0, {_ARROW_MM})"))
        symbols.stacked(symbol, pointer)
    return symbol


class Pads:
    """Edits a layer that `can_hold` pads. The changes go to its edit buffer, where QGIS can undo them."""

    def __init__(self, layer: Any, project: Any) -> None:
        lonlat = QgsCoordinateReferenceSystem("EPSG:4326")
        self._layer = layer
        self._to_layer = QgsCoordinateTransform(lonlat, layer.crs(), project)
        self._from_layer = QgsCoordinateTransform(layer.crs(), lonlat, project)
        self._ruler = QgsDistanceArea()
        self._ruler.setSourceCrs(lonlat, project.transformContext())
        self._ruler.setEllipsoid("WGS84")

    @contextmanager
    def command(self, title: str) -> Iterator[None]:
        """Make the changes within one step of the undo list."""
        if not (self._layer.isEditable() or self._layer.startEditing()):
            raise UserError(f"Layer “{self._layer.name()}” cannot be edited.")
        self._layer.beginEditCommand(title)
        try:
            yield
        finally:
            self._layer.endEditCommand()
            self._layer.triggerRepaint()

    def nearest(self, place: Any) -> tuple[Any, Any]:
        """Return the nearest pad, and where it is."""
        placed = [
            (pad, self._from_layer.transform(pad.geometry().centroid().asPoint()))
            for pad in self._layer.getFeatures()
            if not pad.geometry().isEmpty()
        ]
        if not placed:
            raise UserError("There is no vertiport yet. Add one to the layer first.")
        return min(placed, key=lambda each: self.distance_m(each[1], place))

    def distance_m(self, start: Any, end: Any) -> float:
        """Return how far apart two places are."""
        return float(self._ruler.measureLine(start, end))

    def heading_deg(self, start: Any, end: Any) -> int:
        """Return the true heading from one place to another, in whole degrees."""
        return round(math.degrees(self._ruler.bearing(start, end))) % 360

    def assign(self, feature: Any, **values: Any) -> None:
        """Set fields of a pad."""
        for name, value in values.items():
            self._layer.changeAttributeValue(feature.id(), self._layer.fields().indexOf(name), value)

    def move(self, pad: Any, place: Any) -> None:
        """Put a pad elsewhere."""
        self._layer.changeGeometry(pad.id(), self._point(place))

    def add(self, neighbour: Any, place: Any) -> str:
        """Give the vertiport of `neighbour` another pad like it, and return that in words."""
        vertiport = neighbour["id"]
        if not vertiport:
            raise UserError("The nearest vertiport has no id, by which its pads would belong together. Give it one.")
        others = [pad for pad in self._layer.getFeatures() if pad["id"] == vertiport]
        taken = {str(pad["pad"]) for pad in others if pad["pad"]}
        names = (str(number) for number in itertools.count(1) if str(number) not in taken)
        for pad in others:
            self.assign(pad, pad=pad["pad"] or next(names), pads=None)
        added = QgsFeature(neighbour)
        added.setGeometry(self._point(place))
        added["pad"], added["pads"] = next(names), None
        for key in self._layer.primaryKeyAttributes():
            added.setAttribute(key, None)
        self._layer.addFeature(added)
        dropped = f", in place of its count of {neighbour['pads']}" if neighbour["pads"] else ""
        return f"Vertiport {vertiport} now has the {len(others) + 1} pads that are on the map{dropped}."

    def _point(self, place: Any) -> Any:
        return QgsGeometry.fromPointXY(self._to_layer.transform(place))
