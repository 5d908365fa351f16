"""The pads and the flown paths of a network, as layers to draw."""

from collections.abc import Callable, Sequence
from itertools import groupby

import geopandas as gpd
import numpy as np
import shapely

from uam_geo.network.pads import Pad
from uam_geo.network.projection import Projection
from uam_geo.network.route import Route

_KINDS = ("departure", "cruise", "arrival")
_MOST_ROUTES = 400


def pad_frame(pads: Sequence[Pad], projection: Projection) -> gpd.GeoDataFrame:
    """Return a point for each pad."""
    texts = {"id": "id", "vertiport": "vertiport", "pad": "name"}
    columns = {name: np.array([getattr(pad, key) for pad in pads], dtype=str) for name, key in texts.items()}
    for name in ("elevation_m", "approach_deg", "departure_deg"):
        columns[name] = np.array([getattr(pad, name) for pad in pads], dtype=float)
    places = np.array([(pad.place.real, pad.place.imag) for pad in pads]).reshape(-1, 2)
    return gpd.GeoDataFrame(columns, geometry=shapely.points(projection.to_lonlat(places)), crs="EPSG:4326")


def path_frame(
    vertiports: Sequence[str], route: Callable[[str, str], Route | None], projection: Projection
) -> gpd.GeoDataFrame:
    """Return the legs of the default routes once each, joined into lines with heights.

    Past 20 vertiports the routes are a sample, which leaves and reaches every one.
    """
    count, rows, lines = len(vertiports), [], []
    shifts = np.unique(np.linspace(1, count - 1, min(count - 1, max(_MOST_ROUTES // max(count, 1), 1))).round())
    seen: set[tuple[float, ...]] = set()
    for k, origin in enumerate(vertiports):
        for flown in filter(None, (route(origin, vertiports[(k + int(shift)) % count]) for shift in shifts)):
            legs = list(map(tuple, np.hstack([flown.points[:-1], flown.points[1:]]).round(1).tolist()))
            marks = [-1 if leg in seen else phase for leg, phase in zip(legs, flown.phases.tolist(), strict=True)]
            seen.update(legs)
            for phase, run in groupby(range(len(legs)), key=marks.__getitem__):
                first, *others = run
                points = flown.points[first : first + len(others) + 2]
                if phase >= 0 and np.ptp(points[:, :2], axis=0).any():
                    vertiport = (flown.origin, "", flown.destination)[phase]
                    rows.append((_KINDS[phase], vertiport, points[:, 2].min(), points[:, 2].max()))
                    lines.append(shapely.linestrings(np.column_stack([projection.to_lonlat(points), points[:, 2]])))
    return gpd.GeoDataFrame(
        rows, columns=["kind", "vertiport", "lowest_m", "highest_m"], geometry=lines, crs="EPSG:4326"
    )
