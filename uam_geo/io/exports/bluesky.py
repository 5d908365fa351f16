"""A schedule as a scenario for the BlueSky air traffic simulator."""

import json
import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from itertools import count

from uam_geo import units
from uam_geo.io.exports.autopilot import flyable_commands, ideal_commands, outflies_bluesky, stamp
from uam_geo.io.exports.statement import Statement
from uam_geo.traffic.schedule import Schedule

FORMAT_VERSION = 1

_RESERVED = {"ALL"}
_LEVEL_TOLERANCE_FT = 0.02  # Levels that are exactly the minimum apart are separated.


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
        *(f"Caution: {_plain(caution.message)}" for caution in statement.cautions),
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
        f"ZONEDH {settings.vertical_minimum / units.FOOT_M - _LEVEL_TOLERANCE_FT * settings.flyable:.2f}",
        *(["PERF OFF"] if settings.flyable and any(map(outflies_bluesky, schedule.flights)) else []),
    )
    timed = [(0.0, command) for command in set_up]
    for flight in schedule.flights:
        arguments = flight.retimed(flight.earliest_s - start), names[flight.id], projection
        timed += flyable_commands(*arguments, settings) if settings.flyable else ideal_commands(*arguments)
    timed.sort(key=lambda entry: entry[0])
    lines = [f"# {text}" for text in comments] + [f"{stamp(time)}>{command}" for time, command in timed]
    return "\n".join(lines) + "\n"


def _plain(text: str) -> str:
    """Write a user's text on one line of ASCII, since BlueSky reads a file in whatever encoding its system has."""
    return text.replace("\N{COPYRIGHT SIGN}", "(c)").encode("unicode_escape").decode("ascii")
