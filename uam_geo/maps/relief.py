"""The terrain as a see-through picture, which the web map and the figure lay under the network."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import map_coordinates

from uam_geo.airspace.terrain import KNOWN, Terrain
from uam_geo.arrays import Floats
from uam_geo.maps.style import COLOURS

_SHADES = 13
SEA, UNKNOWN = _SHADES + 1, _SHADES + 2
PALETTE = np.array(
    [
        *((88, 84, 62, round(170 * shade / _SHADES)) for shade in range(_SHADES + 1)),
        (*bytes.fromhex(COLOURS["sea"][1:]), 110),
        (*bytes.fromhex(COLOURS["unknown"][1:]), 70),
    ],
    dtype=np.uint8,
)
"""Red, green, blue and opacity of each tone: the shades from none to the darkest, `SEA` and `UNKNOWN`."""

_SUN = np.array([-0.5, 0.5, 0.5**0.5])
"""Towards the sun: in the north-west, 45 degrees up, as on printed maps."""


def tones(
    terrain: Terrain, row: Floats, col: Floats, pixel_m: tuple[float, float], *, with_sea: bool
) -> NDArray[np.uint8]:
    """Return the number in `PALETTE` of each pixel of a picture with north at the top.

    Parameters
    ----------
    row, col
        Where each pixel lies in the terrain's grid.
    pixel_m
        A pixel's height and width.
    with_sea
        Whether ground at sea level is drawn as the sea. A backdrop knows the shore better.
    """
    heights_m = map_coordinates(terrain.heights_m, (row, col), order=1, mode="nearest")
    is_unknown = map_coordinates(terrain.basis, (row, col), order=0, mode="nearest") != KNOWN
    southward, eastward = np.gradient(np.where(is_unknown, np.nan, heights_m), *pixel_m)
    light = (_SUN[2] - _SUN[0] * eastward + _SUN[1] * southward) / np.sqrt(1 + eastward**2 + southward**2)
    # High ground is darker too, so that a plateau shows.
    dark = 0.8 * np.nan_to_num(_SUN[2] - light) + 0.3 * heights_m / max(terrain.heights_m.max(), 300)
    picture: NDArray[np.uint8] = np.rint(dark.clip(0, 1) * _SHADES).astype(np.uint8)
    picture[with_sea & (heights_m < 0.25)] = SEA
    rows, cols = terrain.heights_m.shape
    picture[(row < -0.5) | (col < -0.5) | (row > rows - 0.5) | (col > cols - 0.5)] = 0
    picture[is_unknown] = UNKNOWN
    return picture
