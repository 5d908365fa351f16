"""A ground track with its needless corners taken out and the others rounded.

Places are complex numbers. Each corner's shape follows from its neighbours alone, so routes that share a stretch of the
graph share its flown legs bit for bit.
"""

import cmath
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from uam_geo.aircraft.speeds import TURN_STRAY

_STRAIGHT_RAD = 1e-7
_HAIRPIN_RAD = math.radians(150)
_SAME_PLACE_M = 0.05
_STRAIGHT_BETWEEN = 0.08
"""In radii: the straight that is left between two turns, for the aircraft to roll from one into the other."""
_COARSER = 1.1
"""A turn's steps may be this much wider, on a smaller radius, if that saves one."""


class Corner(NamedTuple):
    """A vertex of a ground track.

    Attributes
    ----------
    along_m
        The distance along the way through the graph that it stands for.
    pinned
        Whether it sets a heading, and so must stay.
    strayed_m
        How far the track has been moved here already.
    """

    place: complex
    along_m: float
    pinned: bool = False
    strayed_m: float = 0.0


Guard: TypeAlias = Callable[[Sequence[Corner], Sequence[complex]], bool]
"""Says whether a part of the track may give way to another line."""


@dataclass(frozen=True)
class Rounding:
    """How a track is rounded.

    Attributes
    ----------
    minimum_m
        The horizontal minimum.
    widest_m
        The radius beyond which no aircraft gains speed.
    leeway_m
        How far a turn may pass from its corner, and how far a corner may be moved.
    """

    minimum_m: float
    widest_m: float
    leeway_m: float
    allows: Guard

    def flown(self, corners: Sequence[Corner]) -> list[Corner]:
        """Return the vertices of the flown track, between the same two ends."""
        corners = self._without_hairpins(self._eased(_real(corners)))
        tangents = _tangents(corners)
        flown = [corners[0]]
        for k in range(1, len(corners) - 1):
            flown += self._turn(corners[k - 1], corners[k], corners[k + 1], self._radius_m(corners, tangents, k))
        return [*flown, corners[-1]]

    def _free_radius_m(self, tangent: float) -> float:
        return min(self.widest_m, self.leeway_m / (math.hypot(1, tangent) - 1 + 1e-12))

    def _radius_m(self, corners: Sequence[Corner], tangents: Sequence[float], k: int) -> float:
        """Return a corner's radius. Two turns share the leg between them equally, unless one needs less."""
        radius, own = self._free_radius_m(tangents[k]), tangents[k] + _STRAIGHT_BETWEEN
        for other in (k - 1, k + 1):
            length, tangent = abs(corners[other].place - corners[k].place), tangents[other]
            if other in (0, len(corners) - 1):
                length *= 0.75
            radius = min(radius, max(length / (own + tangent), (length - self._free_radius_m(tangent) * tangent) / own))
        return radius

    def _without_hairpins(self, corners: list[Corner]) -> list[Corner]:
        """Return the corners, with room made beside each that would all but stop a flight."""
        opened = [corners[0]]
        for before, corner, after in zip(corners, corners[1:], corners[2:], strict=False):
            opened.append(corner)
            angle = _angle(before.place, corner.place, after.place)
            if abs(angle) > _HAIRPIN_RAD:
                opened[-1:] = self._opened(before, corner, after, angle, ends=(corners[0], corners[-1]))
        return _real([*opened, corners[-1]])

    def _opened(
        self, before: Corner, corner: Corner, after: Corner, angle: float, ends: tuple[Corner, Corner]
    ) -> list[Corner]:
        """Return two corners for a hairpin. A leg to or from a pad keeps its heading, and one by a track its gap."""
        step = (1j if angle > 0 or abs(angle) > math.pi - 1e-6 else -1j) * self.leeway_m * 1.5
        early = Corner(corner.place + step * unit(after.place - corner.place), corner.along_m)
        late = Corner(corner.place + step * unit(corner.place - before.place), corner.along_m)
        choices = [[corner, late]] * (after is not ends[1]) + [[early, corner]] * (before is not ends[0])
        apart = (
            two for two in choices if self.allows([before, corner, after], [c.place for c in (before, *two, after)])
        )
        return next(apart, choices[0] if choices else [corner, late])

    def _eased(self, corners: list[Corner]) -> list[Corner]:
        """Return the corners, with those moved or merged that lie so close together that flights would crawl."""
        roomy_m = min(self.widest_m, 0.6 * self.minimum_m)
        settled: set[tuple[complex, complex]] = set()
        for _ in range(3 * len(corners)):
            cramped = [
                (radius, k)
                for k, radius in enumerate(_shared_radii_m(corners))
                if radius < roomy_m and (corners[k].place, corners[k + 1].place) not in settled
            ]
            if not cramped:
                break
            radius, k = min(cramped)
            settled.add((corners[k].place, corners[k + 1].place))
            if 0 < k < len(corners) - 2:
                corners = self._with_leg_eased(corners, k, radius)
        return corners

    def _with_leg_eased(self, corners: list[Corner], k: int, radius_m: float) -> list[Corner]:
        first, old = max(k - 3, 0), corners[k - 1 : k + 3]

        def tightest_m(part: list[Corner]) -> float:
            near = _real([*corners[first : k - 1], *part, *corners[k + 3 : k + 5]])
            radii = _shared_radii_m(near)[(k > 2) : len(near) - 1 - (k + 4 < len(corners))]
            return min([*radii, *map(self._free_radius_m, _tangents(near)[1:-1])], default=math.inf)

        choices = [(tightest_m(part), part) for part in self._alternatives(*old)]
        for tightest, part in sorted(choices, key=lambda choice: -round(choice[0], 3)):
            if tightest > 1.1 * radius_m and self.allows(old, [corner.place for corner in part]):
                return _real([*corners[: k - 1], *part, *corners[k + 3 :]])
        return corners

    def _alternatives(self, before: Corner, a: Corner, b: Corner, after: Corner) -> Iterator[list[Corner]]:
        """Yield other ways from `before` to `after`: with `a` and `b` further apart, or made one."""
        middles = []
        for reach in (1.5 * self.minimum_m, 0.5 * self.minimum_m):
            back, on = _toward(a, before, reach), _toward(b, after, reach)
            middles += [[back, b]] * (not a.pinned) + [[a, on]] * (not b.pinned)
            middles += [[back, on]] * (not a.pinned and not b.pinned)
        meeting = _meeting(before.place, a.place, b.place, after.place)
        if meeting is not None:
            middles.append([Corner(meeting, (a.along_m + b.along_m) / 2, a.pinned or b.pinned)])
        for middle in middles:
            if len(middle) == 1:
                moved = distance_to_leg_m(middle[0].place, a.place, b.place)
            else:
                moved = max(distance_to_leg_m(old.place, middle[0].place, middle[1].place) for old in (a, b))
            strayed = moved + max(a.strayed_m, b.strayed_m)
            if strayed <= self.leeway_m:
                yield _real([before, *(corner._replace(strayed_m=strayed) for corner in middle), after])

    def _turn(self, before: Corner, corner: Corner, after: Corner, radius_m: float) -> list[Corner]:
        """Return the vertices of a polygon about the turn's arc, whose first and last lie on the two legs."""
        angle = _angle(before.place, corner.place, after.place)
        half, stray_m = abs(angle) / 2, TURN_STRAY * self.minimum_m
        while radius_m > stray_m:
            steps = math.ceil(half / math.acos(1 / (1 + stray_m / radius_m)) / _COARSER)
            if steps < 2:
                break
            radius_m = min(radius_m, stray_m / (1 / math.cos(half / steps) - 1))
            side_m = 2 * radius_m * math.tan(half / steps)
            first, last = (_toward(corner, end, radius_m * math.tan(half) - side_m / 2) for end in (before, after))
            heading = unit(corner.place - before.place)
            places = [first.place]
            for step in range(1, steps - 1):
                places.append(places[-1] + side_m * heading * cmath.rect(1, angle * step / steps))
            places.append(last.place)
            # Traffic keeps right, so only a left turn cuts toward the opposite track.
            if angle < 0 or self.allows([first, corner, last], places):
                each_m = (last.along_m - first.along_m) / (steps - 1)
                return [Corner(place, first.along_m + step * each_m) for step, place in enumerate(places)]
            radius_m *= 0.85
        return [corner]


def unit(step: complex) -> complex:
    """Return the direction of a step; east if it has no length."""
    return step / abs(step) if step else 1 + 0j


def _angle(before: complex, here: complex, after: complex) -> float:
    """Return the turn at a vertex, positive to the left."""
    return cmath.phase((after - here) * (here - before).conjugate())


def _tangents(corners: Sequence[Corner]) -> list[float]:
    """Return how much of each leg a turn of unit radius takes at each corner."""
    triples = zip(corners, corners[1:], corners[2:], strict=False)
    return [0.0, *(math.tan(abs(_angle(a.place, b.place, c.place)) / 2) for a, b, c in triples), 0.0]


def _shared_radii_m(corners: Sequence[Corner]) -> list[float]:
    """Return for each leg the radius at which the turns at its two ends would use it up."""
    return [
        abs(b.place - a.place) / (sum(tangents) + _STRAIGHT_BETWEEN)
        for (a, b), tangents in zip(pairwise(corners), pairwise(_tangents(corners)), strict=True)
    ]


def _real(corners: Sequence[Corner]) -> list[Corner]:
    """Return the two ends, and the corners between them at which the track turns."""
    kept = [corners[0]]
    for k, corner in enumerate(corners[1:], start=2):
        if abs(corner.place - kept[-1].place) < _SAME_PLACE_M:
            if k < len(corners):
                kept[-1] = kept[-1]._replace(pinned=kept[-1].pinned or corner.pinned)
                continue
            if len(kept) > 1:
                kept.pop()
        if len(kept) > 1 and abs(_angle(kept[-2].place, kept[-1].place, corner.place)) < _STRAIGHT_RAD:
            straight = kept.pop()
            corner = corner._replace(pinned=corner.pinned or (straight.pinned and len(kept) == 1))
            kept[-1] = kept[-1]._replace(pinned=kept[-1].pinned or (straight.pinned and k == len(corners)))
        kept.append(corner)
    return kept


def _toward(start: Corner, end: Corner, distance_m: float) -> Corner:
    length = abs(end.place - start.place)
    if distance_m >= length:
        return end
    share = distance_m / length
    return Corner(
        start.place + share * (end.place - start.place), start.along_m + share * (end.along_m - start.along_m)
    )


def distance_to_leg_m(place: complex, start: complex, end: complex) -> float:
    """Return how far a place is from a leg."""
    share = ((place - start) / (end - start)).real if end != start else 0.0
    return abs(start + min(max(share, 0.0), 1.0) * (end - start) - place)


def _meeting(before: complex, a: complex, b: complex, after: complex) -> complex | None:
    """Return where the line from `before` through `a` meets that through `b` to `after`, if that is on the way."""
    inward, outward = a - before, after - b
    across = (inward.conjugate() * outward).imag
    if abs(across) < 1e-6 * abs(inward) * abs(outward):
        return None
    ahead = ((b - a).conjugate() * outward).imag / across
    behind = (inward.conjugate() * (b - a)).imag / across
    return a + ahead * inward if min(ahead, behind) > -0.5 else None
