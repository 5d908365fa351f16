"""The height of the ground, on the grid that its raster came in."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pyproj import Transformer

from uam_geo.arrays import Floats, Ints, expand

Heights: TypeAlias = NDArray[np.float32]

KNOWN, BRIDGED, ASSUMED = 0, 1, 2
"""What a cell's height rests on: the raster, the rim of a small void, or an assumption about a large one."""

_CELLS_AT_ONCE = 500_000


@lru_cache(maxsize=16)
def transformer(source: str, target: str) -> Transformer:
    """Return the transformer between two CRSs, with x or longitude first."""
    return Transformer.from_crs(source, target, always_xy=True)


def block_maxima(values: NDArray[Any], size: int) -> NDArray[Any]:
    """Return the greatest value in each square of `size` cells, which is NaN only if all are."""
    for axis in (0, 1) if size > 1 else ():
        values = np.fmax.reduceat(values, np.arange(0, values.shape[axis], size), axis=axis)
    return values


def cut(starts: Floats, ends: Floats, longest_m: float) -> tuple[Ints, Floats, Floats]:
    """Cut segments into equal pieces, and return each piece's segment and the fractions at which it begins and ends."""
    counts = np.maximum(np.ceil(np.hypot(*(ends - starts)[:, :2].T) / longest_m), 1).astype(np.int64)
    owner, rank = expand(np.zeros_like(counts), counts)
    return owner, rank / counts[owner], (rank + 1) / counts[owner]


def along(starts: Floats, ends: Floats, fractions: Floats) -> Floats:
    """Return the point at a fraction of each segment."""
    return starts + (ends - starts) * fractions[:, None]


@dataclass(frozen=True, eq=False)
class Terrain:
    """Heights above sea level. The raster's own grid is kept, since resampling would shave its summits.

    Attributes
    ----------
    heights_m
        Rows of cells. Each height stands at its cell's centre. Voids are filled.
    basis
        For each cell, `KNOWN`, `BRIDGED` or `ASSUMED`.
    crs, affine
        The grid's CRS, and (a, b, c, d, e, f) such that a cell's corner is at (a col + b row + c, d col + e row + f).
    local_crs
        The network's projection, in which every method takes its places.
    """

    heights_m: Heights
    basis: NDArray[np.uint8]
    crs: str
    affine: tuple[float, float, float, float, float, float]
    local_crs: str

    def cells(self, xy: Floats) -> Floats:
        """Return the column and row of places, which are whole numbers at the centres of cells."""
        a, b, c, d, e, f = self.affine
        x, y = transformer(self.local_crs, self.crs).transform(xy[:, 0].tolist(), xy[:, 1].tolist())
        x, y = np.array(x) - c, np.array(y) - f
        return np.asarray(np.column_stack([e * x - b * y, a * y - d * x]) / (a * e - b * d) - 0.5)

    def places(self, cells: Floats) -> Floats:
        """Return the places of columns and rows: the inverse of `cells`."""
        a, b, c, d, e, f = self.affine
        col, row = (cells + 0.5).T
        x, y = (a * col + b * row + c).tolist(), (d * col + e * row + f).tolist()
        return np.column_stack(transformer(self.crs, self.local_crs).transform(x, y))

    @cached_property
    def cell_sides_m(self) -> tuple[float, float]:
        """The width and the height of a cell in the middle of the grid."""
        middle = np.array(self.heights_m.shape[::-1]) / 2
        corner, right, below = self.places(middle + np.array([(0, 0), (1, 0), (0, 1)]))
        return float(np.hypot(*(right - corner))), float(np.hypot(*(below - corner)))

    def elevation_m(self, xy: Floats) -> Floats:
        """Return the height of the ground at places, interpolated between the four nearest cells."""
        last = np.array(self.heights_m.shape[::-1]) - 1
        cells = np.nan_to_num(self.cells(xy)).clip(0, last)
        low = cells.astype(np.int64)
        (left, top), (right, bottom), (u, v) = low.T, np.minimum(low + 1, last).T, (cells - low).T
        z = self.heights_m
        upper, lower = (z[row, left] * (1 - u) + z[row, right] * u for row in (top, bottom))
        return np.asarray(upper * (1 - v) + lower * v)

    def highest_m(self, starts: Floats, ends: Floats, within_m: float) -> Floats:
        """Return a height that the ground nowhere exceeds within a distance of each segment."""
        return self._greatest("highest", starts, ends, within_m)

    def lowest_m(self, starts: Floats, ends: Floats, within_m: float) -> Floats:
        """Return a height that the ground is nowhere below within a distance of each segment. A void has none."""
        return -self._greatest("lowest", starts, ends, within_m)

    def weakest_basis(self, starts: Floats, ends: Floats, within_m: float) -> Ints:
        """Return for each segment whether the ground near it is all `KNOWN`, or partly `BRIDGED` or `ASSUMED`."""
        return self._greatest("basis", starts, ends, within_m).astype(np.int64)

    @cached_property
    def _grids(self) -> dict[tuple[str, int], NDArray[Any]]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_grids"}

    def _grid(self, quantity: str, block: int) -> NDArray[Any]:
        """Return the maxima of blocks of cells, in a frame that stands for all the unknown ground beyond the grid.

        What is assumed at the grid's edge holds beyond it. Where the edge is known, the ground beyond is taken to be
        as high as any.
        """
        if (quantity, block) not in self._grids:
            values: NDArray[Any] = self.basis if quantity == "basis" else self.heights_m
            if quantity == "lowest":
                values = -np.where(self.basis == KNOWN, values, min(values.min(), 0))
            grid = np.pad(block_maxima(values, block), 1, mode="edge")
            keeps = np.pad(block_maxima(self.basis, block), 1, mode="edge") == ASSUMED
            keeps[1:-1, 1:-1] = True
            grid[~keeps] = ASSUMED if quantity == "basis" else values.max()
            self._grids[quantity, block] = grid
        return self._grids[quantity, block]

    def _greatest(self, quantity: str, starts: Floats, ends: Floats, within_m: float) -> Floats:
        """Return the greatest value of the cells that bear on the interpolated surface near each segment."""
        if not len(starts):
            return np.zeros(0)
        cell_m = max(self.cell_sides_m)
        block = 2 ** int(np.log2(max(within_m / cell_m / 4, 1)))
        grid = self._grid(quantity, block)
        starts, ends = starts[:, :2], ends[:, :2]
        owner, begin, end = cut(starts, ends, 2 * max(within_m, 2 * cell_m))
        middles, halves = along(starts[owner], ends[owner], (begin + end) / 2), (ends - starts)[owner]
        halves = halves * ((end - begin) / 2)[:, None]
        around = self.cells(np.concatenate([middles + step for step in np.array([(0, 0), (cell_m, 0), (0, cell_m)])]))
        centres, east, north = np.nan_to_num(around).clip(-1e9, 1e9).reshape(3, -1, 2)
        to_blocks = np.stack([east - centres, north - centres], axis=2) / (cell_m * block)
        centres = (centres + 0.5) / block - 0.5
        # A height bears on the surface as far as the centres of the next cells.
        spread = (block + 1) / (2 * block)
        extent = np.abs(to_blocks @ halves[..., None])[..., 0] + within_m * np.linalg.norm(to_blocks, axis=2)
        reach = np.ceil(extent.max(axis=0) + spread - 0.5).astype(np.int64)
        steps = np.mgrid[-reach[0] : reach[0] + 1, -reach[1] : reach[1] + 1].reshape(2, -1)
        to_metres = np.linalg.inv(to_blocks)
        found = np.empty(len(owner))
        for part in np.array_split(np.arange(len(owner)), len(owner) * steps.shape[1] // _CELLS_AT_ONCE + 1):
            blocks = np.rint(centres[part])[..., None] + steps
            near = _bearing(blocks - centres[part, :, None], to_metres[part], halves[part], spread, within_m)
            col, row = ((blocks[:, k] + 1).clip(0, grid.shape[1 - k] - 1).astype(np.int64) for k in (0, 1))
            found[part] = np.where(near, grid[row, col], -np.inf).max(axis=1)
        return np.maximum.reduceat(found, np.flatnonzero(begin == 0))


def _bearing(offsets: Floats, to_metres: Floats, halves: Floats, spread: float, within_m: float) -> NDArray[np.bool_]:
    """Say which squares, `spread` cells about offsets from a piece's middle, may come within a distance of it."""
    gaps = to_metres @ offsets
    shares = (halves[:, None] @ gaps) / np.maximum((halves**2).sum(axis=1), 1e-12)[:, None, None]
    gaps -= halves[..., None] * shares.clip(-1, 1)
    squared = (gaps**2).sum(axis=1)
    # Towards the piece, a square reaches as far as the sum of its half sides' projections on that direction.
    towards = spread * np.abs(to_metres.transpose(0, 2, 1) @ gaps).sum(axis=1)
    return np.asarray(squared - towards <= within_m * np.sqrt(squared))
