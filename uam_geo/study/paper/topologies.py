"""The Grid, Airport and Metroplex networks of Pelegrín et al. (doi:10.1080/10556788.2023.2241148), as geometry."""

import math
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely

from uam_geo.errors import InputError
from uam_geo.network.builder.build import build_network
from uam_geo.network.builder.snapping import Place
from uam_geo.network.projection import Projection
from uam_geo.network.tracks import TrackNetwork
from uam_geo.settings import Settings
from uam_geo.units import SPEED

MINUTE_M = 60 * SPEED.parse("150 mph")
"""The paper gives distances in minutes of flight. This is one, whatever speed a study then flies at."""

PAPER = Settings(
    trajectories="ideal",
    planner="batch",
    rule="junction",
    order="planned",
    objective="waypoints",
    horizontal_minimum="0.5 NM",
    window="60 s",
    pad_headway="60 s",
    departure_grid="60 s",
    cruise_speed="150 mph",
    slower="5 %",
    faster="10 %",
    cruise_height="1.5 NM",
    climb_time="60 s",
    track_spacing="4 km",
    breakpoint_interval="60 s",
    batch="10 min",
    demand_period="50 min",
    strategic_buffer="0 s",
)
"""The paper's parameters. Opposite tracks lie just under a minute of flight apart."""

_NOWHERE = Projection(lon=-30.0, lat=30.0)
"""The networks lie in no city, so they are put over the open Atlantic."""


@dataclass(frozen=True)
class _Sketch:
    """Corridors and vertiports, in minutes east and north."""

    corridors: dict[str, list[Place]]
    vertiports: dict[str, Place]


def _towards(bearing_deg: float, minutes: float, start: Place = (0, 0)) -> Place:
    bearing = math.radians(bearing_deg)
    return start[0] + minutes * math.sin(bearing), start[1] + minutes * math.cos(bearing)


_SPOKES = {"W": _towards(270, 15), "NW": _towards(315, 20), "N": _towards(0, 15), "NE": _towards(45, 11)}
_APEX, _SPUR_END = _towards(30, 7), _towards(45, 6, start=(22, 0))
_SKETCHES = {
    "grid": _Sketch(
        {
            "West avenue": [(0, 0), (0, 9), (0, 16)],
            "East avenue": [(7, 0), (7, 9), (7, 16)],
            "South street": [(-7, 0), (0, 0), (7, 0)],
            "North street": [(-7, 9), (0, 9), (7, 9)],
        },
        {
            "SW": (0, 0),
            "SE": (7, 0),
            "NW": (0, 9),
            "NE": (7, 9),
            "N1": (0, 16),
            "N2": (7, 16),
            "W1": (-7, 9),
            "W2": (-7, 0),
        },
    ),
    "airport": _Sketch({f"{name} spoke": [(0, 0), end] for name, end in _SPOKES.items()}, {"HUB": (0, 0), **_SPOKES}),
    "metroplex": _Sketch(
        {
            "Triangle": [(0, -2), (0, 0), _APEX, (7, 0), (7, -2)],
            "Intercity": [(0, 0), (7, 0), (20, 0), (22, 0)],
            "West avenue": [(20, -4), (20, -2), (20, 0), (20, 2)],
            "East avenue": [(22, -4), (22, -2), (22, 0), (22, 2)],
            "Spur": [(22, 0), _SPUR_END],
            "South street": [(20, -2), (22, -2), (26, -2)],
        },
        {
            "A1": _APEX,
            "A2": (0, -2),
            "A3": (7, -2),
            "B1": (20, 2),
            "B2": (22, 2),
            "B3": _SPUR_END,
            "B4": (26, -2),
            "B5": (22, -4),
            "B6": (20, -4),
        },
    ),
}

TOPOLOGIES = tuple(_SKETCHES)


def topology(name: str, settings: Settings = PAPER) -> TrackNetwork:
    """Return the network called grid, airport or metroplex, laid out by the ordinary builder."""
    if name not in _SKETCHES:
        raise InputError(f"there is no topology {name!r}; choose one of {', '.join(TOPOLOGIES)}")
    sketch = _SKETCHES[name]
    corridors = gpd.GeoDataFrame(
        {"name": list(sketch.corridors), "one_way": False, "height_m": math.nan, "speed_limit_m_s": math.nan},
        geometry=[shapely.LineString(np.multiply(line, MINUTE_M)) for line in sketch.corridors.values()],
        crs=_NOWHERE.crs,
    )
    vertiports = gpd.GeoDataFrame(
        {"id": list(sketch.vertiports), "name": list(sketch.vertiports)},
        geometry=shapely.points(np.multiply(list(sketch.vertiports.values()), MINUTE_M)),
        crs=_NOWHERE.crs,
    )
    return build_network(corridors.to_crs("EPSG:4326"), vertiports.to_crs("EPSG:4326"), settings)
