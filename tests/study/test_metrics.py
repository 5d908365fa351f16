"""The numbers that a study takes from plans and resolutions, on cases that can be worked out on paper."""

import json
from collections import Counter
from dataclasses import replace

import pandas as pd
import pytest
from scipy import stats

import uam_geo
from tests.small_city import WEST
from tests.study import tiny
from uam_geo.study.demand import DemandModel
from uam_geo.study.metrics import capacity, comparison
from uam_geo.study.metrics.bottlenecks import delay_caused_s, waits_s
from uam_geo.study.paper.tables import improvement_pct
from uam_geo.study.paper.trials import trial
from uam_geo.study.plans import departures_of, edges_along, plan_for, plan_from
from uam_geo.traffic.schedule import Demand, Request

NINE = 9 * 3600.0


def caused_by_place(trips, **settings):
    demand = Demand(tuple(Request(f"F{number}", *trip, NINE) for number, trip in enumerate(trips)))
    plan = uam_geo.schedule(tiny.crossroads(**settings), demand)
    caused = Counter()
    for (kind, name, *_), seconds in delay_caused_s(plan, demand).items():
        caused[kind, name] += seconds
    return caused, sum(waits_s(plan, demand).values())


def test_two_departures_at_once_blame_their_pad_for_a_window_and_a_headway():
    caused, _ = caused_by_place([("S", "N"), ("S", "E")])
    assert caused == {("pad", "S"): pytest.approx(120)}


def test_two_flights_that_only_cross_blame_the_junction():
    caused, waited = caused_by_place([(WEST, "E"), ("S", "N")])
    assert waited > 0
    assert caused == {("junction", "J1"): pytest.approx(waited)}


def test_a_refused_request_counts_as_the_longest_wait():
    caused, waited = caused_by_place([("S", "N"), ("S", "E")], max_wait="60 s")
    assert waited == caused["pad", "S"] == 60


def test_one_pad_saturates_at_a_departure_every_two_minutes():
    network = tiny.crossroads(strategic_buffer="0 s")
    demand_model = DemandModel((("S", "N"),), network.settings.replace(batch="10 min"), seed=0)
    assert capacity.saturate(network, demand_model, 0) == {"per_batch": 5, "trips": 25}
    assert capacity.throughput(network, demand_model, 10, 0) == pytest.approx({"demand_per_h": 60, "flights_per_h": 30})


def test_a_late_flight_that_cannot_catch_up_is_measured_among_those_not_yet_arrived():
    network = tiny.crossroads(faster="0 %")
    departures = [["gone", "S", "N", NINE - 1800], ["late", "S", "N", NINE], ["later", "N", "S", NINE + 1800]]
    row = trial(network, departures, [uam_geo.Delay("late", "2 min")], network.settings)
    counted = len(network.route("S", "N").nodes) - 2
    expected = {
        "flights": 2,
        "in_conflict": 0,
        "deviation_total_min": 2 * counted,
        "objective": 2 * counted,
        "origin_trips_pct": 50,
        "destination_total_min": 2,
        "destination_mean_min": 1,
        "destination_least_min": 0,
        "unfairness_min2": 2,
        "speed_changes_max": 0,
    }
    assert {name: row[name] for name in expected} == pytest.approx(expected, abs=1e-4)


def test_the_rule_may_resolve_what_the_verifier_refuses():
    network = tiny.crossroads(rule="junction")
    arrives = uam_geo.timetable(network, Demand((Request("in", "S", "N", NINE),))).flights[0].earliest_s[-2]
    row = trial(network, [["in", "S", "N", NINE], ["out", "N", "S", arrives - 60]], [], network.settings)
    assert (row["solved"], row["conflict_free"]) == (True, False)


def test_a_shorter_priority_hold_outweighs_any_deviation():
    rows = [("a", 5, 0, 80), ("a", 10, 0, 60), ("b", 5, 4, 10), ("b", 10, 1, 500), ("c", 5, 0, 0), ("c", 10, 0, 0)]
    tests = pd.DataFrame(rows, columns=["case", "faster_pct", "priority_delay_min", "objective"])
    assert improvement_pct(tests.assign(design="d", sample=0, use_case="priority", notice_min=0)).tolist() == [25, 75]


def test_the_intervals_are_students_and_wilsons():
    values = pd.Series([3.0, 5.0, 4.5, 9.0])
    assert comparison.interval(values)[1:] == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())
    wilson = stats.binomtest(4, 5).proportion_ci(method="wilson")
    shares = comparison.share_interval(pd.Series([100, 100, 0, 100, 100]))
    assert shares == pytest.approx((80, 100 * wilson.low, 100 * wilson.high))


def test_samples_of_a_table_keep_its_trips_aircraft_and_peaks():
    morning = [Request(f"M{k}", "S", "N", 8 * 3600.0 + 10 * k, aircraft="multirotor") for k in range(300)]
    evening = [Request(f"E{k}", "N", "S", 17 * 3600.0 + 30 * k) for k in range(100)]
    demand_model = DemandModel.of_table(Demand((*evening, *morning)), uam_geo.Settings(), seed=0)
    first, second = (demand_model.traffic(demand_model.table_per_h, sample).requests for sample in (0, 1))
    kinds = Counter((r.origin, r.aircraft, r.time_s < 9.25 * 3600, r.time_s > 16.7 * 3600) for r in first)
    assert kinds.keys() == {("S", "multirotor", True, False), ("N", None, False, True)}
    assert kinds["S", "multirotor", True, False] == pytest.approx(300, abs=25)
    assert len(first) == 400
    assert first != second


@pytest.mark.parametrize(
    ("measure", "changes", "verdict"),
    [
        (comparison.WAIT, [-9, -11, -10], "better"),
        (comparison.CAPACITY, [-9, -11, -10], "worse"),
        (comparison.CAPACITY, [9, -3, 4], "no clear change"),
        (comparison.WAIT, [0, 0], "no change"),
        (comparison.WAIT, [-50], "too few samples"),
    ],
)
def test_a_change_is_called_real_only_where_its_interval_excludes_zero(measure, changes, verdict):
    change = comparison.paired_change(measure, pd.Series(changes))
    assert (change["verdict"], change["real"]) == (verdict, verdict in ("better", "worse"))


@pytest.mark.parametrize("trajectories", ["ideal", "flyable"])
def test_a_stored_plan_keeps_each_flights_route_level_and_aircraft(trajectories):
    network = tiny.crossroads(trajectories=trajectories, levels="300 m, 450 m, 600 m", departure_grid="0 s")
    trips = [(WEST, "E"), ("S", "N"), ("E", WEST), ("N", "S")]
    demand = Demand(tuple(Request(f"F{k}", *trip, NINE, 60.0 + k) for k, trip in enumerate(trips)))
    plan = plan_for(network, demand)
    assert len({flight.route.points[:, 2].max() for flight in plan.flights}) > 1
    again = plan_from(replace(network), json.loads(json.dumps(departures_of(plan, demand))))
    for flight, rebuilt in zip(plan.flights, again.flights, strict=True):
        assert (flight.route.points == rebuilt.route.points).all()
        assert flight.earliest_s == pytest.approx(rebuilt.earliest_s)
        assert set(edges_along(network, flight.route)) <= set(network.graph.edges)
