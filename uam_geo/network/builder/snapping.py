"""Loose lines, joined into segments that meet only at their ends.

Vertices within the snap distance become one, a segment bends to take in any vertex that near it, and crossings become
vertices. Near misses, T-junctions, small overshoots and lines drawn twice all come out of that one rule.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from uam_geo.arrays import Floats, Ints
from uam_geo.errors import InputError
from uam_geo.network.builder.lines import Line, Rules, strictest
from uam_geo.network.builder.scale import SAME_PLACE_M
from uam_geo.network.findings import Report
from uam_geo.wording import distance_in_words

Place: TypeAlias = tuple[float, float]

MAX_CROSSINGS = 200_000
_MOST_ROUNDS = 6
_BATCH = 1000


@dataclass(frozen=True, eq=False)
class Segment:
    """A straight piece of corridor. If it is one-way, it is flown from `start` to `end`."""

    start: Place
    end: Place
    rules: Rules
    line: Line


def join_lines(lines: list[Line], snap_m: float, report: Report) -> list[Segment]:
    """Return the segments of the lines, snapped, split where they meet, and with none twice at one height."""
    ends = np.array([line.points[end] for line in lines for end in (0, -1)])
    vertices = _spread(np.vstack([ends, *(line.points[1:-1] for line in lines)]), snap_m)
    nearest = KDTree(vertices)
    pieces = np.array(
        [(a, b, k) for k, line in enumerate(lines) for a, b in pairwise(nearest.query(line.points)[1]) if a != b],
        dtype=np.int64,
    ).reshape(-1, 3)
    for k in sorted(set(range(len(lines))) - set(pieces[:, 2].tolist())):
        message = f"A part of {lines[k].feature} is shorter than the snap distance, and was merged into a point."
        report.repair("too short", message, lines[k].points[0])
    for _ in range(_MOST_ROUNDS):
        count = len(pieces)
        pieces = _bend_to_vertices(pieces, vertices, snap_m)
        pieces, vertices = _split_at_crossings(pieces, vertices, snap_m)
        if len(pieces) == count:
            break
    _report_meetings(lines, snap_m, report)
    return _merge_overlaps(pieces, vertices, lines, report)


def _spread(points: Floats, snap_m: float) -> Floats:
    """Keep each point that no earlier kept point is near. Unlike clustering, this never swallows a dense curve."""
    tree = KDTree(points)
    covered = np.zeros(len(points), dtype=bool)
    kept = []
    for k, point in enumerate(points):
        if not covered[k]:
            kept.append(k)
            covered[tree.query_ball_point(point, snap_m)] = True
    return points[kept]


def _split(pieces: Ints, vertices: Floats, piece: Ints, vertex: Ints) -> Ints:
    """Put each `vertex` into its `piece`, in order along it."""
    inside = (vertex != pieces[piece, 0]) & (vertex != pieces[piece, 1])
    stops = defaultdict(set)
    for k, stop in zip(piece[inside].tolist(), vertex[inside].tolist(), strict=True):
        stops[k].add(stop)
    parts = []
    for k, between in stops.items():
        start, end, line = pieces[k].tolist()
        heading = vertices[end] - vertices[start]
        path = [start, *(stop for _, stop in sorted((vertices[stop] @ heading, stop) for stop in between)), end]
        parts += [(a, b, line) for a, b in pairwise(path)]
    whole = np.delete(pieces, list(stops), axis=0)
    return np.unique(np.vstack([whole, np.array(parts, dtype=np.int64).reshape(-1, 3)]), axis=0)


def _bend_to_vertices(pieces: Ints, vertices: Floats, snap_m: float) -> Ints:
    used = np.unique(pieces[:, :2])
    shapes = shapely.linestrings(vertices[pieces[:, :2]])
    near, piece = shapely.STRtree(shapes).query(shapely.points(vertices[used]), "dwithin", snap_m)
    vertex = used[near]
    start, end = vertices[pieces[piece, 0]], vertices[pieces[piece, 1]]
    # Only a vertex that leaves two shorter pieces is taken in, so the bending ends.
    between = np.einsum("ij,ij->i", start - vertices[vertex], end - vertices[vertex]) < 0
    return _split(pieces, vertices, piece[between], vertex[between])


def _crossing_pairs(shapes: NDArray[np.object_]) -> Ints:
    """Return two rows of indices: each pair of shapes that cross, in both orders."""
    tree, pairs, count = shapely.STRtree(shapes), [np.empty((2, 0), dtype=np.int64)], 0
    for start in range(0, len(shapes), _BATCH):
        pairs.append(tree.query(shapes[start : start + _BATCH], "crosses") + np.array([[start], [0]]))
        count += pairs[-1].shape[1]
        if count > 2 * MAX_CROSSINGS:
            raise InputError(
                f"the corridors cross each other over {MAX_CROSSINGS:,} times; check that the layer holds corridors "
                "and not flight paths, or split the area"
            )
    return np.hstack(pairs)


def _split_at_crossings(pieces: Ints, vertices: Floats, snap_m: float) -> tuple[Ints, Floats]:
    shapes = shapely.linestrings(vertices[pieces[:, :2]])
    first, second = _crossing_pairs(shapes)
    if not len(first):
        return pieces, vertices
    lower, upper = np.minimum(first, second), np.maximum(first, second)
    crossings = shapely.get_coordinates(shapely.centroid(shapely.intersection(shapes[lower], shapes[upper])))
    apart = KDTree(vertices).query(crossings)[0] > snap_m
    if apart.any():
        vertices = np.vstack([vertices, _spread(np.unique(crossings[apart], axis=0), snap_m)])
    return _split(pieces, vertices, first, KDTree(vertices).query(crossings)[1]), vertices


def _merge_overlaps(pieces: Ints, vertices: Floats, lines: list[Line], report: Report) -> list[Segment]:
    """Make one segment of all that join two vertices at one height: every direction, and the lowest speed limit."""
    places: list[Place] = [(x, y) for x, y in vertices.tolist()]
    alike = defaultdict(list)
    for a, b, k in pieces.tolist():
        alike[min(a, b), max(a, b), lines[k].rules.height_m].append((k, a, b))
    segments = []
    overlaps: dict[tuple[int, int], list[Floats]] = defaultdict(list)
    for (_, _, height), copies in sorted(alike.items()):
        first, a, b = min(copies)
        one_way = all(lines[k].rules.one_way and start == a for k, start, _ in copies)
        limit = min(lines[k].rules.speed_limit_m_s for k, _, _ in copies)
        stated = strictest([lines[k].rules.stated for k, _, _ in sorted(copies)])
        segments.append(Segment(places[a], places[b], Rules(height, limit, one_way, stated), lines[first]))
        for k, _, _ in sorted(copies)[1:]:
            overlaps[first, k].append(vertices[[a, b]])
    for (first, second), shared in overlaps.items():
        length = distance_in_words(float(shapely.length(shapely.linestrings(shared)).sum()))
        other = "itself" if lines[first].feature == lines[second].feature else lines[first].feature
        message = f"Corridor {lines[second].feature} runs along {other} for {length}; the two were merged there."
        report.repair("overlap", message, shared[0].mean(axis=0))
    return segments


def _report_meetings(lines: list[Line], snap_m: float, report: Report) -> None:
    """Report, from the lines as drawn, each end that was snapped, each T-junction and each crossing."""
    shapes = np.array([shapely.LineString(line.points) for line in lines])
    tree = shapely.STRtree(shapes)
    ends = np.array([line.points[[0, -1]] for line in lines])
    tips = shapely.points(ends.reshape(-1, 2))
    tip, other = tree.query(tips, "dwithin", snap_m)
    gaps = shapely.distance(tips[tip], shapes[other])
    touching = {(t // 2, o) for t, o, gap in zip(tip.tolist(), other.tolist(), gaps, strict=True) if gap < SAME_PLACE_M}
    told: set[tuple[int, int]] = set()
    for gap, t, o in sorted(zip(gaps.tolist(), tip.tolist(), other.tolist(), strict=True)):
        k, place = t // 2, ends[t // 2, t % 2]
        at_an_end = bool(np.hypot(*(ends[o] - place).T).min() <= snap_m)
        if k == o or (t, -1) in told or (at_an_end and (o, k) in told):
            continue
        if gap >= SAME_PLACE_M and not {(k, o), (o, k)} & touching:
            miss = f"An end of {lines[k].feature} missed {lines[o].feature} by {distance_in_words(gap)}"
            report.repair("snapped", f"{miss}, and was joined to it.", place)
            told |= {(t, -1), (k, o)}
        elif gap < SAME_PLACE_M and not at_an_end:
            report.repair("T-junction", f"Corridor {lines[o].feature} was split where {lines[k].feature} ends.", place)
            told.add((t, -1))
    for k, o in sorted(tree.query(shapes, "crosses").T.tolist()):
        for place in shapely.get_coordinates(shapely.intersection(shapes[k], shapes[o])) if k < o else ():
            if np.hypot(*(ends[[k, o]].reshape(-1, 2) - place).T).min() > snap_m:
                message = f"Corridors {lines[k].feature} and {lines[o].feature} cross, and were joined there."
                report.repair("crossing", message, place)
