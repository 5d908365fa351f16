"""How long each leg of a route takes, and the energy that it uses, for ideal and for flyable trajectories."""

from weakref import WeakKeyDictionary

import numpy as np

from uam_geo.aircraft.types import AircraftType, air_taxi
from uam_geo.arrays import Floats
from uam_geo.network.flight_paths.ramps import performance_on
from uam_geo.network.route import CRUISE, Route
from uam_geo.settings import Settings

_TIMES: WeakKeyDictionary[Route, dict[tuple[AircraftType, float, float, float], Floats]] = WeakKeyDictionary()


def leg_times(
    route: Route, speed_m_s: float, settings: Settings, factor: float = 1.0, *, aircraft: AircraftType | None = None
) -> Floats:
    """Return each leg's time at `factor` times the cruise speed, within the limits of the route and the aircraft."""
    aircraft, limits = aircraft or air_taxi(settings), route.speed_limits_m_s
    speeds = np.minimum(np.minimum(speed_m_s, limits) * factor, limits)
    if not settings.flyable:
        climbing = np.abs(np.diff(route.points[:, 2])) / aircraft.climb_rate_m_s
        return np.where(route.phases == CRUISE, np.maximum(route.lengths_m / speeds, climbing), settings.climb_time)
    known, key = _TIMES.setdefault(route, {}), (aircraft, speed_m_s, factor, settings.horizontal_minimum)
    if key not in known:
        performance = performance_on(route, aircraft, settings)
        known[key] = performance.times_s(performance.speeds_m_s(np.maximum(speeds, aircraft.min_speed_m_s)))
    return known[key].copy()


def energy_kwh(route: Route, times_s: Floats, aircraft: AircraftType, settings: Settings) -> Floats:
    """Return the energy of each leg, flown in `times_s`. On an ideal trajectory, power does not depend on speed."""
    rises = np.diff(route.points[:, 2])
    if settings.flyable:
        return aircraft.energy_kwh(route.lengths_m, rises, times_s)
    lifting = (aircraft.climb_power_kw - aircraft.cruise_power_kw) * np.maximum(rises, 0) / aircraft.climb_rate_m_s
    return np.asarray((aircraft.cruise_power_kw * times_s + lifting) / 3600)
