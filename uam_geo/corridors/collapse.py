"""Melt routes that run close together into single centrelines, and name those after what they follow."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
import shapely

from uam_geo.arrays import Floats
from uam_geo.network.builder.centrelines.axis import Branch
from uam_geo.network.builder.centrelines.straighten import trace


@dataclass(frozen=True)
class Label:
    """What a stretch of corridor follows."""

    name: str
    follows: str


def collapse(steps: Floats, vertiports: Floats, radius_m: float) -> list[Branch]:
    """Return the centrelines of the strip that reaches `radius_m` to each side of some steps, small holes filled."""
    routes = shapely.line_merge(shapely.multilinestrings(steps)).simplify(radius_m / 20)
    strip = shapely.union_all(shapely.buffer(shapely.get_parts(routes), radius_m))
    holes = [ring for ring in strip.interiors if not shapely.Polygon(ring).buffer(-radius_m / 3).is_empty]
    branches = trace(shapely.Polygon(strip.exterior, holes), to_the_walls=False)
    degrees = Counter(node for branch in branches for node in (branch.start, branch.end))
    for index, branch in enumerate(branches):
        for _ in range(2):
            if degrees[branch.start] == 1:
                branch = _from_vertiport(branch, vertiports, radius_m)
            branch = branch.flipped()
        branches[index] = branch
    return branches


def _from_vertiport(branch: Branch, vertiports: Floats, radius_m: float) -> Branch:
    """Start a dead end at the vertiport that it serves."""
    distances = np.hypot(*(vertiports - branch.points[0, :2]).T)
    if distances.min() > min(2 * radius_m, branch.along_m[-1] / 2):
        return branch
    start = [*vertiports[distances.argmin()], radius_m]
    rest = branch.points[1:] if distances.min() < radius_m / 2 else branch.points[branch.along_m > distances.min()]
    return Branch(branch.start, branch.end, np.vstack([start, rest]))


def named(
    branch: Branch, lines: shapely.STRtree, labels: list[Label], radius_m: float
) -> list[tuple[Label, shapely.LineString]]:
    """Cut a branch at the bends where the nearest of some labelled lines changes, ignoring short spells."""
    along = branch.along_m
    stations = np.linspace(0, along[-1], int(4 * along[-1] / radius_m) + 2)
    points = shapely.points([branch.at(station)[:2] for station in stations])
    spells = [(label, len(list(run))) for label, run in groupby(labels[line] for line in lines.nearest(points))]
    while len(spells) > 1:
        shortest = min(range(len(spells)), key=lambda index: spells[index][1])
        if spells[shortest][1] * stations[1] > 2 * radius_m:
            break
        beside = max({shortest - 1, shortest + 1} & set(range(len(spells))), key=lambda index: spells[index][1])
        spells[shortest] = spells[beside][0], spells[shortest][1]
        spells = [(label, sum(n for _, n in run)) for label, run in groupby(spells, key=lambda spell: spell[0])]
    cuts = stations[np.cumsum([count for _, count in spells[:-1]], dtype=int)]
    bends = along[np.abs(along - cuts[:, None]).argmin(axis=1)]
    ends = [0.0, *np.where(np.abs(bends - cuts) < 0.7 * radius_m, bends, cuts), along[-1]]
    return [(label, branch.line(*span)) for (label, _), span in zip(spells, pairwise(ends), strict=True)]
