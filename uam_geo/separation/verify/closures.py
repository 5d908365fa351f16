"""Flights against closures. One that a closure catches in the air may be inside only on its shortest way out."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import shapely

from uam_geo.separation.verify.ground import Ground, Zone, stays_in_zones
from uam_geo.separation.verify.trajectories import Array, Fault, Limits, Trajectory

_GRAVITY_M_S2 = 9.80665
_ROUNDING_S = 0.002
_RAMP_STRAY = 0.015
_SAMPLES = 2000


class Closed(NamedTuple):
    """A zone that is closed for a time. That was known at `known_s`, and an airborne flight could act from `told_s`.

    The way out of an area is the shortest, the way out of a corridor is along it, and a pad has none.
    """

    zone: Zone
    kind: Literal["area", "corridor", "pad"]
    start_s: float
    end_s: float
    known_s: float
    told_s: float


def find_faults(
    trajectories: Sequence[Trajectory],
    cruise: Mapping[str, tuple[int, int]],
    closures: Sequence[Closed],
    ground: Ground,
    limits: Limits,
    now_s: float,
) -> tuple[list[Fault], list[Fault]]:
    """Return the stays in closed zones from `now_s` on: those that are faults, and those that could not be helped.

    Parameters
    ----------
    cruise
        Per flight: the first and the last waypoint at which it can be sent another way.
    """
    faults: list[Fault] = []
    excused: list[Fault] = []
    for closed in closures:
        since_s = max(closed.start_s, closed.known_s, now_s)
        flying = [
            t for t in trajectories if t.kind != "intruder" and t.span_s[0] < closed.end_s and t.span_s[1] > since_s
        ]
        for flight, stays in _stays(flying, replace(ground, zones=[closed.zone])).items():
            numbers = np.arange(len(flight.earliest_s))
            for enters, leaves in stays:
                first_s, last_s = (
                    np.interp(enters, numbers, flight.earliest_s),
                    np.interp(leaves, numbers, flight.latest_s),
                )
                if min(last_s, closed.end_s) - max(first_s, since_s) <= _ROUNDING_S:
                    continue
                leg = min(int(leaves), len(numbers) - 2)
                if _is_caught(flight, cruise[flight.id], (stays[0][0], leaves), closed, ground, limits):
                    excused.append(flight.fault("closure", leg, f"is caught by the closure of {closed.zone.name}"))
                else:
                    faults.append(flight.fault("closure", leg, f"is in {closed.zone.name} while it is closed"))
    return faults, excused


def _stays(flights: Sequence[Trajectory], ground: Ground) -> dict[Trajectory, list[tuple[float, float]]]:
    """Return where each flight enters and leaves the zone, as a waypoint's number and a share of the next leg."""
    parts = defaultdict(list)
    for flight, leg, _, (enters, leaves) in stays_in_zones(flights, ground):
        parts[flight].append((leg + enters, leg + leaves))
    stays: dict[Trajectory, list[tuple[float, float]]] = {}
    for flight, own in parts.items():
        joined = stays[flight] = []
        for enters, leaves in sorted(own):
            if joined and enters <= joined[-1][1] + 1e-6:
                enters, leaves = joined[-1][0], max(joined.pop()[1], leaves)
            joined.append((enters, leaves))
    return stays


def _is_caught(
    flight: Trajectory,
    cruise: tuple[int, int],
    stay: tuple[float, float],
    closed: Closed,
    ground: Ground,
    limits: Limits,
) -> bool:
    """Tell whether a flight was in the air when the closure became known, and could not be out much sooner."""
    if flight.earliest_s[0] >= closed.known_s - 1e-6:
        return False
    numbers, slack_m = np.arange(len(flight.earliest_s)), limits.horizontal_m / 4
    free = max(float(np.interp(closed.told_s, flight.earliest_s, numbers)), cruise[0])
    # Advice on its speed may have moved by a little the place that it had reached.
    if stay[1] <= free or np.interp(cruise[1], numbers, flight.earliest_s) <= closed.told_s + 3:
        return True
    free_m, enters_m, leaves_m = np.interp([free, *stay], numbers, flight.path.along_m).tolist()
    sideways_m_s2 = _GRAVITY_M_S2 * math.tan(math.radians(flight.aircraft.bank_deg))
    radius_m = flight.speed_m_s**2 / sideways_m_s2 * limits.flyable
    # Before it turns, it may have to finish a change of speed.
    ramp_s = math.sqrt(8 * _RAMP_STRAY * limits.horizontal_m / flight.aircraft.acceleration_m_s2) * limits.flyable
    lead_m = ramp_s * flight.speed_m_s
    if closed.kind != "area":
        return closed.kind == "corridor" and enters_m <= free_m + lead_m + radius_m + slack_m
    xy = np.column_stack(ground.from_lonlat.transform(flight.path.lon, flight.path.lat)) @ [1, 1j]
    behind, here = np.interp([free_m - 1, free_m], flight.path.along_m, xy)
    heading = (here - behind) / abs(here - behind) if here != behind else 1.0
    for ahead_m in np.linspace(0, lead_m + slack_m / 2, 4).tolist():
        shortest_m = _shortest_way_out(closed.zone.outline, here + ahead_m * heading, heading, 1.02 * radius_m)
        is_inside = shortest_m or enters_m <= free_m + ahead_m
        if is_inside and leaves_m - free_m <= ahead_m + shortest_m + 1.5 * slack_m:
            return True
    return False


def _shortest_way_out(outline: shapely.Geometry, here: complex, heading: complex, radius_m: float) -> float:
    """Return how far a flight must fly, by a turn and straight on, to be clear of an outline; 0 if it can miss it."""
    west, south, east, north = outline.bounds
    corners = np.array([west, east])[:, None] + 1j * np.array([south, north])
    along_m: Array = np.linspace(0, 1, _SAMPLES) ** 2 * (np.abs(corners - here).max() + 8 * radius_m)
    turns = np.radians(np.arange(-270, 271, 10))[:, None]
    turning_m = np.minimum(along_m, np.abs(turns) * radius_m)
    turned = np.exp(1j * np.sign(turns) * turning_m / radius_m) if radius_m else 1.0
    offsets = 1j * np.sign(turns) * radius_m * (1 - turned) + (along_m - turning_m) * np.exp(1j * turns)
    points = here + offsets * heading
    shapely.prepare(outline)
    return min(map(float, _clear_after_m(shapely.contains_xy(outline, points.real, points.imag), along_m, turning_m)))


def _clear_after_m(inside: Array, along_m: Array, turning_m: Array) -> Iterator[float]:
    for row, turn_m in zip(inside, turning_m[:, -1], strict=True):
        if not row.any():
            yield 0.0
            continue
        in_turn = np.flatnonzero(row & (along_m <= turn_m))
        last = in_turn[-1] if len(in_turn) else row.argmax()
        yield along_m[last + row[last:].argmin()]
