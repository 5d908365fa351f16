"""How many flights a network takes: the paper's batches, at rising demand."""

from functools import cache
from itertools import count
from typing import Any

import numpy as np

from uam_geo.network.tracks import TrackNetwork
from uam_geo.separation.conflicts import approaches
from uam_geo.study.demand import BATCHES, DemandModel
from uam_geo.study.plans import CAPACITY_EFFORT, departures_of, plan_for
from uam_geo.traffic.demand import MAX_FLIGHTS
from uam_geo.traffic.schedule import Schedule

STEPS_PER_DOUBLING = 3
MORE_TRIPS = 1.2
"""A network is saturated when twice the requests bring under a fifth more trips. A smaller rise is mostly noise."""

CURVE = (0.1, 0.25, 0.5, 1.0, 2.0)
"""The demands of a capacity curve, as multiples of that at saturation."""


def batch_plan(network: TrackNetwork, demand_model: DemandModel, per_batch: int, sample: int) -> Schedule:
    """Return the plan in which each request leaves within its own batch, or not at all."""
    batch_s = demand_model.settings.batch
    max_wait = max(batch_s - (network.settings.departure_grid or 1.0), 0.0)
    settings = network.settings.replace(batch=batch_s, max_wait=max_wait)
    return plan_for(network, demand_model.batches(per_batch, sample), settings, CAPACITY_EFFORT)


def saturate(network: TrackNetwork, demand_model: DemandModel, sample: int) -> dict[str, Any]:
    """Raise the requests per batch until the number of trips stops growing, and return both."""
    fewest = max(len({origin for origin, _ in demand_model.pairs}), 4)

    @cache
    def at(step: int) -> tuple[int, int]:
        per_batch = round(fewest * 2 ** (step / STEPS_PER_DOUBLING))
        return per_batch, len(batch_plan(network, demand_model, per_batch, sample).flights)

    for step in count():
        per_batch, trips = at(step)
        if 2 * BATCHES * per_batch > MAX_FLIGHTS or at(step + STEPS_PER_DOUBLING)[1] < MORE_TRIPS * trips:
            break
    return {"per_batch": per_batch, "trips": trips}


def throughput(network: TrackNetwork, demand_model: DemandModel, per_batch: int, sample: int) -> dict[str, Any]:
    """Return one point of a capacity curve."""
    plan, hours = batch_plan(network, demand_model, per_batch, sample), demand_model.horizon_s / 3600
    return {"demand_per_h": BATCHES * per_batch / hours, "flights_per_h": len(plan.flights) / hours}


def saturated_schedule(network: TrackNetwork, demand_model: DemandModel, per_batch: int, sample: int) -> dict[str, Any]:
    """Return a schedule to disrupt, with the measures of the paper's Table 1."""
    plan = batch_plan(network, demand_model, per_batch, sample)
    row: dict[str, Any] = {"requests_per_batch": per_batch, "trips": len(plan.flights)}
    columns: dict[str, list[float]] = {
        "trip_min": [(flight.arrival_s - flight.departure_s) / 60 for flight in plan.flights],
        "waypoints": [sum(node in network.graph for node in flight.route.nodes) for flight in plan.flights],
    }
    for name, values in columns.items():
        row |= {f"{name}_{of.__name__}": float(of(values or [0])) for of in (np.mean, np.min, np.max)}
    losses = approaches(plan, demand_model.start_s, plan.settings.horizontal_minimum)
    return row | {
        "losses_in_plan": len(losses),
        "departures": departures_of(plan, demand_model.batches(per_batch, sample)),
    }
