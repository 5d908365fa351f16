from collections import Counter
from functools import cache

import numpy as np
import pytest
import shapely

from tests.study import tiny
from uam_geo.network.routes.shortest import edge_ends
from uam_geo.study.experiment import _tests
from uam_geo.study.metrics import capacity
from uam_geo.study.paper import disruptions
from uam_geo.study.paper.topologies import TOPOLOGIES, topology
from uam_geo.study.plans import departures_of
from uam_geo.study.records import Records
from uam_geo.study.spec import FULL, StudySpec, separate_cities
from uam_geo.traffic.events import Delay, Drift


@cache
def cities():
    return separate_cities({name: topology(name) for name in TOPOLOGIES}, seed=0)


@cache
def plan_of(design):
    return capacity.batch_plan(design.network, design.demand_model, 10, 0)


def stored_plan(design):
    return departures_of(plan_of(design), design.demand_model.batches(10, 0))


def test_the_full_study_has_the_papers_60_60_and_180_tests_in_each_model():
    rows = [
        {"run": "schedule", "design": city.name, "sample": sample, "departures": stored_plan(city)}
        for city in cities()
        for sample in range(FULL.schedules)
    ]
    runs = [run for city in cities() for run in _tests(city, Records(StudySpec(cities(), FULL), rows))]
    tests = {"random": 60, "priority": 60, "intruder": 180}
    expected = {(model, case): count for model in ("global", "local", "fair") for case, count in tests.items()}
    assert Counter((run.labels["model"], run.labels["use_case"]) for run in runs) == expected
    assert len({run.key for run in runs}) == 900
    used = {(run.labels["model"], run.labels["faster_pct"]): run.arguments[-1] for run in runs}
    assert (used["global", 5].faster, used["global", 10].faster) == (0.05, 0.1)
    assert (used["local", 5].scope, used["fair", 5].objective, used["fair", 5].scope) == ("local", "fair", "global")


def test_the_papers_trips_take_7_to_25_minutes_and_leave_within_their_batch():
    for city in cities():
        for flight in plan_of(city).flights:
            assert 7 * 60 <= flight.arrival_s - flight.departure_s <= 25 * 60
            assert (flight.departure_s - 8 * 3600) // 600 == int(flight.id[1]) - 1


@pytest.mark.parametrize(
    ("name", "delays", "drifts"), [("3 delays", 3, 0), ("1 drift", 0, 1), ("1 delay and 1 drift", 1, 1)]
)
def test_a_variation_has_trips_that_miss_their_window_and_drifts_of_up_to_15_s(name, delays, drifts):
    plan = plan_of(cities()[0])
    for sample in range(20):
        events = disruptions.variation(plan, cities()[0].demand_model, sample, name)
        assert [type(event) for event in events] == [Delay] * delays + [Drift] * drifts
        assert len({event.flight for event in events}) == len(events)
        if delays:
            assert events[0].time_s == plan.by_id[events[0].flight].departure_s + 60
        if drifts:
            assert 0 < abs(events[-1].duration_s) <= 15
            assert (
                plan.by_id[events[-1].flight].departure_s < events[-1].time_s < plan.by_id[events[-1].flight].arrival_s
            )


@pytest.mark.parametrize("notice_s", [60, 600])
def test_an_intruder_first_crosses_a_track_after_its_notice(notice_s):
    network = cities()[0].network
    tracks = shapely.multilinestrings(shapely.linestrings(edge_ends(network.graph)[:, :, :2]))
    for case in range(10):
        crossing = disruptions.Crossing.drawn(network, cities()[0].demand_model, 0, case)
        intruder = crossing.intruder(network, notice_s)
        start, end = network.projection.to_xy(np.array(intruder.path))
        first = shapely.LineString([start, end]).intersection(tracks).distance(shapely.Point(start))
        assert first / intruder.speed_m_s == pytest.approx(notice_s, abs=0.01)
        assert intruder.time_s + notice_s == pytest.approx(crossing.time_s)


def test_greater_demand_only_adds_requests():
    demand_model = tiny.spec().designs[0].demand_model
    assert set(demand_model.batches(3, 0).requests) < set(demand_model.batches(5, 0).requests)
    assert demand_model.batches(3, 0) != demand_model.batches(3, 1)
