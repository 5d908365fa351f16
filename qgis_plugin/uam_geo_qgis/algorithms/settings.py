"""The usual settings as parameters. The toolbox lists them before there is an engine to ask, so they stand here."""

from __future__ import annotations

from typing import Any

from .parameters import File, Setting, Text


def _setting(name: str, caption: str, default: str | bool | None, about: str, **more: Any) -> Setting:
    return Setting(name, "--set", caption, about, default=default, **{"advanced": True, **more})


SEPARATION = (
    _setting(
        "HORIZONTAL_MINIMUM",
        "Horizontal minimum",
        "0.5 NM",
        "The least horizontal distance between two aircraft, with its unit: 0.5 NM or 900 m.",
    ),
    _setting(
        "VERTICAL_MINIMUM",
        "Vertical minimum",
        "150 m",
        "The difference in height that separates two aircraft wherever they are: 150 m or 500 ft.",
    ),
)
TRACKS = (
    _setting(
        "LEVELS",
        "Levels",
        None,
        "The heights that are open on corridors that state none, such as 300 m, 450 m, 600 m.",
        advanced=False,
    ),
    _setting(
        "AVOID_RESTRICTED",
        "Keep flights out of restricted airspace",
        False,
        "Route around prohibited, restricted and danger areas. Unticked, flights that enter them get a caution.",
        advanced=False,
    ),
    _setting("CRUISE_HEIGHT", "Cruise height", "450 m", "The height of a corridor that states none: 450 m or 1500 ft."),
    _setting(
        "LAYOUT",
        "Tracks of a two-way corridor",
        "keep-right",
        "Side by side, one above the other, or one track for both directions.",
        words=("keep-right", "stacked", "single"),
    ),
    _setting("CLEARANCE", "Clearance", "150 m", "The least height above terrain and obstacles, away from the pads."),
    _setting(
        "TRAJECTORIES",
        "Trajectories",
        "flyable",
        "Paths that an aircraft can fly, or the sharp corners and vertical climbs of version 0.1.0.",
        words=("flyable", "ideal"),
    ),
)
FLYING = (
    _setting(
        "AIRCRAFT",
        "Aircraft type",
        "air taxi",
        "The type of a flight that names none: air taxi, multirotor, helicopter, drone, or one of your own.",
    ),
    _setting("CRUISE_SPEED", "Cruise speed", "150 mph", "The air taxi's speed, with its unit: 130 kt or 240 km/h."),
    _setting("MAX_DETOUR", "Longest detour", "30 %", "How much longer than its shortest route a flight may be sent."),
)
PLANNING = (
    _setting("WINDOW", "Window", "60 s", "A flight passes each waypoint within this long after its earliest time."),
    _setting("PAD_HEADWAY", "Pad headway", "60 s", "A pad stays free for this long after a flight's window closes."),
    _setting("MAX_WAIT", "Longest wait", "30 min", "A request that would wait longer for a slot is not flown."),
    _setting("EFFORT", "Effort", "1.0", "How long the planner searches: 2 is twice as long, and 0 its first plan."),
)
PERIOD = (
    _setting("DEMAND_START", "Start of the demand", "08:00", "When requests begin that have no times of their own."),
    _setting(
        "DEMAND_PERIOD",
        "Length of the demand",
        None,
        "How long such requests last, such as 2 h. If empty, 50 min or more, to suit their number.",
    ),
)
CHOOSING = (
    _setting("GROUND_SPEED", "Speed on the ground", "16 mph", "It gives the time of a trip whose own is not recorded."),
    _setting("BOARDING_TIME", "Boarding time", "10 min", "From arriving at a vertiport to take-off."),
    _setting(
        "BREAK_EVEN", "Break-even saving", "60 min", "The time saved at which half would fly. It stands for the fare."
    ),
)
RESOLVING = (
    _setting("SLOWER", "Slower by at most", "5 %", "How far below its cruise speed a flight may be told to fly."),
    _setting("FASTER", "Faster by at most", "10 %", "How far above its cruise speed a flight may be told to fly."),
    _setting(
        "OBJECTIVE",
        "Change to keep least",
        "waypoints",
        "The change of all times at waypoints, that of arrival times, or a change that is shared fairly.",
        words=("waypoints", "arrival", "fair"),
    ),
    _setting(
        "SCOPE",
        "Flights that may change",
        "global",
        "Any flight, or only those in a conflict.",
        words=("global", "local"),
    ),
    _setting("TIME_LIMIT", "Time limit", "60 s", "The best verified resolution is returned after this long."),
)
ANY_OTHER = (
    File(
        "SETTINGS",
        "--settings",
        "Settings file",
        "A TOML file of settings, as “uam-geo settings” writes it. The parameters here overrule it.",
        advanced=True,
        extension="toml",
    ),
    Text(
        "SET",
        "--set",
        "Other settings",
        "Any of the engine's settings, parted by semicolons or new lines: terminal_minimum=100 m; order=planned.",
        advanced=True,
        several=True,
        tall=True,
    ),
)
