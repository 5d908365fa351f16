"""The load under which designs are compared or improved: the busiest part of a table of flights, or random ones."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from uam_geo.errors import InputError
from uam_geo.network.tracks import TrackNetwork
from uam_geo.study.demand import DemandModel, Pair, pairs_of
from uam_geo.traffic.demand import random_period_s, random_requests
from uam_geo.traffic.schedule import Demand
from uam_geo.units import clock, spoken

MOST_REQUESTS = 200
"""Of a longer table, the busiest stretch with this many requests is sampled; of random ones, a shorter period."""


@dataclass(frozen=True)
class Load:
    """A model of demand, its requests per hour, and the length of the table that it came from, if any."""

    model: DemandModel
    per_hour: float
    table_rows: int = 0

    @property
    def requests(self) -> int:
        """How many requests a sample has."""
        return max(round(self.per_hour * self.model.period_s / 3600), 1)

    @property
    def words(self) -> str:
        """What each sample of demand is."""
        model = self.model
        size = f"Each sample has {self.requests:,} requests in {spoken(round(model.period_s / 60) * 60)}"
        refused = f"A request that is not flown counts as waiting {spoken(model.settings.max_wait)}."
        if not model.table:
            return f"{size}, between random vertiports. {refused}"
        is_whole = self.table_rows == len(model.table)
        part = "the table of flights" if is_whole else f"the busiest part of the {self.table_rows:,} flights"
        hours = f"from {clock(model.table[0].time_s)} to {clock(model.table[-1].time_s)}"
        return f"{size}, drawn from {part}, {hours}. {refused}"


def load_on(network: TrackNetwork, flights: Demand | int, seed: int, pairs: Collection[Pair] = ()) -> Load:
    """Return the load of a table, or of a number of random flights between `pairs`: by default, all with a route."""
    settings, pairs = network.settings, set(pairs) or pairs_of(network)
    if isinstance(flights, Demand):
        table = DemandModel.of_table(flights, settings, seed).table
        if len(table) > MOST_REQUESTS:
            times_s = np.array([request.time_s for request in table])
            first = int(np.argmin(times_s[MOST_REQUESTS - 1 :] - times_s[: 1 - MOST_REQUESTS]))
            table = table[first : first + MOST_REQUESTS]
        model = DemandModel.of_table(Demand(table), settings, seed)
        if not pairs & set(model.pairs):
            raise InputError(f"none of the flights has a route: {network.why_no_route(*model.pairs[0])}")
        return Load(model, model.table_per_h, len(flights.requests))
    random_requests(network, flights)  # It refuses a number that is out of range, and a network with no route.
    period_s = random_period_s(network, flights, settings)
    sampled = settings.replace(demand_period=period_s * min(MOST_REQUESTS / flights, 1))
    return Load(DemandModel(tuple(sorted(pairs)), sampled, seed), flights * 3600 / period_s)
