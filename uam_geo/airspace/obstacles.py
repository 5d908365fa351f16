"""Buildings, masts and whatever else stands on the ground."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from uam_geo.arrays import Floats, Ints

STRIKE_M = 10.0
"""A flight below an obstacle's top strikes it this close to its point or line, which stands for something wider."""


def segments(starts: Floats, ends: Floats) -> NDArray[np.object_]:
    """Return the ground plan of each segment: a line, or a point if it is vertical."""
    shapes: NDArray[np.object_] = shapely.linestrings(np.stack([starts[:, :2], ends[:, :2]], axis=1))
    vertical = (starts[:, :2] == ends[:, :2]).all(axis=1)
    shapes[vertical] = shapely.points(starts[vertical, :2])
    return shapes


@dataclass(frozen=True, eq=False)
class Obstacles:
    """Points, lines and footprints in the network's projection, each with a name and the height of its top."""

    shapes: NDArray[np.object_] = field(default_factory=lambda: np.empty(0, dtype=object))
    tops_m: Floats = field(default_factory=lambda: np.empty(0))
    names: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.shapes)

    def near(self, starts: Floats, ends: Floats, within_m: float) -> tuple[Ints, Ints]:
        """Return every pair of a segment and an obstacle within a distance of it, or close enough to be struck."""
        if not len(self) or not len(starts):
            return np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64)
        plans = segments(starts, ends)
        segment, obstacle = self._tree.query(plans, "dwithin", max(within_m, STRIKE_M))
        if within_m < STRIKE_M:
            shapes = self.shapes[obstacle]
            keep = (shapely.get_dimensions(shapes) < 2) | shapely.dwithin(plans[segment], shapes, within_m)
            return segment[keep], obstacle[keep]
        return segment, obstacle

    def tallest(self, starts: Floats, ends: Floats, within_m: float) -> Ints:
        """Return the number of the highest obstacle near each segment, or -1 where there is none."""
        segment, obstacle = self.near(starts, ends, within_m)
        order = np.lexsort((obstacle, -self.tops_m[obstacle], segment))
        found, firsts = np.unique(segment[order], return_index=True)
        tallest = np.full(len(starts), -1)
        tallest[found] = obstacle[order[firsts]]
        return tallest

    def highest_m(self, starts: Floats, ends: Floats, within_m: float) -> Floats:
        """Return the top of the highest obstacle near each segment, or minus infinity where there is none."""
        segment, obstacle = self.near(starts, ends, within_m)
        highest = np.full(len(starts), -np.inf)
        np.maximum.at(highest, segment, self.tops_m[obstacle])
        return highest

    def roofs_m(self, xy: Floats) -> Floats:
        """Return the top of the highest footprint that holds each place, or minus infinity where none does."""
        place, obstacle = self.near(xy, xy, 0.0)
        is_footprint = shapely.get_dimensions(self.shapes[obstacle]) == 2
        roofs = np.full(len(xy), -np.inf)
        np.maximum.at(roofs, place[is_footprint], self.tops_m[obstacle[is_footprint]])
        return roofs

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)
