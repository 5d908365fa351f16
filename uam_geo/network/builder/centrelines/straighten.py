"""Turn a medial axis into the lines that a planner would draw: sharp junctions, straight legs, full-length ends."""

from collections import defaultdict

import networkx as nx
import numpy as np
import shapely

from uam_geo.arrays import Floats
from uam_geo.network.builder.centrelines.axis import Branch, medial_axis

_STRAY = 0.2
"""How far a straight leg may stray from the axis, in half-widths."""


def trace(polygon: shapely.Polygon, *, to_the_walls: bool = True) -> list[Branch]:
    """Return a polygon's centrelines, which share their end points exactly where they meet.

    A dead end runs on to the wall ahead, or with ``to_the_walls=False`` stops half a width short of it.
    """
    branches = _merge_junctions(medial_axis(polygon), polygon)
    for node, arms in _arms(branches).items():
        if len(arms) > 2:
            _sharpen(branches, node, polygon)
    branches = _merge_junctions(branches, polygon)
    degrees = {node: len(arms) for node, arms in _arms(branches).items()}
    lines = []
    for branch in branches:
        for _ in range(2):
            if degrees[branch.start] == 1:
                branch = _extended(_without_tail(branch), polygon, to_the_walls)
            branch = branch.flipped()
        # The tip of a hairpin is a dead end of the axis, but lies within the junction once that is sharpened.
        is_tip = {degrees[branch.start], degrees[branch.end]} == {1, 3}
        if is_tip and branch.along_m[-1] < 1.2 * branch.points[:, 2].max():
            continue
        lines.append(Branch(branch.start, branch.end, _with_sharp_bends(_simplified(branch.points), polygon)))
    return lines


def _arms(branches: list[Branch]) -> dict[int, list[int]]:
    arms = defaultdict(list)
    for index, branch in enumerate(branches):
        arms[branch.start].append(index)
        arms[branch.end].append(index)
    return arms


def _restarted(branch: Branch, node: int, point: Floats, skip_m: float) -> Branch:
    """Start a branch at another point, from which it runs straight to where it was after `skip_m`."""
    along = branch.along_m
    if skip_m >= along[-1]:
        return Branch(node, branch.end, np.vstack([point, branch.points[-1]]))
    return Branch(node, branch.end, np.vstack([point, branch.at(skip_m), branch.points[along > skip_m]]))


def _starts_inside(branch: Branch, polygon: shapely.Polygon) -> bool:
    return bool(polygon.covers(shapely.LineString(branch.points[:2, :2])))


def _merge_junctions(branches: list[Branch], polygon: shapely.Polygon) -> list[Branch]:
    """Make one junction of those that lie within a corridor's width, as the two halves of a crossing do."""
    arms = _arms(branches)
    close = nx.Graph()
    for index, branch in enumerate(branches):
        between_junctions = branch.start != branch.end and min(len(arms[branch.start]), len(arms[branch.end])) > 2
        if between_junctions and branch.along_m[-1] < 1.2 * min(branch.points[0, 2], branch.points[-1, 2]):
            close.add_edge(branch.start, branch.end, index=index)
    merged = dict(enumerate(branches))
    for group in nx.connected_components(close):
        inner = {index for _, _, index in close.edges(group, data="index")}
        centre = np.vstack([branches[index].points[[0, -1]] for index in inner]).mean(axis=0)
        moved = {index: merged[index] for node in group for index in arms[node] if index not in inner}
        fits = True
        for index, branch in moved.items():
            for _ in range(2):
                if branch.start in group:
                    branch = _restarted(branch, min(group), centre, min(centre[2], branch.along_m[-1] / 3))
                    fits &= _starts_inside(branch, polygon)
                branch = branch.flipped()
            moved[index] = branch
        if fits:
            merged.update(moved)
            for index in inner:
                del merged[index]
    return list(merged.values())


def _sharpen(branches: list[Branch], node: int, polygon: shapely.Polygon) -> None:
    """Move a junction to where its arms point. The axis itself sags into a side arm, and forks early at a merge."""
    indices = [index for index, branch in enumerate(branches) if node in (branch.start, branch.end)]
    arms = [branches[index] if branches[index].start == node else branches[index].flipped() for index in indices]
    if any(arm.end == node for arm in arms):
        return
    old = arms[0].points[0]
    # Least squares, drawn slightly to the old place so that parallel arms have an answer too.
    matrix, target = 1e-4 * np.eye(2), 1e-4 * old[:2]
    for arm in arms:
        reach = min(3 * old[2], arm.along_m[-1])
        near, far = arm.at(reach / 2)[:2], arm.at(reach)[:2]
        across = np.array([near[1] - far[1], far[0] - near[0]]) / (1.5 * old[2])
        matrix += np.outer(across, across)
        target += across * (across @ near)
    new = np.append(np.linalg.solve(matrix, target), old[2])
    moved = []
    for arm in arms:
        line = shapely.LineString(arm.points[:, :2])
        passed = line.project(shapely.Point(new[:2]))
        moved.append(_restarted(arm, node, new, passed + 1.5 * old[2]))
        if passed > 8 * old[2] or not _starts_inside(moved[-1], polygon):
            return
    if min(shapely.LineString(arm.points[:, :2]).distance(shapely.Point(new[:2])) for arm in arms) < 0.7 * old[2]:
        for index, arm in zip(indices, moved, strict=True):
            branches[index] = arm


def _without_tail(branch: Branch) -> Branch:
    """Drop a dead end's thin tip where it only pokes into a corner of a much wider corridor."""
    radii = branch.points[:-1, 2]
    swallowed = np.flatnonzero((branch.along_m[:-1] + radii[0] < 2.4 * radii) & (radii > 1.5 * radii[0]))
    return Branch(branch.start, branch.end, branch.points[swallowed.max(initial=0) :])


def _extended(branch: Branch, polygon: shapely.Polygon, to_the_walls: bool) -> Branch:
    """Carry a dead end straight on. Its last stretch is ignored, since it may already bend towards a corner."""
    radius, length = branch.points[0, 2], branch.along_m[-1]
    skip = min(radius / 2, length / 4)
    near, far = branch.at(skip), branch.at(min(skip + 1.5 * radius, length))
    heading = (near - far)[:2] / max(float(np.hypot(*(near - far)[:2])), 1e-9)
    ray = shapely.LineString([near[:2], near[:2] + heading * polygon.length])
    ahead = shapely.Point(near[:2]).distance(ray.intersection(polygon.boundary)) - (0 if to_the_walls else radius)
    if not ahead > 0:
        return branch
    return _restarted(branch, branch.start, np.append(near[:2] + heading * ahead, radius), skip)


def _simplified(points: Floats) -> Floats:
    """Douglas-Peucker, with a tolerance that follows the corridor's width."""
    keep = {0, len(points) - 1}
    spans = [(0, len(points) - 1)]
    while spans:
        first, last = spans.pop()
        between = points[first + 1 : last]
        off = shapely.distance(shapely.points(between[:, :2]), shapely.LineString(points[[first, last], :2]))
        too_far = off > _STRAY * between[:, 2]
        if too_far.any():
            worst = first + 1 + int(np.argmax(off * too_far))
            keep.add(worst)
            spans += [(first, worst), (worst, last)]
    return points[sorted(keep)]


def _with_sharp_bends(points: Floats, polygon: shapely.Polygon) -> Floats:
    """Replace the short legs with which the axis rounds a corner by the point where the long legs meet."""
    first = 1
    while first < len(points) - 2:
        gaps = np.hypot(*(points[first:-1, :2] - points[first, :2]).T)
        within = np.logical_and.accumulate(gaps < 4 * points[first, 2])
        for last in range(first + int(within.sum()) - 1, first, -1):
            before, after = points[first - 1, :2], points[last + 1, :2]
            inward, outward = points[first, :2] - before, points[last, :2] - after
            if min(np.hypot(*inward), np.hypot(*outward)) < 1.5 * gaps[last - first]:
                continue
            reach = np.linalg.lstsq(np.column_stack([inward, -outward]), after - before)[0]
            corner = before + reach[0] * inward
            near = (
                shapely.LineString(points[first : last + 1, :2]).distance(shapely.Point(corner))
                < 1.5 * points[first, 2]
            )
            if near and reach.min() > 0.5 and polygon.covers(shapely.LineString([before, corner, after])):
                points = np.vstack([points[:first], [*corner, points[first, 2]], points[last + 1 :]])
                break
        first += 1
    return points
