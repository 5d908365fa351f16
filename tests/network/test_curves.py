from itertools import pairwise, permutations

import numpy as np
import pytest
import shapely

import uam_geo
from tests.network.towns import COMPASS, CROSSING, ENDS, MAIN, D, landscape, messy_town, turns_deg, way_of
from uam_geo.traffic.flight import Flight

BEND = [(-10_000, 0), (0, 0), (0, 10_000)]
BEND_ENDS = {"W": (-10_000, 0), "N": (0, 10_000)}


def speeds(network, route):
    return route.lengths_m / np.diff(Flight.cruising("a", route, 0, network.settings).earliest_s)


def en_route(route, minimum_m=D):
    """The part of a route that is outside both terminal areas."""
    pads = shapely.multipoints(route.points[[0, -1], :2]).buffer(2 * minimum_m)
    return shapely.LineString(route.points[:, :2]).difference(pads)


@pytest.mark.parametrize("pair", [("W", "N"), ("N", "W")])
def test_a_square_bend_is_flown_as_an_arc_at_two_thirds_of_cruise_speed(pair):
    network = landscape([BEND], BEND_ENDS)
    route = network.route(*pair)
    at_bend = np.hypot(*route.points[:, :2].T) < 2500
    assert turns_deg(route)[at_bend[2:-2]].max() < 16
    assert turns_deg(route)[at_bend[2:-2]].sum() == pytest.approx(90, abs=0.1)
    assert speeds(network, route)[at_bend[1:]].min() > 45


@pytest.mark.parametrize("end", [(0, 10_000), (7000, 7000), (-4000, 9000)])
def test_opposite_tracks_stay_apart_through_a_rounded_bend(end):
    network = landscape([[(-10_000, 0), (0, 0), end]], {"W": (-10_000, 0), "N": end})
    assert en_route(network.route("W", "N")).distance(en_route(network.route("N", "W"))) > 1.021 * D


def test_a_slight_bend_gets_no_arc():
    route = landscape([[(-10_000, 0), (0, 0), (10_000, 1000)]], {"W": (-10_000, 0), "E": (10_000, 1000)}).route(
        "W", "E"
    )
    assert (turns_deg(route)[np.abs(route.points[2:-2, 0]) < 5000] > 0.01).sum() == 1


def test_a_kink_of_two_close_corners_is_eased():
    kinked = {"at": [(-10_000, 0), (0, 0), (50, 250), (10_000, 250)], "one_way": True}
    network = landscape([kinked], {"W": (-10_000, 0), "E": (10_000, 250)})
    route = network.route("W", "E")
    assert speeds(network, route)[np.abs(route.points[1:, 0]) < 5000].min() > 60


def test_routes_that_share_a_corridor_share_its_legs_exactly():
    network = landscape([MAIN, CROSSING], COMPASS)
    straight, turning = network.route("W", "E"), network.route("W", "N")
    shared = np.flatnonzero(straight.points[:, 0] < -3000)
    assert len(shared) > 5
    assert straight.nodes[: len(shared)] == turning.nodes[: len(shared)]
    assert np.array_equal(straight.points[shared], turning.points[shared])
    other = network.route("S", "E")
    assert np.array_equal(straight.points[-8:], other.points[-8:])


def test_a_speed_limit_begins_where_its_corridor_does():
    slow = {"at": [(0, 0), (10_000, 0)], "speed_limit_m_s": 30.0}
    route = landscape([[(-10_000, 0), (0, 0)], slow], ENDS).route("W", "E")
    assert route.points[np.argmax(route.speed_limits_m_s == 30), 0] == pytest.approx(0, abs=50)


@pytest.mark.parametrize(("seed", "layout"), [(7, "single"), (22, "stacked"), (33, "keep-right"), (63, "single")])
def test_no_flight_crawls_in_a_messy_town_and_each_has_a_vertex_for_every_node(seed, layout):
    network = landscape(*messy_town(seed), layout=layout)
    routes = [route for pair in permutations(network.vertiports["id"][:4], 2) if (route := network.route(*pair))]
    assert routes
    for route in routes:
        assert all(network.graph.has_edge(*edge) for edge in pairwise(way_of(network, route)))
        assert speeds(network, route)[1:-1].min() > 7


def assert_opposite_routes_are_apart(network, pairs):
    """Away from junctions and links, where flows cross, a route and the one back keep the planned minimum."""
    tracks = network.tracks.to_crs(network.projection.crs)
    crossings = shapely.union_all(tracks.geometry[tracks["kind"] != "track"].buffer(0.8 * D, quad_segs=2))
    for origin, destination in pairs:
        there, back = network.route(origin, destination), network.route(destination, origin)
        assert en_route(there).difference(crossings).distance(en_route(back).difference(crossings)) > 1.021 * D


def test_the_demos_opposite_tracks_stay_apart_with_few_vertices():
    network, ideal = (uam_geo.demo_network(settings=uam_geo.Settings(trajectories=way)) for way in ("flyable", "ideal"))
    pairs = list(pairwise(sorted(network.vertiports["id"])))
    assert_opposite_routes_are_apart(network, pairs)
    assert sum(len(network.route(*pair).nodes) for pair in pairs) < 3.6 * sum(len(ideal.route(*p).nodes) for p in pairs)


def test_londons_opposite_tracks_stay_apart(shared):
    london = shared / "cities" / "london"
    network = uam_geo.network_from_files(london / "routes.geojson", london / "vertiports.csv")
    assert_opposite_routes_are_apart(network, list(pairwise(sorted(network.vertiports["id"]))))
