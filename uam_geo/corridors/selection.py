"""Choose, among all the ways, the few routes that join the vertiports."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay, KDTree

from uam_geo.arrays import Bools, Floats, Ints
from uam_geo.progress import Progress

DIRECT = -1
"""In place of a way's number: a step that follows nothing."""

_DIRECT_COST = 4.0
_TUNNEL_COST = 2.0
_REUSE = 0.7
"""A step that is already chosen counts for this share of its cost, which draws routes together."""
_DETOUR = 1.5
"""Neighbouring vertiports get a route of their own if the chosen ones cost this many times the best."""
_ALTERNATIVE = 1.6
"""A second route is worth a loop if it is at most this many times as long as the first."""
_MAX_SHORTCUTS_TRIED = 300
_MAX_CELLS = 200_000


@dataclass(frozen=True)
class Mesh:
    """Every step that a route may take. The first points are the vertiports."""

    xy: Floats
    steps: Ints
    ways: Ints
    lengths_m: Floats
    costs: Floats

    def cheapest(self, start: int, end: int, costs: Floats) -> Ints | None:
        """Return the steps of the cheapest path, if there is one. A step of infinite cost is closed."""
        size, usable = len(self.xy), np.isfinite(costs)
        graph = csr_array((costs[usable], self.steps[usable].T), shape=(size, size))
        limit = 2 * _DIRECT_COST**2 * float(np.hypot(*(self.xy[start] - self.xy[end])))
        previous = dijkstra(graph, directed=False, indices=start, return_predecessors=True, limit=limit)[1]
        if previous[end] < 0:
            return None
        path = [end]
        while path[-1] != start:
            path.append(int(previous[path[-1]]))
        pairs = np.sort(np.column_stack([path[:-1], path[1:]]), axis=1)
        return np.asarray(np.searchsorted(self.steps @ [size, 1], pairs @ [size, 1]))


def mesh_of(lines: list[shapely.LineString], underground: Bools, vertiports: Floats, cell_m: float) -> Mesh:
    """Lay ways on a grid, so that those which cross or run together share points, and add direct steps between."""
    cell_m = max(cell_m, shapely.length(lines).sum() / _MAX_CELLS)
    samples, way = shapely.get_coordinates(shapely.segmentize(lines, cell_m), return_index=True)
    cell = np.unique(np.floor(samples / cell_m), axis=0, return_inverse=True)[1].ravel()
    centres = np.column_stack([np.bincount(cell, column) / np.bincount(cell) for column in samples.T])
    xy = np.vstack([vertiports, centres])
    moves = (way[:-1] == way[1:]) & (cell[:-1] != cell[1:])
    along, way = np.column_stack([cell[:-1], cell[1:]])[moves] + len(vertiports), way[:-1][moves]
    direct = _neighbours(xy)
    steps = np.sort(np.vstack([along, direct]), axis=1)
    ways = np.concatenate([way, np.full(len(direct), DIRECT)])
    factors = np.concatenate([np.where(underground[way], _TUNNEL_COST, 1.0), np.full(len(direct), _DIRECT_COST)])
    order = np.argsort(factors, kind="stable")
    steps, first = np.unique(steps[order], axis=0, return_index=True)
    lengths = np.hypot(*(xy[steps[:, 0]] - xy[steps[:, 1]]).T) + 1e-3
    return Mesh(xy, steps, ways[order[first]], lengths, lengths * factors[order[first]])


def chosen_steps(mesh: Mesh, vertiports: int, apart_m: float, progress: Progress) -> Bools:
    """Join neighbouring vertiports, nearest first. Then add shortcuts, and second routes `apart_m` from the rest."""
    pairs = _neighbours(mesh.xy[:vertiports])
    pairs = pairs[np.argsort(np.hypot(*(mesh.xy[pairs[:, 0]] - mesh.xy[pairs[:, 1]]).T), kind="stable")]
    chosen = np.zeros(len(mesh.steps), dtype=bool)
    firsts = []
    for done, (a, b) in enumerate(pairs):
        progress("Choosing routes", done / len(pairs) / 2)
        best = mesh.cheapest(a, b, np.where(chosen, _REUSE, 1) * mesh.costs)
        present = mesh.cheapest(a, b, np.where(chosen, mesh.costs, np.inf))
        assert best is not None, "direct steps join all points"
        if present is None or mesh.costs[present].sum() > _DETOUR * mesh.costs[best].sum():
            chosen[best] = True
        firsts.append(best)

    _add_shortcuts(mesh, chosen, vertiports, apart_m)
    loops_left, near = 1 + vertiports // 6, _near(mesh, chosen, apart_m)
    for done, ((a, b), first) in enumerate(zip(pairs, firsts, strict=True)):
        progress("Choosing routes", (1 + done / len(pairs)) / 2)
        other = mesh.cheapest(a, b, np.where(near & (mesh.ways != DIRECT), 3, 1) * mesh.costs)
        if other is not None and _is_worth_a_loop(mesh, other, first, near, apart_m):
            chosen[other] = True
            loops_left, near = loops_left - 1, _near(mesh, chosen, apart_m)
        if not loops_left:
            break
    return chosen


def _add_shortcuts(mesh: Mesh, chosen: Bools, vertiports: int, apart_m: float) -> None:
    """Add a few stretches of way that save a pair of vertiports, neighbours or not, over half of their own length."""
    left, near = 1 + vertiports // 5, _near(mesh, chosen, apart_m / 2)
    for a, b in list(combinations(range(vertiports), 2))[:_MAX_SHORTCUTS_TRIED]:
        present = mesh.cheapest(a, b, np.where(chosen, mesh.costs, np.inf))
        best = mesh.cheapest(a, b, np.where(chosen, _REUSE, 1) * mesh.costs)
        if present is not None and best is not None:
            new_m, new_cost = mesh.lengths_m[best[~near[best]]].sum(), mesh.costs[best[~near[best]]].sum()
            saved_m = mesh.lengths_m[present].sum() - mesh.lengths_m[best].sum()
            if saved_m > max(apart_m, new_m) / 2 and new_cost < 1.5 * new_m:
                chosen[best] = True
                left, near = left - 1, _near(mesh, chosen, apart_m / 2)
        if not left:
            break


def _is_worth_a_loop(mesh: Mesh, path: Ints, first: Ints, near: Bools, apart_m: float) -> bool:
    new = path[~near[path]]
    new_m = mesh.lengths_m[new].sum()
    long_enough = new_m > max(2 * apart_m, mesh.lengths_m[path].sum() / 4)
    follows_ways = mesh.costs[new].sum() < 1.5 * new_m
    no_detour = mesh.lengths_m[path].sum() < _ALTERNATIVE * mesh.lengths_m[first].sum()
    return bool(long_enough and follows_ways and no_detour)


def _near(mesh: Mesh, chosen: Bools, apart_m: float) -> Bools:
    routes = shapely.segmentize(shapely.linestrings(mesh.xy[mesh.steps[chosen & (mesh.lengths_m > 0.01)]]), apart_m / 2)
    distances = KDTree(shapely.get_coordinates(routes)).query(mesh.xy, distance_upper_bound=apart_m)[0]
    return np.asarray(np.isfinite(distances)[mesh.steps].all(axis=1))


def _neighbours(xy: Floats) -> Ints:
    """Return the edges of the Delaunay triangulation, also of points in a row."""
    if len(xy) < 4:
        return np.column_stack(np.triu_indices(len(xy), 1))
    corners = Delaunay(xy, qhull_options="QJ").simplices.astype(np.int64)
    return np.unique(np.sort(corners[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1), axis=0)
