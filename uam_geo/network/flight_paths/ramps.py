"""Waypoints at which to speed up and to brake, since a leg has one steady speed."""

from functools import lru_cache

import numpy as np

from uam_geo.aircraft.speeds import SHORTEST_LEG_M, Performance
from uam_geo.aircraft.types import AircraftType, air_taxi
from uam_geo.arrays import Floats
from uam_geo.network.route import Route
from uam_geo.settings import Settings

_WORTHWHILE_S = 1.0
"""A leg is not cut to gain less."""


def performance_on(route: Route, aircraft: AircraftType, settings: Settings) -> Performance:
    """Return what an aircraft can do on a route."""
    return _performance(route, aircraft, settings.horizontal_minimum)


@lru_cache(maxsize=256)
def _performance(route: Route, aircraft: AircraftType, minimum_m: float) -> Performance:
    return Performance(aircraft, route.points, route.lengths_m, route.speed_limits_m_s, minimum_m)


def with_ramps(route: Route, settings: Settings, aircraft: AircraftType | None = None, first_leg: int = 0) -> Route:
    """Return the same path, with its legs from `first_leg` on cut where an aircraft would gain or lose speed.

    Like the path, the cuts serve every type. They are laid for `aircraft`, by default the air taxi, and depend on
    nothing beyond its braking distance, so that routes go on sharing their legs.
    """
    aircraft = aircraft or air_taxi(settings)
    performance = performance_on(route, aircraft, settings)
    fastest = min(aircraft.cruise_speed_m_s * (1 + settings.faster), aircraft.top_speed_m_s)
    limits = np.minimum(performance.straight_limits_m_s, fastest)
    at_waypoints = _waypoint_speeds(performance, limits)
    cuts: list[tuple[int, float]] = []
    for leg in range(first_leg, len(limits)):
        length = float(route.lengths_m[leg])
        marks = _marks_m(performance, length, at_waypoints[leg], at_waypoints[leg + 1], limits[leg])
        cuts += [(leg, mark / length) for mark in marks]
    names = [f"{route.nodes[leg]}>{route.nodes[leg + 1]}@{fraction:.4f}" for leg, fraction in cuts]
    return route.split_at(cuts, names)


def _waypoint_speeds(performance: Performance, limits: Floats) -> Floats:
    """Return the greatest speed at each waypoint under a steady acceleration, by a pass each way."""
    along = np.concatenate([[0.0], np.cumsum(performance.lengths_m)])
    caps = np.minimum(np.append(0, limits), np.append(limits, 0))
    corners, speeds, _ = performance.turns()
    np.minimum.at(caps, np.searchsorted(along, corners), speeds)
    gain = 2 * performance.aircraft.acceleration_m_s2 * along
    forward = gain + np.minimum.accumulate(caps**2 - gain)
    backward = np.minimum.accumulate((caps**2 + gain)[::-1])[::-1] - gain
    return np.asarray(np.sqrt(np.maximum(np.minimum(forward, backward), 0)).round(2))


def _marks_m(performance: Performance, length_m: float, start: float, end: float, limit: float) -> list[float]:
    """Return where to cut a leg: from each end, a part per step of speed, until the two ramps meet or level off."""
    acceleration, step = performance.aircraft.acceleration_m_s2, performance.step_m_s
    peak = min(limit, np.sqrt(acceleration * length_m + (start**2 + end**2) / 2))
    if length_m < SHORTEST_LEG_M or length_m / max(min(start, end), 1e-3) - length_m / peak < _WORTHWHILE_S:
        return []

    def ramp(speed: float) -> list[float]:
        marks, at = [], 0.0
        while speed < peak - 0.5:
            at += (speed + step / 2) * step / acceleration
            marks.append(round(at, 1))
            speed += step
        return marks

    meet = length_m / 2 + (end**2 - start**2) / (4 * acceleration)
    room = step**2 / acceleration / 2
    ahead = [mark for mark in ramp(start) if mark < min(meet, length_m - room)]
    behind = [length_m - mark for mark in ramp(end) if length_m - mark > max(meet, max(ahead, default=0.0) + room)]
    return ahead + behind[::-1]
