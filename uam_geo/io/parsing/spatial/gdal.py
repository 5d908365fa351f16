"""The layers of the files that GDAL and Arrow read."""

import json
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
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
from uam_geo.io.parsing.encoding import decode

KINDS = ("point", "line", "polygon")
"""The kinds of geometry, by dimension."""

# GDAL fetches no schema, and guesses no types that would turn the id 007 into 7.
_OPTIONS = {"GML_DOWNLOAD_SCHEMA": "NO", "GML_DOWNLOAD_WFS_SCHEMA": "NO", "GML_FIELDTYPES": "ALWAYS_STRING"}
_NOT_DATA = frozenset({"layer_styles", "route_points", "track_points"})
_JSON_MEMBERS = (
    "type",
    "arcs",
    "objects",
    "transform",
    "geometryType",
    "spatialReference",
    "hasZ",
    "fields",
    "features",
)
_LEAST_BYTES_A_VERTEX = 2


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


def sidecar(path: Path, suffix: str) -> Path | None:
    """Return the file beside `path` that has this suffix, in either case."""
    return next(filter(Path.is_file, (path.with_suffix(suffix), path.with_suffix(suffix.upper()))), None)


@contextmanager
def _gdal(report: SourceDiagnostics, remedy: str = "export it again") -> Iterator[None]:
    before = {name: pyogrio.get_gdal_config_option(name) for name in _OPTIONS}
    pyogrio.set_gdal_config_options(_OPTIONS)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (DataSourceError, DataLayerError, CRSError, shapely.errors.ShapelyError, UnicodeError) as error:
        if "not recognized as" in str(error):
            raise report.error(f"it is damaged, or its format is not known; {remedy}") from None
        raise report.error(f"it is damaged ({str(error).splitlines()[0][:200]}); export it again") from None
    finally:
        pyogrio.set_gdal_config_options(before)


def gdal_layers(path: Path, report: SourceDiagnostics, remedy: str) -> list[Layer]:
    """Return the layers of a file or a geodatabase. `remedy` is what to do if GDAL does not know its format."""
    layers, path = [], path.absolute()
    with _gdal(report, remedy):
        for name, declared in pyogrio.list_layers(path):
            if name in _NOT_DATA:
                continue
            count = pyogrio.read_info(path, layer=name, force_feature_count=True)["features"]
            load = partial(_gdal_frame, path, name, report)
            kinds = frozenset(kind for kind in KINDS if count and kind in str(declared).lower())
            if declared and not kinds and count:
                limits.check_count(report.source, count, limits.MAX_FEATURES, "features")
                layers.append(Layer.of(name, load()))
            else:
                layers.append(Layer(name, count, kinds, load))
    return layers


def _check_vertices(columns: Iterable[Any], report: SourceDiagnostics) -> None:
    """Count vertices in batches of well-known binary, which takes little memory."""
    count = 0
    for column in columns:
        count += shapely.get_num_coordinates(shapely.from_wkb(column.to_pylist(), on_invalid="ignore")).sum()
        limits.check_count(report.source, count, limits.MAX_VERTICES, "vertices")


def _gdal_frame(path: Path, layer: str, report: SourceDiagnostics) -> pd.DataFrame:
    read = partial(pyogrio.read_dataframe, path, layer=layer, fid_as_index=True, on_invalid="ignore")
    is_shapefile = path.suffix.lower() == ".shp"
    with _gdal(report):
        size = sum(part.stat().st_size for part in (path.iterdir() if path.is_dir() else [path]))
        if size > _LEAST_BYTES_A_VERTEX * limits.MAX_VERTICES:
            stream = pyogrio.open_arrow(path, layer=layer, columns=[], batch_size=500, use_pyarrow=True)
            with suppress(NotImplementedError), stream as (_, batches):  # Only the reading below takes curves.
                _check_vertices((batch.column(-1) for batch in batches if batch.num_columns), report)
        try:
            frame = _recoded(read(), report) if is_shapefile and not sidecar(path, ".cpg") else read()
        except UnicodeDecodeError:
            if not is_shapefile:
                raise
            frame = _recoded(read(encoding="ISO-8859-1"), report)
    # A GeoPackage and a geodatabase show their feature ids in a column. The other formats count out of sight.
    if path.suffix.lower() in {".gpkg", ".gdb", ".sqlite"}:
        return frame.rename_axis(None)
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))


def _recoded(frame: pd.DataFrame, report: SourceDiagnostics) -> pd.DataFrame:
    """Mend the text of a shapefile with no true .cpg file, which GDAL takes for Latin-1 whatever it is."""
    columns = [name for name, values in frame.items() if values.dtype.name in {"object", "str"}]
    found = {*frame.columns, *(value for name in columns for value in frame[name])}
    texts = sorted(
        text for text in found if isinstance(text, str) and not text.isascii() and not set("\r\n") & set(text)
    )
    try:
        mended = decode("\n".join(texts).encode("latin-1"), report).split("\n")
    except (UnicodeError, InputError):  # The file's header named its code page, and GDAL has used it.
        return frame
    spelled = dict(zip(texts, mended, strict=False))
    mend = {name: frame[name].map(lambda value: spelled.get(value, value)) for name in columns}
    return frame.assign(**mend).rename(columns=spelled)


def curves(texts: Sequence[str]) -> list[shapely.Geometry | None]:
    """Return well-known text with arcs, which shapely does not read, as lines and polygons."""
    with tempfile.TemporaryDirectory(prefix="uam-geo-") as scratch, _gdal(SourceDiagnostics("well-known text")):
        pd.DataFrame({"n": range(len(texts)), "WKT": texts}).to_csv(path := Path(scratch, "curves.csv"), index=False)
        return list(pyogrio.read_dataframe(path, on_invalid="ignore").geometry)


def json_frame(document: Any, report: SourceDiagnostics) -> gpd.GeoDataFrame:
    """Return the features of parsed Esri JSON or TopoJSON. Its ``crs``, which could be a link, is withheld."""
    with tempfile.TemporaryDirectory(prefix="uam-geo-") as scratch, _gdal(report):
        path = Path(scratch, "layers.json")
        path.write_text(json.dumps({key: value for key, value in document.items() if key in _JSON_MEMBERS}))
        frames = [
            pyogrio.read_dataframe(path, layer=name, on_invalid="ignore") for name, _ in pyogrio.list_layers(path)
        ]
    frame = pd.concat(frames, ignore_index=True) if frames else gpd.GeoDataFrame(geometry=[])
    return frame.set_axis(frame.index + 1)


def parquet_frame(path: Path, report: SourceDiagnostics) -> pd.DataFrame:
    """Return the rows of a Parquet file, with their geometry if it is GeoParquet."""
    import pyarrow
    import pyarrow.parquet

    try:
        metadata = pyarrow.parquet.read_metadata(path)
        limits.check_count(report.source, metadata.num_rows, limits.MAX_FEATURES, "features")
        size = sum(metadata.row_group(group).total_byte_size for group in range(metadata.num_row_groups))
        limits.check_count(report.source, size, limits.MAX_UNZIPPED_BYTES, "bytes when unzipped")
        is_spatial = b"geo" in (metadata.metadata or {})
        if is_spatial and size > _LEAST_BYTES_A_VERTEX * limits.MAX_VERTICES:
            geo = json.loads(metadata.metadata[b"geo"])
            if geo["columns"][geo["primary_column"]]["encoding"] == "WKB":
                file = pyarrow.parquet.ParquetFile(path, buffer_size=limits.MEGABYTE, pre_buffer=False)
                _check_vertices((batch[0] for batch in file.iter_batches(500, columns=[geo["primary_column"]])), report)
        frame = gpd.read_parquet(path.absolute()) if is_spatial else pd.read_parquet(path.absolute())
    except InputError:
        raise
    except (pyarrow.ArrowException, shapely.errors.ShapelyError, KeyError, ValueError, OSError) as error:
        raise report.error(f"it is damaged ({str(error).splitlines()[0][:200]}); export it again") from None
    frame = frame.reset_index(drop=not any(frame.index.names))
    return frame.set_axis(frame.index + 1)
