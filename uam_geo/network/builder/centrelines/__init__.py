"""Connected centrelines for corridors that are drawn as polygons.

The polygons are welded into outlines (`outline`), whose medial axis (`axis`) is straightened (`straighten`) and then
shared out among the polygons again (`owners`).
"""

from typing import Literal

import geopandas as gpd
import numpy as np
import shapely

from uam_geo.arrays import Ints
from uam_geo.errors import InputError
from uam_geo.network.builder.centrelines import outline
from uam_geo.network.builder.centrelines.owners import cut_by_owner
from uam_geo.network.builder.centrelines.straighten import trace
from uam_geo.network.findings import Finding

_NO_LINE: dict[str, tuple[Literal["repair", "warning"], str]] = {
    "area": ("warning", "is an area, not a corridor, and is left out; draw a line if flights should cross it"),
    "sliver": ("repair", "is a sliver, too thin to fly along, and is left out"),
    "merged": ("repair", "has no centreline of its own: it is merged with the corridors that it touches"),
}


def centrelines(polygons: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Return the centrelines of corridor polygons, joined wherever the polygons touch or nearly do.

    Parameters
    ----------
    polygons
        Polygons and multipolygons, valid or not, in a projected CRS in metres.

    Returns
    -------
    geopandas.GeoDataFrame
        Lines, each with the columns and the index label of the polygon that it lies in. ``attrs["findings"]`` tells
        of every polygon that gave no line.

    Raises
    ------
    InputError
        If most of the polygons are areas, or none is a corridor.
    """
    pieces = [outline.repaired(geometry) for geometry in polygons.geometry]
    parts = np.array([part for piece in pieces for part in piece], dtype=object)
    rows = np.repeat(np.arange(len(polygons)), [len(piece) for piece in pieces])
    fates = np.where(outline.slivers(parts), "sliver", "merged")
    solid = np.flatnonzero(fates == "merged")
    fates[solid[outline.zones(parts[solid])]] = "area"

    used = np.flatnonzero(fates == "merged")
    lines, areas = _lines_and_areas(parts[used])
    fates[used[areas]] = "area"
    owners = rows[used[[part for part, _ in lines]]]
    _refuse_areas(polygons, np.setdiff1d(rows[fates == "area"], owners), rows[fates == "merged"] if lines else owners)

    findings = []
    for row in range(len(polygons)):
        own = set(fates[rows == row]) or {"sliver"}
        if "area" in own or row not in owners:
            kind = next(kind for kind in ("area", "merged", "sliver") if kind in own)
            level, text = _NO_LINE[kind]
            subject = ("Part of polygon " if row in owners else "Polygon ") + _label(polygons, row)
            findings.append(Finding(level, kind, f"{subject} {text}.", *_place(polygons, row) or ()))
    result = polygons.iloc[owners].copy()
    result[polygons.geometry.name] = gpd.array.from_shapely([line for _, line in lines], crs=polygons.crs)
    if "one_way" in polygons:
        for row in np.intersect1d(np.flatnonzero(polygons["one_way"]), owners):
            text = f"Polygon {_label(polygons, row)} is marked one-way but has no direction, and is taken as two-way"
            findings.append(Finding("warning", "no direction", f"{text}; draw a line.", *_place(polygons, row) or ()))
        result["one_way"] = False
    result.attrs = {**polygons.attrs, "findings": findings}
    return result


def _lines_and_areas(parts: outline.Shapes) -> tuple[list[tuple[int, shapely.LineString]], list[int]]:
    """Return the centrelines, each with the position of its part, and the positions of the parts that form areas."""
    if not len(parts):
        return [], []
    tree, outlines = shapely.STRtree(parts), np.array(outline.welded(parts), dtype=object)
    compact = np.array([outline.is_area(shape) for shape in outlines], dtype=bool)
    widths = outline.widths_m(outlines)
    # A short piece that stands apart is still a corridor if the plainly long ones are as wide.
    compact &= widths > 1.2 * widths[~compact & (shapely.area(outlines) > 6 * widths**2)].max(initial=0)
    lines, areas = [], []
    for shape, is_area in zip(outlines, compact, strict=True):
        branches = [] if is_area else trace(shape)
        lines += [piece for branch in branches for piece in cut_by_owner(branch, tree)]
        if not branches:
            areas += tree.query(shape, predicate="intersects").tolist()
    return lines, areas


def _refuse_areas(polygons: gpd.GeoDataFrame, area_rows: Ints, corridor_rows: Ints) -> None:
    source = f"{polygons.attrs['source']}: " if polygons.attrs.get("source") else ""
    if len(area_rows) > len(set(corridor_rows)):
        first = f"polygon {_label(polygons, area_rows[0])}"
        subject = f"{first} is an area"
        if len(area_rows) > 1:
            subject = f"{len(area_rows)} of the {len(polygons)} polygons, such as {first}, are areas"
        raise InputError(
            f"{source}{subject}, not long and narrow like a corridor. Give corridors as lines or strips, and zones to "
            "keep out of with --restricted",
            place=_place(polygons, area_rows[0]),
        )
    if len(polygons) and not len(corridor_rows):
        raise InputError(f"{source}no polygon is wide and long enough to be a corridor; check the file's CRS and units")


def _label(polygons: gpd.GeoDataFrame, row: int) -> str:
    name = polygons["name"].iloc[row] if "name" in polygons else ""
    return f"{polygons.index[row]}" + (f" ({name})" if isinstance(name, str) and name else "")


def _place(polygons: gpd.GeoDataFrame, row: int) -> tuple[float, float] | None:
    geometry = polygons.geometry.iloc[row]
    if polygons.crs is None or geometry is None or geometry.is_empty:
        return None
    point = gpd.GeoSeries([geometry.representative_point()], crs=polygons.crs).to_crs(4326).iloc[0]
    return point.x, point.y
