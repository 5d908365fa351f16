"""Read obstacles: points, lines and footprints with heights."""

import os
import re
from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from uam_geo.arrays import Floats
from uam_geo.io.parsing import limits
from uam_geo.io.parsing.diagnostics import SourceDiagnostics, quoted, some
from uam_geo.io.parsing.spatial.attributes import NAME_HEADERS, texts, valid_shapes
from uam_geo.io.parsing.spatial.features import attribute_choices, read_located
from uam_geo.io.parsing.spatial.vector import EVERY_LAYER, LayerQuery, is_table
from uam_geo.io.parsing.tabular.columns import Column, Table
from uam_geo.io.parsing.tabular.headers import Field, words
from uam_geo.io.parsing.tabular.heights import AGL, AMSL, DATUM_WORDS, heights
from uam_geo.io.parsing.tabular.quantities import numbers
from uam_geo.io.parsing.tabular.tables import Source
from uam_geo.io.readers.ground.faa_obstacles import is_faa_file, read_faa_obstacles
from uam_geo.io.readers.ground.osm_obstacles import CREDIT, STOREY_M, is_osm_file, read_osm_obstacles
from uam_geo.units import LENGTH

MAX_OBSTACLES = 1_000_000
UNSTATED_BUILDING_M, UNSTATED_MAST_M = 20.0, 60.0
"""The heights that are taken for a footprint, and for a point or a line, that states none."""

_TALLEST_M = 1100.0
_OPTION = "--obstacle-field"
_OBSTACLES = LayerQuery("obstacles", ("polygon", "point", "line"), field_option=_OPTION, mixes_kinds=True)
_HEIGHT_WORDS = "height hgt ht hoehe hohe altura hauteur altezza hoogte"
_OF_AN_OBSTACLE = f"{DATUM_WORDS} obstacle obst structure building bldg roof max maximum measured total val value"
_FIELDS = (
    Field("name", f"{NAME_HEADERS} obstacle_name building_name designator ident label title id"),
    Field("top", "top top_elevation amsl msl height_amsl height_msl", LENGTH, qualifiers=_OF_AN_OBSTACLE),
    Field("height", f"{_HEIGHT_WORDS} agl h", LENGTH, qualifiers=_OF_AN_OBSTACLE),
    Field("elevation", "elevation elev altitude alt", LENGTH, qualifiers=_OF_AN_OBSTACLE.replace("ground", "")),
    Field("storeys", "building_levels storeys stories floors levels num_floors"),
)


def read_obstacles(
    source: Source, box: tuple[float, ...] = (-180, -90, 180, 90), *, fields: Mapping[str, str] | None = None
) -> gpd.GeoDataFrame:
    """Read the obstacles that meet a box (west, south, east, north) from a layer, a table, the FAA or OpenStreetMap.

    `fields` may map ``name``, ``height``, ``top``, ``storeys``, ``lat`` and ``lon`` to a layer's or a table's columns.

    Returns
    -------
    GeoDataFrame
        ``name``, ``height_m`` above the ground and ``top_m`` above sea level (one of which may be NaN), and a shape
        in EPSG:4326. Its ``attrs`` are those of `read_corridors`.
    """
    name = "" if isinstance(source, pd.DataFrame | gpd.GeoSeries) else os.fspath(source)
    may_be_published = re.fullmatch(r"(?i)[^|]*\.(dat|txt|csv|zip|osm|pbf|bz2|gz)", name)
    path = limits.local_file(name, limits.MAX_LAYER_BYTES) if may_be_published else None
    if path and (is_osm_file(path) or is_faa_file(path)):
        report = SourceDiagnostics(path.name)
        frame = read_osm_obstacles(path, box, report) if is_osm_file(path) else read_faa_obstacles(path, report)
        owed = [CREDIT] * is_osm_file(path)
    else:
        frame = _tabled(source, None if "|" in name or is_table(name) else EVERY_LAYER, fields or {})
        report, owed = SourceDiagnostics(frame.attrs["source"], frame.attrs["findings"]), frame.attrs["credits"]
    frame.attrs = {}
    bounds = shapely.bounds(frame.geometry.to_numpy())
    near = frame[(bounds[:, :2] <= box[2:]).all(axis=1) & (bounds[:, 2:] >= box[:2]).all(axis=1)]
    limits.check_count(report.source, len(near), MAX_OBSTACLES, "obstacles around the corridors")
    if near.empty:
        elsewhere = f"none of its {len(frame):,} obstacles is" if len(frame) else "it has no building or mast"
        report.note("no obstacles", f"{elsewhere} near the corridors; check that it covers this city, and its CRS")
    near = near.assign(height_m=_completed(near, report))
    near.attrs = {"source": report.source, "credits": owed, "findings": report.findings}
    return near


def _completed(frame: gpd.GeoDataFrame, report: SourceDiagnostics) -> Floats:
    """Return the heights above the ground, with one assumed for each obstacle that states nothing."""
    unstated = (frame["height_m"].isna() & frame["top_m"].isna()).to_numpy()
    if unstated.any():
        examples = some(frame["name"][unstated].tolist(), 3)
        report.note(
            "unknown height",
            f"{unstated.sum():,} of {len(frame):,} obstacles state no height ({examples}); "
            f"footprints are taken as {UNSTATED_BUILDING_M:.0f} m high, and the others as {UNSTATED_MAST_M:.0f} m",
        )
    assumed_m = np.where(shapely.get_dimensions(frame.geometry.to_numpy()) == 2, UNSTATED_BUILDING_M, UNSTATED_MAST_M)
    return np.where(unstated, assumed_m, frame["height_m"])


def _tabled(source: Source, layer: str | None, fields: Mapping[str, str]) -> gpd.GeoDataFrame:
    located = read_located(source, _OBSTACLES, _FIELDS, crs=None, layer=layer, chosen=fields)
    table = located.table
    chosen = attribute_choices(fields)
    if "height" in chosen or "top" in chosen:
        chosen = {"height": "", "top": "", "elevation": ""} | chosen
    columns = table.find(_FIELDS, chosen, _OPTION)
    if not columns.keys() & {"height", "top"}:
        columns |= _sole_lookalike(table, needed=not columns.keys() - {"name"})
    above = {AGL: np.full(len(table.labels), np.nan), AMSL: np.full(len(table.labels), np.nan)}
    for name, datum in (("height", AGL), ("top", AMSL), ("elevation", AMSL)):
        if name in columns:
            values_m, datums = heights(columns[name])
            for each, found_m in above.items():
                np.fmax(found_m, values_m, out=found_m, where=np.where(datums == "", datum, datums) == each)
    if "storeys" in columns and np.isnan(above[AGL]).any():
        columns["storeys"].assume(f"each storey, and the roof, is taken as {STOREY_M:.0f} m where no height is stated")
        above[AGL] = np.where(np.isnan(above[AGL]), (numbers(columns["storeys"]) + 1) * STOREY_M, above[AGL])
    for record in np.flatnonzero((above[AGL] > _TALLEST_M) | (above[AMSL] > 10 * _TALLEST_M)).tolist():
        height_m = np.fmax(above[AGL], above[AMSL])[record]
        raise table.error(record, f"nothing built is {height_m:,.0f} m high; if it is in feet, put 'ft' in the header")
    above[AGL][above[AGL] < 0] = np.nan  # A mark for an unknown height.
    shapes = valid_shapes(located)
    names = [
        name or f"obstacle {label}" for name, label in zip(texts(columns.get("name"), table), table.labels, strict=True)
    ]
    keep = np.flatnonzero(~shapely.is_missing(shapes)).tolist()
    return located.frame(keep, shapes, name=np.array(names, dtype=object), height_m=above[AGL], top_m=above[AMSL])


def _sole_lookalike(table: Table, *, needed: bool) -> dict[str, Column]:
    """Return the one column whose header has a word for height among others."""
    known = {"h", *_HEIGHT_WORDS.split()}
    likely = [h for h in table.headers if known & set(words(h)) or re.search("(?i)height|hoehe", h)]
    if len(likely) != 1:
        if needed or likely:
            raise table.missing("the height for certain", f"head it 'height_m', or give {_OPTION} height=COLUMN:UNIT")
        return {}
    table.report.note(
        "assumed", f"the height is taken from {quoted(likely[0])}; to change it, use {_OPTION} height=COLUMN"
    )
    return table.find(_FIELDS[2:3], {"height": likely[0]})
