"""The zones rule: one flight does not enter its conflict zone until the other has left its own, on any geometry.

With fractions ``(u, v)`` along two legs, the positions that are too close form a convex region of the unit square.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from uam_geo.arrays import Bools, Floats, Ints
from uam_geo.network.projection import SCALE_MARGIN
from uam_geo.separation.rules.base import CORNER, Leg, Regions, coded, ends_of, same

SIDES = 24
GUARD_S = 0.01
"""Covers the solver's tolerance and the rounding of stored times."""
LEVEL_TOLERANCE_M = 0.002
"""Levels exactly the vertical minimum apart are separated."""

_CHUNK = 2048
_SLACK = 1e-9
_ANGLES = np.arange(SIDES) * 2 * np.pi / SIDES
_CIRCUMRADIUS = 1 / math.cos(math.pi / SIDES)
_VERTICES = _CIRCUMRADIUS * np.array([np.cos(_ANGLES + np.pi / SIDES), np.sin(_ANGLES + np.pi / SIDES)])


@dataclass(frozen=True)
class ConflictZoneRule:
    """Flights are apart if `horizontal_m` or `vertical_m` lies between them.

    Attributes
    ----------
    terminal_m
        What takes the place of `horizontal_m` between legs within `terminal_radius_m` of one vertiport's pads.
    stray_m
        How far from its legs an aircraft in a turn may be. It is added for each, outside terminal areas.
    """

    horizontal_m: float
    vertical_m: float
    pad_headway_s: float | None
    terminal_m: float | None = None
    terminal_radius_m: float | None = None
    stray_m: float = 0.0

    def neighbours(self, legs: list[Leg], known: int) -> tuple[Ints, Ints]:
        """Return pairs of legs that pass near one another."""
        starts, ends = ends_of(legs)
        shapes = shapely.linestrings(np.stack([starts[:, :2], ends[:, :2]], axis=1))
        vertical = (starts[:, :2] == ends[:, :2]).all(axis=1)
        shapes[vertical] = shapely.points(starts[vertical, :2])
        radii = np.array([leg.radius_m for leg in legs])
        reach = (
            (self.horizontal_m + 2 * self.stray_m + radii[known:] + radii.max()) * (1 + SCALE_MARGIN) * _CIRCUMRADIUS
        )
        a, b = shapely.STRtree(shapes).query(shapes[known:], predicate="dwithin", distance=reach)
        a += known
        keep = a >= b
        heights = np.sort(np.column_stack([starts[:, 2], ends[:, 2]]), axis=1)
        keep &= np.maximum(heights[a, 0] - heights[b, 1], heights[b, 0] - heights[a, 1]) < self.vertical_m
        a, b = a[keep], b[keep]
        if self.terminal_m is None:
            # An ideal climb from a vertiport and a descent to it are taken to be separated by procedure.
            up, down = _terminal_areas(legs)
            keep = ~(same(up[a], down[b]) | same(up[b], down[a]))
        else:
            keep = shapely.dwithin(shapes[a], shapes[b], self._minima_m(legs, a, b) * _CIRCUMRADIUS)
            pads = np.array(coded([leg.from_pad for leg in legs], [leg.to_pad for leg in legs])).max(axis=0)
            keep |= same(pads[a], pads[b])
        return a[keep], b[keep]

    def regions(self, legs: list[Leg], first: Ints, second: Ints) -> Regions:
        """Return the corners of each pair's region that can bind when `first` passes first."""
        starts, ends = ends_of(legs)
        # A region is the same whichever flight passes first, so its corners are found once for both.
        first, second = first[::2], second[::2]
        minima = self._minima_m(legs, first, second)
        pairs, us, vs, reaches_end = [], [], [], []
        for at in range(0, max(len(first), 1), _CHUNK):
            a, b = first[at : at + _CHUNK], second[at : at + _CHUNK]
            distance = minima[at : at + _CHUNK]
            u, v, real = self._corners(starts[a] - starts[b], ends[a] - starts[a], ends[b] - starts[b], distance)
            u, v = (np.hstack(both).reshape(2 * len(a), real.shape[1]) for both in ((u, v), (v, u)))
            real = np.repeat(real, 2, axis=0)
            reaches_end.append((real & (u >= 1 - _SLACK)).any(axis=1))
            pair, u, v = _frontier(u, v, real)
            pairs.append(pair + 2 * at)
            us.append(u)
            vs.append(v)
        corners = np.zeros(sum(map(len, us)), dtype=CORNER)
        corners["u"], corners["v"], corners["lapse_s"] = np.concatenate(us), np.concatenate(vs), GUARD_S
        return Regions(np.concatenate(pairs), corners, np.concatenate(reaches_end))

    def _minima_m(self, legs: list[Leg], a: Ints, b: Ints) -> Floats:
        """Return the horizontal distance to be kept between each two legs."""
        radii = np.array([leg.radius_m for leg in legs])
        minima = np.full(len(a), self.horizontal_m + 2 * self.stray_m)
        if self.terminal_m is not None:
            areas = _terminal_areas(legs)
            minima[np.any([same(one[a], other[b]) for one in areas for other in areas], axis=0)] = self.terminal_m
        return np.asarray((minima + radii[a] + radii[b]) * (1 + SCALE_MARGIN))

    def _corners(self, offset: Floats, a: Floats, b: Floats, distance: Floats) -> tuple[Floats, Floats, Bools]:
        """Return candidate corners of the regions where ``offset + u a - v b`` is too short, and which are real."""
        count, height = len(offset), self.vertical_m - LEVEL_TOLERANCE_M
        one, zero = np.ones(count), np.zeros(count)

        def along_normals(vectors: Floats) -> Floats:
            return (vectors[:, :1] * np.cos(_ANGLES) + vectors[:, 1:2] * np.sin(_ANGLES)) / distance[:, None]

        # Half-planes p u + q v <= r: the square's four sides, the two vertical limits, then the polygon's sides.
        rise_a, rise_b, above = a[:, 2] / height, b[:, 2] / height, offset[:, 2] / height
        p = np.column_stack([-one, one, zero, zero, rise_a, -rise_a, along_normals(a)])
        q = np.column_stack([zero, zero, -one, one, -rise_b, rise_b, -along_normals(b)])
        r = np.column_stack([zero, one, zero, one, 1 - above, 1 + above, 1 - along_normals(offset)])
        u_edge, v_edge, real_edge = _clipped_lines(p, q, r, lines=6)

        # Every other corner is a vertex of the polygon itself.
        dx = distance[:, None] * _VERTICES[0] - offset[:, :1]
        dy = distance[:, None] * _VERTICES[1] - offset[:, 1:2]
        determinant = (b[:, 0] * a[:, 1] - a[:, 0] * b[:, 1])[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            u = (b[:, :1] * dy - b[:, 1:2] * dx) / determinant
            v = (a[:, :1] * dy - a[:, 1:2] * dx) / determinant
            level = np.abs(above[:, None] + u * rise_a[:, None] - v * rise_b[:, None]) <= 1
        real = (u >= 0) & (u <= 1) & (v >= 0) & (v <= 1) & level
        return np.hstack([u_edge, u]), np.hstack([v_edge, v]), np.hstack([real_edge, real])


def _terminal_areas(legs: list[Leg]) -> list[Ints]:
    return coded([leg.at_origin for leg in legs], [leg.at_destination for leg in legs])


def _clipped_lines(p: Floats, q: Floats, r: Floats, lines: int) -> tuple[Floats, Floats, Bools]:
    """Return both ends of what all the half-planes leave of the boundary of each of the first few."""
    us, vs, reals = [], [], []
    for line in range(lines):
        norm = np.hypot(p[:, line], q[:, line])
        exists = norm > _SLACK
        if not exists.any():
            continue
        norm = np.where(exists, norm, 1.0)
        nu, nv, shift = p[:, line] / norm, q[:, line] / norm, r[:, line] / norm
        u0, v0 = nu * shift, nv * shift
        rate = q * nu[:, None] - p * nv[:, None]
        room = r - p * u0[:, None] - q * v0[:, None] + _SLACK
        room[:, line] = 1.0
        with np.errstate(divide="ignore", invalid="ignore"):
            limit = room / rate
        low = np.where(rate < 0, limit, -np.inf).max(axis=1)
        high = np.where(rate > 0, limit, np.inf).min(axis=1)
        real = exists & (low <= high) & ~((rate == 0) & (room < 0)).any(axis=1)
        for end in (low, high):
            along = np.where(real, end, 0.0)
            us.append(u0 - along * nv)
            vs.append(v0 + along * nu)
            reals.append(real)
    if not us:
        return np.empty((0, 0)), np.empty((0, 0)), np.empty((0, 0), dtype=bool)
    return np.column_stack(us), np.column_stack(vs), np.column_stack(reals)


def _frontier(u: Floats, v: Floats, real: Bools) -> tuple[Ints, Floats, Floats]:
    """Keep a corner unless another is both later on the first leg and sooner on the second: time only runs forward."""
    pair, corner = np.nonzero(real)
    u, v = (np.clip(values[pair, corner].round(7), 0, 1) for values in (u, v))
    order = np.lexsort((v, -u, pair))
    pair, u, v = pair[order], u[order], v[order]
    rank = np.rint(v * 1e7).astype(np.int64) - pair * 10**8
    keep = np.ones(len(pair), dtype=bool)
    keep[1:] = rank[1:] < np.minimum.accumulate(rank)[:-1]
    return pair[keep], u[keep], v[keep]
