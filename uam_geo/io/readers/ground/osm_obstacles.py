"""Read the buildings, masts and other tall things of an OpenStreetMap file."""

import bz2
import gzip
import re
import tempfile
import warnings
import zlib
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from uam_geo.errors import InputError
from uam_geo.io.parsing import limits
from uam_geo.io.parsing.diagnostics import SourceDiagnostics
from uam_geo.io.parsing.tabular.heights import parse_height

CREDIT = "© OpenStreetMap contributors"
STOREY_M = 4.0
"""A building that states only its storeys is taken as this high for each, and for its roof."""

_TALL = {
    "man_made": ("mast", "tower", "communications_tower", "antenna", "chimney", "crane", "water_tower", "lighthouse",
                 "silo", "flagpole", "cooling_tower", "obelisk", "gasometer"),
    "power": ("tower",),
    "aerialway": ("pylon",),
    "generator:source": ("wind",),
}  # fmt: skip
_OWN_COLUMNS = {
    "points": ("man_made",),
    "lines": ("man_made", "aerialway"),
    "multipolygons": ("man_made", "building"),
}
_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')


def is_osm_file(path: Path) -> bool:
    """Say whether a file's name marks it as OpenStreetMap data."""
    return path.name.lower().endswith((".osm", ".osm.bz2", ".osm.gz", ".pbf"))


def read_osm_obstacles(path: Path, box: tuple[float, ...], report: SourceDiagnostics) -> gpd.GeoDataFrame:
    """Return the obstacles in a box: ``name``, ``height_m`` (NaN if it is not tagged), ``top_m`` and a shape."""
    with tempfile.TemporaryDirectory(prefix="uam-geo-") as scratch:
        plain = _plain_copy(path, Path(scratch), report)
        try:
            with warnings.catch_warnings(action="ignore"):
                frame = pd.concat([_layer(plain, layer, box) for layer in _OWN_COLUMNS], ignore_index=True)
        except (DataSourceError, DataLayerError, shapely.errors.ShapelyError) as error:
            cause = str(error).replace(str(plain), path.name).splitlines()[0][:200]
            raise report.error(f"it cannot be read as OpenStreetMap data ({cause}); download it again") from None
    names, heights_m = [], []
    for row in frame.drop(columns="geometry").to_dict("records"):
        tags = {key: value for key, value in row.items() if isinstance(value, str)}
        tags |= dict(_TAG.findall(tags.get("other_tags", "")))
        kind = next((tags[key] for key, values in _TALL.items() if tags.get(key) in values), "building")
        kind = "wind turbine" if kind == "wind" else kind.replace("_", " ")
        names.append(tags.get("name") or f"{kind} {tags.get('osm_id') or tags.get('osm_way_id')}")
        heights_m.append(_height_m(tags))
    # GDAL gives a closed way as a line unless it is tagged as a building.
    shapes = frame.geometry.to_numpy().copy()
    for ring in np.flatnonzero(shapely.is_closed(shapes) & (shapely.get_num_points(shapes) > 3)):
        shapes[ring] = shapely.Polygon(shapes[ring].coords)
    columns = {"name": np.array(names, dtype=object), "height_m": np.array(heights_m, dtype=float), "top_m": np.nan}
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=4326)


def _plain_copy(path: Path, scratch: Path, report: SourceDiagnostics) -> Path:
    """Return the data unpacked, under a name that GDAL cannot take for anything but a file."""
    with path.open("rb") as file:
        head = file.read(32)
    opener = bz2.open if head.startswith(b"BZh") else gzip.open if head.startswith(b"\x1f\x8b") else open
    copy = scratch / ("data.osm.pbf" if b"OSMHeader" in head else "data.osm")
    try:
        with opener(path, "rb") as packed, copy.open("wb") as unpacked:
            while chunk := packed.read(limits.MEGABYTE):
                start = chunk[:1000]
                if not unpacked.tell() and b"OSMHeader" not in head and (b"<osm" not in start or b"<OGR" in start):
                    raise report.error("it is not OpenStreetMap data; give a .osm or .pbf file")
                unpacked.write(chunk)
                limits.check_count(report.source, unpacked.tell(), limits.MAX_UNZIPPED_BYTES, "bytes when unzipped")
    except (OSError, EOFError, zlib.error) as error:
        raise report.error(f"it is damaged ({error}); download it again") from None
    return copy


def _layer(path: Path, layer: str, box: tuple[float, ...]) -> gpd.GeoDataFrame:
    tests = [
        f"{key} = '{value}'" if key in _OWN_COLUMNS[layer] else f"""other_tags LIKE '%"{key}"=>"{value}"%'"""
        for key, values in _TALL.items()
        for value in values
    ]
    tests += ["building <> 'no'" if layer == "multipolygons" else """other_tags LIKE '%"building"=>%'"""]
    tests += ["""other_tags LIKE '%"building:part"=>%'"""]
    # The faster index needs ids in order, which only PBF files are sure to have.
    options = {} if path.suffix == ".pbf" else {"USE_CUSTOM_INDEXING": "NO"}
    return pyogrio.read_dataframe(path, layer=layer, where=" OR ".join(tests), bbox=box, on_invalid="fix", **options)


def _height_m(tags: dict[str, str]) -> float:
    for key in ("height", "building:height", "est_height"):
        try:
            # Inches are dropped from 12'6", and a foot added for them.
            text = re.sub(r"(\d+)' ?\d+.*", lambda feet: f"{int(feet[1]) + 1} ft", tags.get(key, "")[:40])
            return max(parse_height(part, "m")[0] for part in text.split(";"))
        except InputError:
            continue
    storeys = [float(count) for count in re.findall(r"\d{1,3}(?:\.\d+)?", tags.get("building:levels", ""))]
    return (max(storeys) + 1) * STOREY_M if storeys else 200.0 if tags.get("generator:source") == "wind" else np.nan
