import pickle
from itertools import combinations

import numpy as np
import pytest
import shapely
from pyproj import Geod

from tests.network.towns import ENDS, MAIN, D, landscape, messages, sampled
from uam_geo.errors import InputError
from uam_geo.io.results.format2.network import StoredNetwork
from uam_geo.network.route import ARRIVAL, CRUISE, DEPARTURE


def with_hub(hub, **settings):
    return landscape([MAIN], {**ENDS, "H": hub}, **settings)


def heading_deg(network, start, end):
    (lon, lat), (to_lon, to_lat) = network.projection.to_lonlat(np.array([start, end]))
    return Geod(ellps="WGS84").inv(lon, lat, to_lon, to_lat)[0] % 360


def near(route, end, within_m):
    return shapely.LineString(route.points[:, :2]).intersection(shapely.Point(route.points[end, :2]).buffer(within_m))


def test_a_flight_rises_from_its_pad_and_then_climbs_at_one_in_eight():
    network = landscape([MAIN], ENDS)
    route = network.route("W", "E")
    assert route.points[[0, 1, -2, -1]] == pytest.approx(
        np.array([(-10_000, 0, 0), (-10_000, 0, 15), (10_000, 0, 15), (10_000, 0, 0)]), abs=0.1
    )
    slopes = np.abs(np.diff(route.points[1:-1, 2])) / route.lengths_m[1:-1]
    assert slopes[[0, -1]] == pytest.approx(1 / 8, rel=1e-3)
    assert slopes.max() < 0.1251
    assert list(dict.fromkeys(route.phases)) == [DEPARTURE, CRUISE, ARRIVAL]
    assert route.points[route.top_of_climb - 1, 2] < route.points[route.top_of_climb, 2] == 450
    assert route.points[route.top_of_descent + 1, 2] < route.points[route.top_of_descent, 2] == 450
    assert route.origin_pad == network.route("E", "W").destination_pad


def test_a_leg_ends_just_inside_the_terminal_radius_of_each_pad():
    route = landscape([MAIN], ENDS, terminal_radius="1500 m").route("W", "E")
    for pad in route.points[[0, -1], :2]:
        distances = np.hypot(*(route.points[:, :2] - pad).T)
        assert distances[distances < 1500].max() > 0.95 * 1500


def test_a_short_trip_never_reaches_its_level():
    route = with_hub((-6000, 0)).route("W", "H")
    assert 200 < route.points[:, 2].max() < 320
    assert CRUISE not in route.phases


def test_a_hop_between_neighbours_is_direct_and_apart_from_the_hop_back():
    network = with_hub((-9400, 0))
    there, back = network.route("W", "H"), network.route("H", "W")
    assert there.lengths_m.sum() < 650
    assert min(np.interp(-9700, *back.points[::-1, :2].T), -np.interp(-9700, *there.points[:, :2].T)) > 31


@pytest.mark.parametrize("layout", ["keep-right", "stacked", "single"])
@pytest.mark.parametrize("place", [(0, 0), (0, 1200), (0, 5000), (-9000, 1500)])
def test_each_way_out_is_apart_from_each_way_in(place, layout):
    network = with_hub(place, layout=layout)
    for out in (network.route("H", end) for end in ("W", "E") if place[0] == 0 or end == "E"):
        for back in (network.route(end, "H") for end in ("W", "E") if place[0] == 0 or end == "E"):
            leaving, coming = (
                heading_deg(network, *route.points[ends]) for route, ends in ((out, [1, 2]), (back, [-2, -3]))
            )
            assert abs((leaving - coming + 180) % 360 - 180) > 29


@pytest.mark.parametrize("heading", [0, 100, 250])
def test_stated_headings_are_flown_whichever_way_the_flight_is_bound(heading):
    network = with_hub({"at": (3000, 600), "departure_deg": heading, "approach_deg": (heading + 40) % 360})
    for end in ENDS:
        out, back = network.route("H", end), network.route(end, "H")
        assert (heading_deg(network, *out.points[1:3]) - heading + 180) % 360 == pytest.approx(180, abs=0.1)
        assert heading_deg(network, *back.points[-3:-1]) == pytest.approx((heading + 40) % 360, abs=0.1)


def test_headings_that_meet_head_on_get_a_warning():
    network = with_hub({"at": (0, 0), "departure_deg": 90, "approach_deg": 270})
    assert "head-on" in messages(network, "pads")[0]


@pytest.mark.parametrize("place", [(0, 0), (0, 1200), (0, 5000)])
def test_with_two_pads_a_departure_and_an_arrival_can_be_separated_at_once(place):
    network = with_hub({"at": place, "pads": 2})
    outs, backs = network.route_options("H", "E"), network.route_options("W", "H")
    assert {route.origin_pad for route in outs} == {route.destination_pad for route in backs} == {"pad:H/1", "pad:H/2"}
    assert max(near(out, 0, D).distance(near(back, -1, D)) for out in outs for back in backs) > 1.021 * 60


def test_counted_pads_lie_in_a_row_and_each_gets_a_route():
    network = with_hub({"at": (0, 0), "pads": 8})
    pads = network.pads.query("vertiport == 'H'").to_crs(network.projection.crs)
    assert min(a.distance(b) for a, b in combinations(pads.geometry, 2)) > 62
    assert {route.origin_pad for route in network.route_options("H", "E")} == set(pads["id"])
    assert "were laid in a row" in messages(network, "pads")[0]


def test_pads_that_are_given_keep_their_places_and_survive_storing():
    network = with_hub([{"at": (0, 100), "pad": "north", "departure_deg": 45}, {"at": (0, 60), "pad": "south"}])
    assert network.vertiports["id"].tolist() == ["W", "E", "H"]
    assert "used one at a time" in messages(network, "pads")[0]
    starts = {route.origin_pad: route.points[0, :2].round().tolist() for route in network.route_options("H", "E")}
    assert starts == {"pad:H/north": [0, 100], "pad:H/south": [0, 60]}
    stored = StoredNetwork.model_validate_json(StoredNetwork.of(network).model_dump_json()).restore()
    for copy in (stored, pickle.loads(pickle.dumps(network))):
        for new, old in zip(copy.route_options("H", "E"), network.route_options("H", "E"), strict=True):
            assert new.nodes == old.nodes
            assert np.array_equal(new.points, old.points)


def test_too_many_pads_are_refused():
    with pytest.raises(InputError, match="vertiport H has 500 pads"):
        with_hub({"at": (0, 0), "pads": 500})


def test_ideal_trajectories_say_that_they_ignore_pads():
    network = with_hub({"at": (0, 0), "pads": 2}, trajectories="ideal")
    assert len(network.route_options("H", "E")) == 1
    assert "make no use of the pads and headings of H" in messages(network, "pads")[0]


def test_a_drone_is_at_its_lowest_height_when_it_leaves_the_terminal_radius():
    drones = {"horizontal_minimum": 32, "vertical_minimum": 8, "cruise_speed": 12, "cruise_height": 60}
    network = landscape([[(0, 0), (900, 0)]], {"A": (0, 0), "B": (900, 0)}, lowest_height=30, **drones)
    points = sampled(network.route("A", "B"), 1)
    assert points[np.abs(points[:, 0] - 450) < 450 - 64, 2].min() >= 30


def test_the_paths_layer_has_each_way_and_each_cruise_with_its_heights():
    paths = landscape([MAIN], ENDS).paths
    assert sorted(zip(paths["kind"], paths["vertiport"], paths["lowest_m"], paths["highest_m"], strict=True)) == [
        *(("arrival", end, 0, 450) for end in "EW"),
        *(("cruise", "", 450, 450) for _ in "EW"),
        *(("departure", end, 0, 450) for end in "EW"),
    ]
    assert paths.has_z.all()
