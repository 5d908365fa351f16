"""The turning legs within a junction."""

import math
from functools import partial
from itertools import combinations, pairwise, permutations

from uam_geo.network.builder.junctions import Junction, Tracks
from uam_geo.network.builder.layout import Edge, Position
from uam_geo.network.builder.scale import SAME_PLACE_M, Scale

_LONGEST_WAY_ROUND = 1.6
"""As a multiple of the straight leg. The left turn at a square crossing is 1.41."""
_SHARPEST_DEG = 110.0
_MOST_LEGS_TO_CROSS = 16


def turning_legs(junction: Junction, tracks: Tracks, scale: Scale) -> list[Edge]:
    """Return legs from each inbound track to the outbound track of every other arm.

    Traffic goes anticlockwise from corner to corner, as at a roundabout, so flows cross only at shared nodes. Where
    that would be a detour, or there are no corners, it takes a straight leg.
    """
    arms = junction.arms
    entries = [track.position(arm.end) if (track := arm.inbound(tracks)) else None for arm in arms]
    exits = [track.position(arm.end) if (track := arm.outbound(tracks)) else None for arm in arms]
    inner_limit = min((stretch.rules.speed_limit_m_s for stretch in junction.inner), default=math.inf)
    movements = []
    for source, target in permutations(range(len(arms)), 2):
        start, end = entries[source], exits[target]
        if start is None or end is None or start == end:
            continue
        passed = [(source + step) % len(arms) for step in range(1, (target - source - 1) % len(arms))]
        corners = [corner for k in passed if (corner := entries[k]) and corner == exits[(k + 1) % len(arms)]]
        limit = min(inner_limit, *(arms[k].stretch.rules.speed_limit_m_s for k in (source, target)))
        movements.append(([start, *corners, end], limit))
    limits: dict[tuple[Position, Position], float] = {}
    for path, limit in sorted(movements, key=lambda movement: -_detour(movement[0])):
        head_on = (path[-1], path[0]) in limits
        for leg in pairwise(path if _is_natural(path, head_on=head_on) else [path[0], path[-1]]):
            limits[leg] = min(limit, limits.get(leg, math.inf))
    legs = [Edge(start, end, "turn", "", limit) for (start, end), limit in limits.items()]
    return _with_shared_crossings(legs, scale) if len(legs) <= _MOST_LEGS_TO_CROSS else legs


def _detour(path: list[Position]) -> float:
    return sum(map(math.dist, path, path[1:])) / math.dist(path[0], path[-1])


def _is_natural(path: list[Position], *, head_on: bool) -> bool:
    """Tell whether to fly round by the corners. More is put up with where the straight leg would be flown both ways."""
    headings = [math.atan2(b[1] - a[1], b[0] - a[0]) for a, b in pairwise(path)]
    leeway = 1.4 if head_on else 1.0
    return (
        len({height for _, _, height in path}) == 1
        and _detour(path) <= leeway * _LONGEST_WAY_ROUND
        and all(
            abs(math.degrees(math.remainder(a - b, math.tau))) <= leeway * _SHARPEST_DEG for a, b in pairwise(headings)
        )
    )


def _crossing(first: Edge, second: Edge) -> Position | None:
    def side(leg: Edge, at: Position) -> float:
        (x0, y0, _), (x1, y1, _) = leg.start, leg.end
        return (x1 - x0) * (at[1] - y0) - (y1 - y0) * (at[0] - x0)

    before, after = side(second, first.start), side(second, first.end)
    if before * after >= 0 or side(first, second.start) * side(first, second.end) >= 0:
        return None
    x, y, z = (a + before / (before - after) * (b - a) for a, b in zip(first.start, first.end, strict=True))
    return x, y, z


def _with_shared_crossings(legs: list[Edge], scale: Scale) -> list[Edge]:
    """Give level legs that cross at one height a node there, unless that would make a short leg."""
    stops = {leg: [leg.start, leg.end] for leg in legs}
    level = [leg for leg in legs if leg.start[2] == leg.end[2]]
    for first, second in combinations(level, 2):
        if first.start[2] != second.start[2] or len({first.start, first.end, second.start, second.end}) < 4:
            continue
        crossing = _crossing(first, second)
        if crossing is None:
            continue
        gaps = {stop: math.dist(stop, crossing) for stop in stops[first] + stops[second]}
        if all(gap < SAME_PLACE_M or gap > scale.short_leg_m for gap in gaps.values()):
            crossing = next((stop for stop, gap in gaps.items() if gap < SAME_PLACE_M), crossing)
            stops[first].append(crossing)
            stops[second].append(crossing)
    return [
        Edge(start, end, "turn", "", leg.speed_limit_m_s)
        for leg, places in stops.items()
        for start, end in pairwise(sorted(set(places), key=partial(math.dist, leg.start)))
    ]
