"""Layers that the user edits: the demo city, proposed corridors, and empty ones to digitise."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDatumTransform,
    QgsEditorWidgetSetup,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QUrl

from ..core.errors import UserError
from . import symbols
from .network import style_vertiports, style_zones

CORRIDORS, VERTIPORTS, RESTRICTED, FLIGHTS = "Corridors", "Vertiports", "Restricted zones", "Flights"
_BLANKS = {
    CORRIDORS: (
        "LineString",
        {
            "name": "Name",
            "one_way": "One way, as drawn",
            "height": "Height (such as 1500 ft)",
            "speed_limit": "Speed limit (such as 100 kt)",
        },
    ),
    VERTIPORTS: ("Point", {"id": "Id (such as JRB)", "name": "Name"}),
    RESTRICTED: ("Polygon", {"name": "Name"}),
    FLIGHTS: (
        "None",
        {
            "id": "Flight",
            "origin": "From (a vertiport's id)",
            "destination": "To",
            "time": "Time (such as 08:15)",
            "speed": "Speed (such as 130 kt)",
        },
    ),
}


def blank_layer(role: str, folder: Path, project: Any) -> Any:
    """Return an empty layer with the fields that the engine reads. It is a file, so that it outlives the session."""
    geometry, captions = _BLANKS[role]
    fields = "&".join(f"field={name}:string(0)" for name in captions)
    draft = QgsVectorLayer(f"{geometry}?crs=EPSG:4326&{fields}", role, "memory")
    draft.setCrs(project.crs() if project.crs().isValid() else QgsCoordinateReferenceSystem("EPSG:4326"))
    path = folder / f"{role.lower().replace(' ', '_')}.gpkg"
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    failed, message, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        draft, str(path), project.transformContext(), options
    )
    if failed:
        raise UserError(f"Cannot write {path}: {message}")
    layer = open_layer(role, path)
    layer.setEditorWidgetSetup(layer.fields().indexOf("fid"), QgsEditorWidgetSetup("Hidden", {}))
    for name, caption in captions.items():
        layer.setFieldAlias(layer.fields().indexOf(name), caption)
    if "one_way" in captions:
        yes_or_no = QgsEditorWidgetSetup("ValueMap", {"map": [{"No": "no"}, {"Yes": "yes"}]})
        layer.setEditorWidgetSetup(layer.fields().indexOf("one_way"), yes_or_no)
    return layer


def open_layer(role: str, path: Path) -> Any:
    """Return a file as a layer, styled for its role."""
    layer = _opened(str(path), role, "ogr")
    if role == CORRIDORS:
        layer.renderer().setSymbol(symbols.line(symbols.SKY, 0.5))
    elif role == VERTIPORTS:
        style_vertiports(layer)
    elif role == RESTRICTED:
        style_zones(layer)
    if layer.fields().indexOf("name") >= 0:
        symbols.tip(layer, {"Name": '"name"'})
    return layer


def demo_layers(folder: Path) -> tuple[Any, Any, Any]:
    """Return the demo city's vertiports, corridors and land."""
    table = QUrl.fromLocalFile(str(folder / "vertiports.csv"))
    table.setQuery("type=csv&xField=lon&yField=lat&crs=EPSG:4326&detectTypes=no")
    vertiports = _opened(bytes(table.toEncoded()).decode(), VERTIPORTS, "delimitedtext")
    style_vertiports(vertiports)
    symbols.tip(vertiports, {"Name": '"name"'})
    land = _opened(str(folder / "land.geojson"), "Land", "ogr")
    land.renderer().setSymbol(symbols.fill(symbols.LAND, symbols.SHORE))
    return vertiports, open_layer(CORRIDORS, folder / "corridors.shp"), land


def settle_datum(project: Any, crs: Any) -> None:
    """Have the project use the best installed transform between `crs` and WGS 84, so that QGIS need not ask."""
    wgs84, context = QgsCoordinateReferenceSystem("EPSG:4326"), project.transformContext()
    installed = [each.proj for each in QgsDatumTransform.operations(crs, wgs84) if each.isAvailable]
    if installed and not context.hasTransform(crs, wgs84):
        context.addCoordinateOperation(crs, wgs84, installed[0])
        project.setTransformContext(context)


def _opened(source: str, name: str, provider: str) -> Any:
    layer = QgsVectorLayer(source, name, provider)
    if not layer.isValid():
        raise UserError(f"QGIS cannot open {source}.")
    return layer
