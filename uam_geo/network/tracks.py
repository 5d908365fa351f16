"""The track network, and routes through it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, pairwise

import geopandas as gpd
import networkx as nx
import numpy as np
import shapely

from uam_geo.aircraft.types import AircraftType
from uam_geo.airspace.population import Population
from uam_geo.airspace.surroundings import Surroundings
from uam_geo.arrays import Floats
from uam_geo.network.findings import Finding
from uam_geo.network.projection import Projection
from uam_geo.network.route import Route
from uam_geo.network.routing import Router
from uam_geo.settings import Settings
from uam_geo.wording import distance_in_words, nearest_spelling


def takeoff_pad(vertiport: str) -> str:
    """Return the node from which flights leave a vertiport."""
    return f"takeoff:{vertiport}"


def landing_pad(vertiport: str) -> str:
    """Return the node at which flights end at a vertiport."""
    return f"landing:{vertiport}"


def edge_ends(graph: nx.DiGraph) -> Floats:
    """Return x, y and height of both ends of each edge, in an array of shape (edges, 2, 3)."""
    positions = {node: (at["x"], at["y"], at["z"]) for node, at in graph.nodes(data=True)}
    return np.array([(positions[start], positions[end]) for start, end in graph.edges], dtype=float).reshape(-1, 2, 3)


@dataclass(frozen=True, eq=False)
class TrackNetwork:
    """Directed tracks between vertiports.

    Attributes
    ----------
    graph
        Nodes are text ids with ``x``, ``y``, ``z`` (projected metres and height) and ``label``. Edges have ``kind``
        (climb, descent, link, track or turn), ``corridor`` (a name), ``length_m``, ``speed_limit_m_s`` and
        ``restricted``. Two more serve routing: ``track`` numbers the stretch (negative for the opposite direction, 0
        off any), and ``crossover`` marks the part of a link that lies between two tracks.
    corridors
        The repaired centrelines: ``name``, ``one_way``, ``height_m``, ``speed_limit_m_s``.
    vertiports
        ``id``, ``name``, and ``linked``, which is false for those left out.
    junctions
        ``id``, ``arms``, and ``angle_deg``, the sharpest angle between two arms.
    restricted
        Every volume of airspace that was read: ``name``, ``kind``, its floor, ceiling and ``hours``, and ``avoided``.
    surroundings
        The terrain, the obstacles and the volumes around the tracks, in their projection.
    backdrop
        Land polygons that are only drawn.
    credits
        Whose data the inputs are, to be shown with anything made from them.
    aircraft
        The user's own aircraft types, by name.
    population
        Who lives below, if that was given.

    All the frames are in longitude and latitude (EPSG:4326).
    """

    settings: Settings
    projection: Projection
    graph: nx.DiGraph
    corridors: gpd.GeoDataFrame
    vertiports: gpd.GeoDataFrame
    junctions: gpd.GeoDataFrame
    restricted: gpd.GeoDataFrame
    backdrop: gpd.GeoDataFrame
    findings: tuple[Finding, ...]
    credits: tuple[str, ...] = ()
    aircraft: Mapping[str, AircraftType] = field(default_factory=dict)
    surroundings: Surroundings = field(default_factory=Surroundings)
    population: Population | None = None

    def route(self, origin: str, destination: str) -> Route | None:
        """Return the shortest route between two different vertiports, or None if there is none."""
        pair = origin, destination
        if pair not in self._routes:
            nodes = origin != destination and self._router.shortest(takeoff_pad(origin), landing_pad(destination))
            self._routes[pair] = self._along(nodes, origin, destination) if nodes else None
        return self._routes[pair]

    def route_options(self, origin: str, destination: str, settings: Settings | None = None) -> list[Route]:
        """Return every route that a planner may choose between two vertiports, the default one first."""
        shortest = self.route(origin, destination)
        if shortest is None:
            return []
        longest_m = shortest.lengths_m.sum() * (1 + (settings or self.settings).max_detour)
        others = self.routes_from(takeoff_pad(origin), destination, 3)[1:]
        return [shortest, *(route for route in others if route.lengths_m.sum() <= longest_m)]

    def routes_from(self, node: str, destination: str, count: int, *, behind: Sequence[str] = ()) -> list[Route]:
        """Return up to `count` routes by different corridors from a node to a vertiport, shortest first.

        Parameters
        ----------
        behind
            The nodes that the flight passed before `node`, in order. Within a junction and on a shared track, only
            they tell which way would be a U-turn.
        """
        origin = next((name for name in self._linked if node == takeoff_pad(name)), "")
        paths = islice(self._router.alternatives(node, landing_pad(destination), behind), count)
        return [self._along(nodes, origin, destination) for nodes in paths]

    def destinations(self, origin: str) -> list[str]:
        """Return the other vertiports to which a route leads from `origin`, sorted."""
        reached = self._router.reaches(takeoff_pad(origin), [landing_pad(name) for name in self._linked])
        return [name for name, found in zip(self._linked, reached, strict=True) if found and name != origin]

    def why_no_route(self, origin: str, destination: str) -> str:
        """Return in plain words why there is no route between two vertiports; empty if there is one."""
        for name in (origin, destination):
            if name not in self._names:
                return f"there is no vertiport {name!r}{self._suggestion(name)}"
            if takeoff_pad(name) not in self.graph and landing_pad(name) not in self.graph:
                reach = distance_in_words(self.settings.max_link)
                return f"vertiport {name} is out of reach: over {reach} (max_link) from every corridor"
        if origin == destination:
            return f"{origin} is both the origin and the destination"
        if self.route(origin, destination):
            return ""
        pads = takeoff_pad(origin), landing_pad(destination)
        if self.settings.avoid_restricted and self._unrestricted_router.shortest(*pads):
            return f"every route from {origin} to {destination} enters a restricted zone"
        if all(pad in self.graph for pad in pads) and nx.has_path(self.graph.to_undirected(as_view=True), *pads):
            return f"one-way corridors leave no route from {origin} to {destination}"
        return f"{origin} and {destination} are on corridors that are not connected"

    @cached_property
    def tracks(self) -> gpd.GeoDataFrame:
        """A line for each edge of the graph, in the direction of flight. Climbs and descents have no length."""
        ends = edge_ends(self.graph)
        edges = [edge for _, _, edge in self.graph.edges(data=True)]
        limits = np.array([edge["speed_limit_m_s"] for edge in edges])
        columns = {
            "start": [start for start, _ in self.graph.edges],
            "end": [end for _, end in self.graph.edges],
            **{name: [edge[name] for edge in edges] for name in ("kind", "corridor", "length_m", "restricted")},
            "start_height_m": ends[:, 0, 2],
            "end_height_m": ends[:, 1, 2],
            "speed_limit_m_s": np.where(np.isfinite(limits), limits, np.nan),
        }
        lines = shapely.linestrings(self.projection.to_lonlat(ends.reshape(-1, 3)).reshape(-1, 2, 2))
        return gpd.GeoDataFrame(columns, geometry=lines, crs="EPSG:4326")

    @cached_property
    def _router(self) -> Router:
        return Router(self.graph, avoid_restricted=self.settings.avoid_restricted)

    @cached_property
    def _unrestricted_router(self) -> Router:
        return Router(self.graph, avoid_restricted=False)

    @cached_property
    def _routes(self) -> dict[tuple[str, str], Route | None]:
        return {}

    @cached_property
    def _names(self) -> dict[str, str]:
        return dict(zip(self.vertiports["id"], self.vertiports["name"], strict=True))

    @cached_property
    def _linked(self) -> list[str]:
        return sorted(self.vertiports["id"][self.vertiports["linked"]])

    def _suggestion(self, unknown: str) -> str:
        spellings = {text: key for key, name in self._names.items() for text in (name, key) if text}
        guess = nearest_spelling(unknown, spellings, 0.5)
        if guess is None:
            return ""
        key = spellings[guess]
        name = self._names[key]
        return f" (did you mean {key!r}{f', {name}' if name and name != key else ''}?)"

    def _along(self, nodes: Sequence[str], origin: str, destination: str) -> Route:
        waypoints = [self.graph.nodes[node] for node in nodes]
        legs = [self.graph.get_edge_data(*leg) for leg in pairwise(nodes)]
        return Route(
            nodes=tuple(nodes),
            labels=tuple(waypoint["label"] for waypoint in waypoints),
            points=np.array([(waypoint["x"], waypoint["y"], waypoint["z"]) for waypoint in waypoints], dtype=float),
            lengths_m=np.array([leg["length_m"] for leg in legs], dtype=float),
            speed_limits_m_s=np.array([leg["speed_limit_m_s"] for leg in legs], dtype=float),
            origin=origin,
            destination=destination,
        )
