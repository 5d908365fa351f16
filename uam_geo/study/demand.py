"""Seeded demand that does not depend on a network's layout, so that several designs can face the same."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from uam_geo.network.tracks import TrackNetwork
from uam_geo.planning.strategic.schedule import timetable
from uam_geo.settings import Settings
from uam_geo.traffic.demand import generator, served_pairs
from uam_geo.traffic.disruption import on_grid
from uam_geo.traffic.pace import leg_times
from uam_geo.traffic.schedule import Demand, Request, Schedule

BATCHES = 5
PAPER_TRIP_S = (7 * 60.0, 25 * 60.0)
"""The paper's requests are for trips of this length."""

Pair: TypeAlias = tuple[str, str]
Departures: TypeAlias = Sequence[Sequence[Any]]
"""A plan as it is stored: each flight's id, origin, destination and departure time."""

_PURPOSES = ("batch", "day", "delay", "drift", "priority", "intruder", "probe")


@dataclass(frozen=True)
class DemandModel:
    """Who wants to fly where. Designs that share a model get the same requests and the same random numbers."""

    pairs: tuple[Pair, ...]
    settings: Settings
    seed: int

    def random(self, purpose: str, *numbers: int) -> np.random.Generator:
        """Return random numbers that depend only on the seed, on what they are for, and on `numbers`."""
        return generator(self.seed, 100 + _PURPOSES.index(purpose), *numbers)

    @property
    def start_s(self) -> float:
        """When the first batch begins."""
        return on_grid(self.settings.demand_start, self.settings.batch)

    @property
    def horizon_s(self) -> float:
        """How long the batches last together."""
        return BATCHES * self.settings.batch

    @property
    def period_s(self) -> float:
        """How long a sample of ordinary traffic lasts."""
        return self.settings.demand_period or 3600.0

    def batches(self, per_batch: int, sample: int) -> Demand:
        """Return the paper's demand: requests at the start of each batch. A greater `per_batch` only adds to them."""
        requests = []
        for batch in range(BATCHES):
            picks = self.random("batch", sample, batch).random(per_batch)
            time_s = self.start_s + batch * self.settings.batch
            requests += [Request(f"F{batch + 1}-{k + 1:03d}", *self.pair(pick), time_s) for k, pick in enumerate(picks)]
        return Demand(tuple(requests))

    def traffic(self, per_hour: float, sample: int) -> Demand:
        """Return ordinary demand: requests at random times of the period."""
        random, step = self.random("day", sample), self.settings.departure_grid or 1.0
        count = max(round(per_hour * self.period_s / 3600), 1)
        times = np.sort(random.uniform(0, self.period_s, count))
        return Demand(
            tuple(
                Request(f"F{k + 1:03d}", *self.pair(pick), self.start_s + math.floor(time_s / step) * step)
                for k, (time_s, pick) in enumerate(zip(times, random.random(count), strict=True))
            )
        )

    def pair(self, pick: float) -> Pair:
        """Return the origin and destination that a number from 0 up to 1 stands for."""
        return self.pairs[int(pick * len(self.pairs))]


def pairs_of(network: TrackNetwork) -> set[Pair]:
    """Return every origin and destination between which there is a route."""
    return {(origin, end) for origin, ends in served_pairs(network).items() for end in ends}


def paper_pairs(network: TrackNetwork) -> set[Pair]:
    """Return the pairs whose trips take as long as the paper's, or all of them if other settings leave none."""
    settings, pairs = network.settings, pairs_of(network)
    routes = {pair: route for pair in pairs if (route := network.route(*pair))}
    trips_s = {pair: leg_times(route, settings.cruise_speed, settings).sum() for pair, route in routes.items()}
    return {pair for pair, trip_s in trips_s.items() if PAPER_TRIP_S[0] <= trip_s <= PAPER_TRIP_S[1]} or pairs


def departures_of(plan: Schedule) -> Departures:
    """Return what must be stored of a strategic plan."""
    return [[f.id, f.route.origin, f.route.destination, f.departure_s] for f in plan.flights]


def plan_from(network: TrackNetwork, departures: Iterable[Sequence[Any]]) -> Schedule:
    """Return the plan that was stored."""
    return timetable(network, Demand(tuple(Request(*departure) for departure in departures)))
