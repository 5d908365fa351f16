"""Flights as chains of boxes in space and time, cut so finely that those of separated flights do not meet.

A box holds a piece of a flight over all its windows, with a quarter of each separation minimum to spare. If two boxes
share a moment, each holds a point at which its aircraft may be at that moment, and those two points are separated. So
boxes that lie within half a minimum of every point of their pieces cannot meet. Few need to be that small: only those
that meet are halved, until none do.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.typing import NDArray

from uam_geo.arrays import Floats, Ints
from uam_geo.settings import Settings
from uam_geo.traffic.flight import Flight

SPARE = 0.25
"""The share of a minimum that a box has to spare on every side."""

MOST_BOXES = 2500
"""F3548 allows an operational intent 10,000 vertices."""

_LONGEST_S = 30.0
_CLEAR = 1.05  # Boxes are kept apart by this much more than their spare, so that rounding cannot make them meet.
_CLEAR_S = 0.003
_SMALL_ACROSS = 0.5 - _CLEAR * SPARE * np.sqrt(2) - 0.005
_SMALL_UP = 0.5 - _CLEAR * SPARE - 0.005
_SLAB_S = 120.0
_CHUNK = 10_000


@dataclass(frozen=True)
class Boxes:
    """A row per box, in the order of the flights and along each.

    Attributes
    ----------
    ahead
        The unit vector along the box.
    along_m, across_m, heights_m, times_s
        The least and the greatest of its piece, with nothing to spare. `across_m` is to the left of `ahead`.
    minimum_m
        The least horizontal minimum that can apply anywhere in it.
    leaves_terminal
        Whether a larger minimum applies in a part of it.
    """

    flight: Ints
    ahead: Floats
    along_m: Floats
    across_m: Floats
    heights_m: Floats
    times_s: Floats
    minimum_m: Floats
    leaves_terminal: NDArray[np.bool_]
    radius_m: Floats

    def corners(self, spare: float = SPARE) -> Floats:
        """Return four projected corners per box, anticlockwise, with the share `spare` of its minimum to spare."""
        margins = (spare * self.minimum_m + self.radius_m)[:, None] * (-1, 1)
        along, across = (self.along_m + margins)[:, [0, 1, 1, 0]], (self.across_m + margins)[:, [0, 0, 1, 1]]
        ahead = self.ahead[:, None]
        corners: Floats = along[..., None] * ahead + across[..., None] * ahead[..., ::-1] * (-1, 1)
        return corners


def disjoint_boxes(flights: Sequence[Flight], settings: Settings) -> tuple[Boxes, list[tuple[int, int]]]:
    """Return the boxes of one or more flights, and the pairs of flights, by number, whose boxes still meet."""
    paths = _Paths(flights, settings)
    pieces = paths.phases
    while True:
        boxes = paths.boxes(pieces)
        coarse = _within_limit(_coarse(boxes, pieces, settings), boxes)
        if not coarse.any():
            break
        pieces = _halved(pieces, coarse)
    changed, still_meeting = np.ones(len(pieces), dtype=bool), np.zeros(len(pieces), dtype=bool)
    while True:
        meeting = np.zeros(len(pieces), dtype=bool)
        meeting[_meetings(boxes, changed, settings)] = True
        large = _within_limit(meeting & ~_small(boxes, settings), boxes)
        still_meeting |= meeting & ~large
        if not large.any():
            break
        changed, still_meeting = np.repeat(large, 1 + large), np.repeat(still_meeting, 1 + large)
        pieces = _halved(pieces, large)
        boxes = paths.boxes(pieces)
    pairs = np.sort(boxes.flight[_meetings(boxes, still_meeting, settings)], axis=1)
    return boxes, [(a, b) for a, b in np.unique(pairs, axis=0).tolist()]


def _parts(flight: Flight) -> Iterator[Flight]:
    """Yield a flight and, while it may be anywhere between two levels, its copies at heights that fill the gap."""
    yield flight
    for left in flight.vacating:
        rises_m = np.interp(left.earliest_s, flight.earliest_s, flight.route.points[:, 2]) - left.points[:, 2]
        for share in np.arange(0, 1, SPARE):  # The levels are at most two minima apart.
            yield flight.on_vacated(replace(left, points=left.points + np.outer(share * rises_m, (0, 0, 1))))


class _Paths:
    """All the flights end to end, on one clock of elapsed time. A piece is a beginning and an end on that clock."""

    def __init__(self, flights: Sequence[Flight], settings: Settings) -> None:
        self.settings = settings
        owners, parts = zip(*((k, part) for k, flight in enumerate(flights) for part in _parts(flight)), strict=True)
        counts = np.array([len(part.earliest_s) for part in parts])
        firsts = np.cumsum(counts) - counts
        self.flight = np.repeat(owners, counts)
        self.values = np.vstack([np.column_stack([f.route.points, f.earliest_s, f.latest_s]) for f in parts])
        self.clock = np.cumsum(np.concatenate([np.diff(f.earliest_s, prepend=np.inf).clip(min=1e-3) for f in parts]))
        self.pads = np.array([flight.route.points[[0, -1], :2] for flight in flights])
        self.radius_m = np.array([flight.route.radius_m for flight in flights])
        marks = [[0, f.route.top_of_climb, f.route.top_of_descent, len(f.route.lengths_m)] for f in parts]
        ends = self.clock[firsts[:, None] + np.sort(marks)]
        phases = np.column_stack([ends[:, :-1].ravel(), ends[:, 1:].ravel()])
        self.phases: Floats = phases[phases[:, 0] < phases[:, 1]]

    def boxes(self, pieces: Floats) -> Boxes:
        """Return the box of each piece, which lies along its chord."""
        first = np.searchsorted(self.clock, pieces[:, 0], side="right") - 1
        counts = np.searchsorted(self.clock, pieces[:, 1]) - first + 1
        starts, owner = np.cumsum(counts) - counts, np.repeat(np.arange(len(pieces)), counts)
        moments = np.clip(self.clock[(first - starts)[owner] + np.arange(len(owner))], *pieces[owner].T)
        x, y, z, earliest, latest = (np.interp(moments, self.clock, column) for column in self.values.T)

        def span(low: Floats, high: Floats) -> Floats:
            return np.column_stack([np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)])

        last, flight = starts + counts - 1, self.flight[first]
        angle = np.arctan2(y[last] - y[starts], x[last] - x[starts])
        cos, sin = np.cos(angle), np.sin(angle)
        along, across = x * cos[owner] + y * sin[owner], y * cos[owner] - x * sin[owner]
        along_m, across_m = span(along, along), span(across, across)
        minimum_m = np.full(len(pieces), self.settings.horizontal_minimum)
        leaves = np.zeros(len(pieces), dtype=bool)
        if (terminal_m := self.settings.terminal_minimum_m) and (radius_m := self.settings.terminal_radius_m):
            for east, north in self.pads[flight].transpose(1, 2, 0):
                pad = np.column_stack([east * cos + north * sin, north * cos - east * sin])
                offsets = np.stack([along_m, across_m], axis=1) - pad[..., None]
                near = np.hypot(*np.clip(0, offsets[..., 0], offsets[..., 1]).T) <= 1.01 * radius_m
                minimum_m[near] = terminal_m
                leaves |= near & (np.hypot(*np.abs(offsets).max(axis=2).T) > 1.01 * radius_m)
        times_s, ahead = span(earliest, latest), np.column_stack([cos, sin])
        return Boxes(flight, ahead, along_m, across_m, span(z, z), times_s, minimum_m, leaves, self.radius_m[flight])


def _coarse(boxes: Boxes, pieces: Floats, settings: Settings) -> NDArray[np.bool_]:
    """Tell which boxes take more room or time than is practical, whatever else is in the air."""
    return np.asarray(
        (np.ptp(pieces, axis=1) > _LONGEST_S)
        | (np.ptp(boxes.across_m, axis=1) > SPARE * settings.horizontal_minimum)
        | (np.ptp(boxes.heights_m, axis=1) > settings.vertical_minimum)
        | (boxes.leaves_terminal & (np.ptp(boxes.along_m, axis=1) > settings.horizontal_minimum / 2))
    )


def _small(boxes: Boxes, settings: Settings) -> NDArray[np.bool_]:
    """Tell which boxes lie within half a minimum of every point of their pieces."""
    diagonal_m = np.hypot(np.ptp(boxes.along_m, axis=1), np.ptp(boxes.across_m, axis=1))
    rise_m = np.ptp(boxes.heights_m, axis=1)
    return np.asarray(
        (diagonal_m <= _SMALL_ACROSS * boxes.minimum_m) & (rise_m <= _SMALL_UP * settings.vertical_minimum)
    )


def _within_limit(wanted: NDArray[np.bool_], boxes: Boxes) -> NDArray[np.bool_]:
    return np.asarray(wanted & (np.bincount(boxes.flight, 1 + wanted) <= MOST_BOXES)[boxes.flight])


def _halved(pieces: Floats, which: NDArray[np.bool_]) -> Floats:
    halves, second = np.repeat(pieces, 1 + which, axis=0), np.cumsum(1 + which)[which] - 1
    halves[second - 1, 1] = halves[second, 0] = pieces[which].mean(axis=1)
    return halves


def _meetings(boxes: Boxes, asked: NDArray[np.bool_], settings: Settings) -> Ints:
    """Return a row for each box of `asked` and each box of another flight that it meets in all four dimensions."""
    spare = _CLEAR * SPARE
    corners = boxes.corners(spare)
    heights = boxes.heights_m + spare * settings.vertical_minimum * np.array([-1, 1])
    times = boxes.times_s + _CLEAR_S * np.array([-1, 1])
    # Slabs of time are laid side by side, so that one tree in the plane finds what is near in time too.
    slabs = (times // _SLAB_S).astype(np.int64)
    counts = slabs[:, 1] - slabs[:, 0] + 1
    box = np.repeat(np.arange(len(counts)), counts)
    slab = (slabs[:, 0] - np.cumsum(counts) + counts)[box] + np.arange(len(box))
    shift = np.column_stack([slab * 2 * np.ptp(corners[..., 0]), np.zeros(len(box))])
    bounds = shapely.box(*(corners.min(axis=1)[box] + shift).T, *(corners.max(axis=1)[box] + shift).T)
    tree, outlines, queries = shapely.STRtree(bounds), shapely.polygons(corners), np.flatnonzero(asked[box])
    found = [np.empty((0, 2), dtype=np.int64)]
    for at in range(0, len(queries), _CHUNK):
        query, hit = tree.query(bounds[queries[at : at + _CHUNK]])
        a, b = box[queries[at + query]], box[hit]
        near = boxes.flight[a] != boxes.flight[b]
        for low, high in (times.T, heights.T):
            near &= (low[a] <= high[b]) & (low[b] <= high[a])
        pairs = np.unique(np.column_stack([a[near], b[near]]), axis=0)
        found.append(pairs[shapely.intersects(*outlines[pairs.T])])
    return np.vstack(found)
