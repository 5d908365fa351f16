"""The track network, and routes through it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import geopandas as gpd
import networkx as nx
import numpy as np

from uam_geo.network.findings import Finding
from uam_geo.network.projection import Projection
from uam_geo.network.route import Route
from uam_geo.settings import Settings


def takeoff_pad(vertiport: str) -> str:
    """Return the node from which flights leave a vertiport."""
    return f"takeoff:{vertiport}"


def landing_pad(vertiport: str) -> str:
    """Return the node at which flights end at a vertiport."""
    return f"landing:{vertiport}"


@dataclass(frozen=True, eq=False)
class TrackNetwork:
    """Directed tracks between vertiports.

    Attributes
    ----------
    graph
        Nodes are text ids with ``x``, ``y``, ``z`` (projected metres and height) and ``label``. Edges have ``kind``
        (climb, descent, link, track or turn), ``corridor`` (a name), ``length_m``, ``speed_limit_m_s`` and
        ``restricted``.
    corridors
        The repaired centrelines: ``name``, ``one_way``, ``height_m``, ``speed_limit_m_s``.
    vertiports
        ``id``, ``name``, and ``linked``, which is false for those left out.
    junctions
        ``id``, ``arms``, and ``angle_deg``, the sharpest angle between two arms.
    restricted
        Restricted zones: ``name``.
    backdrop
        Land polygons that are only drawn.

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

    def route(self, origin: str, destination: str) -> Route | None:
        """Return the shortest route between two vertiports, or None if there is none."""
        try:
            nodes = nx.shortest_path(self.graph, takeoff_pad(origin), landing_pad(destination), weight="length_m")
        except (nx.NetworkXNoPath, nx.NodeNotFound):
            return None
        return self._along(nodes, origin, destination)

    def _along(self, nodes: Sequence[str], origin: str, destination: str) -> Route:
        waypoints = [self.graph.nodes[node] for node in nodes]
        legs = [self.graph.edges[leg] for leg in pairwise(nodes)]
        return Route(
            nodes=tuple(nodes),
            labels=tuple(waypoint["label"] for waypoint in waypoints),
            points=np.array([(waypoint["x"], waypoint["y"], waypoint["z"]) for waypoint in waypoints], dtype=float),
            lengths_m=np.array([leg["length_m"] for leg in legs], dtype=float),
            speed_limits_m_s=np.array([leg["speed_limit_m_s"] for leg in legs], dtype=float),
            origin=origin,
            destination=destination,
        )
