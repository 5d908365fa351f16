"""The pads of a vertiport, which the graph holds as nodes with no edges."""

import math
from collections import defaultdict
from dataclasses import dataclass

import networkx as nx

from uam_geo.settings import Settings


def takeoff_pad(vertiport: str) -> str:
    """Return the node from which flights leave a vertiport."""
    return f"takeoff:{vertiport}"


def landing_pad(vertiport: str) -> str:
    """Return the node at which flights end at a vertiport."""
    return f"landing:{vertiport}"


def top_of(vertiport: str, *, departing: bool) -> str:
    """Return the node above a vertiport at which its links begin, or end."""
    return f"{'climb' if departing else 'descent'}:{vertiport}"


def vertical_part_m(settings: Settings) -> float:
    """Return how far a flight rises straight up from its pad, where nothing is in the way."""
    return float(min(max(round(settings.horizontal_minimum / 60), 3), 30))


@dataclass(frozen=True)
class Pad:
    """Where a flight takes off or lands.

    Attributes
    ----------
    place
        Projected x and y, as the real and the imaginary part.
    approach_deg, departure_deg
        The true headings flown to it and from it; NaN where they are not stated.
    """

    id: str
    vertiport: str
    place: complex
    elevation_m: float
    name: str = ""
    approach_deg: float = math.nan
    departure_deg: float = math.nan

    @classmethod
    def at(cls, graph: nx.DiGraph, node: str) -> "Pad":
        """Return the pad that a node of the graph stands for."""
        at = graph.nodes[node]
        headings = (at.get(name, math.nan) for name in ("approach_deg", "departure_deg"))
        return cls(node, at["label"], complex(at["x"], at["y"]), at["z"], at.get("pad", ""), *headings)

    def heading_deg(self, *, departing: bool) -> float:
        """Return the stated heading of its departures, or of its approaches."""
        return self.departure_deg if departing else self.approach_deg


def pads_by_vertiport(graph: nx.DiGraph) -> dict[str, list[Pad]]:
    """Return the pads that serve both landings and take-offs. A graph for ideal trajectories has none."""
    pads = defaultdict(list)
    for node, name in graph.nodes(data="pad"):
        if name is not None:
            pads[graph.nodes[node]["label"]].append(Pad.at(graph, node))
    return dict(pads)
