import pytest
import shapely

from tests.network.towns import COMPASS, CROSSING, ENDS, MAIN, drawn, edges_of, kinds, town

BYPASSES = [
    {"at": MAIN, "name": "Main"},
    {"at": [(-7000, 0), (-4000, 4000), (4000, 4000), (7000, 0)], "name": "North"},
    {"at": [(-7000, 0), (-4000, -7000), (4000, -7000), (7000, 0)], "name": "South"},
]
PALACE = {"Palace": shapely.box(-1000, -1000, 1000, 1000)}


def corridors_of(network, route):
    return {edge["corridor"] for edge in edges_of(network, route)} - {""}


def test_a_route_is_the_shortest_and_is_the_same_object_each_time():
    network = town(BYPASSES, ENDS)
    assert corridors_of(network, network.route("W", "E")) == {"Main"}
    assert network.route("W", "E") is network.route("W", "E")


def test_alternatives_take_different_corridors_shortest_first():
    network = town(BYPASSES, ENDS)
    routes = network.routes_from("takeoff:W", "E", 5)
    assert [corridors_of(network, route) for route in routes] == [{"Main"}, {"Main", "North"}, {"Main", "South"}]
    assert {(route.origin, route.destination) for route in routes} == {("W", "E")}
    assert len(network.routes_from("takeoff:W", "E", 2)) == 2


def test_from_any_waypoint_the_first_alternative_is_the_rest_of_the_route():
    network = town(BYPASSES, {**ENDS, "V": (0, 5500)})
    for nodes in (network.route("W", "V").nodes, network.route("V", "E").nodes):
        for k in range(1, len(nodes) - 1):
            [rest] = network.routes_from(nodes[k], nodes[-1].removeprefix("landing:"), 1, behind=nodes[:k])
            assert (rest.nodes, rest.origin) == (nodes[k:], "")


@pytest.mark.parametrize("layout", ["keep-right", "stacked", "single"])
def test_a_flight_under_way_cannot_turn_back(layout):
    network = town([MAIN, CROSSING], COMPASS, layout=layout)
    nodes = network.route("W", "N").nodes
    for k in range(3, len(nodes) - 3):
        assert network.routes_from(nodes[k], "W", 3, behind=nodes[:k]) == []


def test_a_vertiport_out_of_reach_is_listed_and_left_out():
    network = town([MAIN], {**ENDS, "FAR": (0, 12_000)})
    assert network.vertiports["linked"].tolist() == [True, True, False]
    assert network.destinations("W") == ["E"]
    assert network.destinations("FAR") == []
    assert "FAR is 12.0 km" in network.findings[0].message
    assert "out of reach" in network.why_no_route("W", "FAR")


def test_unreachable_pairs_are_reported_by_group():
    network = town([MAIN, [(-10_000, 30_000), (10_000, 30_000)]], {**ENDS, "A": (0, 30_000), "B": (9000, 30_000)})
    messages = [finding.message for finding in network.findings if finding.kind == "no route"]
    assert [message.split(":")[0] for message in messages] == [
        "No route leads from A and B to E and W",
        "No route leads from E and W to A and B",
    ]
    assert "not connected" in network.why_no_route("A", "W")


def test_an_unknown_vertiport_gets_the_nearest_name():
    network = town([MAIN], {"Harbour": (-10_000, 0), "Airport": (10_000, 0)})
    assert network.route("harbor", "Airport") is None
    assert "did you mean 'Harbour'" in network.why_no_route("harbor", "Airport")
    assert network.why_no_route("Harbour", "Airport") == ""
    assert network.route("Airport", "Airport") is None


def test_a_restricted_zone_is_reported_and_is_avoided_only_on_request():
    network = town(BYPASSES, ENDS, PALACE)
    assert corridors_of(network, network.route("W", "E")) == {"Main"}
    assert "Main run 4.0 km inside restricted zone Palace" in network.findings[0].message
    assert network.tracks["restricted"].any()
    network = town(BYPASSES, ENDS, PALACE, avoid_restricted=True)
    for route in network.routes_from("takeoff:W", "E", 3):
        assert not shapely.LineString(drawn(network, route.points)).intersects(PALACE["Palace"])
    assert corridors_of(network, network.route("W", "E")) == {"Main", "North"}


def test_a_zone_that_blocks_every_route_is_given_as_the_reason():
    network = town([MAIN], ENDS, PALACE, avoid_restricted=True)
    assert "restricted zone" in network.why_no_route("W", "E")
    assert "no route" in kinds(network)


def test_a_vertiport_behind_a_zone_is_linked_to_another_corridor():
    zone = {"Park": shapely.box(4500, 1000, 5500, 2000)}
    assert town([MAIN, CROSSING], {**ENDS, "V": (5000, 4000)}, zone, avoid_restricted=True).route("V", "W")
