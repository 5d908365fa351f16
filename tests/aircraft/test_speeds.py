import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from uam_geo.aircraft.types import ROTORCRAFT, air_taxi
from uam_geo.network.flight_paths.ramps import with_ramps
from uam_geo.network.route import Route
from uam_geo.settings import Settings
from uam_geo.traffic.flight import Flight

FLYABLE = Settings(trajectories="flyable")
G = 9.80665


def flown(points, aircraft=None):
    points = np.array(points, dtype=float)
    lengths, names = np.hypot(*np.diff(points[:, :2], axis=0).T), tuple(map(str, range(len(points))))
    route = with_ramps(Route(names, names, points, lengths, np.full(len(lengths), np.inf)), FLYABLE)
    return Flight.cruising("A", route, 0.0, FLYABLE, aircraft=aircraft)


def test_a_straight_flight_loses_the_time_of_a_steady_acceleration_at_each_end():
    flight = flown([(0, 0, 450), (20_000, 0, 450)])
    assert flight.arrival_s == pytest.approx(20_000 / 67.056 + 67.056 / (0.2 * G), abs=4)


@pytest.mark.parametrize("radius", [300, 700])
def test_an_arc_is_flown_at_the_speed_that_the_bank_allows(radius):
    angles = np.linspace(0, math.pi, 25)
    arc = [(radius * math.sin(angle), radius * (1 - math.cos(angle)), 450) for angle in angles]
    flight = flown([(-6000, 0, 450), *arc, (-6000, 2 * radius, 450)])
    in_arc = flight.speeds_m_s[flight.route.nodes.index("12")]
    assert in_arc == pytest.approx(math.sqrt(G * radius * math.tan(math.radians(20))), rel=0.01)
    assert flight.speeds_m_s.max() == pytest.approx(67.056)


def test_a_steep_slope_is_flown_at_the_rate_of_climb_and_a_vertical_one_more_slowly():
    flight = flown([(0, 0, 0), (0, 0, 25), (3000, 0, 1225), (9000, 0, 1225)])
    rates = np.diff(flight.route.points[:, 2]) / np.diff(flight.earliest_s)
    assert (rates[0], rates.max()) == pytest.approx((2.5, 7.5))


@given(seed=st.integers(0, 10**6), aircraft=st.sampled_from([None, *ROTORCRAFT]))
def test_any_path_is_flown_within_the_limits_when_its_corners_are_smoothed(seed, aircraft):
    random = np.random.default_rng(seed)
    headings = np.cumsum(random.normal(0, random.choice([0.1, 1.0]), 10))
    steps = random.choice([20, 200, 2000], 10)[:, None] * np.column_stack([np.cos(headings), np.sin(headings)])
    flight = flown(np.column_stack([np.cumsum(steps, axis=0), np.full(10, 450)]), aircraft)
    # Averaged over 3 s each way, the motion stays near the legs and needs little more than bank and thrust give.
    times = np.arange(-12, flight.arrival_s + 12, 0.25)
    path = np.array([np.interp(times, flight.earliest_s, axis) for axis in flight.route.points[:, :2].T])
    kernel = np.exp(-0.5 * (np.arange(-48, 49) / 12) ** 2)
    smooth = np.array([np.convolve(axis, kernel / kernel.sum(), "valid") for axis in path])
    limits = aircraft or air_taxi(FLYABLE)
    assert np.hypot(*(smooth - path[:, 48:-48])).max() < 0.025 * 926
    assert np.hypot(*np.diff(smooth, 2)).max() / 0.25**2 < math.hypot(limits.turn_m_s2, limits.acceleration_m_s2)
