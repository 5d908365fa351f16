"""The ground track that is flown along a way through the graph, with a vertex for each of the way's nodes."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import networkx as nx
import shapely

from uam_geo.aircraft.types import air_taxi
from uam_geo.network.flight_paths.curves import Corner, Rounding
from uam_geo.network.heights import EdgeData
from uam_geo.settings import Settings

OPPOSITE_GAP = 1.021
"""In D: opposite tracks stay further apart than the distance that flyable trajectories are planned with."""
_MOST_CACHED = 100_000
_LEEWAY = 1 / 3
_CLOSE_LEEWAY = 1 / 40
"""In D: how far a flown track may leave the graph's, as a rule and where something is in the way."""


@dataclass(frozen=True)
class GroundTrack:
    """Places joined by straight legs. Node ``k`` of the way through the graph is at ``places[vertices[k]]``."""

    places: list[complex]
    vertices: list[int]

    def leaving(self, centre: complex, radius_m: float) -> tuple["GroundTrack", int]:
        """Return the track with a vertex where it first leaves a circle, and that vertex; the last if it stays in."""
        found = first_exit(self.places, centre, radius_m)
        if found is None:
            return self, len(self.places) - 1
        leg, share = found
        start, end = self.places[leg : leg + 2]
        if share * abs(end - start) < radius_m / 30:
            return self, leg
        if (1 - share) * abs(end - start) < radius_m / 500:
            return self, leg + 1
        places = [*self.places[: leg + 1], start + share * (end - start), *self.places[leg + 1 :]]
        return GroundTrack(places, [vertex + (vertex > leg) for vertex in self.vertices]), leg + 1

    def reversed(self) -> "GroundTrack":
        """Return the track from its end to its start."""
        return GroundTrack(self.places[::-1], [len(self.places) - 1 - vertex for vertex in self.vertices[::-1]])


def first_exit(places: Sequence[complex], centre: complex, radius_m: float) -> tuple[int, float] | None:
    """Return the leg, and the share of it, at which a line is first outside a circle; None if it never is."""
    outside = next((k for k, place in enumerate(places) if abs(place - centre) >= radius_m), None)
    if not outside:
        return None if outside is None else (0, 0.0)
    step = places[outside] - places[outside - 1]
    nearest = (centre - places[outside - 1]) / step
    return outside - 1, nearest.real + math.sqrt(max((radius_m / abs(step)) ** 2 - nearest.imag**2, 0.0))


@dataclass(frozen=True, eq=False)
class Rounder:
    """Rounds ways through one graph, keeping each clear of its opposite track."""

    graph: nx.DiGraph
    settings: Settings

    def track(
        self, corners: Sequence[Corner], nodes: Sequence[Corner], edges: Sequence[EdgeData], *, close: bool
    ) -> GroundTrack:
        """Return the flown track.

        Parameters
        ----------
        corners
            The line to round.
        nodes, edges
            The nodes of the way through the graph, and the edge from each to the next.
        close
            Whether to keep close to the line, with tight turns.
        """
        minimum = self.settings.horizontal_minimum
        allows = partial(self._keeps_apart, [node.along_m for node in nodes], [edge.get("track", 0) for edge in edges])
        rounding = Rounding(minimum, self._widest_m, minimum * (_CLOSE_LEEWAY if close else _LEEWAY), allows)
        # A node at which a limit changes stays where it is.
        limits = [[edge.get(name) for name in ("speed_limit_m_s", "floor_m", "ceiling_m")] for edge in edges]
        near_m = [0.0, *(minimum / (2 if before == after else 20) for before, after in pairwise(limits))]
        return _with_nodes(rounding.flown(corners), nodes, near_m)

    def _keeps_apart(
        self, marks_m: list[float], tracks: Sequence[int], old: Sequence[Corner], new: Sequence[complex]
    ) -> bool:
        """Say whether a new line keeps to its own half of the room to spare between it and each opposite track."""
        minimum = self.settings.horizontal_minimum
        first = max(bisect_right(marks_m, old[0].along_m - minimum) - 1, 0)
        near = tracks[first : bisect_left(marks_m, old[-1].along_m + minimum)]
        key = frozenset(-t for t in near if -t in self._lines), tuple(corner.place for corner in old), tuple(new)
        if key not in self._answers:
            if len(self._answers) > _MOST_CACHED:
                self._answers.clear()
            self._answers[key] = not key[0] or self._is_apart(*key)
        return self._answers[key]

    def _is_apart(self, tracks: frozenset[int], old: Sequence[complex], new: Sequence[complex]) -> bool:
        minimum, opposite = self.settings.horizontal_minimum, [self._lines[track] for track in tracks]
        least = ((self.settings.track_spacing or 1.05 * minimum) + OPPOSITE_GAP * minimum) / 2
        gaps = shapely.distance(_line(new), opposite)
        if gaps.min() >= least:
            return True
        # Only what changes is compared: a long leg that crosses the opposite track far away excuses nothing here.
        before, after = _line(old), _line(new)
        moved = after.difference(before.buffer(0.01, quad_segs=1))
        left = before.difference(after.buffer(0.01, quad_segs=1))
        allowed = shapely.distance(left, opposite).clip(max=least) - 0.02
        return not (shapely.distance(moved, opposite) < allowed).any()

    @cached_property
    def _answers(self) -> dict[object, bool]:
        return {}

    @cached_property
    def _widest_m(self) -> float:
        aircraft = air_taxi(self.settings)
        return (aircraft.cruise_speed_m_s * (1 + self.settings.faster)) ** 2 / aircraft.turn_m_s2

    @cached_property
    def _lines(self) -> dict[int, shapely.MultiLineString]:
        """The tracks that lie beside an opposite one."""
        legs, nodes = defaultdict(list), self.graph.nodes
        if self.settings.layout == "keep-right":
            for *ends, track in self.graph.edges(data="track", default=0):
                legs[track].append([(nodes[end]["x"], nodes[end]["y"]) for end in ends])
        return {track: shapely.MultiLineString(parts) for track, parts in legs.items() if track and -track in legs}


def _line(places: Sequence[complex]) -> shapely.LineString:
    return shapely.linestrings([(place.real, place.imag) for place in places])


def _with_nodes(flown: list[Corner], nodes: Sequence[Corner], near_m: Sequence[float]) -> GroundTrack:
    """Give each node a vertex: one that is near and nearer to no later node, or else a new one."""
    vertices = [0]
    for k in range(1, len(nodes) - 1):
        node, taken = nodes[k], vertices[-1]
        ahead = next((j for j in range(taken + 1, len(flown)) if flown[j].along_m >= node.along_m), len(flown) - 1)
        free = [
            (abs(flown[j].along_m - node.along_m), j)
            for j in (ahead - 1, ahead)
            if taken < j < len(flown) - 1 and 2 * flown[j].along_m <= node.along_m + nodes[k + 1].along_m
        ]
        if free and min(free)[0] < near_m[k]:
            vertices.append(min(free)[1])
            continue
        start, end = flown[ahead - 1 : ahead + 1]
        step = end.place - start.place
        on_leg = (node.place - start.place) / step if step else 0j
        if abs(on_leg.imag * step) > 1e-4 or not 0.01 < on_leg.real < 0.99:
            share = min(
                max(round((node.along_m - start.along_m) / (end.along_m - start.along_m + 1e-9), 2), 0.15), 0.85
            )
            node = Corner(start.place + share * step, start.along_m + share * (end.along_m - start.along_m))
        flown.insert(ahead, node)
        vertices.append(ahead)
    # Rounding removes the noise by which a far corner would tell on a shared leg.
    inner = [complex(round(corner.place.real, 4), round(corner.place.imag, 4)) for corner in flown[1:-1]]
    return GroundTrack([flown[0].place, *inner, flown[-1].place], [*vertices, len(flown) - 1])
