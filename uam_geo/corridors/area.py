"""The area in which ways are looked for."""

import numpy as np

from uam_geo.arrays import Floats
from uam_geo.corridors.ways import Box
from uam_geo.errors import InputError

MAX_DOWNLOAD_KM2 = 15_000
_DEGREE_M = 111_200.0


def checked_box(box: str | Box) -> Box:
    """Read four numbers, or their text with commas between."""
    try:
        west, south, east, north = map(float, box.split(",") if isinstance(box, str) else box)
    except (TypeError, ValueError):
        raise InputError(f"--box {box!r} is not four numbers; give west,south,east,north in degrees") from None
    if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
        raise InputError(f"--box {box!r} is no box; give west,south,east,north in degrees, each low before its high")
    return west, south, east, north


def surroundings(lonlat: Floats, margin_m: float) -> Box:
    """Return the box around some points, wider on each side by a margin or a quarter of its size, if more."""
    low, high = lonlat.min(axis=0), lonlat.max(axis=0)
    degree_m = _DEGREE_M * np.array([np.cos(np.radians((low[1] + high[1]) / 2)), 1])
    margin = max(margin_m, ((high - low) * degree_m).max() / 4) / degree_m
    west, south, east, north = np.clip([low - margin, high + margin], [-180, -90], [180, 90]).ravel().tolist()
    return west, south, east, north


def overlap(around_vertiports: Box, box: Box, name: str) -> Box:
    """Return the part of a box that is near the vertiports."""
    west, south = map(max, around_vertiports[:2], box[:2])
    east, north = map(min, around_vertiports[2:], box[2:])
    if west >= east or south >= north:
        raise InputError(
            f"{name} is nowhere near the vertiports, whose area is {as_text(around_vertiports)}; check both"
        )
    return west, south, east, north


def check_download(box: Box) -> None:
    """Refuse a box that is too much to ask of a public server."""
    west, south, east, north = box
    km2 = (east - west) * (north - south) * np.cos(np.radians((south + north) / 2)) * (_DEGREE_M / 1000) ** 2
    if km2 > MAX_DOWNLOAD_KM2:
        raise InputError(
            f"the area to download is {km2:,.0f} km², over the limit of {MAX_DOWNLOAD_KM2:,} km²; "
            "give a smaller --box, or an OSM file"
        )


def as_text(box: Box) -> str:
    """Write a box as ``--box`` takes it."""
    return ",".join(f"{degrees:.3f}" for degrees in box)
