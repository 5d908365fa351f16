"""Heights for the cells that a raster leaves empty. They err high: in radar surveys, the voids are the summits."""

import numpy as np
from numpy.typing import NDArray

from uam_geo.airspace.terrain import ASSUMED, BRIDGED, Heights, block_maxima
from uam_geo.arrays import Bools

SMALL_VOID_M2 = 4e6
"""The largest void that is bridged from its rim."""
BRIDGE_SLOPE = 2.0
"""Metres that a bridge rises from its rim's top for each metre from known ground. With 1, it cuts Rio's Sugarloaf."""
LOOK_AROUND_M = 10_000.0
"""A larger void is taken to be as high as the highest ground this close to the known ground nearest to it."""


def filled(
    heights_m: Heights, cell_sides_m: tuple[float, float], assumed_m: float | None = None
) -> tuple[Heights, NDArray[np.uint8]]:
    """Return heights with no NaN, and the basis of each. At least one must be known.

    Parameters
    ----------
    assumed_m
        The height of large voids, if the user knows it.
    """
    unknown = np.isnan(heights_m)
    basis = np.zeros(heights_m.shape, dtype=np.uint8)
    if not unknown.any():
        return heights_m, basis
    from scipy import ndimage

    labels, count = ndimage.label(unknown, np.ones((3, 3)))
    is_small = np.bincount(labels[unknown], minlength=count + 1) * np.prod(cell_sides_m) <= SMALL_VOID_M2
    is_small[0] = False
    # A void that meets the edge of the grid may go on for any distance.
    is_small[np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])] = False
    small = is_small[labels]
    large = unknown & ~small
    result = heights_m.copy()
    if small.any():
        result[small], basis[small] = _bridges(heights_m, labels, small, cell_sides_m), BRIDGED
    if large.any():
        result[large] = _highest_around(heights_m, cell_sides_m)[large] if assumed_m is None else assumed_m
        basis[large] = ASSUMED
    return result, basis


def _bridges(heights_m: Heights, labels: NDArray[np.int32], small: Bools, sides_m: tuple[float, float]) -> Heights:
    from scipy.spatial import KDTree

    rows, cols = np.nonzero(small)
    voids = labels[rows, cols]
    rim_m = np.full(voids.max() + 1, -np.inf)
    rim = np.zeros_like(small)
    for down, right in np.mgrid[-1:2, -1:2].reshape(2, -1).T:
        beside = heights_m[rows + down, cols + right]
        np.fmax.at(rim_m, voids, beside)
        rim[rows + down, cols + right] = ~np.isnan(beside)
    scale = np.array(sides_m[::-1])
    depths_m = KDTree(np.argwhere(rim) * scale).query(np.column_stack([rows, cols]) * scale)[0]
    return np.asarray(np.ceil(rim_m[voids] + BRIDGE_SLOPE * depths_m), dtype=np.float32)


def _highest_around(heights_m: Heights, sides_m: tuple[float, float]) -> Heights:
    from scipy import ndimage

    size = max(round(LOOK_AROUND_M / 10 / max(sides_m)), 1)
    blocks = block_maxima(heights_m, size)
    reach = [2 * int(np.ceil(LOOK_AROUND_M / (side * size))) + 1 for side in sides_m[::-1]]
    highest = ndimage.maximum_filter(np.nan_to_num(blocks, nan=-np.inf), reach)
    nearest = ndimage.distance_transform_edt(np.isnan(blocks), return_distances=False, return_indices=True)
    rows, cols = heights_m.shape
    return np.asarray(highest[tuple(nearest)].repeat(size, 0)[:rows].repeat(size, 1)[:, :cols])
