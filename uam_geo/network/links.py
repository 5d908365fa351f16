"""The links between a vertiport's tops and the tracks."""

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from uam_geo.network.junctions import Junction, Tracks
from uam_geo.network.layout import Position, Track
from uam_geo.network.scale import Scale
from uam_geo.network.sites import Site
from uam_geo.network.snapping import Place

_HUB_RADIUS = 1.5
"""In track spacings: a vertiport this near a junction is linked to every arm."""


@dataclass(frozen=True)
class Link:
    """A way between a vertiport and a node of a track, through the node `via` if it crosses the opposite track."""

    site: Site
    departing: bool
    node: Position
    via: Position | None


@dataclass(frozen=True)
class _Wish:
    """A link, before the tracks have nodes for it. Its places are a track and a distance along it."""

    site: Site
    departing: bool
    track: Track
    along_m: float
    via: tuple[Track, float] | None = None


def link_sites(sites: list[Site], tracks: Tracks, junctions: list[Junction], scale: Scale) -> tuple[list[Link], Tracks]:
    """Return every vertiport's links, and the tracks with the nodes that the links need."""
    junction_at = {(arm.stretch, arm.end): junction for junction in junctions for arm in junction.arms}
    neighbours = defaultdict(list)
    for site in sorted(sites, key=lambda site: (site.along_m, site.id)):
        neighbours[site.stretch].append(site)
    wishes = []
    for stretch, group in neighbours.items():
        ends = [junction_at.get((stretch, end)) for end in (0, -1)]
        wishes += _along_stretch(group, tracks, ends, scale)
    wanted = defaultdict(list)
    for wish in wishes:
        for track, along in filter(None, [(wish.track, wish.along_m), wish.via]):
            wanted[track].append(along)
    noded = {track: _Nodes(track, distances, scale) for track, distances in wanted.items()}
    links = []
    for wish in wishes:
        via = noded[wish.via[0]].nearest(wish.via[1]) if wish.via else None
        if via and math.dist(via[:2], wish.site.place) < scale.short_leg_m:
            via = None
        nodes = noded[wish.track].clear_of(wish.site.place, wish.along_m)
        links += [Link(wish.site, wish.departing, node, via) for node in nodes]
    return links, {
        stretch: [
            noded[track].track([(stretch, end) not in junction_at for end in (0, -1)]) if track in noded else track
            for track in laid
        ]
        for stretch, laid in tracks.items()
    }


def _along_stretch(sites: list[Site], tracks: Tracks, ends: list[Junction | None], scale: Scale) -> Iterator[_Wish]:
    """Link the vertiports of one stretch, given in order along it.

    A lone vertiport joins a track a little ahead and leaves it a little behind. Close neighbours join and leave
    square, or one would join after the other's exit. Nobody is linked towards a dead end with no vertiport there.
    """
    laid = tracks[sites[0].stretch]
    feet = shapely.points([site.foot for site in sites])
    # In the same order on both tracks, so that one track or the other leads from each vertiport to each other.
    abreast = np.maximum.accumulate([shapely.line_locate_point(track.shape, feet) for track in laid], axis=1)
    gaps = np.diff(abreast, axis=1, prepend=-np.inf, append=np.inf).min(axis=0)
    for k, site in enumerate(sites):
        lone = min(gaps[k], gaps[k + 1]) > 2 * scale.spacing_m
        beyond = site.foot in site.stretch.ends and site.distance_m > scale.offset_m
        lead = scale.offset_m if lone and not beyond else 0.0
        leads_on = {-1: k > 0 or ends[0] is not None, 1: k < len(sites) - 1 or ends[1] is not None}
        hubs = [junction for junction in ends if junction and _is_at(site, junction, laid, scale)]
        for t, track in enumerate(laid):
            for way in track.directions:
                for departing, side in ((True, way), (False, -way)):
                    if leads_on[side] or not any(leads_on.values()):
                        wish = _Wish(site, departing, track, abreast[t, k] + side * lead)
                        yield wish if hubs else _across(wish, laid[t - 1], abreast[t - 1, k], scale)
            if track.shape.distance(shapely.Point(site.place)) < scale.short_leg_m and not lone:
                yield from _either_side(site, track, abreast[t, k], scale)
        for hub in hubs:
            yield from _to_other_arms(site, hub, tracks, scale)


def _across(wish: _Wish, opposite: Track, abreast_m: float, scale: Scale) -> _Wish:
    """Lead a link that crosses the opposite track through a node of it."""
    if not wish.track.beside:
        return wish
    link = shapely.LineString([wish.site.place, wish.track.shape.interpolate(max(wish.along_m, 0.0))])
    if link.crosses(opposite.shape) and wish.site.distance_m > scale.offset_m + scale.short_leg_m:
        return replace(wish, via=(opposite, abreast_m))
    return wish


def _either_side(site: Site, track: Track, abreast_m: float, scale: Scale) -> Iterator[_Wish]:
    """Link a vertiport right under a track to a node on each side, since a square link would have no length."""
    for side in (-1, 1):
        for departing in (True, False):
            yield _Wish(site, departing, track, abreast_m + side * scale.offset_m)


def _is_at(site: Site, junction: Junction, laid: list[Track], scale: Scale) -> bool:
    """Tell whether a vertiport is near a junction, or beside the part of its stretch that the junction has taken."""
    distance = math.dist(site.foot, junction.centre)
    taken = max(min(math.dist(track.places[end], junction.centre) for end in (0, -1)) for track in laid)
    near = math.dist(site.place, junction.centre) <= _HUB_RADIUS * scale.spacing_m
    return len(junction.arms) > 2 and (near or distance < taken - scale.spacing_m)


def _to_other_arms(site: Site, junction: Junction, tracks: Tracks, scale: Scale) -> Iterator[_Wish]:
    point = shapely.Point(site.place)
    for arm in junction.arms:
        for departing, track in ((True, arm.outbound(tracks)), (False, arm.inbound(tracks))):
            if track and arm.stretch is not site.stretch and arm.stretch.kind == "track":
                close = track.shape.distance(point) < scale.offset_m / 2
                yield _Wish(site, departing, track, track.shape.project(point) + close * arm.outward * scale.offset_m)


class _Nodes:
    """A track's vertices, and one more wherever a link is wanted and none is near."""

    def __init__(self, track: Track, wanted_m: list[float], scale: Scale) -> None:
        self._track, self._scale = track, scale
        self._places = list(track.places)
        self._marks = [0.0, *np.cumsum(np.hypot(*np.diff(track.places, axis=0).T)).tolist()]
        self._linked: list[int] = []
        shape = track.shape
        for along in sorted(wanted_m):
            k = bisect(self._marks, along)
            if 0 < k < len(self._marks) and abs(self._marks[self._index(along)] - along) > 0.6 * scale.offset_m:
                self._marks.insert(k, along)
                self._places.insert(k, shape.interpolate(along).coords[0])

    def nearest(self, along_m: float) -> Position:
        return self._use(self._index(along_m))

    def clear_of(self, place: Place, along_m: float) -> list[Position]:
        """Return the nearest node, or the nodes on both sides of it if it is almost over `place`."""
        k = self._index(along_m)
        if math.dist(self._places[k], place) >= self._scale.short_leg_m:
            return [self._use(k)]
        return [self._use(side) for side in (k - 1, k + 1) if 0 <= side < len(self._places)]

    def track(self, dead_ends: list[bool]) -> Track:
        """Return the track with its new nodes, less the stub that a vertiport at a dead end leaves unused."""
        first, last = min(self._linked), max(self._linked)
        if not (dead_ends[0] and self._marks[first] <= self._scale.spacing_m):
            first = 0
        if not (dead_ends[1] and self._marks[-1] - self._marks[last] <= self._scale.spacing_m):
            last = len(self._places) - 1
        return replace(self._track, places=tuple(self._places[first : last + 1] if first < last else self._places))

    def _index(self, along_m: float) -> int:
        k = bisect(self._marks, along_m)
        return min(max(k - 1, 0), min(k, len(self._marks) - 1), key=lambda j: abs(self._marks[j] - along_m))

    def _use(self, k: int) -> Position:
        self._linked.append(k)
        return (*self._places[k], self._track.height_m)
