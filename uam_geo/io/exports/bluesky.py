"""A schedule as a scenario for the BlueSky air traffic simulator."""

import json
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count, groupby

import numpy as np

from uam_geo import units
from uam_geo.errors import InputError
from uam_geo.io.exports.statement import Statement
from uam_geo.network.projection import Projection
from uam_geo.traffic.flight import Flight
from uam_geo.traffic.schedule import Schedule

FORMAT_VERSION = 1

_AIRCRAFT = "EC35"
"""BlueSky's fastest rotorcraft, at 72 m/s."""

_BANK_DEG = 88
"""A schedule's corners are sharp. At BlueSky's usual 25 degrees, an aircraft would swing a kilometre wide of them."""

_RESERVED = {"ALL"}
_LEAST_LEG_M = 0.01
_MOST_WAYPOINTS = 999


def callsigns(names: Iterable[str]) -> dict[str, str]:
    """Give each flight a distinct name of capitals, digits and underscores, which BlueSky cannot take for a command."""
    given: dict[str, str] = {}
    taken = set(_RESERVED)
    for name in names:
        plain = re.sub(r"[^A-Z0-9]+", "_", unicodedata.normalize("NFKD", name).upper()).strip("_")[:16]
        plain = plain if plain[:1].isalpha() else f"F{plain}"
        candidates = (plain if number == 1 else f"{plain}_{number}" for number in count(1))
        given[name] = next(callsign for callsign in candidates if callsign not in taken)
        taken.add(given[name])
    return given


def start_s(schedule: Schedule) -> int:
    """Return the time of the schedule at which its scenario starts."""
    return math.floor(min((flight.departure_s for flight in schedule.flights), default=0.0))


def scenario(schedule: Schedule, statement: Statement, *, late: bool = False) -> str:
    """Return a scenario, in ASCII, in which each flight passes its waypoints at their earliest or latest times."""
    if late:
        schedule = replace(schedule, flights=tuple(flight.retimed(flight.latest_s) for flight in schedule.flights))
    settings, projection, start = schedule.settings, schedule.network.projection, start_s(schedule)
    names = callsigns(schedule.by_id)
    comments = [
        f"uam-geo scenario, format {FORMAT_VERSION}. Time zero is {units.clock(start)} in the schedule.",
        statement.verdict,
        *(["Every flight is at the late end of its windows."] if late else []),
        *(f"Caution: {_plain(message)}" for _, message in statement.cautions),
        *(f"Data: {_plain(credit)}" for credit in schedule.network.credits),
        *(f"{callsign} is flight {json.dumps(name)}" for name, callsign in names.items() if name != callsign),
    ]
    set_up = (
        f"ECHO {statement.verdict.partition(':')[0]}",
        *(["ECHO See the cautions at the top of the scenario file"] if statement.cautions else []),
        f"TIME {units.clock(start % 86400)}.00",
        f"PAN {projection.lat:.5f},{projection.lon:.5f}",
        "CASMACHTHR 0",
        "CDMETHOD ON",
        "RESO OFF",
        f"ZONER {settings.horizontal_minimum / units.NAUTICAL_MILE_M:.6f}",
        f"ZONEDH {settings.vertical_minimum / units.FOOT_M:.2f}",
    )
    timed = [(0.0, command) for command in set_up]
    for flight in schedule.flights:
        timed += _commands(flight.retimed(flight.earliest_s - start), names[flight.id], projection)
    timed.sort(key=lambda entry: entry[0])
    lines = [f"# {text}" for text in comments] + [f"{_stamp(time)}>{command}" for time, command in timed]
    return "\n".join(lines) + "\n"


def _commands(flight: Flight, name: str, projection: Projection) -> Iterator[tuple[float, str]]:
    """Yield a flight's commands with their times. The autopilot steers to each waypoint by a required time."""
    route, times = flight.route, flight.earliest_s.tolist()
    if len(times) > _MOST_WAYPOINTS:
        raise InputError(
            f"flight {flight.id!r} has {len(times)} waypoints, and BlueSky numbers only {_MOST_WAYPOINTS}; "
            "raise the setting simplify or breakpoint_interval"
        )
    places = [f"{lat:.7f},{lon:.7f}" for lon, lat in projection.to_lonlat(route.points)]
    heights = route.points[:, 2]
    feet = [f"{height / units.FOOT_M:.1f}" for height in heights]
    east, north, rise = np.diff(route.points, axis=0).T
    durations = np.maximum(np.diff(times), 1e-3)

    def state(leg: int) -> tuple[str, str]:
        knots = _calibrated(route.lengths_m[leg] / durations[leg], heights[leg]) / units.KNOT_M_S
        return f"{math.degrees(math.atan2(east[leg], north[leg])) % 360:.1f}", f"{knots:.2f}"

    numbers, (heading, knots) = count(1), state(0)
    yield times[0], f"CRE {name},{_AIRCRAFT},{places[0]},{heading},{feet[0]},{knots}"
    yield times[0], f"BANK {name},{_BANK_DEG}"
    for moving, group in groupby(range(len(durations)), key=lambda leg: route.lengths_m[leg] >= _LEAST_LEG_M):
        legs = list(group)
        first, (heading, knots) = legs[0], state(legs[0])
        if first:
            # Between vertical and forward flight, a schedule's speed changes in no time.
            yield times[first], f"LNAV {name},OFF"
            yield times[first], f"MOVE {name},{places[first]},{feet[first]},{heading},{knots}"
            yield times[first], f"SPD {name},{knots}"
        if moving:
            yield times[first], f"ADDWPT {name},FLYOVER"
            waypoints = [f"{name}{next(numbers):03d}" for _ in legs]  # as BlueSky names those given by place
            for leg, waypoint in zip(legs, waypoints, strict=True):
                yield times[first], f"ADDWPT {name},{places[leg + 1]}"
                yield times[first], f"RTA {name},{waypoint},{_stamp(times[leg + 1])}"
            yield times[first], f"DIRECT {name},{waypoints[0]}"
            yield times[first], f"LNAV {name},ON"
            yield times[first], f"VNAV {name},ON"
        for leg in legs:
            if rise[leg]:
                yield times[leg], f"ALT {name},{feet[leg + 1]},{rise[leg] / durations[leg] / units.FOOT_M * 60:.1f}"
    yield times[-1], f"DEL {name}"


def _plain(text: str) -> str:
    """Write a user's text on one line of ASCII, since BlueSky reads a file in whatever encoding its system has."""
    return text.replace("\N{COPYRIGHT SIGN}", "(c)").encode("unicode_escape").decode("ascii")


def _calibrated(speed_m_s: float, height_m: float) -> float:
    """Return the calibrated airspeed in the standard atmosphere, near enough at the speeds of air taxis."""
    return float(speed_m_s * (1 - 2.25577e-5 * height_m) ** 2.128)


def _stamp(seconds: float) -> str:
    minutes, hundredths = divmod(round(seconds * 100), 6000)
    return f"{minutes // 60:02d}:{minutes % 60:02d}:{hundredths / 100:05.2f}"
