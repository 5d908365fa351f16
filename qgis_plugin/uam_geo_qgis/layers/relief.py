"""Draw a raster of heights as pale shaded relief. QGIS's own default paints low ground black."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsHillshadeRenderer

from ..core import compat
from ..core.errors import UserError

_METRES_PER_DEGREE = 111_000
_EXAGGERATION = 1.5


def shade(layer: Any) -> None:
    """Change the style of a raster layer, and nothing else."""
    if layer is None or not layer.isValid():
        raise UserError("Pick a raster layer as “Terrain” first.")
    renderer = QgsHillshadeRenderer(layer.dataProvider(), 1, 315, 45)
    renderer.setZFactor(_EXAGGERATION / (_METRES_PER_DEGREE if layer.crs().isGeographic() else 1))
    renderer.setOpacity(0.35)
    layer.setRenderer(renderer)
    layer.dataProvider().setZoomedInResamplingMethod(compat.BILINEAR)
    layer.setResamplingStage(compat.BEFORE_RENDERING)  # or else the cells' edges are shaded as cliffs
    layer.triggerRepaint()
