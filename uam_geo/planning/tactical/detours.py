"""The geometry of flyable manoeuvres: a level step, a step aside, a stop, and a late flight's catching up."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from uam_geo.aircraft.speeds import SHORTEST_LEG_M
from uam_geo.arrays import Floats
from uam_geo.network.ramps import performance_on, with_ramps
from uam_geo.network.route import Route
from uam_geo.separation.conflicts import approaches
from uam_geo.settings import Settings
from uam_geo.traffic.disruption import Disruption
from uam_geo.traffic.flight import Flight, Vacating
from uam_geo.traffic.schedule import Schedule

_RATE_SHARE = 0.99
"""Of the greatest rate of climb, so that rounding never takes a step beyond it."""
_CATCHING_UP = 1.2


@dataclass(frozen=True, eq=False)
class Detour:
    """A flight that leaves its path after the waypoint `first`, and is back on it at `last`. Its times are the old."""

    flight: Flight
    first: int
    last: int
    verb: str = ""

    @property
    def length_m(self) -> float:
        """How far it flies off its path."""
        return float(self.flight.route.lengths_m[self.first : self.last].sum())


def differs(route: Route, other: Route, minimum_m: float) -> bool:
    """Tell whether two routes differ in a pad, in their level, or by half the minimum over the ground."""
    if (route.origin_pad, route.destination_pad, route.level_m) != (
        other.origin_pad,
        other.destination_pad,
        other.level_m,
    ):
        return True
    return bool(
        shapely.hausdorff_distance(*(shapely.LineString(r.points[:, :2]) for r in (route, other))) > minimum_m / 2
    )


def level_step(flight: Flight, level_m: float, free_s: float, during_s: tuple[float, float]) -> Detour | None:
    """Return the flight at a level over a stretch, or as near to it as it can get from `free_s` on and still land.

    The new height is the greater (for a descent, the lesser) of the old one and of ramps at the greatest rate of
    climb. That never needs more than this rate, so the times stay as they are.
    """
    times, heights = flight.earliest_s, flight.route.points[:, 2]
    way = math.copysign(1.0, level_m - np.interp(sum(during_s) / 2, times, heights))
    rate, lands_s = _RATE_SHARE * flight.aircraft.climb_rate_m_s, times.item(-2)

    def room_m(at: Floats) -> Floats:
        """Return how far beyond the old height the step may be."""
        off_stretch = np.maximum(np.maximum(during_s[0] - at, at - during_s[1]), 0)
        bounds = (
            way * level_m - rate * off_stretch,
            way * np.interp(free_s, times, heights) + rate * (at - free_s),
            way * heights[-2] + rate * (lands_s - at) if way > 0 else np.inf + at,
        )
        return np.asarray(np.min(bounds, axis=0) - way * np.interp(at, times, heights))

    if free_s >= lands_s:
        return None
    # A waypoint wherever the step's height bends: found on a fine grid, on which it is straight in between.
    grid = np.linspace(free_s, lands_s, max(round((lands_s - free_s) * 4), 2))
    offsets = np.maximum(room_m(grid), 0)
    bends = grid[1:-1][np.abs(np.diff(offsets, 2)) > 1e-3]
    apart = np.diff(bends, prepend=-np.inf) > 0.3
    flight = flight.cut_at([free_s, *bends[apart | np.append(apart[1:], True)]])
    offsets = way * np.maximum(room_m(flight.earliest_s), 0)
    offsets[(flight.earliest_s <= free_s + 0.06) | (flight.earliest_s >= lands_s)] = 0
    detour = _moved(flight, np.outer(offsets, [0, 0, 1]), "climb" if way > 0 else "descend")
    if detour is None:
        return None
    rates = np.abs(np.diff(detour.flight.route.points[:, 2])) / np.maximum(np.diff(flight.earliest_s), 1e-9)
    return detour if rates[detour.first : detour.last].max() <= flight.aircraft.climb_rate_m_s + 1e-6 else None


def level_step_at_once(
    flight: Flight, level_m: float, now_s: float, begins_s: float, ends_s: float, settings: Settings
) -> Detour | None:
    """Return the flight that leaves for a level at `begins_s` wherever it is, and keeps it past its time `ends_s`.

    The route is that of the window's late end. Any earlier aircraft is between it and the old route until it has
    reached the level, and on it from then on. Whatever is H from both routes is H from all between them, as long as
    they are at most 2 H apart.
    """
    times, heights = flight.earliest_s, flight.route.points[:, 2]
    late_s = float(np.interp(begins_s, flight.latest_s, times))
    rate = _RATE_SHARE * flight.aircraft.climb_rate_m_s
    reach_s = begins_s + 2 * settings.vertical_minimum / rate
    possible = np.interp(np.linspace(late_s, reach_s, 50), times, heights)
    step_m = float(np.abs(level_m - possible).max())
    until_s = begins_s + step_m / rate
    if late_s < times[1] or step_m > 2 * settings.vertical_minimum or possible.min() < level_m < possible.max():
        return None
    detour = level_step(flight, level_m, late_s, (late_s, max(ends_s, until_s)))
    if detour is None or abs(detour.flight.position_at(until_s)[2] - level_m) > 0.5:
        return None
    behind_s = float(np.interp(now_s, flight.latest_s, times))
    at = np.concatenate([[behind_s], times[(times > behind_s) & (times < until_s)], [until_s]])
    latest = np.interp(at, times, flight.latest_s)
    # The late end leaves the old route where its window closes at `until_s`.
    at = np.unique(np.append(at, np.interp(until_s, latest, at)))
    points = np.array([flight.position_at(time) for time in at.tolist()])
    left = Vacating(points, at, np.minimum(np.interp(at, times, flight.latest_s), until_s), begins_s, until_s)
    return replace(detour, flight=replace(detour.flight, vacating=(*flight.vacating, left)))


def can_vacate(flight: Flight, disruption: Disruption) -> bool:
    """Tell whether the level that a flight leaves stays clear of all others, as they now fly, until it has left."""
    left, schedule = flight.vacating[-1], disruption.schedule
    near = (f for f in schedule.flights if f.departure_s <= left.until_s and f.latest_s[-1] >= disruption.now_s)
    flights = (flight.on_vacated(left), *(other for other in near if other.id != flight.id))
    minimum = schedule.settings.horizontal_minimum
    return not approaches(replace(schedule, flights=flights), disruption.now_s, minimum, only=flight.id)


def sidestep(
    flight: Flight, right_m: float, free_s: float, during_s: tuple[float, float], schedule: Schedule
) -> Detour | None:
    """Return the flight moved to the right over a stretch. It swings out and back as fast as its bank allows."""
    swing_s = math.pi * math.sqrt(abs(right_m) / (2 * 0.8 * flight.aircraft.turn_m_s2))
    leaves_s = max(during_s[0] - swing_s, free_s + 2)
    returns_s = max(during_s[1], leaves_s + swing_s)
    if returns_s + swing_s > flight.earliest_s[-2]:
        return None
    for begins_s in (leaves_s, returns_s):
        flight = flight.in_steps(begins_s, begins_s + swing_s, swing_s / 20)
    middle_s = (leaves_s + swing_s + returns_s) / 2
    east, north, _ = flight.position_at(middle_s + swing_s / 2) - flight.position_at(middle_s - swing_s / 2)
    if math.hypot(east, north) < SHORTEST_LEG_M:
        return None
    swung = np.interp(flight.earliest_s, [leaves_s, leaves_s + swing_s, returns_s, returns_s + swing_s], [0, 1, 1, 0])
    right = right_m / math.hypot(east, north) * np.array([north, -east, 0.0])
    detour = _moved(flight, np.outer((1 - np.cos(np.pi * swung)) / 2, right))
    if detour is None:
        return None
    route, legs = detour.flight.route, slice(detour.first, detour.last)
    lengths = route.lengths_m.copy()
    lengths[legs] = schedule.network.projection.lengths_m(route.points[:-1][legs], route.points[1:][legs])
    return replace(detour, flight=replace(detour.flight, route=replace(route, lengths_m=lengths)))


def with_stop(flight: Flight, stops_s: float, first_leg: int, settings: Settings) -> tuple[Route, int]:
    """Return the route with a hover where the flight is due at `stops_s`, and the waypoint at which that begins."""
    cut = flight.cut_at([stops_s])
    stop, node = int(np.abs(cut.earliest_s - stops_s).argmin()), f"{flight.id}:hover@{stops_s:.2f}"
    route = with_ramps(cut.route.split(stop, 0.0, node), settings, flight.aircraft, first_leg)
    return route, route.nodes.index(node) - 1


def catching_up(flight: Flight, begins_s: float, settings: Settings) -> Flight:
    """Return the flight whose window narrows to the floor as its late end, from `begins_s` on, flies faster."""
    late_s = float(np.interp(begins_s, flight.latest_s, flight.earliest_s))
    flight = flight.cut_at([late_s])
    performance, legs = performance_on(flight.route, flight.aircraft, settings), np.diff(flight.earliest_s)
    first = int(np.searchsorted(flight.earliest_s, late_s - 0.06))
    pace = min(1 + max(settings.faster, settings.emergency_faster), _CATCHING_UP)
    wanted = pace * np.minimum(flight.speeds_m_s, flight.speed_m_s)
    gains = np.maximum(legs - performance.times_s(performance.speeds_m_s(wanted, flight.speeds_m_s, first)), 0)
    gains[:first] = gains[flight.route.lengths_m < SHORTEST_LEG_M] = 0
    gained = np.concatenate([[0.0], np.cumsum(gains)])
    narrowed = np.maximum(flight.windows_s[min(first, len(legs))] - gained, settings.window_floor)
    return replace(flight, windows_s=np.where(gained > 0, np.minimum(flight.windows_s, narrowed), flight.windows_s))


def _moved(flight: Flight, offsets: Floats, verb: str = "") -> Detour | None:
    """Return the flight with its waypoints moved. One that has moved is no longer the node that it was."""
    route, sizes = flight.route, np.linalg.norm(offsets, axis=1)
    moved = np.flatnonzero(sizes > 1e-6)
    if not len(moved):
        return None
    nodes = list(route.nodes)
    for waypoint in moved.tolist():
        nodes[waypoint] += f"~{sizes[waypoint]:.0f}m"
    route = replace(route, nodes=tuple(nodes), points=route.points + offsets * (sizes > 1e-6)[:, None])
    return Detour(replace(flight, route=route), int(moved[0]) - 1, int(moved[-1]) + 1, verb)
