# The public API. This stub is the one list of it: lazy-loader reads it at run time, and needs relative imports.
from .aircraft.types import AircraftType as AircraftType
from .api import deconflict as deconflict
from .api import demo_network as demo_network
from .api import explore_network as explore_network
from .api import load_result as load_result
from .api import network_from_files as network_from_files
from .api import replay as replay
from .corridors import propose_corridors as propose_corridors
from .demand.estimate import estimate_demand as estimate_demand
from .demand.output import DemandEstimate as DemandEstimate
from .errors import InputError as InputError
from .errors import InputWarning as InputWarning
from .errors import SolverError as SolverError
from .errors import UamGeoError as UamGeoError
from .io.readers.events import read_events as read_events
from .io.readers.flights import read_flights as read_flights
from .io.readers.settings import read_settings as read_settings
from .network.tracks import TrackNetwork as TrackNetwork
from .planning.random_events import draw_event as draw_event
from .planning.strategic.schedule import schedule as schedule
from .planning.strategic.schedule import timetable as timetable
from .planning.tactical.pyomo_model import tactical_model as tactical_model
from .result import Result as Result
from .settings import Settings as Settings
from .study.entry import run_study as run_study
from .study.output.folder import Study as Study
from .traffic.demand import random_requests as random_requests
from .traffic.events import Delay as Delay
from .traffic.events import Drift as Drift
from .traffic.events import Intruder as Intruder
from .traffic.events import Position as Position
from .traffic.events import Priority as Priority
from .traffic.schedule import Demand as Demand
from .traffic.schedule import Schedule as Schedule

__version__: str
