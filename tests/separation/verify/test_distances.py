from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Proj

from tests.separation.sampling import closest_by_sampling
from uam_geo.errors import InputError
from uam_geo.separation.verify import verify
from uam_geo.separation.verify.trajectories import Aircraft, Approach, Limits, Path, Trajectory

LOCAL = Proj("+proj=aeqd +lat_0=60 +lon_0=179.99 +datum=WGS84")


def flight(name, *rows, window=0.0, kind="regular", pads=("", "")):
    """Each row is x, y, height and time."""
    x, y, height, time = np.array(rows, dtype=float).T
    lon, lat = LOCAL(x, y, inverse=True)
    columns = {"lon": lon, "lat": lat, "alt_m": height, "earliest_s": time, "latest_s": time + window}
    vertiport = [pads[0], *[""] * (len(rows) - 2), pads[1]]
    return pd.DataFrame({"flight": name, "kind": kind, "seq": range(len(rows)), **columns, "vertiport": vertiport})


def east(name="a", **options):
    return flight(name, (-5000, 0, 450, 0), (5000, 0, 450, 200), **options)


def north(late, height=450, **options):
    return flight("b", (0, -5000, height, late), (0, 5000, height, late + 200), **options)


def trajectory(rows):
    lon, lat, height, earliest, latest = rows[["lon", "lat", "alt_m", "earliest_s", "latest_s"]].to_numpy().T
    first, last = rows.iloc[0], rows.iloc[-1]
    limits = np.full(len(rows) - 1, np.inf)
    path = Path(lon, lat, height, limits, first.vertiport, last.vertiport, radius_m=first.get("radius_m", 0.0))
    return Trajectory(first.flight, first.kind, path, earliest, latest, Aircraft(*[50.0] * 11), 50.0, 0.0)


def losses(*flights, now=0.0, minimum=926.0, **terminal):
    found = verify([trajectory(rows) for rows in flights], Limits(minimum, 150.0, **terminal)).losses_from(now)
    return pd.DataFrame(found, columns=Approach._fields)


def test_a_planted_loss_is_found_with_its_distance_and_time():
    (loss,) = losses(east(), north(20)).itertuples()
    assert (loss.flight_a, loss.flight_b) == ("a", "b")
    assert loss.distance_m == pytest.approx(50 * 20 / 2**0.5, abs=0.1)
    assert loss.time_s == pytest.approx(110, abs=0.01)


def test_a_loss_too_brief_for_any_sampling_is_found():
    passing = flight("b", (5000, 925.9, 450, 0.37), (-5000, 925.9, 450, 200.37))
    assert losses(east(), passing)["distance_m"].tolist() == pytest.approx([925.9], abs=0.02)


def test_a_window_brings_flights_together_that_are_apart_on_time():
    assert losses(east(), north(70)).empty
    assert losses(east(window=60), north(70))["distance_m"].tolist() == pytest.approx([50 * 10 / 2**0.5], abs=0.1)


@pytest.mark.parametrize(("height", "count"), [(599.9, 1), (600, 0), (300, 0)])
def test_the_vertical_minimum_separates(height, count):
    assert len(losses(east(), north(0, height))) == count


def test_what_is_over_by_now_does_not_count():
    assert len(losses(east(), north(0), now=110)) == 1
    assert losses(east(), north(0), now=114).empty


def test_two_intruders_are_no_conflict():
    assert losses(east(kind="intruder"), north(0, kind="intruder")).empty
    assert len(losses(east(), north(0, kind="intruder"))) == 1


@pytest.mark.parametrize(("pad", "count"), [("P", 0), ("Q", 1)])
def test_only_a_climb_and_a_descent_at_one_vertiport_are_separated_by_procedure(pad, count):
    up = flight("a", (0, 0, 0, 0), (0, 0, 450, 60), pads=("P", ""))
    down = flight("b", (0, 0, 450, 0), (0, 0, 0, 60), pads=("", pad))
    assert len(losses(up, down)) == count


def test_an_uncertainty_radius_counts_against_the_distance():
    assert losses(east(), north(30)).empty
    assert len(losses(east().assign(radius_m=0.0), north(30).assign(radius_m=200.0))) == 1


@pytest.mark.parametrize("column", ["lon", "earliest_s", "alt_m"])
def test_a_flight_with_a_missing_value_is_refused_not_passed(column):
    with pytest.raises(InputError, match="'b' cannot be verified"):
        losses(east(), north(0).assign(**{column: np.nan}))


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.sampled_from([0.0, 7.0, 60.0]))
def test_sampling_finds_nothing_closer_and_each_reported_approach_can_happen(seed, window):
    random = np.random.default_rng(seed)
    flights = []
    for name in "abc":
        xy = np.cumsum(random.normal(0, 900, (4, 2)) * random.choice([0, 1, 1, 1], (4, 1)), axis=0)
        times = random.uniform(0, 60) + np.cumsum(random.uniform(25, 50, 4))
        flights.append(flight(name, *np.column_stack([xy, random.choice([300, 450, 520], 4), times]), window=window))
    now = random.uniform(0, 120)
    found = losses(*flights, now=now, minimum=1e5)
    least = found.groupby(["flight_a", "flight_b"])["distance_m"].min()
    for pair, distance in closest_by_sampling(pd.concat(flights), 150.0, now, step_s=0.2).items():
        assert least[pair] <= distance + 0.01
    for loss in found.itertuples():
        a, b = (
            flights["abc".index(name)][["lon", "lat", "alt_m", "earliest_s", "latest_s"]]
            .iloc[leg : leg + 2]
            .to_numpy(copy=True)
            for name, leg in ((loss.flight_a, loss.leg_a), (loss.flight_b, loss.leg_b))
        )
        for ends in (a, b):
            ends[:, :2] = np.column_stack(LOCAL(ends[:, 0], ends[:, 1]))
        a, b = a[0] + loss.u * (a[1] - a[0]), b[0] + loss.v * (b[1] - b[0])
        assert max(a[3], b[3], now) <= min(a[4], b[4]) + 1e-3
        assert abs(a[2] - b[2]) < 150
        assert np.hypot(*(a - b)[:2]) == pytest.approx(loss.distance_m, abs=0.05)


TERMINAL = {"terminal_m": 60.0, "terminal_radius_m": 1852.0}


def leaving_and_arriving(aside_m, pad="P", until_m=1800):
    """One flies east from a pad of P, and the other west to a pad, on lines `aside_m` apart."""
    leaving = flight("a", (0, 0, 100, 0), (until_m, 0, 100, 60), pads=("P", ""))
    return leaving, flight("b", (until_m, aside_m, 100, 0), (0, aside_m, 100, 60), pads=("", pad))


@pytest.mark.parametrize(("aside_m", "pad", "count"), [(61, "P", 0), (59, "P", 1), (0, "P", 1), (61, "Q", 1)])
def test_near_a_vertiport_that_both_use_the_terminal_minimum_holds_and_no_pair_is_exempt(aside_m, pad, count):
    assert len(losses(*leaving_and_arriving(aside_m, pad), **TERMINAL)) == count


def test_the_terminal_minimum_ends_at_the_radius_even_in_the_middle_of_a_leg():
    # They pass 1,600 m or 1,400 m from the pads. In the first case they are 515 m apart when one is at the radius.
    found = losses(*leaving_and_arriving(61, until_m=3200), **TERMINAL)
    assert found["distance_m"].min() == pytest.approx(np.hypot(2 * (1852 - 1600), 61), abs=10)
    assert losses(*leaving_and_arriving(61, until_m=2700), **TERMINAL).empty


def test_a_level_that_is_being_left_is_still_kept_clear():
    above, crossing = trajectory(flight("a", (-5000, 0, 600, 0), (5000, 0, 600, 200))), trajectory(north(0))
    for until_s, count in ((100, 1), (70, 0)):
        old_level = trajectory(flight("a", (-2000, 0, 450, 60), (50 * until_s - 5000, 0, 450, until_s)))
        found = verify([replace(above, also=(old_level,)), crossing], Limits(926.0, 150.0)).losses
        assert [(*loss[:4], round(loss.u, 2)) for loss in found] == [("a", 0, "b", 0, 0.5)] * count


@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_checking_only_what_changed_finds_what_checking_everything_does(seed):
    random, limits = np.random.default_rng(seed), Limits(500.0, 150.0, 60.0, **TERMINAL)

    def drawn(name):
        xy = np.cumsum(random.normal(0, 900, (5, 2)), axis=0)
        times = random.uniform(0, 3000) + np.cumsum(random.uniform(25, 50, 5))
        own = trajectory(flight(name, *np.column_stack([xy, np.full(5, 450), times]), window=30, pads=("P", "Q")))
        return replace(own, path=replace(own.path, origin_pad=f"P{random.integers(3)}"))

    flights = [drawn(str(number)) for number in range(14)]
    found = verify(flights, limits)
    for _ in range(3):
        flights = [drawn(own.id) if random.random() < 0.3 else own for own in flights[1:]]
        found, anew, now = verify(flights, limits, earlier=found), verify(flights, limits), random.uniform(0, 3000)
        ours, theirs = found.outlook(now), anew.outlook(now)
        assert (ours.losses, found.losses_before(now)) == (theirs.losses, anew.losses_before(now))
        assert ours[1:] == pytest.approx(theirs[1:], abs=0.03)
        assert found.faults == anew.faults
