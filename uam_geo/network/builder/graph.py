"""Legs and links, assembled into the graph of a `TrackNetwork`."""

import math
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import numpy as np

from uam_geo.errors import InputError
from uam_geo.network.builder.layout import Edge, Position
from uam_geo.network.builder.links import Link
from uam_geo.network.builder.scale import SAME_PLACE_M
from uam_geo.network.pads import landing_pad, takeoff_pad, top_of
from uam_geo.network.projection import Projection
from uam_geo.network.routes.shortest import edge_ends
from uam_geo.settings import Settings
from uam_geo.wording import distance_in_words

MAX_NODES = 1_000_000


def assemble(legs: list[Edge], links: list[Link], labels: dict[Position, str], settings: Settings) -> nx.DiGraph:
    """Return the graph of the legs, with each linked vertiport's pads, tops and links, and with breakpoints.

    Positions that coincide are one node. `labels` names those that belong to a junction.
    """
    graph = _Graph(labels, settings)
    for leg in legs:
        graph.add(leg)
    for link in links:
        graph.add_link(link)
    return graph.graph


def add_edge_lengths(graph: nx.DiGraph, projection: Projection) -> None:
    """Give each edge its geodesic length."""
    ends = edge_ends(graph)[:, :, :2]
    lengths = projection.lengths_m(ends[:, 0], ends[:, 1])
    for k, (_, _, edge) in enumerate(graph.edges(data=True)):
        edge["length_m"] = float(lengths[k])


class _Graph:
    def __init__(self, labels: dict[Position, str], settings: Settings) -> None:
        self.graph = nx.DiGraph()
        self._labels, self._settings = labels, settings
        self._nodes: dict[tuple[int, ...], str] = {}
        self._counts: Counter[str] = Counter()
        self._linked: set[tuple[str, Position]] = set()

    def add(self, leg: Edge, first: str = "", last: str = "") -> None:
        """Add a leg in equal parts of at most the breakpoint interval. `first` or `last` is a top that it joins."""
        longest = self._settings.breakpoint_interval * min(self._settings.cruise_speed, leg.speed_limit_m_s)
        parts = max(1, math.ceil(math.dist(leg.start[:2], leg.end[:2]) / longest - 1e-9))
        if len(self.graph) + parts > MAX_NODES:
            raise InputError(
                f"the network would have over {MAX_NODES:,} waypoints, here one every {distance_in_words(longest)}; "
                "check the units of cruise_speed and the speed limits, raise breakpoint_interval, or split the area"
            )
        low, high = sorted((leg.start, leg.end))  # Both directions of a shared track get the very same breakpoints.
        between = [(x, y, z) for x, y, z in np.linspace(low, high, parts + 1)[1:-1].tolist()] if parts > 1 else []
        inner = [self._new(p) if first or last else self._node(p) for p in between[:: 1 if low == leg.start else -1]]
        for start, end in pairwise([first or self._node(leg.start), *inner, last or self._node(leg.end)]):
            if start != end and not self.graph.has_edge(start, end):
                self._edge(start, end, leg)

    def add_link(self, link: Link) -> None:
        site, rules = link.site, link.site.stretch.rules
        top_position = (*site.place, rules.height_m)
        way = 1 if link.departing else -1
        pad = takeoff_pad(site.id) if link.departing else landing_pad(site.id)
        vertical = "climb" if link.departing else "descent"
        top = top_of(site.id, departing=link.departing)
        if top not in self.graph:
            self._place(pad, (*site.place, 0.0), site.id)
            self._place(top, top_position, site.id)
            start, end = (pad, top)[::way]
            self._edge(start, end, Edge(top_position, top_position, vertical, "", math.inf))
        joined = link.via or link.node
        here, there = (top_position, joined)[::way]
        leg = Edge(here, there, "link", "", rules.speed_limit_m_s, stated=rules.stated)
        if (top, joined) not in self._linked:
            self._linked.add((top, joined))
            self.add(leg, *(top, "")[::way])
        if link.via:
            here, there = (link.via, link.node)[::way]
            self.add(replace(leg, start=here, end=there, crossover=True))

    def _edge(self, start: str, end: str, leg: Edge) -> None:
        self.graph.add_edge(
            start,
            end,
            kind=leg.kind,
            corridor=leg.corridor,
            speed_limit_m_s=leg.speed_limit_m_s,
            track=leg.track,
            crossover=leg.crossover,
            **dict(leg.stated),
        )

    def _node(self, position: Position) -> str:
        key = tuple(round(metres / SAME_PLACE_M) for metres in position)
        if key not in self._nodes:
            self._nodes[key] = self._new(position)
        return self._nodes[key]

    def _new(self, position: Position) -> str:
        label = self._labels.get(position, "")
        self._counts[label] += 1
        node = f"{label}.{self._counts[label]}" if label else f"w{self._counts[label]}"
        self._place(node, position, label)
        return node

    def _place(self, node: str, position: Position, label: str) -> None:
        x, y, z = map(float, position)
        self.graph.add_node(node, x=x, y=y, z=z, label=label)
