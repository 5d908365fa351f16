"""Seeded random demand."""

from dataclasses import replace

import numpy as np

from uam_geo.aircraft.types import AIR_TAXI
from uam_geo.errors import InputError
from uam_geo.network.tracks import TrackNetwork
from uam_geo.settings import Settings
from uam_geo.traffic.schedule import Demand, Request

MAX_FLIGHTS = 100_000
SHORTEST_PERIOD_S = 3000.0
DEPARTURES_PER_VERTIPORT_HOUR = 8
_AIRCRAFT_STREAM = 100


def generator(seed: int, *purpose: int) -> np.random.Generator:
    """Return random numbers that depend on the seed and on what they are for."""
    if seed < 0:
        raise InputError(f"the seed must be zero or more, not {seed}")
    return np.random.default_rng([seed, *purpose])


def served_pairs(network: TrackNetwork) -> dict[str, list[str]]:
    """Return the destinations of each vertiport that has any."""
    served = {origin: ends for origin in sorted(network.vertiports["id"]) if (ends := network.destinations(origin))}
    if not served:
        raise InputError("no two vertiports are joined by tracks; check the network's findings")
    return served


def _closed_pairs(network: TrackNetwork) -> dict[str, list[str]]:
    """Return every pair if the ground leaves none open, so that a run shows what is in the way of each request."""
    linked = sorted(set(network.vertiports["id"][network.vertiports["linked"]]))
    if any(map(network.destinations, linked)) or not any(finding.kind == "too low" for finding in network.findings):
        return {}
    return {origin: others for origin in linked if (others := [name for name in linked if name != origin])}


def random_period_s(network: TrackNetwork, count: int, settings: Settings) -> float:
    """Return how long some requests last that have no times of their own."""
    if settings.demand_period is not None:
        return settings.demand_period
    return max(SHORTEST_PERIOD_S, 3600 * count / (len(served_pairs(network)) * DEPARTURES_PER_VERTIPORT_HOUR))


def random_requests(network: TrackNetwork, count: int, *, seed: int = 0, settings: Settings | None = None) -> Demand:
    """Return `count` requests between random vertiports, at random times.

    They begin at the setting ``demand_start``. Unless ``demand_period`` is set, they last 50 minutes, or longer if that
    would be more than 8 departures per vertiport and hour. If the network has aircraft types of the user's own,
    each request draws one of them, unless the setting ``aircraft`` names another than the air taxi.
    """
    settings = settings or network.settings
    if not 0 < count <= MAX_FLIGHTS:
        raise InputError(f"the number of random flights must be from 1 to {MAX_FLIGHTS:,}, not {count:,}")
    served, random = _closed_pairs(network) or served_pairs(network), generator(seed)
    origins, period = list(served), random_period_s(network, count, settings)
    step = settings.departure_grid or 1.0
    times = settings.demand_start + np.floor(np.sort(random.uniform(0, period, count)) / step) * step
    requests = []
    for number, time in enumerate(times.tolist(), start=1):
        origin = origins[random.integers(len(origins))]
        destination = served[origin][random.integers(len(served[origin]))]
        requests.append(Request(f"F{number:0{max(len(str(count)), 3)}d}", origin, destination, time))
    if network.aircraft and settings.aircraft == AIR_TAXI:
        types = generator(seed, _AIRCRAFT_STREAM).choice(list(network.aircraft), count).tolist()
        requests = [replace(request, aircraft=name) for request, name in zip(requests, types, strict=True)]
    return Demand(tuple(requests))
