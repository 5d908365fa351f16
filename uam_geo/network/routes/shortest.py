"""Shortest and alternative paths through the track graph, with no U-turn.

The search runs from leg to leg, not from node to node. A junction's turning legs are shared, so only the leg that a
flight came by tells which way out would be a U-turn.
"""

import cmath
import copy
import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from itertools import pairwise
from typing import TypeAlias

import networkx as nx
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from uam_geo.arrays import Floats, Ints

Edge: TypeAlias = tuple[str, str]
Path: TypeAlias = tuple[str, ...]
_Moves: TypeAlias = dict[int, tuple[float, Path]]
"""For each leg that can come next: the cost to its end, and the nodes from here to there."""

_MOST_TRIES = 300
_MOST_CACHED_LEGS = 30_000_000
_NEW_SHARE = 0.1
"""An alternative flies at least this share of its length on stretches that each shorter one does not."""


def edge_ends(graph: nx.DiGraph) -> Floats:
    """Return x, y and height of both ends of each edge, in an array of shape (edges, 2, 3)."""
    positions = {node: (at["x"], at["y"], at["z"]) for node, at in graph.nodes(data=True)}
    return np.array([(positions[start], positions[end]) for start, end in graph.edges], dtype=float).reshape(-1, 2, 3)


class Router:
    """Finds paths in a track graph that keep off its `closed` edges.

    Parameters
    ----------
    turn_cost_m
        What a turn adds to the length of a path, per square radian.
    headings
        The direction flown from or to a pad, as a complex number, where it is stated.
    """

    def __init__(
        self,
        graph: nx.DiGraph,
        closed: Set[Edge] = frozenset(),
        turn_cost_m: float = 0.0,
        headings: Mapping[str, complex] | None = None,
    ) -> None:
        self._graph, self._closed, self._turn_cost_m, self._headings = graph, closed, turn_cost_m, headings or {}
        self._places = {node: complex(at["x"], at["y"]) for node, at in graph.nodes.items()} if turn_cost_m else {}
        self._turns: dict[str, list[tuple[str, float, bool]]] = {node: [] for node in graph}
        self._leaving: dict[str, list[int]] = {node: [] for node in graph}
        self._legs: list[tuple[str, str]] = []
        for start, end, edge in sorted(graph.edges(data=True), key=lambda edge: edge[:2]):
            if (start, end) in closed:
                continue
            if edge["kind"] == "turn" or edge.get("crossover"):
                self._turns[start].append((end, edge["length_m"], edge["kind"] != "turn"))
            else:
                self._leaving[start].append(len(self._legs))
                self._legs.append((start, end))
        self._lengths = [graph.edges[leg]["length_m"] for leg in self._legs]
        self._tracks = [graph.edges[leg].get("track", 0) for leg in self._legs]
        self._last_leg = {end: k for k, (_, end) in enumerate(self._legs)}
        self._moves = [self._moves_from(*leg, track) for leg, track in zip(self._legs, self._tracks, strict=True)]
        self._matrix = _matrix(self._moves)
        self._trees: dict[int, Ints] = {}
        self._entries: dict[Edge, list[int]] = defaultdict(list)

    def without(self, edges: Set[Edge]) -> "Router":
        """Return a router that keeps off some more edges."""
        if not edges:
            return self
        if not self._entries:
            moves = (
                (end, path) for (_, end), row in zip(self._legs, self._moves, strict=True) for _, path in row.values()
            )
            for entry, (start, path) in enumerate(moves):
                for edge in pairwise((start, *path)):
                    self._entries[edge].append(entry)
        other, matrix = copy.copy(self), self._matrix.copy()
        matrix.data[[entry for edge in edges for entry in self._entries.get(edge, ())]] = math.inf
        vars(other).update(_closed={*self._closed, *edges}, _trees={}, _matrix=matrix)
        return other

    def is_open(self, path: Sequence[str]) -> bool:
        """Say whether no edge of a path is closed."""
        return not any(edge in self._closed for edge in pairwise(path))

    def reaches(self, pad: str, landing_pads: Sequence[str]) -> list[bool]:
        """Tell for each landing pad whether a path leads there from a take-off pad."""
        if not self._leaving.get(pad):
            return [False] * len(landing_pads)
        before = breadth_first_order(self._matrix, self._leaving[pad][0])[1]
        return [end in self._last_leg and before.item(self._last_leg[end]) >= 0 for end in landing_pads]

    def shortest(self, pad: str, landing_pad: str) -> Path | None:
        """Return the nodes of the shortest path from a take-off pad to a landing pad, if there is one."""
        if not self._leaving.get(pad) or landing_pad not in self._last_leg:
            return None
        legs = _follow(self._tree(self._leaving[pad][0]), self._last_leg[landing_pad])[::-1]
        is_found = len(legs) > 1 and self.is_open(self._legs[legs[0]])
        return (*self._legs[legs[0]], *self._nodes_after(legs)) if is_found else None

    def alternatives(
        self, node: str, landing_pad: str, behind: Sequence[str], longest: float = math.inf
    ) -> Iterator[Path]:
        """Yield different paths from a node, shortest first: each is the shortest that passes some leg.

        None costs over `longest` times as much as the first.
        """
        if node not in self._graph or landing_pad not in self._last_leg:
            return
        first = self._moves_from(behind[-1] if behind else node, node, self._track_behind(node, behind))
        first = {leg: move for leg, move in first.items() if self.is_open((node, *move[1]))}
        start = len(self._legs)
        there, before = dijkstra(_matrix([first], self._matrix), indices=start, return_predecessors=True)
        onward, after = dijkstra(self._matrix.T, indices=self._last_leg[landing_pad], return_predecessors=True)
        totals: Floats = there[:start] + onward
        tried = ~np.isfinite(totals) | (totals > longest * max(totals.min(), 1.0))
        taken: list[set[int]] = []
        order = np.argsort(totals, kind="stable")
        for _ in range(_MOST_TRIES):
            order = order[~tried[order]]
            if not len(order):
                return
            legs = _follow(before, order[0])[-2::-1] + _follow(after, order[0])[1:]
            tried[legs] = True
            path = (node, *first[legs[0]][1], *self._nodes_after(legs))
            if len(set(path)) == len(path) and self._is_new(legs, taken):
                taken.append({self._tracks[leg] for leg in legs})
                yield path

    def _is_new(self, legs: list[int], taken: list[set[int]]) -> bool:
        tracks = {self._tracks[leg] for leg in legs} - {0}
        if taken and any(-track in tracks for track in tracks):
            return False
        least = _NEW_SHARE * sum(self._lengths[leg] for leg in legs)
        return all(
            sum(self._lengths[leg] for leg in legs if self._tracks[leg] in tracks - old) > least for old in taken
        )

    def _track_behind(self, node: str, behind: Sequence[str]) -> int:
        """Return the track last flown: by the nodes behind, or else the only track that leads to the node."""
        flown = [self._graph.edges[leg] for leg in pairwise([*behind, node]) if self._graph.has_edge(*leg)]
        if flown:
            return next((int(edge.get("track", 0)) for edge in flown[::-1] if edge["kind"] != "turn"), 0)
        arriving = {edge.get("track", 0) for _, _, edge in self._graph.in_edges(node, data=True)} - {0}
        return int(arriving.pop()) if len(arriving) == 1 else 0

    def _moves_from(self, before: str, node: str, track: int) -> _Moves:
        """Return the legs that may follow `track`. Crossovers serve only on the way from or to a vertiport."""
        moves: _Moves = {}
        for to_link in (False, True):
            for distance, path in self._within_junction(node, crossovers=to_link or not track):
                for leg in self._leaving[path[-1]]:
                    if to_link == (not self._tracks[leg]) and not (track and self._tracks[leg] == -track):
                        nodes = (*path[1:], self._legs[leg][1])
                        moves[leg] = distance + self._lengths[leg] + self._turning_m((before, node, *nodes)), nodes
        return moves

    def _turning_m(self, path: Path) -> float:
        """Return what the turns along a path add to its cost."""
        if not self._turn_cost_m:
            return 0.0
        steps = [self._places[b] - self._places[a] for a, b in pairwise(path)]
        steps = [step for step in (self._headings.get(path[0]), *steps, self._headings.get(path[-1])) if step]
        return self._turn_cost_m * sum(cmath.phase(b / a) ** 2 for a, b in pairwise(steps))

    def _within_junction(self, node: str, *, crossovers: bool) -> Iterator[tuple[float, Path]]:
        """Yield the shortest way to each node that turning legs alone lead to."""
        queue: list[tuple[float, Path]] = [(0.0, (node,))]
        reached = set()
        while queue:
            distance, path = heapq.heappop(queue)
            if path[-1] not in reached:
                reached.add(path[-1])
                yield distance, path
                for end, length, crossover in self._turns[path[-1]]:
                    if crossovers or not crossover:
                        heapq.heappush(queue, (distance + length, (*path, end)))

    def _nodes_after(self, legs: list[int]) -> list[str]:
        return [node for leg, following in pairwise(legs) for node in self._moves[leg][following][1]]

    def _tree(self, climb: int) -> Ints:
        """Return the leg before each leg, on the shortest paths from a climb."""
        if climb not in self._trees:
            if len(self._trees) * len(self._legs) > _MOST_CACHED_LEGS:
                self._trees.clear()
            self._trees[climb] = dijkstra(self._matrix, indices=climb, return_predecessors=True)[1]
        return self._trees[climb]


def _matrix(moves: list[_Moves], above: csr_array | None = None) -> csr_array:
    """Return the square matrix with a row of distances for each of `moves`, below the rows of `above`."""
    above = csr_array((0, 0)) if above is None else above
    # A descent has no length, and a sparse matrix takes 0 for no move.
    distances = [distance + 1e-6 for row in moves for distance, _ in row.values()]
    columns = np.array([leg for row in moves for leg in row], dtype=np.int32)
    ends = (above.nnz + np.cumsum([len(row) for row in moves])).astype(np.int32)
    size = above.shape[0] + len(moves)
    parts = np.append(above.data, distances), np.append(above.indices, columns), np.append(above.indptr, ends)
    return csr_array(parts, shape=(size, size))


def _follow(tree: Ints, leg: int) -> list[int]:
    """Return the legs from one to the root of a search tree."""
    legs = [int(leg)]
    while (leg := tree.item(legs[-1])) >= 0:
        legs.append(leg)
    return legs
