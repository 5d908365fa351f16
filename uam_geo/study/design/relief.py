"""Which new links would lead most flights past the places where they wait, judged without planning."""

from collections import Counter
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import shapely

from uam_geo.arrays import Floats
from uam_geo.study.demand import Pair
from uam_geo.study.design.aims import Aims, Place

MOST_ENDS = 40
"""Links are sought between so many of the busiest places."""
PASSING = 1.5
"""In D: a flight that comes this near to a place meets its traffic."""
SHARE_IN_PASSING = 1 / 3
"""How much of a vertiport's delay per flight is put down to one that only passes it. The pads cause the rest."""


def links_by_relief(aims: Aims) -> list[tuple[Place, Place]]:
    """Return the ends of straight links that would relieve any place, from the one that relieves most.

    Each place has a toll: the waiting that it causes, per flight. A link relieves the tolls that it saves the flights
    which could take it within ``max_detour``, less the time that it adds to them.
    """
    settings = aims.network.settings
    flights = Counter(tuple(sorted(flown[1:3])) for sample in aims.samples for flown in sample["departures"])
    graph, load = _place_graph(aims, flights)
    toll_s = {p: aims.by_place[p] / n * (SHARE_IN_PASSING if p[0] == "pad" else 1) for p, n in load.items()}
    starts = {place for pair in flights for place in (("pad", pair[0]), ("pad", pair[1]))}
    ends = [place for place, _ in load.most_common(MOST_ENDS)]
    ways = {place: nx.single_source_dijkstra(graph, place) for place in {*starts, *ends}}

    def between(start: Place, end: Place) -> tuple[float, float]:
        lengths_m, paths = ways[start]
        return (lengths_m[end], sum(toll_s[place] for place in paths[end])) if end in paths else (np.inf, 0.0)

    def from_trips(side: int, end: Place) -> Floats:
        return np.array([between(end, ("pad", pair[side])) for pair in flights]).T

    now_m, now_s = np.array([between(("pad", a), ("pad", b)) for a, b in flights]).reshape(-1, 2).T
    first, last = ({end: from_trips(side, end) for end in ends} for side in (0, 1))
    counts, relief_s = np.array(list(flights.values())), {}
    for link in combinations(ends, 2):
        link_m, saved_s = np.linalg.norm(aims.places[link[0]] - aims.places[link[1]]), np.zeros(len(flights))
        for a, b in (link, link[::-1]):
            to_and_from_m, tolls_s = first[a] + last[b]
            added_m = np.maximum(to_and_from_m + link_m - now_m, 0)
            gain_s = now_s - tolls_s - added_m / settings.cruise_speed
            saved_s = np.maximum(saved_s, np.where(added_m <= settings.max_detour * now_m, gain_s, 0))
        relief_s[link] = float(counts @ saved_s)
    return sorted((link for link, seconds in relief_s.items() if seconds > 1), key=lambda link: -relief_s[link])


def _place_graph(aims: Aims, flights: Counter[Pair]) -> tuple[nx.Graph, Counter[Place]]:
    """Return the places that the flights pass, joined in the order in which they do; and the flights at each."""
    names, graph, load = list(aims.places), nx.Graph(), Counter[Place]()
    points = shapely.points(list(aims.places.values()))
    for pair, count in flights.items():
        track = aims.track(pair)
        near = np.flatnonzero(shapely.dwithin(track, points, PASSING * aims.network.settings.horizontal_minimum))
        along_m = dict(zip((names[k] for k in near), shapely.line_locate_point(track, points[near]), strict=True))
        along_m |= {("pad", key): track.project(shapely.Point(aims.places["pad", key])) for key in pair}
        load.update(dict.fromkeys(along_m, count))
        for a, b in pairwise(sorted(along_m, key=along_m.__getitem__)):
            graph.add_edge(a, b, weight=along_m[b] - along_m[a])
    return graph, load
