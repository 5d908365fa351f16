"""A resolution as the JSON that ``assets/result.js`` plays."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from uam_geo.maps.changes import changed_flights, is_rerouted
from uam_geo.network.projection import Projection
from uam_geo.network.route import Route
from uam_geo.planning.resolution import RUNGS, Resolution
from uam_geo.traffic.events import describe
from uam_geo.traffic.flight import Flight

_TICKS_PER_SECOND = 1000


def result_data(resolution: Resolution) -> dict[str, Any]:
    """Return the verdict, the flights, the conflicts and the advisories.

    To keep the page small each waypoint and each route is written once, times are differences in whole ticks, and a
    flight has an ``after`` only if it was changed.
    """
    before, after, settings = resolution.before, resolution.after, resolution.settings
    changed, delays = changed_flights(resolution), resolution.delays_s
    routes = _RouteTable()
    flights = [
        {
            "id": flight.id,
            "kind": flight.kind,
            "delay": round(delays.get(flight.id, 0.0), 1),
            "before": _motion(before.by_id[flight.id], routes),
        }
        | (
            {"after": _motion(flight, routes), "rerouted": is_rerouted(before.by_id[flight.id], flight)}
            if flight.id in changed
            else {}
        )
        for flight in after.flights
    ]
    return {
        "conflictFree": resolution.conflict_free,
        "verdict": resolution.verdict,
        "status": resolution.status,
        "gap": resolution.gap,
        "blame": resolution.blame,
        "events": [describe(event) for event in resolution.events],
        "rung": resolution.rung,
        "rungs": RUNGS,
        "closest": resolution.closest_m,
        "totalDelay": resolution.total_delay_s,
        "now": resolution.now_s if np.isfinite(resolution.now_s) else None,
        "minima": {"horizontal": settings.horizontal_minimum, "vertical": settings.vertical_minimum},
        "ticksPerSecond": _TICKS_PER_SECOND,
        "flights": flights,
        **routes.data(after.network.projection),
        "conflicts": {
            "before": _records(resolution.conflicts_before),
            "after": _records(resolution.conflicts_after),
        },
        "advisories": _records(resolution.instructions),
        "unscheduled": [{"id": left_out.request.id, "reason": left_out.reason} for left_out in after.unscheduled],
    }


class _RouteTable:
    """Numbers routes and their waypoints, giving equal ones the same number."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[bytes, str, str, float], int] = {}
        self._waypoints: dict[tuple[float, ...], int] = {}
        self._routes: list[dict[str, Any]] = []

    def number(self, route: Route) -> int:
        key = (route.points.tobytes(), route.origin, route.destination, route.radius_m)
        if key not in self._numbers:
            self._numbers[key] = len(self._routes)
            waypoints = [self._waypoints.setdefault(tuple(at), len(self._waypoints)) for at in route.points.tolist()]
            self._routes.append({"from": route.origin, "to": route.destination, "radius": key[3], "via": waypoints})
        return self._numbers[key]

    def data(self, projection: Projection) -> dict[str, Any]:
        points = np.array(list(self._waypoints), dtype=float).reshape(-1, 3)
        waypoints = np.column_stack([projection.to_lonlat(points)[:, ::-1].round(7), points[:, 2].round(3)])
        return {"routes": self._routes, "waypoints": waypoints.tolist()}


def _motion(flight: Flight, routes: _RouteTable) -> dict[str, Any]:
    ticks, windows = (np.rint(t * _TICKS_PER_SECOND).astype(np.int64) for t in (flight.earliest_s, flight.windows_s))
    return {
        "route": routes.number(flight.route),
        "steps": np.diff(ticks, prepend=0).tolist(),
        "windows": (windows[:1] if (windows == windows[0]).all() else windows).tolist(),
    }


def _records(items: Sequence[Any]) -> list[dict[str, Any]]:
    return [
        {name: round(value, 6) if isinstance(value, float) else value for name, value in asdict(item).items()}
        for item in items
    ]
