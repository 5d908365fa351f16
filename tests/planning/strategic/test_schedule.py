from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
import shapely

from tests.network.towns import COMPASS, CROSSING, MAIN, town
from tests.skies import NOON, crossroads, encounters, flying
from uam_geo.airspace.hours import Period
from uam_geo.airspace.surroundings import Surroundings
from uam_geo.airspace.volumes import Volume
from uam_geo.errors import InputError
from uam_geo.planning.random_events import KINDS, draw_event
from uam_geo.planning.search.moves import Reinsert
from uam_geo.planning.search.stopping import MaxWork
from uam_geo.planning.strategic.schedule import schedule
from uam_geo.planning.tactical.deconflict import deconflict
from uam_geo.planning.tactical.setup import TacticalSetup
from uam_geo.separation.leg_pairs import rule_of
from uam_geo.traffic.demand import random_requests
from uam_geo.traffic.flight import Flight
from uam_geo.traffic.schedule import Demand, Request


def planned(*trips, **settings):
    requests = tuple(Request(name, origin, destination, NOON + time) for name, origin, destination, time in trips)
    return schedule(crossroads(), Demand(requests), settings=crossroads().settings.replace(**settings))


def test_a_pad_takes_a_flight_every_two_minutes_and_the_rest_are_listed():
    plan = planned(*[(name, "W", "E", 0) for name in "ABCD"], max_wait="5 min", strategic_buffer=0)
    assert sorted(flight.departure_s - NOON for flight in plan.flights) == [0, 120, 240]
    assert [left.reason for left in plan.unscheduled] == [
        "no conflict-free slot within 5 min of 12:00:00: the pad at W is taken by A, B and C; "
        "it could leave at 12:06:00"
    ]


def test_the_buffer_is_kept_between_landings():
    plan = planned(("A", "W", "E", 0), ("B", "W", "E", 0), departure_grid=0)
    assert sorted(flight.departure_s - NOON for flight in plan.flights) == pytest.approx([0, 135])


@pytest.mark.parametrize("planner", ["search", "batch"])
def test_a_plan_beats_first_come_first_served_and_equals_trying_every_slot(planner):
    trips = [("A", "W", "E", 0), ("B", "S", "N", 0), ("C", "N", "S", 0)]
    plan = planned(*trips, strategic_buffer=0, planner=planner)
    free = [
        sum(holds)
        for holds in product((0, 60, 120, 180), repeat=3)
        if not TacticalSetup.of(
            flying(*[(*trip[:3], hold) for trip, hold in zip(trips, holds, strict=True)]), (), None, 0
        ).broken
    ]
    assert sum(flight.departure_s - NOON for flight in plan.flights) == min(free)
    assert plan.flight("A").departure_s > NOON


@cache
def two_levels():
    return town([MAIN, CROSSING], COMPASS, levels="450 m, 600 m", max_wait="2 min", strategic_buffer=0)


@pytest.mark.parametrize("seed", range(6))
def test_departures_and_levels_by_rank_equal_the_best_of_trying_everything(seed):
    network, random = two_levels(), np.random.default_rng(seed)
    requests = [
        Request(str(k), *random.choice(list("WESN"), 2, replace=False), NOON, rank=int(random.integers(1 + seed % 2)))
        for k in range(5)
    ]
    flights = [
        Flight.cruising(f"{k}:{route.points[1, 2]}", route, NOON, network.settings)
        for k, request in enumerate(requests)
        for route in network.route_options(request.origin, request.destination)
    ]
    found, times = encounters(rule_of(network.settings), *flights, settings=network.settings)
    # A request's choice is a level and a slot, or the last: not to fly.
    merit, choices = np.zeros([7] * 5), np.indices([7] * 5)
    holds, climbs = 60.0 * (choices % 3), [(flight.route.points[:, 2].max() - 450) / 7.5 for flight in flights]
    assert climbs == [0, 20] * 5
    for k, request in enumerate(requests):
        merit += np.where(choices[k] == 6, 1e6 / 100**request.rank, holds[k] + 20 * (choices[k] // 3))
    for e in found:
        (a, level_a), (b, level_b) = divmod(e.a, 2), divmod(e.b, 2)
        clash = np.maximum(e.slack_s(times, 0) + holds[b] - holds[a], e.slack_s(times, 1) + holds[a] - holds[b]) < -1e-4
        merit[clash & (choices[a] // 3 == level_a) & (choices[b] // 3 == level_b) & (a != b)] = np.inf
    plan = schedule(network, Demand(tuple(requests)))
    delay = sum(f.departure_s - NOON + (f.route.points[:, 2].max() - 450) / 7.5 for f in plan.flights)
    assert delay + sum(1e6 / 100**left.request.rank for left in plan.unscheduled) == pytest.approx(merit.min())


def test_one_request_of_the_first_rank_outweighs_two_of_none():
    trips = [("B", "S", "N"), ("C", "S", "W"), ("A", "S", "E")]
    requests = tuple(Request(*trip, NOON + 60 * k, rank=1 if trip[0] == "C" else None) for k, trip in enumerate(trips))
    settings = crossroads().settings.replace(max_wait=0, strategic_buffer=0)
    unranked = Demand(tuple(replace(request, rank=None) for request in requests))
    assert list(schedule(crossroads(), unranked, settings=settings).by_id) == ["B", "A"]
    assert list(schedule(crossroads(), Demand(requests), settings=settings).by_id) == ["C"]
    with pytest.raises(InputError, match="batch planner knows no ranks"):
        schedule(crossroads(), Demand(requests), settings=settings.replace(planner="batch"))


def test_a_cost_on_routes_is_weighed_against_delay():
    def level(seconds):
        plan = schedule(two_levels(), demand, route_cost=lambda route: seconds * (route.points[:, 2].max() < 500))
        return plan.flights[0].route.points[:, 2].max()

    demand = Demand((Request("A", "W", "E", NOON),))
    assert [level(seconds) for seconds in (0, 19, 21, 1e9)] == [450, 450, 600, 600]
    with pytest.raises(InputError, match="route_cost gave nan"):
        level(float("nan"))


def test_a_request_that_is_not_flown_names_the_junction_and_fits_when_it_is_told():
    plan = planned(("A", "W", "E", 0), ("B", "S", "N", 0), max_wait=0)
    (left,) = plan.unscheduled
    assert (left.blocked_at, left.blocked_by) == (f"junction {crossroads().junctions['id'].item()}", ("A",))
    later = left.could_leave_s - NOON
    flown = [planned(("A", "W", "E", 0), ("B", "S", "N", time), max_wait=0).flights for time in (later - 60, later)]
    assert [len(flights) for flights in flown] == [1, 2]


@pytest.mark.parametrize("planner", ["search", "batch"])
def test_a_flight_waits_for_a_zone_to_open_or_is_told_of_it(planner):
    x, y, _ = crossroads().route("W", "E").points[0]
    zone = Volume("Show", shapely.Point(x, y).buffer(500), hours=(Period(opens=NOON - 600, closes=NOON + 590),))
    network = replace(crossroads(), surroundings=Surroundings(volumes=(zone,)))
    demand, settings = Demand((Request("A", "W", "E", NOON),)), network.settings.replace(planner=planner)
    assert schedule(network, demand, settings=settings).flight("A").departure_s == NOON + 600
    (left,) = schedule(network, demand, settings=settings.replace(max_wait="5 min")).unscheduled
    assert left.reason.endswith("zone Show is closed; it could leave at 12:10:00") == (planner == "search")


@pytest.mark.parametrize("grid", [0, 5, 60])
def test_a_demand_in_several_parts_leaves_out_nothing_that_fits(grid, monkeypatch):
    monkeypatch.setattr("uam_geo.planning.allocation.allocate.PART", 12)
    monkeypatch.setattr("uam_geo.planning.allocation.allocate.OVERLAP", 3)
    settings = crossroads().settings.replace(departure_grid=grid, max_wait=200, demand_period=900, effort=0.05)
    drawn = random_requests(crossroads(), 40, settings=settings).requests
    requests = {r.id: replace(r, speed_m_s=60.0 + k % 3, rank=k % 2) for k, r in enumerate(drawn)}
    plan = schedule(crossroads(), Demand(tuple(requests.values())), settings=settings)
    assert not TacticalSetup.of(plan, (), None, 0).broken
    assert all(0 <= flight.departure_s - requests[flight.id].time_s <= 200 + 1e-5 for flight in plan.flights)
    assert all(flight.departure_s % grid == 0 for flight in plan.flights if grid)
    assert all(left.could_leave_s > left.request.time_s + 200 for left in plan.unscheduled)
    assert 10 < len(plan.unscheduled) < 30


def test_one_stopping_rule_is_shared_out_among_the_parts_of_a_demand(monkeypatch):
    monkeypatch.setattr("uam_geo.planning.allocation.allocate.PART", 12)
    monkeypatch.setattr("uam_geo.planning.allocation.allocate.OVERLAP", 0)
    settings, moves_in = crossroads().settings.replace(demand_period=900), {}

    def move(neighbourhood, random):
        moves_in[random] = moves_in.get(random, 0) + 1  # Each part has a generator of its own.
        return Reinsert()(neighbourhood, random)

    demand = random_requests(crossroads(), 36, settings=settings)
    counts = schedule(crossroads(), demand, settings=settings, stop=MaxWork(300_000), moves=[move]).statistics
    assert 300_000 <= counts.work < 330_000
    assert (len(moves_in), sum(moves_in.values())) == (3, counts.moves)
    with pytest.raises(InputError, match="at least one move"):
        schedule(crossroads(), demand, moves=[])
    with pytest.raises(InputError, match="batch planner takes no stopping rule"):
        schedule(crossroads(), demand, settings=settings.replace(planner="batch"), stop=MaxWork(1))


def test_a_mixed_fleet_flies_and_an_aircraft_beyond_its_limits_is_listed():
    network = town([MAIN, CROSSING], COMPASS, trajectories="flyable")
    fleet = {"A": "multirotor", "B": None, "C": "helicopter"}
    requests = [Request(name, "W", "E", NOON, aircraft=kind) for name, kind in fleet.items()]
    plan = schedule(network, Demand((*requests, Request("D", "W", "E", NOON, reserve_kwh=1e4))))
    assert min(plan.flights, key=lambda flight: flight.departure_s).id != "A"
    assert [(left.request.id, "beyond the range" in left.reason) for left in plan.unscheduled] == [("D", True)]


def test_a_request_with_no_route_is_listed_and_a_repeated_id_is_refused():
    plan = planned(("A", "W", "W", 0), ("B", "W", "E", 0))
    assert ([left.request.id for left in plan.unscheduled], list(plan.by_id)) == (["A"], ["B"])
    with pytest.raises(InputError, match="two requests have the id 'A'"):
        planned(("A", "W", "E", 0), ("A", "S", "N", 0))


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "closure"])
def test_a_drawn_event_depends_on_its_seed_and_causes_a_loss(kind):
    plan = schedule(crossroads(), random_requests(crossroads(), 20))
    events = [draw_event(plan, kind, seed=seed, notice="2 min") for seed in (1, 1, 2)]
    assert events[0] == events[1] != events[2]
    own = [c for c in deconflict(plan, events[:1]).conflicts_before if events[0].flight in (c.flight_a, c.flight_b)]
    assert any(conflict.distance_m is not None and conflict.distance_m < 0.9 * 926 for conflict in own)


def test_an_event_that_can_cause_no_conflict_is_refused(monkeypatch):
    monkeypatch.setattr("uam_geo.planning.random_events.ATTEMPTS", 10)
    with pytest.raises(InputError, match="no random delay causes a conflict among these 1 flights"):
        draw_event(flying(("A", "W", "E", 0)), "delay")
