"""Have QGIS's 3D view show a layer at its own heights."""

from __future__ import annotations

import importlib
from typing import Any

import qgis.core
from qgis.core import QgsWkbTypes
from qgis.PyQt.QtGui import QColor

from ..core import compat

_LINE_PX = 2.5
_BALL_M = 60.0


def show_in_3d(layer: Any, colour: str) -> None:
    """Give a layer of lines or points with Z a 3D look, clamped to nothing. A QGIS without the 3D view is no fault."""
    try:
        three_d = importlib.import_module("qgis._3d")
    except ImportError:
        return
    if not QgsWkbTypes.hasZ(layer.wkbType()):
        return
    if layer.geometryType() == compat.LINE_GEOMETRY:
        symbol = three_d.QgsLine3DSymbol()
        symbol.setRenderAsSimpleLines(True)
        symbol.setWidth(_LINE_PX)
        material = three_d.QgsSimpleLineMaterialSettings()  # any other leaves such lines black
    else:
        symbol = three_d.QgsPoint3DSymbol()
        symbol.setShape(getattr(qgis.core.Qgis, "Point3DShape", three_d.QgsPoint3DSymbol).Sphere)
        symbol.setShapeProperties({"radius": _BALL_M})
        material = three_d.QgsPhongMaterialSettings()
        material.setDiffuse(QColor(colour))
    material.setAmbient(QColor(colour))
    (getattr(symbol, "setMaterialSettings", None) or symbol.setMaterial)(material)
    if hasattr(qgis.core.Qgis, "AltitudeClamping"):  # QGIS 3.26 and later, which draw elevation profiles too
        symbol.setAltitudeClamping(qgis.core.Qgis.AltitudeClamping.Absolute)
        layer.elevationProperties().setClamping(qgis.core.Qgis.AltitudeClamping.Absolute)
    else:
        symbol.setAltitudeClamping(three_d.Qgs3DTypes.AltClampAbsolute)
    layer.setRenderer3D(three_d.QgsVectorLayer3DRenderer(symbol))
