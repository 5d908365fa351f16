"""The medial axis of a polygon, without the branches that only lead to corners."""

import itertools
from dataclasses import dataclass

import networkx as nx
import numpy as np
import shapely
from scipy.spatial import KDTree, Voronoi

from uam_geo.arrays import Floats
from uam_geo.errors import InputError

MAX_SAMPLES = 400_000
NARROWEST_M = 2.0
"""Anything narrower is a sliver or a spike, not a corridor."""

_SAMPLES_PER_WIDTH = 4
_FACING = np.cos(np.radians(20))
"""Two walls face each other if they diverge by less than twice this angle."""


@dataclass(frozen=True)
class Branch:
    """A stretch of axis between two nodes. A row of `points` is x, y and the distance to the walls."""

    start: int
    end: int
    points: Floats

    @property
    def along_m(self) -> Floats:
        """The distance of each point from the start."""
        return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(self.points[:, :2], axis=0).T))])

    def at(self, distance_m: float) -> Floats:
        """Return the row at a distance from the start."""
        along = self.along_m
        return np.array([np.interp(distance_m, along, column) for column in self.points.T])

    def line(self, start_m: float, end_m: float) -> shapely.LineString:
        """Return the part between two distances from the start."""
        along = self.along_m
        between = self.points[(along > start_m + 1e-3) & (along < end_m - 1e-3)]
        return shapely.LineString(np.vstack([self.at(start_m), between, self.at(end_m)])[:, :2])

    def flipped(self) -> "Branch":
        """Return the same stretch, drawn from its other end."""
        return Branch(self.end, self.start, self.points[::-1])


def medial_axis(polygon: shapely.Polygon) -> list[Branch]:
    """Return the branches that run between facing walls, and those that join them. A disc or a square has none."""
    graph, points = _voronoi_graph(polygon)
    _peel(graph, list(graph))
    while spurs := _spurs(graph, points):
        for path in spurs:
            graph.remove_nodes_from(path[:-1])
        _peel(graph, [path[-1] for path in spurs])
    graph.remove_nodes_from(_crumbs(graph, points))
    return [Branch(path[0], path[-1], points[path]) for path in chains(graph)]


def chains(graph: nx.Graph) -> list[list[int]]:
    """Split a graph into paths that pass through no junction. A lone ring is one closed path."""
    paths = []
    walked: set[tuple[int, int]] = set()
    for start in sorted(graph, key=lambda node: graph.degree(node) == 2):
        for second in graph[start]:
            if (start, second) not in walked:
                path = _walk(graph, start, second)
                walked.update(zip(path[1:], path, strict=False), itertools.pairwise(path))
                paths.append(path)
    return paths


def _walk(graph: nx.Graph, start: int, second: int) -> list[int]:
    path = [start, second]
    while path[-1] != start and len(neighbours := graph[path[-1]]) == 2:
        path.append(next(node for node in neighbours if node != path[-2]))
    return path


def _wall_samples(polygon: shapely.Polygon) -> Floats:
    """Halve each wall until its pieces are short beside the polygon's width at that place."""
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.orient_polygons(polygon))]
    starts, ends = np.vstack([ring[:-1] for ring in rings]), np.vstack([ring[1:] for ring in rings])
    unprobed = np.ones(len(starts), dtype=bool)
    while len(starts) <= MAX_SAMPLES:
        middles, lengths = (starts + ends) / 2, np.hypot(*(ends - starts).T)
        # A probe finds the wall opposite, but can miss a corner that comes close.
        coarse = KDTree(starts).query(middles)[0] < 0.499 * lengths
        feet, inward = middles[unprobed], (ends - starts)[unprobed, ::-1] * [-1, 1]
        probes = shapely.linestrings(np.stack([feet + 1e-6 * inward, feet + _SAMPLES_PER_WIDTH * inward], axis=1))
        coarse[unprobed] |= ~shapely.contains_properly(polygon, probes)
        coarse &= lengths > NARROWEST_M / 2
        if not coarse.any():
            return np.unique(starts, axis=0)
        starts = np.vstack([starts[~coarse], starts[coarse], middles[coarse]])
        ends = np.vstack([ends[~coarse], middles[coarse], ends[coarse]])
        unprobed = np.arange(len(starts)) >= (~coarse).sum()
    raise InputError(
        f"the corridor polygons are too long for their width, or too detailed (over {MAX_SAMPLES:,} points of "
        "outline); give the corridors as lines, or split the area"
    )


def _voronoi_graph(polygon: shapely.Polygon) -> tuple[nx.Graph, Floats]:
    shapely.prepare(polygon)
    samples = _wall_samples(polygon)
    centre = samples.mean(axis=0)
    # Qhull is slow on the collinear and cocircular points of straight walls: frame them, and shake them by 1 mm.
    frame = 2 * np.ptp(samples, axis=0).max() * np.array([[-1, -1], [-1, 1], [1, 1], [1, -1]])
    shaken = samples - centre + np.random.default_rng(0).uniform(-1e-3, 1e-3, samples.shape)
    diagram = Voronoi(np.vstack([shaken, frame]))
    xy, ridges, walls = (
        diagram.vertices + centre,
        np.array(diagram.ridge_vertices),
        diagram.points[diagram.ridge_points],
    )
    keep = (ridges >= 0).all(axis=1) & shapely.contains_xy(polygon, *xy.T)[ridges].all(axis=1)
    keep[keep] = shapely.contains_properly(polygon, shapely.linestrings(xy[ridges[keep]]))
    ridges, walls = ridges[keep], walls[keep] + centre
    radii = np.zeros(len(xy))
    radii[ridges] = np.linalg.norm(xy[ridges] - walls[:, :1], axis=2)
    facing = np.hypot(*(walls[:, 0] - walls[:, 1]).T) > _FACING * radii[ridges].sum(axis=1)
    graph = nx.Graph()
    graph.add_edges_from((a, b, {"facing": f}) for (a, b), f in zip(ridges.tolist(), facing.tolist(), strict=True))
    return graph, np.column_stack([xy, radii])


def _peel(graph: nx.Graph, nodes: list[int]) -> None:
    """Draw each loose end back to where the walls face each other."""
    while nodes:
        node = nodes.pop()
        if node in graph and len(graph[node]) <= 1 and not any(edge["facing"] for edge in graph[node].values()):
            nodes.extend(graph[node])
            graph.remove_node(node)


def _spurs(graph: nx.Graph, points: Floats) -> list[list[int]]:
    """Return, for each junction, the least of its dead ends that is no corridor, from its tip to the junction."""
    least: dict[int, tuple[float, list[int]]] = {}
    for tip in [node for node, degree in graph.degree if degree == 1]:
        path = _walk(graph, tip, next(iter(graph[tip])))
        if graph.degree(path[-1]) == 1:
            continue
        steps, radii = np.hypot(*np.diff(points[path, :2], axis=0).T), points[path, 2]
        walled = np.array([graph[a][b]["facing"] for a, b in itertools.pairwise(path)])
        walled &= radii[1:] > max(NARROWEST_M / 2, radii[-1] / 100)
        widths_long = (steps / (2 * radii[1:]))[walled].sum()
        sticks_out = (steps.sum() + radii[0]) / radii[-1] - 1
        worth = min(widths_long / 0.4, sticks_out / 0.6, steps[walled].sum() / (0.4 * radii[-1]))
        if worth < least.get(path[-1], (1.0,))[0]:
            least[path[-1]] = worth, path
    return [path for _, path in least.values()]


def _crumbs(graph: nx.Graph, points: Floats) -> list[int]:
    """Return the nodes of the scraps of axis that a pinch or a spike in the outline cuts off from the rest."""
    pieces = [list(piece) for piece in nx.connected_components(graph)]
    widest = points[list(graph), 2].max(initial=0)
    return [
        node
        for piece in pieces
        if (radius := points[piece, 2].max()) < widest
        and (radius < NARROWEST_M or np.ptp(points[piece, :2], axis=0).max() < 2 * widest)
        for node in piece
    ]
