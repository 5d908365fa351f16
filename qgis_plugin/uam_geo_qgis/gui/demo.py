"""Load the demo city, which the engine carries."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsCoordinateTransform
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtGui import QColor

from ..core.request import Request
from ..layers import inputs
from ..layers.symbols import WATER
from . import camera
from .context import Context
from .network.tab import NetworkTab
from .operations.traffic_tab import TrafficTab

BUSY_FLIGHTS = 60
"""With many more, the city's pads are full, and a first resolution runs to the time limit."""


def load_demo(context: Context, network: NetworkTab, traffic: TrafficTab) -> None:
    """Copy the city's files, add them to the project, and pick them."""
    traffic.count.setValue(min(traffic.count.value(), BUSY_FLIGHTS))
    request = Request("demo", {"demo": [("--inputs", True)]})
    context.make_inputs("Loading the demo city", request, lambda folder: _add(context, network, folder))


def _add(context: Context, network: NetworkTab, folder: Path) -> None:
    project, was_empty = context.project, not context.project.mapLayers()
    vertiports, obstacles, corridors, land = layers = inputs.demo_layers(folder)
    crs = corridors.crs()
    inputs.settle_datum(project, crs)
    extent = QgsCoordinateTransform(vertiports.crs(), crs, project).transformBoundingBox(vertiports.extent())
    extent.combineExtentWith(corridors.extent())
    context.add_inputs("New York demo (illustrative)", layers)
    network.corridors.setLayer(corridors)
    network.vertiports.setLayer(vertiports)
    for source in network.surroundings.sources:
        source.setLayer(None)
    network.surroundings.obstacles.setLayer(obstacles)
    network.surroundings.land.setLayer(land)

    def look() -> None:
        if was_empty:
            project.setBackgroundColor(QColor(WATER))
        if was_empty or not project.crs().isValid():
            project.setCrs(crs)
        camera.frame(context.iface.mapCanvas(), extent, crs)

    QTimer.singleShot(0, look)  # after QGIS has chosen a CRS and an extent of its own for a project's first layers
