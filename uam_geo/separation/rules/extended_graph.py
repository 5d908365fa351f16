"""The junction rule sees shared nodes only, so an intruder's crossings become nodes: the paper's Remark 1."""

from dataclasses import replace

import numpy as np

from uam_geo.arrays import Floats
from uam_geo.traffic.disruption import Disruption
from uam_geo.traffic.flight import Flight

_AT_NODE = 1e-6


def with_crossings(disruption: Disruption) -> Disruption:
    """Return the same flights on the extended graph, in which each crossing of an intruder and a leg is a node."""
    flights, targets = dict(disruption.schedule.by_id), dict(disruption.targets_s)
    vertical_m = disruption.schedule.settings.vertical_minimum
    for intruder in [flight for flight in flights.values() if flight.kind == "intruder"]:
        if intruder.latest_s[-1] < disruption.now_s:
            continue
        nodes: dict[str, float] = {}
        for flight in [flight for flight in flights.values() if flight.kind != "intruder"]:
            planned = flight.retimed(targets.get(flight.id, flight.earliest_s))
            for leg, fraction, position in reversed(_crossings(flight, intruder, vertical_m)):
                source, target = flight.route.nodes[leg : leg + 2]
                node = source if fraction < _AT_NODE else target
                if _AT_NODE <= fraction <= 1 - _AT_NODE:
                    node = f"crossing:{intruder.id}:{int(position)}:{min(source, target)}:{max(source, target)}"
                    flight, planned = flight.split(leg, fraction, node), planned.split(leg, fraction, node)
                nodes[node] = position
            flights[flight.id] = flight
            if flight.id in targets:
                targets[flight.id] = planned.earliest_s
        flights[intruder.id] = _through(intruder, nodes)
    return replace(
        disruption, schedule=replace(disruption.schedule, flights=tuple(flights.values())), targets_s=targets
    )


def _crossings(flight: Flight, intruder: Flight, vertical_m: float) -> list[tuple[int, float, float]]:
    """Return a leg and a fraction of the flight's, and the position in legs along the intruder's path, for each."""

    def cross(a: Floats, b: Floats) -> Floats:
        return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]

    own, other = flight.route.points, intruder.route.points
    a, b, offset = np.diff(own, axis=0)[:, None], np.diff(other, axis=0)[None], other[None, :-1] - own[:-1, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        u, v = cross(offset, b) / cross(a, b), cross(offset, a) / cross(a, b)
        level = np.abs(offset[..., 2] + v * b[..., 2] - u * a[..., 2]) < vertical_m
    found = (u >= 0) & (u <= 1) & (v >= 0) & (v < 1) & level
    # One crossing per leg and intruder: a leg that was split for it earlier ends at that crossing.
    return [
        (leg, float(u[leg, crossed[0]]), float(crossed[0] + v[leg, crossed[0]]))
        for leg in np.flatnonzero(found.any(axis=1)).tolist()
        if len(crossed := np.flatnonzero(found[leg]))
    ]


def _through(intruder: Flight, nodes: dict[str, float]) -> Flight:
    """Return the intruder with these nodes at these positions along its path."""
    numbers = np.arange(len(intruder.earliest_s))
    times = {node: float(np.interp(position, numbers, intruder.earliest_s)) for node, position in nodes.items()}
    for node, time in sorted(times.items()):
        if node not in intruder.route.nodes:
            leg = intruder.leg_at(time)
            start, end = intruder.earliest_s[leg : leg + 2]
            intruder = intruder.split(leg, float(np.clip((time - start) / (end - start), 1e-3, 1 - 1e-3)), node)
    return intruder
