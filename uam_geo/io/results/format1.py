"""Format 1 of ``state.json.gz``, as release 0.1.0 writes and reads it.

It is frozen. It imports nothing from the package, so that no change to a live type can change it. Node ids
(``takeoff:X``, ``landing:X``) and the kinds of edge are part of it.
"""

from datetime import datetime
from typing import Annotated, Literal, TypeAlias

from pydantic import AfterValidator, BaseModel, ConfigDict, FiniteFloat, NonNegativeInt

SETTING_NAMES = (
    *("horizontal_minimum", "vertical_minimum", "rule", "window", "pad_headway"),
    *("cruise_speed", "slower", "faster", "climb_time", "climb_rate", "departure_grid"),
    *("cruise_height", "layout", "track_spacing", "snap", "simplify", "max_link", "breakpoint_interval"),
    *("avoid_restricted", "demand_start", "demand_period", "batch", "max_wait", "strategic_buffer"),
    *("objective", "order", "scope", "method", "solver", "time_limit", "work_limit", "fair_gap"),
    *("escalate", "reaction_time", "alternative_routes", "window_floor", "emergency_slower", "emergency_faster"),
    *("lowest_height", "cruise_power", "climb_power", "reserve", "tiles"),
)
IMPLIED_SETTINGS = {"trajectories": "ideal", "planner": "batch"}
"""What format 1 means by saying nothing, where a later default means something else."""

_Plain: TypeAlias = bool | int | float | str | None
_Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "timeout"]


def _known(settings: dict[str, _Plain]) -> dict[str, _Plain]:
    if unknown := [name for name in settings if name not in SETTING_NAMES]:
        raise ValueError(f"format 1 has no setting {unknown[0]!r}")
    return settings


_Settings: TypeAlias = Annotated[dict[str, _Plain], AfterValidator(_known)]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", ser_json_inf_nan="constants")


class _Conflict(_Part):
    flight_a: str
    flight_b: str
    kind: Literal["trailing", "merging", "diverging", "splitting", "crossing", "head-on", "proximity", "pad"]
    angle_deg: float
    lon: float
    lat: float
    height_m: float
    time_s: float
    distance_m: float | None


class _Advisory(_Part):
    flight: str
    action: Literal["hold", "speed", "reroute", "window", "level"]
    text: str
    time_s: float
    lon: float
    lat: float
    delay_s: float
    energy_kwh: float
    rung: int


class _Outcome(_Part):
    status: _Status
    rule_status: _Status
    now_s: FiniteFloat
    objective: float | None
    gap: float | None
    conflicts_before: list[_Conflict]
    conflicts_after: list[_Conflict]
    instructions: list[_Advisory]
    closest_m: float | None
    rung: NonNegativeInt
    blame: list[str]
    solve_seconds: float


class _Lateness(_Part):
    flight: str
    duration_s: float
    time_s: float | None


class _Priority(_Part):
    flight: str
    origin: str
    destination: str
    time_s: float
    speed_m_s: float | None


class _Intruder(_Part):
    flight: str
    path: list[tuple[float, float]]
    time_s: float
    speed_m_s: float
    height_m: float | None
    radius_m: float
    time_uncertainty_s: float


class _Request(_Part):
    id: str
    origin: str
    destination: str
    time_s: float
    speed_m_s: float | None = None
    reserve_kwh: float | None = None


class _Unscheduled(_Part):
    request: _Request
    reason: str


class _Schedule(_Part):
    settings: _Settings
    flights: list[NonNegativeInt]
    unscheduled: list[_Unscheduled]
    midnight: datetime | None


class _Flight(_Part):
    id: str
    kind: Literal["regular", "priority", "intruder"]
    route: NonNegativeInt
    earliest_s: list[FiniteFloat]
    windows_s: list[FiniteFloat]
    speed_m_s: FiniteFloat
    reserve_kwh: float


class _Route(_Part):
    waypoints: list[NonNegativeInt]
    legs: list[NonNegativeInt]
    origin: str
    destination: str
    radius_m: FiniteFloat


class _Projection(_Part):
    lon: float
    lat: float


class _Column(_Part):
    dtype: str
    values: list[_Plain]


class _Frame(_Part):
    index: list[_Plain]
    order: list[str]
    columns: dict[str, _Column]
    wkb: list[str | None]


class _Finding(_Part):
    level: Literal["repair", "warning"]
    kind: str
    message: str
    lon: float | None = None
    lat: float | None = None


class _Network(_Part):
    settings: _Settings
    projection: _Projection
    nodes: dict[str, dict[str, _Plain]]
    edges: list[tuple[str, str, dict[str, _Plain]]]
    frames: dict[Literal["corridors", "vertiports", "junctions", "restricted", "backdrop"], _Frame]
    findings: list[_Finding]
    credits: list[str]


class State(_Part):
    """The whole file. A waypoint is its node, label, x, y and height; a leg is its length and speed limit."""

    format_version: Literal[1]
    outcome: _Outcome
    events: list[
        tuple[Literal["Delay", "Drift"], _Lateness]
        | tuple[Literal["Priority"], _Priority]
        | tuple[Literal["Intruder"], _Intruder]
    ]
    schedules: dict[Literal["plan", "before", "after"], _Schedule]
    flights: list[_Flight]
    routes: list[_Route]
    waypoints: list[tuple[str, str, FiniteFloat, FiniteFloat, FiniteFloat]]
    legs: list[tuple[FiniteFloat, float]]
    network: _Network
