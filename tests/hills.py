"""Made-up terrain, for tests."""

import numpy as np

from uam_geo.airspace.terrain import Terrain
from uam_geo.airspace.voids import filled
from uam_geo.network.projection import Projection


def terrain_of(height_at, projection=Projection(2.35, 48.85), *, half_m=20_000, cell_m=100):  # noqa: B008
    """Terrain about a projection's centre, whose height is `height_at(x, y)` of arrays of metres; NaN is a void."""
    centres = np.arange(-half_m, half_m + 1, cell_m, dtype=float)
    x, y = np.meshgrid(centres, centres[::-1])
    heights, basis = filled((height_at(x, y) + 0 * x).astype(np.float32), (cell_m, cell_m))
    edge, crs = half_m + cell_m / 2, projection.crs.srs
    return Terrain(heights, basis, crs, (cell_m, 0, -edge, 0, -cell_m, edge), crs)


def cone(x0, y0, top_m, radius_m):
    return lambda x, y: top_m * np.maximum(0, 1 - np.hypot(x - x0, y - y0) / radius_m)
