"""Weld corridor polygons into whole outlines, and tell corridors from areas and slivers."""

from typing import TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray

from uam_geo.arrays import Bools, Floats
from uam_geo.network.builder.centrelines.axis import NARROWEST_M

Shapes: TypeAlias = NDArray[np.object_]

WIDEST_M = 20_000.0
_SHORTEST = 2.5
"""A shape that is fewer widths long than this is compact."""


def repaired(geometry: shapely.Geometry | None) -> list[shapely.Polygon]:
    """Return the valid polygons in a geometry. A four-cornered bow tie is a rectangle with two corners swapped."""
    polygons = []
    for part in shapely.get_parts(shapely.get_parts(shapely.force_2d(geometry))):
        if part.geom_type == "Polygon" and not part.is_empty:
            bow_tie = not part.is_valid and shapely.get_num_coordinates(part) == 5
            whole = part.convex_hull if bow_tie else shapely.make_valid(part, method="structure", keep_collapsed=False)
            polygons += [piece for piece in shapely.get_parts(whole) if piece.area > 0]
    return polygons


def widths_m(polygons: Shapes) -> Floats:
    """Return each polygon's mean width: the short side of the rectangle with the same area and perimeter."""
    quarter, area = shapely.length(polygons) / 4, shapely.area(polygons)
    return np.asarray(area / (quarter + np.sqrt(np.maximum(quarter**2 - area, 0))))


def slivers(polygons: Shapes) -> Bools:
    """Mark what is too thin to fly along, or is a crumb beside a polygon that it touches."""
    widths = widths_m(polygons)
    thin = widths < NARROWEST_M
    small, large = shapely.STRtree(polygons).query(polygons, predicate="intersects")
    crumb = (widths[small] < widths[large] / 50) & (shapely.area(polygons[small]) < widths[large] ** 2 / 10)
    crumb[crumb] = [not is_area(polygon) for polygon in polygons[large[crumb]]]
    thin[small[crumb]] = True
    return thin


def is_area(polygon: shapely.Polygon) -> bool:
    """Say whether a shape, seen alone, is too compact or too wide to be a corridor."""
    radius = shapely.maximum_inscribed_circle(polygon, widths_m(np.array([polygon]))[0] / 10).length
    if 2 * radius > WIDEST_M:
        return True
    if polygon.area >= _SHORTEST * (2 * radius) ** 2:
        return False
    # Long thin arms make corridors of a shape, however large its hub.
    return bool(polygon.buffer(-radius / 4).buffer(radius / 4).area > 0.85 * polygon.area)


def zones(polygons: Shapes) -> Bools:
    """Mark the compact polygons that dwarf the corridors they touch. A hub at which corridors end is not one."""
    widths, tree = widths_m(polygons), shapely.STRtree(polygons)
    compact = np.array([is_area(polygon) for polygon in polygons], dtype=bool)
    marked = np.zeros(len(polygons), dtype=bool)
    for index in np.flatnonzero(compact):
        touching = tree.query(polygons[index], predicate="dwithin", distance=widths[index] / 100)
        corridors = touching[~compact[touching]]
        if len(corridors) and widths[index] > 3 * widths[corridors].max():
            inside_m = shapely.area(shapely.intersection(polygons[corridors], polygons[index])) / widths[corridors]
            marked[index] = len(touching) < 3 or inside_m.max() > widths[index] / 4
    return marked


def welded(polygons: Shapes) -> list[shapely.Polygon]:
    """Return the connected outlines of some polygons, with their joints, cracks and pinholes filled."""
    widths, tree = widths_m(polygons), shapely.STRtree(polygons)
    joints = [
        joint
        for a, b in tree.query(polygons, predicate="dwithin", distance=widths / 2).T
        if (widths[a], a) < (widths[b], b)
        for joint in _joints(polygons[a], polygons[b], widths[a])
    ]
    crack = widths.min() / 40
    whole = shapely.union_all([*polygons, *joints]).buffer(crack, join_style="mitre").buffer(-crack, join_style="mitre")
    outlines = []
    for outline in shapely.get_parts(whole):
        holes = [ring for ring in outline.interiors if _is_island(shapely.Polygon(ring), widths[tree.nearest(ring)])]
        outlines.append(shapely.Polygon(outline.exterior, holes))
    # A filled hole may have held an outline of its own.
    return list(shapely.get_parts(shapely.union_all(outlines).simplify(min(crack, NARROWEST_M))))


def _joints(narrow: shapely.Polygon, wide: shapely.Polygon, width_m: float) -> list[shapely.Polygon]:
    """Return patches over the gap or the notch where two polygons meet, but not between two that run side by side."""
    reach = narrow.distance(wide) + width_m / 2
    near_narrow = wide.intersection(narrow.buffer(reach, quad_segs=4))
    near_wide = narrow.intersection(near_narrow.buffer(reach, quad_segs=4))
    contact = near_narrow.union(near_wide)
    patches = [contact.intersection(spot).convex_hull for spot in shapely.get_parts(contact.buffer(reach / 2))]
    return [
        patch for patch in patches if patch.area > 0 and patch.difference(narrow).difference(wide).area < width_m**2
    ]


def _is_island(hole: shapely.Polygon, corridor_width_m: float) -> bool:
    return bool(hole.area > corridor_width_m**2 / 4 and 2 * hole.area / hole.length > corridor_width_m / 10)
