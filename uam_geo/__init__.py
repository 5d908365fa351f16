"""Plan air-taxi corridor networks over a real city, and keep their flights apart.

The names in `__all__` are the public API; every other name and module is private. Each is imported on first use, so
that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from uam_geo.api import deconflict, demo_network, explore_network, load_result, network_from_files, replay
    from uam_geo.corridors import propose_corridors
    from uam_geo.errors import InputError, InputWarning, SolverError, UamGeoError
    from uam_geo.io.readers.events import read_events
    from uam_geo.io.readers.flights import read_flights
    from uam_geo.io.readers.settings import read_settings
    from uam_geo.network.tracks import TrackNetwork
    from uam_geo.planning.random_events import draw_event
    from uam_geo.planning.strategic.schedule import schedule, timetable
    from uam_geo.planning.tactical.pyomo_model import tactical_model
    from uam_geo.result import Result
    from uam_geo.settings import Settings
    from uam_geo.study.entry import run_study
    from uam_geo.study.output.folder import Study
    from uam_geo.traffic.demand import random_requests
    from uam_geo.traffic.events import Delay, Drift, Intruder, Priority
    from uam_geo.traffic.schedule import Demand, Schedule

__version__ = "0.1.0"

__all__ = [
    "Delay",
    "Demand",
    "Drift",
    "InputError",
    "InputWarning",
    "Intruder",
    "Priority",
    "Result",
    "Schedule",
    "Settings",
    "SolverError",
    "Study",
    "TrackNetwork",
    "UamGeoError",
    "deconflict",
    "demo_network",
    "draw_event",
    "explore_network",
    "load_result",
    "network_from_files",
    "propose_corridors",
    "random_requests",
    "read_events",
    "read_flights",
    "read_settings",
    "replay",
    "run_study",
    "schedule",
    "tactical_model",
    "timetable",
]

_MODULES = {
    "api": ("deconflict", "demo_network", "explore_network", "load_result", "network_from_files", "replay"),
    "corridors": ("propose_corridors",),
    "errors": ("InputError", "InputWarning", "SolverError", "UamGeoError"),
    "io.readers.events": ("read_events",),
    "io.readers.flights": ("read_flights",),
    "io.readers.settings": ("read_settings",),
    "network.tracks": ("TrackNetwork",),
    "planning.random_events": ("draw_event",),
    "planning.tactical.pyomo_model": ("tactical_model",),
    "planning.strategic.schedule": ("schedule", "timetable"),
    "result": ("Result",),
    "settings": ("Settings",),
    "study.entry": ("run_study",),
    "study.output.folder": ("Study",),
    "traffic.demand": ("random_requests",),
    "traffic.events": ("Delay", "Drift", "Intruder", "Priority"),
    "traffic.schedule": ("Demand", "Schedule"),
}

if not TYPE_CHECKING:  # a type checker would otherwise accept any misspelled name

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
