"""Parse KML. GDAL is not used: its builds differ in what they keep, and take a picture's outline for a polygon."""

import html
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from itertools import islice
from typing import Any
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import geopandas as gpd
import pandas as pd
import shapely

from uam_geo.errors import InputError
from uam_geo.io.parsing import limits
from uam_geo.io.parsing.diagnostics import SourceDiagnostics
from uam_geo.io.parsing.encoding import decode, tidy

_MOST_LABELS = 100


def parse_kml(data: bytes, report: SourceDiagnostics, archived: Collection[str] = ()) -> dict[str, gpd.GeoDataFrame]:
    """Return the placemarks of each folder, numbered from 1 through the whole file.

    It may link to the files that are `archived` with it, as GDAL's KMZ does. Those are read in their own right.
    """
    root = _root(data, report)
    if any(unquote(tidy(link.findtext(".//href") or "")) not in archived for link in root.iter("NetworkLink")):
        raise report.error("it links to other files, which are never fetched; save a copy that holds the features")
    # Prose has colons too, so only the commonest labels of descriptions count.
    counts = Counter(label for _, placemark in islice(_placemarks(root), 1000) for label in _balloon(placemark))
    labels = {label for label, _ in counts.most_common(_MOST_LABELS)}
    folders: dict[str, dict[int, dict[str, Any]]] = defaultdict(dict)
    for number, (folder, placemark) in enumerate(_placemarks(root), start=1):
        try:
            parts = list(_geometries(placemark))
        except (ValueError, IndexError, shapely.errors.ShapelyError):
            message = "its coordinates are not valid KML; draw it again, or remove it"
            raise InputError(f"{report.source}, feature {number}: {message}") from None
        geometry = parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts)
        folders[folder][number] = {**_attributes(placemark, labels), "geometry": geometry}
    return {
        name: gpd.GeoDataFrame(pd.DataFrame(list(records.values()), index=list(records)), crs=4326)
        for name, records in folders.items()
    }


def _root(data: bytes, report: SourceDiagnostics) -> Element:
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", data)
    text = decode(data, report, declared[1].decode() if declared else None)
    if "<!ENTITY" in text:
        raise report.error("it defines XML entities, which KML has no use for; export it again")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise report.error(f"it is not valid KML ({error}); export it again") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in {"kml", "Document", "Folder", "Placemark"}:
        raise report.error("it is XML, but not KML; export the layer itself as KML or GeoPackage")
    names = {element.get("name") for element in root.iter() if element.tag in {"Data", "SimpleData"}}
    limits.check_count(report.source, len(names), limits.MAX_COLUMNS, "columns")
    return root


def _placemarks(root: Element) -> Iterator[tuple[str, Element]]:
    """Yield each placemark in the file's order, with the name of the folder that holds it."""
    pending = [("placemarks", root)]
    while pending:
        folder, element = pending.pop()
        if element.tag == "Placemark":
            yield folder, element
        elif element.tag in {"kml", "Document", "Folder"}:
            folder = tidy(element.findtext("name") or "") or folder
            pending += [(folder, child) for child in reversed(element)]


def _attributes(placemark: Element, labels: set[str]) -> dict[str, str | None]:
    values: dict[str, str | None] = {key: text for key, text in _balloon(placemark).items() if key in labels}
    values |= {data.get("name", ""): data.findtext("value") for data in placemark.iter("Data")}
    values |= {data.get("name", ""): data.text for data in placemark.iter("SimpleData")}
    values["altitudeMode"] = placemark.findtext(".//altitudeMode")
    own_name = next((key for key in values if key.casefold() == "name"), "name")
    return {**values, own_name: values.get(own_name) or placemark.findtext("name")}


def _balloon(placemark: Element) -> dict[str, str]:
    """Return the attributes that a GIS has written into a description: a table of two columns, or "name: value"."""
    text = re.sub(r"(?i)</t[dh]>\s*<t[dh][^<>]*>", "=", placemark.findtext("description", "")[:50_000])
    lines = html.unescape(re.sub(r"<[^<>]*>", "", re.sub(r"(?i)<(br|/?tr|/?p|/?li|/?div)\b[^<>]*>", "\n", text)))
    pairs = (re.fullmatch(r"([^:=]{1,40})[:=](?!//)(.*)", tidy(line)) for line in re.split("[\n;]", lines)[:200])
    return {pair[1].strip(): pair[2].strip() for pair in pairs if pair and pair[1].strip().lower() != "name"}


def _geometries(placemark: Element) -> Iterator[shapely.Geometry]:
    for element in placemark.iter():
        if element.tag == "Point" and (points := _positions(element)):
            yield shapely.Point(points[0])
        elif element.tag in {"LineString", "Track"} and (points := _positions(element)):
            yield shapely.LineString(points if len(points) > 1 else points * 2)
        elif element.tag == "Polygon" and (points := _positions(element.find("outerBoundaryIs"))):
            yield shapely.Polygon(points, [_positions(ring) for ring in element.findall("innerBoundaryIs/LinearRing")])
        elif element is placemark and (points := _positions(element.find("LinearRing"))):
            yield shapely.LineString(points)


def _positions(element: Element | None) -> list[tuple[float, ...]]:
    if element is None:
        return []
    listed = re.sub(r" ?, ?", ",", tidy(element.findtext(".//coordinates") or "")).split()
    positions = [position.split(",") for position in listed] or [(c.text or "").split() for c in element.iter("coord")]
    if any(len(position) not in {2, 3} for position in positions):
        raise ValueError
    return [tuple(float(number) for number in [*position, "0"][:3]) for position in positions]
