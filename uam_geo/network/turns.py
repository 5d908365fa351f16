"""The turning legs within a junction."""

import math
from functools import partial
from itertools import combinations, pairwise, permutations

import numpy as np
import shapely

from uam_geo.network.junctions import Junction, Tracks
from uam_geo.network.layout import Leg, Position
from uam_geo.network.scale import SAME_PLACE_M, Scale

_LONGEST_WAY_ROUND = 1.6
"""As a multiple of the straight leg. The left turn at a square crossing is 1.41."""
_SHARPEST_DEG = 110.0
_MOST_LEGS_TO_CROSS = 16


def turning_legs(junction: Junction, tracks: Tracks, scale: Scale) -> list[Leg]:
    """Return legs from each inbound track to the outbound track of every other arm.

    Traffic goes anticlockwise from corner to corner, as at a roundabout, so flows cross only at shared nodes. Where
    that would be a detour, or there are no corners, it takes a straight leg.
    """
    arms = junction.arms
    entries = [track.position(arm.end) if (track := arm.inbound(tracks)) else None for arm in arms]
    exits = [track.position(arm.end) if (track := arm.outbound(tracks)) else None for arm in arms]
    inner_limit = min((stretch.rules.speed_limit_m_s for stretch in junction.inner), default=math.inf)
    limits: dict[tuple[Position, Position], float] = {}
    for source, target in permutations(range(len(arms)), 2):
        start, end = entries[source], exits[target]
        if start is None or end is None or start == end:
            continue
        passed = [(source + step) % len(arms) for step in range(1, (target - source - 1) % len(arms))]
        corners = [corner for k in passed if (corner := entries[k]) and corner == exits[(k + 1) % len(arms)]]
        limit = min(inner_limit, *(arms[k].stretch.rules.speed_limit_m_s for k in (source, target)))
        for leg in pairwise(_way_round([start, *corners, end])):
            limits[leg] = min(limit, limits.get(leg, math.inf))
    legs = [Leg(start, end, "turn", "", limit) for (start, end), limit in limits.items()]
    return _with_shared_crossings(legs, scale) if len(legs) <= _MOST_LEGS_TO_CROSS else legs


def _way_round(path: list[Position]) -> list[Position]:
    steps = np.diff(np.array(path), axis=0)
    lengths = np.hypot(steps[:, 0], steps[:, 1])
    headings = np.unwrap(np.arctan2(steps[:, 1], steps[:, 0]))
    natural = (
        not steps[:, 2].any()
        and lengths.sum() <= _LONGEST_WAY_ROUND * math.dist(path[0], path[-1])
        and (np.abs(np.degrees(np.diff(headings))) <= _SHARPEST_DEG).all()
    )
    return path if natural else [path[0], path[-1]]


def _with_shared_crossings(legs: list[Leg], scale: Scale) -> list[Leg]:
    """Give level legs that cross at one height a node there, unless that would make a short leg."""
    stops = {leg: [leg.start, leg.end] for leg in legs}
    level = {leg: shapely.LineString([leg.start[:2], leg.end[:2]]) for leg in legs if leg.start[2] == leg.end[2]}
    for first, second in combinations(level, 2):
        if first.start[2] != second.start[2] or not level[first].crosses(level[second]):
            continue
        point = level[first].intersection(level[second])
        crossing = (point.x, point.y, first.start[2])
        gaps = {stop: math.dist(stop, crossing) for stop in stops[first] + stops[second]}
        if all(gap < SAME_PLACE_M or gap > scale.short_leg_m for gap in gaps.values()):
            crossing = next((stop for stop, gap in gaps.items() if gap < SAME_PLACE_M), crossing)
            stops[first].append(crossing)
            stops[second].append(crossing)
    return [
        Leg(start, end, "turn", "", leg.speed_limit_m_s)
        for leg, places in stops.items()
        for start, end in pairwise(sorted(set(places), key=partial(math.dist, leg.start)))
    ]
