"""The change to a flight, as instructions in words, each with its cost in time and energy.

A flight draws ``cruise_power`` whenever it is airborne, and ``climb_power`` in its place while it climbs. Waiting on
the ground is free.
"""

import numpy as np

from uam_geo.arrays import Floats
from uam_geo.planning.resolution import Advisory
from uam_geo.planning.tactical.manoeuvres import Candidate, Manoeuvre
from uam_geo.settings import Settings
from uam_geo.traffic.flight import Flight
from uam_geo.traffic.pace import leg_times
from uam_geo.traffic.schedule import Schedule
from uam_geo.units import KNOT_M_S, clock, spoken

UNCHANGED_S = 0.002


def energy_kwh(settings: Settings, airborne_s: float, climb_m: float = 0.0) -> float:
    """Return the energy for more time in the air, and for more height climbed."""
    climbing_s = climb_m / settings.climb_rate
    return (settings.cruise_power * airborne_s + (settings.climb_power - settings.cruise_power) * climbing_s) / 3600


def advise(schedule: Schedule, option: Candidate, times: Floats) -> list[Advisory]:
    """Return what to tell the flight that takes `option` at these times, in the order of their effect."""
    settings, before = schedule.settings, option.envelope.flight
    after = before.retimed(times)
    hold_s = after.departure_s - before.departure_s
    manoeuvres = [*option.manoeuvres, *_speed_changes(option, after, settings)]
    if hold_s > UNCHANGED_S:
        text = f"hold {spoken(hold_s)} at {before.route.origin}, and leave at {clock(after.departure_s)}"
        manoeuvres.insert(0, Manoeuvre("hold", 0, text, 0, hold_s))
    advisories = []
    for manoeuvre in manoeuvres:
        lon, lat = schedule.network.projection.to_lonlat(after.route.points[[manoeuvre.waypoint]])[0].tolist()
        held = manoeuvre.action == "hold"
        time_s = before.departure_s if held else manoeuvre.time_s or float(times[manoeuvre.waypoint])
        energy = 0.0 if held else energy_kwh(settings, manoeuvre.delay_s, manoeuvre.climb_m)
        advisories.append(
            Advisory(
                flight=before.id,
                action=manoeuvre.action,
                text=manoeuvre.text,
                time_s=round(time_s, 3),
                lon=round(lon, 7),
                lat=round(lat, 7),
                delay_s=round(manoeuvre.delay_s, 3) + 0.0,
                energy_kwh=round(energy, 4) + 0.0,
                rung=manoeuvre.rung,
            )
        )
    return sorted(advisories, key=lambda advisory: advisory.time_s)


def _speed_changes(option: Candidate, after: Flight, settings: Settings) -> list[Manoeuvre]:
    """Return a measure for each run of legs that are flown at one new speed."""
    route, legs = after.route, np.diff(after.earliest_s)
    extra = legs - np.diff(option.envelope.flight.earliest_s)
    changed = np.abs(extra) > UNCHANGED_S
    if not changed.any():
        return []
    knots, usual = (route.lengths_m / np.maximum(times, 1e-9) / KNOT_M_S for times in (legs, legs - extra))
    shortest, longest = (
        leg_times(route, after.speed_m_s, settings, factor) for factor in (1 + settings.faster, 1 - settings.slower)
    )
    unusual = (legs < shortest - UNCHANGED_S) | (legs > longest + UNCHANGED_S)
    differs = (np.abs(np.diff(knots)) > 0.05) | (np.diff(np.sign(extra) * changed) != 0)
    manoeuvres = []
    for run in np.split(np.arange(len(legs)), np.flatnonzero(differs) + 1):
        first, end = int(run[0]), int(run[-1]) + 1
        if changed[first]:
            so_far = knots[first - 1] if changed[first - 1] else usual[first]
            speed = f"{knots[first]:.{int(abs(knots[first] - so_far) < 2)}f} kt"
            label, when = route.labels[end], clock(after.earliest_s[end])
            until = f"{label} ({when})" if label not in ("", route.labels[first]) else when
            text = f"{'slow' if knots[first] < so_far else 'speed up'} to {speed} until {until}"
            rung = 3 if option.rung >= 3 and unusual[run].any() else int(first == option.reacts_at)
            manoeuvres.append(Manoeuvre("speed", rung, text, first, float(extra[run].sum())))
    return manoeuvres
