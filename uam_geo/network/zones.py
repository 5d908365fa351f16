"""The volumes of airspace that a frame of zones stands for."""

import math
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from uam_geo.airspace.hours import parse_hours
from uam_geo.airspace.volumes import SURFACE, UNLIMITED, Limit, Volume
from uam_geo.network.projection import MAX_RADIUS_M, Projection
from uam_geo.settings import Settings


def volumes_of(
    zones: gpd.GeoDataFrame, projection: Projection, settings: Settings, area: shapely.Polygon | None = None
) -> tuple[Volume, ...]:
    """Return the zones that meet a projected area, or that are within the projection's reach.

    A zone needs only a ``name`` and a polygon in EPSG:4326. It is then restricted, at every height and hour.
    """
    area = shapely.Point(0, 0).buffer(MAX_RADIUS_M) if area is None else area
    outlines = zones.geometry.segmentize(0.02).to_crs(projection.crs).to_numpy()
    finite = np.flatnonzero(np.isfinite(shapely.bounds(outlines)).all(axis=1))
    outlines = shapely.make_valid(outlines[finite])
    near = shapely.intersects(outlines, area)
    rows = zones.iloc[finite[near]]
    places = projection.to_lonlat(shapely.get_coordinates(shapely.centroid(outlines[near]))).round(4).tolist()
    return tuple(
        Volume(
            name=str(row["name"] or label),
            outline=outline,
            kind=row.get("kind", "restricted"),
            floor=_limit(row, "floor", SURFACE),
            ceiling=_limit(row, "ceiling", UNLIMITED),
            avoided=settings.avoids(row.get("kind", "restricted")),
            hours=parse_hours(row.get("hours", "")),
            lonlat=(lon, lat),
        )
        for label, row, outline, (lon, lat) in zip(
            rows.index, rows.to_dict("records"), outlines[near], places, strict=True
        )
    )


def _limit(row: dict[str, Any], side: str, unbounded: Limit) -> Limit:
    height_m = row.get(f"{side}_m", math.nan)
    return unbounded if math.isnan(height_m) else Limit(float(height_m), row[f"{side}_datum"])
