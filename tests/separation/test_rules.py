import math

import pytest

from tests.skies import RIGID, encounters, through
from uam_geo.separation.rules.conflict_zones import ConflictZoneRule
from uam_geo.separation.rules.shared_nodes import SharedNodeRule

D, V = 926.0, 67.0
ZONES, JUNCTION = ConflictZoneRule(D, 150.0, None), SharedNodeRule(D, None)


def across(name, heading_deg, **options):
    """Return a straight flight that passes the origin 20 km on."""
    x, y = 20_000 * math.sin(math.radians(heading_deg)), 20_000 * math.cos(math.radians(heading_deg))
    return through(name, (-x, -y), (0, 0), (x, y), **options)


def gap_s(rule, a, b, settings=RIGID):
    """Return how much later than `a` flight `b` must be."""
    (encounter,), times = encounters(rule, a, b, settings=settings)
    return -encounter.slack_s(times, 0)


@pytest.mark.parametrize("turned", [0, 7, 33])
@pytest.mark.parametrize("angle", [10, 45, 90, 135, 170])
def test_the_zones_gap_is_the_closed_form_and_at_most_one_percent_more(angle, turned):
    exact = D / (V * math.cos(math.radians(angle) / 2))
    assert exact < gap_s(ZONES, across("a", turned), across("b", turned + angle)) <= exact * 1.01 + 0.01


@pytest.mark.parametrize(("angle", "headway"), [(10, 79.6), (90, 27.6), (135, 39.1)])
def test_the_junction_lapse_is_the_papers(angle, headway):
    assert gap_s(JUNCTION, across("a", 0), across("b", angle)) == pytest.approx(headway, abs=0.05)


def test_the_junction_lapse_takes_each_flights_lowest_speed():
    settings = RIGID.replace(slower="20 %")
    assert gap_s(JUNCTION, across("a", 0), across("b", 90), settings) == pytest.approx(2 * D / (0.8 * V))


def test_only_the_first_flights_way_out_and_the_seconds_way_in_diverge():
    # a leaves at 30 degrees to where b comes from, so b must wait long; the other way round all angles are obtuse.
    a = through("a", (-20_000, 0), (0, 0), (20_000, 0))
    b = through("b", (17_320.508, 10_000), (0, 0), (0, -20_000))
    (encounter,), times = encounters(JUNCTION, a, b)
    assert -encounter.slack_s(times, 0) == pytest.approx(2 * 2 * D / V, abs=1e-3)
    assert -encounter.slack_s(times, 1) == pytest.approx(2 * D / V, abs=1e-3)


@pytest.mark.parametrize("rule", [ZONES, JUNCTION])
def test_the_first_flights_window_adds_to_the_gap(rule):
    settings = RIGID.replace(window="60 s")
    wide = gap_s(rule, across("a", 0, settings=settings), across("b", 90, settings=settings), settings)
    assert wide == pytest.approx(60 + gap_s(rule, across("a", 0), across("b", 90)))


@pytest.mark.parametrize("rule", [ZONES, JUNCTION])
def test_a_shared_stretch_is_one_encounter_so_that_nobody_overtakes(rule):
    points = [(x, 0) for x in range(0, 20_001, 2000)]
    slow = through("slow", *points, settings=RIGID.replace(cruise_speed=30.0))
    (encounter,), times = encounters(rule, slow, through("fast", *points, departure=100))
    assert encounter.slack_s(times) < -100


@pytest.mark.parametrize("rule", [ZONES, JUNCTION])
def test_one_track_flown_both_ways_must_be_left_before_it_is_entered(rule):
    a, b = through("a", (0, 0), (6700, 0), (13_400, 0)), through("b", (13_400, 0), (6700, 0), (0, 0))
    assert 200 <= gap_s(rule, a, b) <= 200 + 2 * D / V + 0.01


def test_paths_that_cross_twice_make_two_encounters():
    zigzag = through("b", (-5000, -5000), (0, 5000), (5000, -5000))
    assert len(encounters(ZONES, through("a", (-9000, 0), (9000, 0)), zigzag)[0]) == 2


@pytest.mark.parametrize(
    ("offset", "height", "count"), [(900, 450, 1), (1.05 * D, 450, 0), (0, 600, 0), (0, 599, 1), (0, 300, 0)]
)
def test_parallel_paths_meet_only_within_both_minima(offset, height, count):
    other = through("b", (9000, offset, height), (0, offset, height))
    assert len(encounters(ZONES, through("a", (0, 0), (9000, 0)), other)[0]) == count


def test_the_junction_rule_is_blind_to_paths_that_share_no_node():
    a, b = through("a", (-9000, 0), (9000, 0)), through("b", (0, -9000), (0, 9000))
    assert (len(encounters(JUNCTION, a, b)[0]), len(encounters(ZONES, a, b)[0])) == (0, 1)
