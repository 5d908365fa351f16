import math
from itertools import permutations

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from tests.network.towns import (
    COMPASS,
    CROSSING,
    ENDS,
    MAIN,
    D,
    drawn,
    edges_of,
    kinds,
    messy_town,
    opposite_gap_m,
    town,
    turns_deg,
)

LAYOUTS = ["keep-right", "stacked", "single"]


def cruise(network, origin, destination):
    """Return x, y and height of a route's waypoints between its two tops."""
    points = network.route(origin, destination).points[2:-2]
    return np.column_stack([drawn(network, points), points[:, 2]])


def test_a_route_climbs_and_descends_vertically_and_names_its_vertiports_and_junction():
    route = town([MAIN, CROSSING], COMPASS).route("W", "N")
    assert route.points[[0, 1, -2, -1], 2].tolist() == [0, 450, 450, 0]
    assert route.lengths_m[[0, -1]].tolist() == [0, 0]
    assert [label for label in route.labels if label] == ["W", "W", "J1", "J1", "J1", "N", "N"]


def test_keep_right_tracks_lie_to_the_right_a_little_over_the_minimum_apart():
    network = town([MAIN], ENDS)
    assert cruise(network, "W", "E")[:, 1] == pytest.approx(-1.05 * D / 2, abs=1)
    assert cruise(network, "E", "W")[:, 1] == pytest.approx(1.05 * D / 2, abs=1)


def test_stacked_tracks_lie_on_the_centreline_the_vertical_minimum_apart():
    network = town([MAIN], ENDS, layout="stacked")
    east, west = cruise(network, "W", "E"), cruise(network, "E", "W")
    assert np.abs([east[:, 1], west[:, 1]]).max() < 1
    assert 150 <= west[:, 2].min() - east[:, 2].max() < 151


def test_a_single_track_is_shared_by_both_directions():
    network = town([MAIN], ENDS, layout="single")
    assert network.route("W", "E").nodes[2:-2] == network.route("E", "W").nodes[2:-2][::-1]


def test_a_one_way_corridor_has_one_track_in_the_drawn_direction():
    network = town([{"at": MAIN[::-1], "one_way": True}], ENDS)
    assert np.abs(cruise(network, "E", "W")[:, 1]).max() < 1
    assert network.route("W", "E") is None
    assert "one-way" in network.why_no_route("W", "E")


def test_corridors_keep_their_own_height_and_speed_limit_through_a_crossing():
    network = town([{"at": MAIN, "height_m": 300, "speed_limit_m_s": 30}, {"at": CROSSING, "height_m": 600}], COMPASS)
    assert set(cruise(network, "W", "E")[:, 2]) == {300}
    assert set(cruise(network, "S", "N")[:, 2]) == {600}
    assert set(cruise(network, "W", "N")[:, 2]) == {300, 600}
    assert set(network.route("W", "E").speed_limits_m_s[1:-1]) == {30}
    assert network.route("W", "E").lengths_m.max() <= 30 * 60
    assert set(network.route("S", "N").speed_limits_m_s) == {math.inf}


def test_lengths_are_geodesic():
    network = town([[(-300_000, 0), (300_000, 0)]], {"A": (200_000, 0), "B": (300_000, 0)}, layout="single")
    a, b = network.vertiports.geometry
    assert network.route("A", "B").lengths_m.sum() == pytest.approx(
        Geod(ellps="WGS84").inv(a.x, a.y, b.x, b.y)[2], abs=2
    )


@pytest.mark.parametrize("bend_deg", [5, 30, 60, 90, 120, 150])
def test_opposite_tracks_stay_apart_through_a_bend(bend_deg):
    end = (10_000 * math.cos(math.radians(bend_deg)), 10_000 * math.sin(math.radians(bend_deg)))
    network = town([[(-10_000, 0), (0, 0), end]], {"A": (-10_000, 0), "B": end})
    there, back = (shapely.LineString(cruise(network, *pair)) for pair in ("AB", "BA"))
    assert there.distance(back) > 1.011 * D


def test_a_hairpin_too_tight_for_two_tracks_is_reported_and_still_flown():
    network = town([[(-10_000, 0), (0, 0), (-3000, 400)]], {"A": (-10_000, 0), "B": (-3000, 400)})
    assert "tight bend" in kinds(network)
    assert network.route("A", "B")
    assert network.route("B", "A")


def test_routes_that_cross_in_a_junction_share_a_node():
    network = town([MAIN, CROSSING], COMPASS)
    routes = [network.route(*pair) for pair in permutations(COMPASS, 2)]
    meeting = [
        (a, b)
        for a, b in permutations(routes, 2)
        if shapely.LineString(a.points[2:-2]).intersects(shapely.LineString(b.points[2:-2]))
    ]
    assert len(meeting) > 24
    assert all(set(a.nodes) & set(b.nodes) for a, b in meeting)


def test_a_staggered_crossing_is_one_junction_and_is_crossed_without_a_zigzag():
    network = town([MAIN, [(-150, 0), (-150, 10_000)], [(150, 0), (150, -10_000)]], COMPASS)
    assert network.junctions["arms"].tolist() == [4]
    assert turns_deg(network.route("S", "N"))[1:-1].max() < 30


def test_a_ring_is_flown_the_short_way_round():
    ring = list(shapely.Point(0, 0).buffer(8000).exterior.coords)
    network = town([ring], {"E": (8000, 0), "N": (0, 8000)})
    for pair in ("EN", "NE"):
        assert network.route(*pair).lengths_m.sum() == pytest.approx(math.pi * 4000, rel=0.1)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "place", [(0, 0), (3000, 0), (3000, -486), (3000, 1500), (4000, 3500), (13_000, 0), (300, 300)]
)
def test_a_vertiport_anywhere_is_reached_without_a_detour_or_a_tiny_leg(place, layout):
    network = town([MAIN, CROSSING], {"W": (-10_000, 0), "V": place}, layout=layout)
    for pair in ("WV", "VW"):
        lengths = network.route(*pair).lengths_m[1:-1]
        assert lengths.sum() < 10_000 + abs(place[0]) + abs(place[1]) + 1.5 * D
        assert lengths.min() > 100


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("apart_m", [0, 50, 400, 1000, 2500])
def test_close_neighbours_on_one_corridor_reach_each_other_directly(apart_m, layout):
    network = town([MAIN], {"A": (0, 0), "B": (apart_m, 0)}, layout=layout)
    for pair in ("AB", "BA"):
        assert network.route(*pair).lengths_m.sum() < apart_m + 1.5 * D


def test_a_far_vertiport_gets_a_track_each_way():
    network = town([MAIN], {**ENDS, "V": (0, 8000)})
    out, back = (cruise(network, *pair) for pair in ("VW", "WV"))
    assert out[out[:, 1] > D, 0] == pytest.approx(-1.05 * D / 2, abs=1)
    assert back[back[:, 1] > D, 0] == pytest.approx(1.05 * D / 2, abs=1)


def test_a_link_crosses_the_near_track_at_a_shared_node():
    network = town([MAIN], {**ENDS, "V": (0, 1500)})
    assert set(network.route("V", "E").nodes) & set(network.route("E", "W").nodes)


def test_a_vertiport_beside_a_tiny_island_is_linked_to_the_network():
    network = town([MAIN, [(0, 4000), (600, 4000)]], {**ENDS, "V": (0, 4100)})
    assert network.destinations("V") == ["E", "W"]
    assert "island" in kinds(network)


@given(st.integers(0, 10**6), st.sampled_from(LAYOUTS))
def test_every_pair_on_a_messy_network_has_a_sound_route(seed, layout):
    lines, vertiports = messy_town(seed)
    network = town(lines, vertiports, layout=layout)
    for origin, destination in permutations(vertiports, 2):
        route = network.route(origin, destination)
        legs = edges_of(network, route)
        assert [legs[0]["kind"], legs[-1]["kind"]] == ["climb", "descent"]
        assert set(route.labels) & set(vertiports) == {origin, destination}
        assert len(set(route.nodes)) == len(route.nodes)
        assert 1 < route.lengths_m[1:-1].min() <= route.lengths_m.max() <= 150 * 0.44704 * 60 + 0.01
        assert drawn(network, route.points[[0, -1]]) == pytest.approx(
            np.array([vertiports[origin], vertiports[destination]]), abs=0.01
        )


@given(st.integers(0, 10**6))
def test_opposite_tracks_stay_apart_on_a_messy_network(seed):
    assert opposite_gap_m(town(*messy_town(seed))) > 1.011 * D


@pytest.mark.parametrize("seed", range(5))
def test_the_order_and_direction_of_the_features_do_not_matter(seed):
    lines, vertiports = messy_town(seed)
    first = town(lines, vertiports).graph
    second = town([line[::-1] for line in lines[::-1]], dict(reversed(vertiports.items()))).graph
    assert list(first.nodes(data=True)) == list(second.nodes(data=True))
    assert list(first.edges(data=True)) == list(second.edges(data=True))
