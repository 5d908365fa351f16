"""Flyable trajectories on random messy networks, with aircraft of every type, hold every claim of the verdict."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import uam_geo
from tests.network.towns import corridors, frame, messy_town
from tests.planning.checks import drawn, left_to_waiting
from tests.planning.claims import assert_plan_holds, assert_verdict_holds, losses
from uam_geo.aircraft.types import ROTORCRAFT
from uam_geo.network.builder.build import build_network
from uam_geo.planning.random_events import KINDS

FIXED_WING = replace(ROTORCRAFT[1], name="no hover", min_speed_m_s=40.0, bank_deg=15.0, acceleration_m_s2=1.0)
FLEET = ("air taxi", "air taxi", "multirotor", "helicopter", "drone", "no hover")


def mixed_traffic(seed, count=8):
    """Return a network with speed limits, several heights and several pads, and requests for any aircraft."""
    random, (lines, sites) = np.random.default_rng(seed), messy_town(seed)
    settings = uam_geo.Settings(
        trajectories="flyable",
        window=int(random.choice([60, 60, 20, 0])),
        departure_grid=int(random.choice([60, 0])),
        layout=str(random.choice(["keep-right", "keep-right", "stacked", "single"])),
        levels=random.choice([None, "300 m, 450 m"]),
        escalate=bool(seed % 2),
        demand_period=600,
        effort=0,
        work_limit=3000,
    )
    limits, heights = (random.choice([np.nan, np.nan, value], len(lines)) for value in (40.0, 600.0))
    rows = [{"at": at, "speed_limit_m_s": v, "height_m": z} for at, v, z in zip(lines, limits, heights, strict=True)]
    columns = {"id": list(sites), "name": list(sites), "pads": random.choice([1.0, 1.0, 2.0], len(sites))}
    network = build_network(corridors(*rows), frame(columns, map(shapely.Point, sites.values())), settings)
    requests = uam_geo.random_requests(network, count, seed=seed).requests
    demand = uam_geo.Demand(tuple(replace(request, aircraft=str(random.choice(FLEET))) for request in requests))
    return replace(network, aircraft={FIXED_WING.name: FIXED_WING}), demand


def day(seed, kinds):
    """Check a plan, and a day of events on it. Return the results."""
    network, demand = mixed_traffic(seed)
    plan = uam_geo.schedule(network, demand)
    assert_plan_holds(plan, demand)
    events = [event for kind in kinds if (event := drawn(plan, kind, seed))]
    results = [uam_geo.deconflict(plan, [event]) for event in events]
    for event, result in zip(events, results, strict=True):
        assert_verdict_holds(result)
        assert result.conflict_free or not isinstance(event, uam_geo.Delay | uam_geo.Priority), result.blame
        assert result.cut_short or left_to_waiting(result) == [], result.blame
    return results


@pytest.mark.parametrize("seed", range(5))
def test_a_plan_and_each_event_on_it_hold_every_claim(seed):
    results = day(seed, KINDS)
    assert sum(bool(result.instructions) for result in results) >= 2


def test_sampling_and_the_verifier_find_the_same_pairs_in_a_crowded_timetable():
    plan = uam_geo.timetable(*mixed_traffic(1))
    result = uam_geo.deconflict(plan)
    sampled, deep = (
        losses(plan, 0),
        [c for c in result.conflicts_before if c.distance_m is not None and c.distance_m < 10],
    )
    assert len(sampled) >= 5
    assert {(c.flight_a, c.flight_b) for c in deep} <= sampled
    assert sampled <= {(c.flight_a, c.flight_b) for c in result.conflicts_before}
    assert_verdict_holds(result)
