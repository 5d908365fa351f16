"""Parse GeoJSON and its kin. GDAL alone would read UTF-8 only, and follow a link to a CRS over the network."""

import json
import re
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError
from shapely.geometry import shape

from uam_geo.errors import InputError
from uam_geo.io.parsing import limits
from uam_geo.io.parsing.diagnostics import SourceDiagnostics, quoted
from uam_geo.io.parsing.encoding import decode
from uam_geo.io.parsing.spatial.gdal import json_frame

_GEOMETRIES = ("Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection")


def parse_geojson(data: bytes, report: SourceDiagnostics) -> gpd.GeoDataFrame:
    """Return the features of a GeoJSON file, numbered from 1."""
    text = decode(data, report)
    is_sequence = re.match(r"\s*\{.*\}\s*\n\s*\{", text := text.replace("\x1e", ""))
    if is_sequence:
        lines = (f"{line}," if line.strip() else "" for line in text.rstrip().split("\n"))
        text = '{"type": "FeatureCollection", "features": [' + "\n".join(lines)[:-1] + "]}"
    try:
        document = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{report.source}, line {error.lineno}: not valid JSON ({error.msg}); export it again"
        ) from None
    except (RecursionError, ValueError):
        raise report.error("it is not GeoJSON; export it again") from None
    if isinstance(document, dict) and document.get("type") == "Topology":
        return json_frame(document, report).set_crs(_crs(document, report), allow_override=True)
    if (
        isinstance(document, dict)
        and "type" not in document
        and {"geometryType", "spatialReference", "fields"} & set(document)
    ):
        return json_frame(document, report)
    features = _features(document, report)
    records = [_properties(feature) for feature in features]
    limits.check_count(report.source, len(set().union(*records)), limits.MAX_COLUMNS, "columns")
    geometry = [_geometry(feature.get("geometry"), number, report) for number, feature in enumerate(features, start=1)]
    index = pd.RangeIndex(1, len(features) + 1)
    frame = pd.DataFrame(records, index=index, dtype=object).drop(columns="geometry", errors="ignore")
    return gpd.GeoDataFrame(frame, geometry=gpd.GeoSeries(geometry, index=index, crs=_crs(document, report)))


def _features(document: Any, report: SourceDiagnostics) -> list[dict[str, Any]]:
    kind = document.get("type") if isinstance(document, dict) else None
    if kind in _GEOMETRIES:
        return [{"geometry": document}]
    features = [document] if kind == "Feature" else document.get("features") if kind == "FeatureCollection" else None
    if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
        raise report.error("it is JSON, but not a GeoJSON collection of features; export it as GeoJSON")
    return [{"geometry": feature} if feature.get("type") in _GEOMETRIES else feature for feature in features]


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    properties = feature.get("properties")
    properties = properties if isinstance(properties, dict) else {}
    geometry = feature.get("geometry")
    for circle in (feature, geometry.get("extent", geometry) if isinstance(geometry, dict) else None):
        if isinstance(circle, dict) and "radius" in circle:
            properties = {**properties, "radius_m": f"{circle['radius']} {_radius_unit(circle)}"}
    if isinstance(radius := properties.get("radius"), dict) and "value" in radius:
        properties = {**properties, "radius": f"{radius['value']} {_radius_unit(radius)}"}
    own_id = feature.get("id")
    # A numeric id is the count of the program that wrote the file.
    is_telling = isinstance(own_id, str) and not own_id.isdigit() and "id" not in map(str.lower, properties)
    return {**properties, "id": own_id} if is_telling else properties


def _radius_unit(circle: dict[str, Any]) -> str:
    """Return the unit that a circle gives for its radius, or an empty string."""
    members = {**circle, **(circle["properties"] if isinstance(circle.get("properties"), dict) else {})}
    return next((str(unit) for key, unit in members.items() if re.fullmatch("(?i)(radius_?)?(units?|uom)", key)), "")


def _geometry(geometry: Any, number: int, report: SourceDiagnostics) -> shapely.Geometry | None:
    if not geometry:
        return None
    try:
        return shape(_flattened(geometry))
    except (
        shapely.errors.ShapelyError,
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ):
        message = "its geometry is not valid GeoJSON; draw it again, or remove it"
        raise InputError(f"{report.source}, feature {number}: {message}") from None


def _flattened(geometry: dict[str, Any]) -> dict[str, Any]:
    """Give every position three numbers and every line two positions, which shapely needs and files may lack."""
    if geometry["type"] == "Circle":
        geometry = {"type": "Point", "coordinates": geometry.get("center") or geometry["coordinates"]}
    if geometry["type"] == "GeometryCollection":
        return {**geometry, "geometries": [_flattened(part) for part in geometry["geometries"]]}

    def even(nested: Any) -> Any:
        if not isinstance(nested, list):
            raise TypeError
        if nested and not isinstance(nested[0], list):
            return (float(nested[0]), float(nested[1]), float(nested[2] or 0) if len(nested) > 2 else 0.0)
        parts = [even(part) for part in nested if part != []]
        is_lone = len(parts) == 1 and isinstance(parts[0], tuple) and geometry["type"] != "MultiPoint"
        return parts * 4 if is_lone else parts

    return {**geometry, "coordinates": even(geometry["coordinates"] or [])}


def _crs(document: dict[str, Any], report: SourceDiagnostics) -> CRS | None:
    """Return the CRS that the file names in the style of 2008, or else the standard's."""
    member = document.get("crs")
    if not member:
        return CRS.from_epsg(4326)
    properties = member.get("properties") if isinstance(member, dict) else {"name": member}
    properties = properties if isinstance(properties, dict) else {}
    name = str(properties.get("name") or f"EPSG:{properties.get('code')}")
    try:
        return CRS.from_user_input(name)
    except CRSError:
        report.note("assumed", f"its own CRS, {quoted(json.dumps(properties))}, is unknown or a link, and is not used")
        return None
