"""Numbers to show on a network's tracks, junctions or pads."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from uam_geo.maps.network_data import latlngs


@dataclass(frozen=True, eq=False)
class Overlay:
    """A number for each of some lines or points. The map ranks them, and draws the greater ones darker and larger.

    Attributes
    ----------
    meaning
        A sentence that says what the number is.
    features
        ``label``, ``value`` and a line or a point, in EPSG:4326. A feature with no value is not drawn.
    """

    name: str
    unit: str
    meaning: str
    features: gpd.GeoDataFrame


def overlay_data(overlay: Overlay) -> dict[str, Any]:
    """Return the JSON that ``assets/measures.js`` draws, with the greatest value first."""
    known = overlay.features[np.isfinite(overlay.features["value"].astype(float))]
    features = [
        {"label": str(row.label), "value": float(row.value), "parts": [*map(latlngs, shapely.get_parts(row.geometry))]}
        for row in known.sort_values("value", ascending=False, kind="stable").itertuples()
    ]
    return {"name": overlay.name, "unit": overlay.unit, "meaning": overlay.meaning, "features": features}
