"""A schedule as the 4D volumes of ASTM F3548 operational intents."""

import math
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from uam_geo.arrays import Floats
from uam_geo.traffic.flight import Flight
from uam_geo.traffic.schedule import Schedule

FORMAT_VERSION = 1

_PRIORITIES = {"regular": 0, "priority": 100}


def operational_intents(
    schedule: Schedule, *, midnight: datetime, ground_level_m: float, conflict_free: bool, verdict: str
) -> dict[str, Any]:
    """Return a document with an ``OperationalIntentDetails`` per flight, and a ``Volume4D`` per leg.

    A volume holds its leg with half of each separation minimum to spare, from the opening of the window at its start
    to the closing of the window at its end. Intruders file no intent.

    Parameters
    ----------
    midnight
        The moment from which the schedule's times count, with its zone.
    ground_level_m
        The height of the ground above the WGS84 ellipsoid.
    conflict_free, verdict
        What the document says of the schedule.
    """
    intents = [
        {
            "flight": flight.id,
            "origin": flight.route.origin,
            "destination": flight.route.destination,
            "details": {
                "volumes": _volumes(flight, schedule, midnight, ground_level_m),
                "off_nominal_volumes": [],
                "priority": _PRIORITIES[flight.kind],
            },
        }
        for flight in schedule.flights
        if flight.kind != "intruder"
    ]
    return {
        "format_version": FORMAT_VERSION,
        "conflict_free": conflict_free,
        "verdict": verdict,
        "midnight": midnight.isoformat(),
        "ground_level_m": ground_level_m,
        "intruders_left_out": [flight.id for flight in schedule.flights if flight.kind == "intruder"],
        "operational_intents": intents,
    }


def _volumes(flight: Flight, schedule: Schedule, midnight: datetime, ground_level_m: float) -> list[dict[str, Any]]:
    settings, points = schedule.settings, flight.route.points
    corners = _rectangles(points[:, :2], settings.horizontal_minimum / 2 + flight.route.radius_m)
    outlines = schedule.network.projection.to_lonlat(corners.reshape(-1, 2)).round(7).reshape(-1, 4, 2).tolist()
    heights, spare = points[:, 2] + ground_level_m, settings.vertical_minimum / 2
    latest_s = flight.latest_s
    return [
        {
            "volume": {
                "outline_polygon": {"vertices": [{"lng": lon, "lat": lat} for lon, lat in outline]},
                "altitude_lower": _altitude(heights[leg : leg + 2].min() - spare),
                "altitude_upper": _altitude(heights[leg : leg + 2].max() + spare),
            },
            "time_start": _time(midnight, math.floor(flight.earliest_s[leg])),
            "time_end": _time(midnight, math.ceil(latest_s[leg : leg + 2].max())),
        }
        for leg, outline in enumerate(outlines)
    ]


def _rectangles(xy: Floats, margin_m: float) -> Floats:
    """Return four corners per leg, anticlockwise. A vertical leg gets a square."""
    starts, ends = xy[:-1], xy[1:]
    angles = np.arctan2(*(ends - starts).T[::-1])
    ahead = margin_m * np.column_stack([np.cos(angles), np.sin(angles)])
    left = ahead[:, ::-1] * (-1, 1)
    return np.stack([starts - ahead - left, ends + ahead - left, ends + ahead + left, starts - ahead + left], axis=1)


def _altitude(height_m: float) -> dict[str, Any]:
    return {"value": round(float(height_m), 2), "reference": "W84", "units": "M"}


def _time(midnight: datetime, seconds: int) -> dict[str, str]:
    moment = midnight.astimezone(UTC) + timedelta(seconds=seconds)
    return {"value": moment.isoformat(timespec="seconds").replace("+00:00", "Z"), "format": "RFC3339"}
