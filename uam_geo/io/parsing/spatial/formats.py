"""Tell a vector file's format from its content, and list its layers.

GDAL gets no file that could lead it to other data or to a host, and no text that holds more than the limits allow.
"""

import re
import shutil
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path, PurePosixPath

from uam_geo.io.parsing import limits
from uam_geo.io.parsing.diagnostics import SourceDiagnostics
from uam_geo.io.parsing.spatial.gdal import Layer, gdal_layers, parquet_frame, sidecar
from uam_geo.io.parsing.spatial.geojson import parse_geojson
from uam_geo.io.parsing.spatial.kml import parse_kml

FORMATS = "give a GeoPackage, shapefile, GeoJSON, KML or other vector file that GDAL reads"
LAYER_SUFFIXES = (
    *(".shp", ".gpkg", ".geojson", ".json", ".geojsonl", ".topojson", ".kml", ".fgb", ".parquet", ".geoparquet"),
    *(".gml", ".gpx", ".dxf", ".dgn", ".tab", ".mif", ".sqlite", ".gdbtable"),
)
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_SIDECARS = (*_SHAPEFILE_PARTS, ".mid", ".dat", ".map", ".id")
_URL_MARKS = "[!;?#]"
_POINTER = re.compile(
    rb"(?i)<(OGR(VRT|WFS)|GDAL_|VRT|(\w+:)?(WFS_|WMT?S_)?Capabilities)|gdal_streamed_alg|IsSeamless|create view"
)
_OTHER_XML = re.compile(rb"<gpx|opengis\.net/gml|georss|<JCSDataFile|<mapml")
_DIGITS_AS_ZERO = bytes.maketrans(b"123456789-", b"0" * 10)
_SPACES = b" \t\r\n"


def _marks(*marks: bytes) -> Callable[[bytes], int]:
    return lambda text: sum(map(text.count, marks))


def _json_features(text: bytes) -> int:
    """Count features by their type, or in files that leave it out, by the members that they have."""
    members = (b'"geometry"', b'"attributes"', b'"properties"', b'"coordinates"', b'"arcs"')
    return text.count(b'"Feature"') or max(map(text.count, members))


def _json_vertices(text: bytes) -> int:
    return text.translate(_DIGITS_AS_ZERO, _SPACES).count(b"[0") - text.count(b'"bbox"')


def _json_parts(text: bytes) -> int:
    return text.translate(_DIGITS_AS_ZERO, _SPACES).count(b"[[0")


def _xml_vertices(text: bytes) -> int:
    """Count KML's tuples by their commas, GML's lists by their spaces, and the points of GPX and of KML's tracks."""
    spaced = text.translate(_DIGITS_AS_ZERO).count(b"0 0") // 2 if b"posList" in text or b"<" not in text else 0
    marks = text.translate(None, b"0123456789.-")
    return max(marks.count(b",") - marks.count(b",,"), spaced) + _marks(b"<trkpt", b"<rtept", b"<gx:coord>")(text)


def _dxf(*marks: bytes) -> Callable[[bytes], int]:
    return lambda text: _marks(*marks)(text.translate(None, b" \r"))


_XML_FEATURES = _marks(b"</Placemark>", b"</kml:Placemark>", b"<wpt", b"<rte>", b"<trk>", b"<item>", b"<feature>")
_COUNTERS = {
    "json": (_json_features, _json_vertices, _json_parts),
    "xml": (
        lambda text: _XML_FEATURES(text) + _marks(b"featureMember>", b":member>")(text) // 2,
        _xml_vertices,
        _marks(b"</coordinates>", b"</gml:posList>"),
    ),
    "dxf": (_dxf(b"\n0\nPOINT\n", b"\n0\nLINE\n", b"\n0\nLWPOLYLINE\n", b"\n0\nPOLYLINE\n"), _dxf(b"\n10\n")),
}


def layers_of(
    path: Path, report: SourceDiagnostics, scratch: Path, remedy: str = FORMATS, archived: Collection[str] = ()
) -> list[Layer]:
    """Return a file's layers. Archives and copies go into `scratch`, which must outlast their loading."""
    if path.is_dir():
        return gdal_layers(_gdal_path(path, scratch), report, remedy)
    with path.open("rb") as file:
        head = file.read(100_000)
    if head.startswith(b"PK") and scratch not in path.parents:
        return _zipped_layers(path, report, scratch)
    _refuse_by_name(path, report)
    if head.startswith(b"PAR1"):
        return [Layer.of(path.stem, parquet_frame(path, report))]
    text = head.replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe\x1e" + _SPACES)
    kind = (
        "json" if text.startswith((b"{", b"[", b"//")) else "xml" if text.startswith(b"<") else path.suffix.lower()[1:]
    )
    is_kml = kind == "xml" and (b"<kml" in text or not _OTHER_XML.search(text))
    # GDAL looks for these marks in the first kilobyte of any file, and further on in text.
    is_binary = head.startswith((b"\x00\x00\x27\x0a", b"SQLite format 3\x00", b"fgb\x03"))
    if _POINTER.search(text[:1024] if is_binary or is_kml or kind == "json" else text) or path.suffix.lower() == ".qlr":
        raise report.error(f"it only points to other data, which is never followed; {remedy}")
    if kind in _COUNTERS:
        check_size(path, kind, report)
    if kind == "json":
        return [Layer.of(path.stem, parse_geojson(path.read_bytes(), report))]
    if is_kml:
        return [Layer.of(name, frame) for name, frame in parse_kml(path.read_bytes(), report, archived).items()]
    if kind == "shp" and is_binary:
        _check_shapefile(path, report)
    return gdal_layers(_gdal_path(path, scratch, must_copy=kind == "xml"), report, remedy)


def check_size(path: Path, kind: str, report: SourceDiagnostics) -> None:
    """Refuse a file of "json", "xml" or "dxf" with too many features, parts or vertices, without parsing it."""
    with path.open("rb") as file:
        features, vertices, *parts = limits.tally(file, _COUNTERS[kind])
    limits.check_count(report.source, features, limits.MAX_FEATURES, "features")
    limits.check_count(report.source, vertices, limits.MAX_VERTICES, "vertices")
    limits.check_count(report.source, sum(parts), limits.MAX_PARTS, "parts of features")


def _refuse_by_name(path: Path, report: SourceDiagnostics) -> None:
    if path.suffix.lower() in _SHAPEFILE_PARTS and (path.suffix.lower() != ".dbf" or sidecar(path, ".shp")):
        raise report.error(f"it is one part of a shapefile; give the path of {path.stem}.shp")
    if path.name.lower().endswith((".osm", ".osm.bz2", ".osm.gz", ".pbf")):
        raise report.error("it is OpenStreetMap data; draw corridors from it with 'uam-geo corridors'")
    if path.suffix.lower() == ".dwg":
        raise report.error("it is an AutoCAD drawing, which GDAL does not read; save it as DXF")


def _zipped_layers(path: Path, report: SourceDiagnostics, scratch: Path) -> list[Layer]:
    """Unzip the vector files, each under a name of our own making, and return all their layers."""
    stems: dict[str, int] = {}
    files = {}
    with limits.open_zip(path) as archive:
        for member in archive.infolist():
            name = PurePosixPath(member.filename.replace("\\", "/"))
            in_database = re.fullmatch(r"a[0-9a-f]{8}\.(gdb\w+|spx)|gdb", name.name)
            whole = PurePosixPath(f"{name.parent.stem or path.stem}.gdb") if in_database else name
            suffix = whole.suffix.lower()
            if (in_database or suffix in LAYER_SUFFIXES + _SIDECARS) and name.name[0] != "." and not member.is_dir():
                target = scratch / f"{stems.setdefault(str(whole.with_suffix('')).lower(), len(stems))}{suffix}"
                if in_database:
                    target.mkdir(exist_ok=True)
                with archive.open(member) as packed, (target / name.name if in_database else target).open("wb") as copy:
                    shutil.copyfileobj(packed, copy)
                if suffix not in _SIDECARS:
                    files[target] = whole
    if len(files) > 1:  # beside real layers, a .json file is metadata
        files = {target: name for target, name in files.items() if target.suffix != ".json"} or files
    if not files:
        raise report.error(f"the archive holds no layer; {FORMATS}")
    names = [name.stem for name in files.values()]
    return [
        replace(layer, name=name.stem if names.count(name.stem) == 1 else str(name))
        if layer.name == target.stem
        else layer
        for target, name in files.items()
        for layer in layers_of(
            target, report, scratch, archived=[str(kml) for kml in files.values() if kml.suffix == ".kml"]
        )
    ]


def _check_shapefile(path: Path, report: SourceDiagnostics) -> None:
    if not sidecar(path, ".shx"):
        raise report.error("the shapefile's .shx file is missing; keep its .shp, .shx, .dbf and .prj files together")
    if attributes := sidecar(path, ".dbf"):
        limits.local_file(attributes, limits.MAX_LAYER_BYTES)
    else:
        report.note("left out", "the shapefile's .dbf file is missing, so its features have no attributes")
    with path.open("rb") as file:
        declared_bytes = 2 * int.from_bytes(file.read(28)[24:], "big")
    if path.stat().st_size < declared_bytes:
        raise report.error("the shapefile is cut short; copy or export it again")


def _gdal_path(path: Path, scratch: Path, *, must_copy: bool = False) -> Path:
    """Return the path, or that of a copy: pyogrio takes some marks for parts of a URL, and GDAL writes beside GML."""
    if scratch in path.parents or not (must_copy or re.search(_URL_MARKS, str(path.absolute()))):
        return path
    copy = scratch / re.sub(_URL_MARKS, "_", path.name)
    if path.is_dir():
        return shutil.copytree(path, copy)
    for part in filter(None, (path, *(sidecar(path, suffix) for suffix in _SIDECARS))):
        shutil.copyfile(part, copy.with_suffix(part.suffix))
    return copy
