"""Cut a centreline where it passes from one polygon into the next."""

import itertools
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from uam_geo.network.builder.centrelines.axis import Branch


@dataclass(frozen=True)
class _Stay:
    """The stretch of a line that lies in one polygon."""

    enters_m: float
    leaves_m: float
    polygon: int


def cut_by_owner(branch: Branch, polygons: shapely.STRtree) -> list[tuple[int, shapely.LineString]]:
    """Return a branch in pieces, each with the position of its polygon. Where several overlap, the fewest are used."""
    line, along = shapely.LineString(branch.points[:, :2]), branch.along_m
    stays = _cover(_stays(branch, polygons))
    # A junction lies a little inside a neighbour, which does not make the line that neighbour's.
    for end, radius in ((0, branch.points[0, 2]), (-1, branch.points[-1, 2])):
        if len(stays) > 1:
            own_m = stays[1].enters_m if end == 0 else along[-1] - stays[-2].leaves_m
            if own_m < radius and polygons.geometries[stays[end].polygon].area > 8 * radius**2:
                del stays[end]
    if not stays:
        return [(int(polygons.nearest(line)), line)]
    cuts = [0.0, *((a.leaves_m + b.enters_m) / 2 for a, b in itertools.pairwise(stays)), along[-1]]
    for index, cut in enumerate(cuts[1:-1], start=1):
        bend = np.abs(along - cut).argmin()
        if abs(along[bend] - cut) < min(
            branch.points[bend, 2], (cut - cuts[index - 1]) / 3, (cuts[index + 1] - cut) / 3
        ):
            cuts[index] = along[bend]
    return [(stay.polygon, branch.line(a, b)) for stay, (a, b) in zip(stays, pairwise(cuts), strict=True) if b > a]


def _stays(branch: Branch, polygons: shapely.STRtree) -> list[_Stay]:
    legs = shapely.linestrings(np.stack([branch.points[:-1, :2], branch.points[1:, :2]], axis=1))
    along, found = branch.along_m, []
    for leg, polygon in polygons.query(legs, predicate="intersects").T:
        for part in shapely.get_parts(legs[leg].intersection(polygons.geometries[polygon])):
            if part.length > 0:
                distances = along[leg] + np.hypot(*(shapely.get_coordinates(part) - branch.points[leg, :2]).T)
                found.append(_Stay(distances.min(), distances.max(), int(polygon)))
    stays: list[_Stay] = []
    for stay in sorted(found, key=lambda stay: (stay.polygon, stay.enters_m)):
        if (
            stays
            and stays[-1].polygon == stay.polygon
            and stay.enters_m - stays[-1].leaves_m < branch.points[:, 2].min()
        ):
            stay = _Stay(stays.pop().enters_m, stay.leaves_m, stay.polygon)
        stays.append(stay)
    return stays


def _cover(stays: list[_Stay]) -> list[_Stay]:
    """Choose, again and again, the stay that carries the line furthest."""
    chosen: list[_Stay] = []
    reached_m = 0.0
    while stays := [stay for stay in stays if stay.leaves_m > reached_m + 1]:
        start_m = max(reached_m, min(stay.enters_m for stay in stays)) + 1
        chosen.append(max((stay for stay in stays if stay.enters_m <= start_m), key=lambda stay: stay.leaves_m))
        reached_m = chosen[-1].leaves_m
    return chosen
