"""Routes over, under or around the zones that have hours, for flights that cannot wait for them to open."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from uam_geo.airspace.surroundings import Surroundings
from uam_geo.network.heights import PIECE, Heights, Level, cut_into_pieces
from uam_geo.network.route import Route
from uam_geo.network.routes.finder import RouteFinder
from uam_geo.network.routes.shortest import Edge, edge_ends
from uam_geo.settings import Settings

_MOST_ROUNDS = 3
_MOST_FINDERS = 64


@dataclass(frozen=True, eq=False)
class TimedZones:
    """Finds the routes that there would be if some of the avoided zones with hours were always active."""

    finder: RouteFinder

    def routes_clear_of(self, default: Route, settings: Settings) -> Iterator[Route]:
        """Yield routes that miss the zones which a default route enters, and then also those which they enter."""
        route, shunned = default, frozenset[int]()
        for _ in range(_MOST_ROUNDS):
            if not (entered := self._entered(route) - shunned):
                return
            shunned |= entered
            finder = self._finder_shunning(shunned)
            if (found := finder.default(default.origin, default.destination)[0]) is None:
                return
            route = found
            yield from finder.options(route, settings.replace(alternative_routes=0))

    @cached_property
    def _timed(self) -> Surroundings:
        return self.finder.shaper.heights.surroundings.only(avoided=True, permanent=False)

    @cached_property
    def _finders(self) -> dict[frozenset[int], RouteFinder]:
        return {}

    def _entered(self, route: Route) -> frozenset[int]:
        """Return the zones that a route enters, but for those that hold one of its pads: no route can miss them."""
        if not self._timed.volumes:
            return frozenset()
        entries = self._timed.entered(route.points[:-1], route.points[1:])
        at_pads = entries.volume[(entries.leg == 0) | (entries.leg == len(route.lengths_m) - 1)]
        return frozenset(np.setdiff1d(entries.volume, at_pads).tolist())

    def _finder_shunning(self, zones: frozenset[int]) -> RouteFinder:
        if zones not in self._finders:
            if len(self._finders) >= _MOST_FINDERS:
                self._finders.clear()
            shaper = self.finder.shaper
            always = tuple(replace(self._timed.volumes[k], hours=()) for k in sorted(zones))
            around = replace(self._timed, volumes=shaper.heights.avoided.volumes + always)
            heights = replace(shaper.heights, surroundings=around)
            router = self.finder.router.without(self._barred(heights, replace(around, volumes=always)))
            self._finders[zones] = RouteFinder(replace(shaper, heights=heights), router)
        return self._finders[zones]

    def _barred(self, heights: Heights, zones: Surroundings) -> set[Edge]:
        """Return the tracks that cross the zones, and can pass neither over nor under."""
        graph, settings = self.finder.graph, heights.settings
        ends, edges = edge_ends(graph), list(graph.edges(data=True))
        crossing = np.unique(zones.crossed(ends[:, 0], ends[:, 1]).leg)
        crossing = crossing[[edges[k][2]["kind"] in ("track", "turn") for k in crossing]]
        if not len(crossing):
            return set()
        places = ends[crossing, :, 0] + 1j * ends[crossing, :, 1]
        edge, starts, stops = cut_into_pieces(places[:, 0], places[:, 1], PIECE * settings.horizontal_minimum)
        rules = [({**edges[k][2], "track": 1}, ends[k, :, 2].min()) for k in crossing]
        room = heights.room(starts, stops, rules, edge, Level(None, settings.levels_m))
        return {edges[crossing[edge[fault.piece]]][:2] for fault in room.faults}
