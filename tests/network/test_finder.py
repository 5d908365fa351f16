from itertools import pairwise

import numpy as np
import pytest

from tests.network.towns import ENDS, MAIN, height_at, landscape, messages, turns_deg, way_of
from uam_geo.errors import InputError
from uam_geo.settings import Settings

BOTH = pytest.mark.parametrize("trajectories", ["flyable", "ideal"])
LEVELS = "300 m, 450 m, 600 m"
BYPASS = [(-4000, 0), (-2000, 4000), (2000, 4000), (4000, 0)]
"""About a quarter longer, from end to end of the main corridor."""


@BOTH
def test_each_way_within_the_detour_is_offered_at_each_level_the_default_first(trajectories):
    network = landscape([MAIN, BYPASS], ENDS, levels=LEVELS, trajectories=trajectories)
    options = network.route_options("W", "E")
    assert options[0] is network.route("W", "E")
    assert [(route.level_m, route.points[:, 2].max(), route.points[:, 1].max() > 3000) for route in options] == [
        (level, level, by_bypass) for by_bypass in (False, True) for level in (450, 300, 600)
    ]
    assert len(network.route_options("W", "E", network.settings.replace(max_detour="10 %"))) == 3
    assert [route.level_m for route in network.route_options("W", "E", network.settings.replace(levels=None))] == [
        None
    ] * 2


@pytest.mark.parametrize(("own", "setting", "count"), [(0.1, "30 %", 1), (0.5, "10 %", 2)])
def test_a_corridors_own_detour_takes_the_place_of_the_setting(own, setting, count):
    network = landscape([MAIN, {"at": BYPASS, "max_detour": own}], ENDS, max_detour=setting)
    assert len(network.route_options("W", "E")) == count


@BOTH
def test_a_stated_height_is_kept_at_every_level_and_reached_by_a_slope(trajectories):
    lines = [[(-20_000, 0), (0, 0)], {"at": [(0, 0), (20_000, 0)], "height_m": 400.0}]
    network = landscape(lines, {"W": (-20_000, 0), "E": (20_000, 0)}, levels=[300, 600], trajectories=trajectories)
    options = network.route_options("W", "E")
    assert [height_at(route, [-10_000, 3000, 10_000]).tolist() for route in options] == [
        [300, 400, 400],
        [600, 400, 400],
    ]
    for route in options:
        assert (np.abs(np.diff(route.points[1:-1, 2])) / route.lengths_m[1:-1]).max() < 0.13


def test_a_corridor_has_levels_of_its_own_and_close_ones_get_a_warning():
    network = landscape([{"at": MAIN, "name": "Main", "levels": "400 m, 500 m"}], ENDS, levels=LEVELS)
    assert [height_at(route, 0) for route in network.route_options("W", "E")] == [400, 500]
    assert "of Main are less than 150 m apart" in messages(network, "close levels")[0]


def test_only_the_levels_under_a_ceiling_are_offered():
    network = landscape([{"at": MAIN, "ceiling_m": 500.0}], ENDS, levels=LEVELS)
    assert sorted(route.points[:, 2].max() for route in network.route_options("W", "E")) == [300, 450]


def test_levels_are_read_from_text_or_a_list_and_must_be_separated():
    assert (
        Settings(levels="1500, 1000 ft").levels_m
        == Settings(levels=[304.8, "457.2 m"]).levels_m
        == pytest.approx((304.8, 457.2))
    )
    with pytest.raises(InputError, match="300 m and 400 m are less than vertical_minimum"):
        Settings(levels="300 m, 400 m")


def assert_begins_alike(new, old, vertex):
    assert new.nodes[: vertex + 1] == old.nodes[: vertex + 1]
    assert np.array_equal(new.points[: vertex + 1], old.points[: vertex + 1])
    assert (np.diff(new.phases) >= 0).all()


@BOTH
def test_a_flight_is_rerouted_from_any_waypoint_before_the_junction_and_keeps_its_level(trajectories):
    network = landscape([MAIN, BYPASS], ENDS, levels=LEVELS, trajectories=trajectories)
    route = network.route_options("W", "E")[1]
    for vertex in np.flatnonzero(route.points[:, 0] < -6000).tolist():
        [other] = network.rerouted(route, vertex, 3)
        assert_begins_alike(other, route, vertex)
        assert (other.points[:, 1].max() > 3000, other.points[:, 2].max(), other.level_m) == (True, 300, 300)
        assert all(network.graph.has_edge(*edge) for edge in pairwise(way_of(network, other)))
        assert trajectories == "ideal" or turns_deg(other).max() < 25
    assert network.rerouted(route, len(route.nodes) - 4, 3) == []


def test_a_flight_that_was_moved_off_its_level_returns_to_it_by_a_slope():
    network = landscape([MAIN, BYPASS], ENDS)
    route = network.route("W", "E")
    vertex = route.top_of_climb
    route.points[vertex, 2] += 150
    [other] = network.rerouted(route, vertex, 1)
    assert_begins_alike(other, route, vertex)
    assert np.interp(0, *other.points[vertex:-1, ::2].T) == 450
    assert (np.abs(np.diff(other.points[vertex:-1, 2])) / other.lengths_m[vertex:-1]).max() < 0.1251


@BOTH
def test_a_flight_turns_back_when_the_way_ahead_is_closed(trajectories):
    network = landscape([MAIN], ENDS, trajectories=trajectories)
    route, nodes = network.route("W", "E"), network.graph.nodes
    vertex = int(np.argmax(route.points[:, 0] > -3000))

    def closed(start, end):
        return nodes[start]["x"] > 4000

    assert network.rerouted(route, vertex, 1, avoid=closed) == []
    [back] = network.rerouted(route, vertex, 1, "W", avoid={edge for edge in network.graph.edges if closed(*edge)})
    assert_begins_alike(back, route, vertex)
    assert (back.destination, back.points[-1].round().tolist()) == ("W", [-10_000, 0, 0])
    assert back.points[:, 0].max() < 4000
    assert trajectories == "ideal" or turns_deg(back).max() < 30


def test_a_flight_on_its_way_in_goes_around_to_divert():
    network = landscape([MAIN], ENDS)
    route = network.route("W", "E")
    [back] = network.rerouted(route, len(route.nodes) - 5, 1, "W")
    assert_begins_alike(back, route, len(route.nodes) - 5)
    assert back.points[len(route.nodes) :, 2].max() == 450


def test_routes_from_a_node_of_a_track_begin_there_in_cruise():
    network = landscape([MAIN, BYPASS], ENDS)
    node = way_of(network, network.route("W", "E"))[3]
    routes = network.routes_from(node, "E", 3)
    assert [(route.nodes[0], route.origin, route.top_of_climb) for route in routes] == [(node, "", 0)] * 2
    assert routes[0].points[0].tolist() == [network.graph.nodes[node][axis] for axis in "xyz"]
