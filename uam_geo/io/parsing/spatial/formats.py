"""List the layers of a vector file.

The format is told from the content. GDAL only gets binary formats that hold their own data, so no file can lead it to
another file or to a host.
"""

import json
import re
import shutil
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import CRSError

from uam_geo.errors import InputError
from uam_geo.io.parsing import limits
from uam_geo.io.parsing.diagnostics import SourceDiagnostics, quoted
from uam_geo.io.parsing.spatial.geojson import parse_geojson
from uam_geo.io.parsing.spatial.kml import parse_kml

KINDS = ("point", "line", "polygon")
"""The kinds of geometry, by dimension."""

_FORMATS = "a shapefile, GeoPackage, GeoJSON, KML, KMZ or GeoParquet file"
_LAYER_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".kml", ".fgb", ".parquet", ".geoparquet")
_URL_MARKS = "[!;?#]"
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")


@dataclass(frozen=True)
class Layer:
    """A layer of a file: how many features it has, of which kinds, and how to load them."""

    name: str
    count: int
    kinds: frozenset[str]
    load: Callable[[], pd.DataFrame]

    @classmethod
    def of(cls, name: str, frame: pd.DataFrame) -> "Layer":
        """Describe a layer that is loaded already."""
        shapes = frame.geometry.to_numpy() if isinstance(frame, gpd.GeoDataFrame) else np.array([], dtype=object)
        parts = shapely.get_parts(shapes[~shapely.is_empty(shapes)])
        return cls(
            name, len(frame), frozenset(KINDS[d] for d in shapely.get_dimensions(parts) if d >= 0), lambda: frame
        )

    def __str__(self) -> str:
        kinds = " and ".join(kind + "s" * (self.count != 1) for kind in KINDS if kind in self.kinds)
        return f"{quoted(self.name)} ({self.count:,} {kinds or 'rows'})"


def layers_of(path: Path, report: SourceDiagnostics, scratch: Path | None) -> list[Layer]:
    """Return a file's layers. An archive is unzipped into `scratch`, which must outlast their loading."""
    with path.open("rb") as file:
        head = file.read(1024)
    if head.startswith(b"PK") and scratch:
        return _zipped_layers(path, report, scratch)
    _refuse_by_name(path, report)
    if head.startswith(b"\x00\x00\x27\x0a") and path.suffix.lower() == ".shp":
        _check_shapefile(path, report)
        return _gdal_layers(_plainly_named(path, scratch), report)
    if head.startswith((b"SQLite format 3\x00", b"fgb\x03fgb")) and path.suffix.lower() in {".gpkg", ".fgb"}:
        return _gdal_layers(_plainly_named(path, scratch), report)
    if head.startswith(b"PAR1"):
        return [Layer.of(path.stem, _parquet(path, report))]
    start = head.replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if b"<OGRVRT" in start or path.suffix.lower() in {".vrt", ".qlr"}:
        raise report.error(f"it only points to other data, which is never followed; give {_FORMATS}")
    if start.startswith((b"{", b"[", b"//")):
        return [Layer.of(path.stem, parse_geojson(path.read_bytes(), report))]
    if start.startswith(b"<"):
        return [Layer.of(name, frame) for name, frame in parse_kml(path.read_bytes(), report).items()]
    raise report.error(f"it is damaged, or its format is not known; give {_FORMATS}")


def _refuse_by_name(path: Path, report: SourceDiagnostics) -> None:
    if path.suffix.lower() in _SIDECARS:
        raise report.error(f"it is one part of a shapefile; give the path of {path.stem}.shp")
    if path.name.lower().endswith((".osm", ".osm.bz2", ".osm.gz", ".pbf")):
        raise report.error("it is OpenStreetMap data; draw corridors from it with 'uam-geo corridors'")


def _zipped_layers(path: Path, report: SourceDiagnostics, scratch: Path) -> list[Layer]:
    """Unzip the vector files, each under a name of our own making, and return all their layers."""
    stems: dict[str, int] = {}
    files = {}
    with limits.open_zip(path) as archive:
        for member in archive.infolist():
            name = PurePosixPath(member.filename.replace("\\", "/"))
            suffix = name.suffix.lower()
            if suffix in _LAYER_SUFFIXES + _SIDECARS and not name.name.startswith(".") and not member.is_dir():
                target = scratch / f"{stems.setdefault(str(name.with_suffix('')).lower(), len(stems))}{suffix}"
                with archive.open(member) as packed, target.open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
                if suffix in _LAYER_SUFFIXES:
                    files[target] = name
    if len(files) > 1:  # beside real layers, a .json file is metadata
        files = {target: name for target, name in files.items() if target.suffix != ".json"} or files
    if not files:
        raise report.error(f"the archive holds no layer; it should hold {_FORMATS}")
    names = [name.stem for name in files.values()]
    return [
        replace(layer, name=name.stem if names.count(name.stem) == 1 else str(name))
        if layer.name == target.stem
        else layer
        for target, name in files.items()
        for layer in layers_of(target, report, None)
    ]


def _sidecar(path: Path, suffix: str) -> Path | None:
    return next(filter(Path.is_file, (path.with_suffix(suffix), path.with_suffix(suffix.upper()))), None)


def _check_shapefile(path: Path, report: SourceDiagnostics) -> None:
    if not _sidecar(path, ".shx"):
        raise report.error("the shapefile's .shx file is missing; keep its .shp, .shx, .dbf and .prj files together")
    if attributes := _sidecar(path, ".dbf"):
        limits.local_file(attributes, limits.MAX_LAYER_BYTES)
    else:
        report.note("left out", "the shapefile's .dbf file is missing, so its features have no attributes")
    with path.open("rb") as file:
        declared_bytes = 2 * int.from_bytes(file.read(28)[24:], "big")
    if path.stat().st_size < declared_bytes:
        raise report.error("the shapefile is cut short; copy or export it again")


def _plainly_named(path: Path, scratch: Path | None) -> Path:
    """Return the path, or that of a copy if it has characters that pyogrio would take for parts of a URL."""
    if scratch is None or not re.search(_URL_MARKS, str(path.absolute())):
        return path
    copy = scratch / re.sub(_URL_MARKS, "_", path.name)
    for part in filter(None, (path, *(_sidecar(path, suffix) for suffix in _SIDECARS))):
        shutil.copyfile(part, copy.with_suffix(part.suffix))
    return copy


@contextmanager
def _gdal(report: SourceDiagnostics) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (DataSourceError, DataLayerError, CRSError, shapely.errors.ShapelyError, UnicodeError) as error:
        raise report.error(f"it is damaged ({str(error).splitlines()[0][:200]}); export it again") from None


def _gdal_layers(path: Path, report: SourceDiagnostics) -> list[Layer]:
    layers = []
    with _gdal(report):
        for name, declared in pyogrio.list_layers(path.absolute()):
            count = pyogrio.read_info(path.absolute(), layer=name, force_feature_count=True)["features"]
            load = partial(_gdal_frame, path.absolute(), name, report)
            kinds = frozenset(kind for kind in KINDS if count and kind in str(declared).lower())
            if declared and not kinds and count:
                limits.check_count(report.source, count, limits.MAX_FEATURES, "features")
                layers.append(Layer.of(name, load()))
            elif name != "layer_styles":
                layers.append(Layer(name, count, kinds, load))
    return layers


def _gdal_frame(path: Path, layer: str, report: SourceDiagnostics) -> pd.DataFrame:
    read = partial(pyogrio.read_dataframe, path, layer=layer, fid_as_index=True, on_invalid="ignore")
    is_shapefile = path.suffix.lower() == ".shp"
    with _gdal(report):
        try:
            frame = _undeclared_utf8(read()) if is_shapefile and not _sidecar(path, ".cpg") else read()
        except UnicodeDecodeError:
            if not is_shapefile:
                raise
            frame = _undeclared_utf8(read(encoding="ISO-8859-1"))
            report.note("assumed", "its text is not in the encoding that its .cpg file names, and was read as Latin-1")
    # A GeoPackage shows its feature ids in a column. The other formats count from 0, out of sight.
    return frame.set_axis(frame.index.rename(None) + (path.suffix.lower() != ".gpkg"))


def _undeclared_utf8(frame: pd.DataFrame) -> pd.DataFrame:
    """Mend text of a shapefile with no .cpg file, which GDAL takes for Latin-1 even where it is valid UTF-8."""

    def mended(value: Any) -> Any:
        try:
            return value.encode("latin-1").decode("utf-8") if isinstance(value, str) else value
        except UnicodeError:
            return value

    texts = {name: values.map(mended) for name, values in frame.items() if values.dtype.name in {"object", "str"}}
    return frame.assign(**texts).rename(columns=mended)


def _parquet(path: Path, report: SourceDiagnostics) -> pd.DataFrame:
    import pyarrow
    import pyarrow.parquet

    try:
        metadata = pyarrow.parquet.read_metadata(path)
        limits.check_count(report.source, metadata.num_rows, limits.MAX_FEATURES, "features")
        size = sum(metadata.row_group(group).total_byte_size for group in range(metadata.num_row_groups))
        limits.check_count(report.source, size, limits.MAX_UNZIPPED_BYTES, "bytes when unzipped")
        is_spatial = b"geo" in (metadata.metadata or {})
        frame = gpd.read_parquet(path.absolute()) if is_spatial else pd.read_parquet(path.absolute())
    except InputError:
        raise
    except (pyarrow.ArrowException, shapely.errors.ShapelyError, json.JSONDecodeError, ValueError, OSError) as error:
        raise report.error(f"it is damaged ({str(error).splitlines()[0][:200]}); export it again") from None
    frame = frame.reset_index(drop=not any(frame.index.names))
    return frame.set_axis(frame.index + 1)
