"""How many flights a network takes: the paper's batches, at rising demand."""

import math
from typing import Any

import numpy as np

from uam_geo.network.tracks import TrackNetwork
from uam_geo.planning.conflicts import approaches
from uam_geo.planning.strategic import schedule
from uam_geo.study.demand import BATCHES, Market, departures_of
from uam_geo.traffic.demand import MAX_FLIGHTS
from uam_geo.traffic.schedule import Schedule

MORE_REQUESTS = 1.25
MORE_TRIPS = 1.05
"""A network is saturated when a quarter more requests bring under 5 % more trips."""

CURVE = (0.1, 0.25, 0.5, 0.75, 1.0, 1.5)
"""The demands of a capacity curve, as multiples of that at saturation."""


def batch_plan(network: TrackNetwork, market: Market, per_batch: int, sample: int) -> Schedule:
    """Return the plan in which each request leaves within its own batch, or not at all."""
    batch_s = market.settings.batch
    max_wait = max(batch_s - (network.settings.departure_grid or 1.0), 0.0)
    settings = network.settings.replace(batch=batch_s, max_wait=max_wait)
    return schedule(network, market.batches(per_batch, sample), settings=settings)


def saturate(network: TrackNetwork, market: Market, sample: int) -> dict[str, Any]:
    """Raise the requests per batch until the number of trips stops growing, and return both."""
    per_batch = max(len({origin for origin, _ in market.pairs}), 4)
    trips = len(batch_plan(network, market, per_batch, sample).flights)
    while (more := math.ceil(per_batch * MORE_REQUESTS)) * BATCHES * CURVE[-1] <= MAX_FLIGHTS:
        more_trips = len(batch_plan(network, market, more, sample).flights)
        if more_trips < MORE_TRIPS * trips:
            break
        per_batch, trips = more, more_trips
    return {"per_batch": per_batch, "trips": trips}


def throughput(network: TrackNetwork, market: Market, per_batch: int, sample: int) -> dict[str, Any]:
    """Return one point of a capacity curve."""
    plan, hours = batch_plan(network, market, per_batch, sample), market.horizon_s / 3600
    return {"demand_per_h": BATCHES * per_batch / hours, "flights_per_h": len(plan.flights) / hours}


def saturated_schedule(network: TrackNetwork, market: Market, per_batch: int, sample: int) -> dict[str, Any]:
    """Return a schedule to disrupt, with the measures of the paper's Table 1."""
    plan = batch_plan(network, market, per_batch, sample)
    row: dict[str, Any] = {"requests_per_batch": per_batch, "trips": len(plan.flights)}
    columns = {
        "trip_min": [(flight.arrival_s - flight.departure_s) / 60 for flight in plan.flights],
        "waypoints": [len(flight.earliest_s) for flight in plan.flights],
    }
    for name, values in columns.items():
        row |= {f"{name}_{of.__name__}": float(of(values or [0])) for of in (np.mean, np.min, np.max)}
    losses = approaches(plan, market.start_s, plan.settings.horizontal_minimum)
    return row | {"losses_in_plan": len(losses), "departures": departures_of(plan)}
