from itertools import product

import pytest

from tests.skies import NOON, crossroads, flying
from uam_geo.errors import InputError
from uam_geo.planning.random_events import KINDS, draw_event
from uam_geo.planning.strategic.schedule import schedule
from uam_geo.planning.tactical.deconflict import deconflict
from uam_geo.planning.tactical.setup import TacticalSetup
from uam_geo.traffic.demand import random_requests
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


def test_a_batch_beats_first_come_first_served_and_equals_trying_every_slot():
    trips = [("A", "W", "E", 0), ("B", "S", "N", 0), ("C", "N", "S", 0)]
    plan = planned(*trips, strategic_buffer=0)
    free = [
        sum(holds)
        for holds in product((0, 60, 120, 180), repeat=3)
        if not TacticalSetup.of(
            flying(*[(*trip[:3], hold) for trip, hold in zip(trips, holds, strict=True)]), (), None, 0
        ).broken
    ]
    assert sum(flight.departure_s - NOON for flight in plan.flights) == min(free)
    assert plan.flight("A").departure_s > NOON


def test_a_request_with_no_route_is_listed_and_a_repeated_id_is_refused():
    plan = planned(("A", "W", "W", 0), ("B", "W", "E", 0))
    assert ([left.request.id for left in plan.unscheduled], list(plan.by_id)) == (["A"], ["B"])
    with pytest.raises(InputError, match="two requests have the id 'A'"):
        planned(("A", "W", "E", 0), ("A", "S", "N", 0))


@pytest.mark.parametrize("kind", KINDS)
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
