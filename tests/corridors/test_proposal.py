import networkx as nx
import numpy as np
import pytest
import shapely

from tests.corridors import town
from uam_geo.corridors import propose_corridors
from uam_geo.errors import InputError, InputWarning
from uam_geo.settings import Settings


@pytest.fixture(scope="module")
def osm(tmp_path_factory):
    path = tmp_path_factory.mktemp("osm") / "town.osm"
    path.write_bytes(town.as_xml(town.elements()))
    return path


def km_by(column, layer):
    return (layer.to_crs(town.CRS).length / 1000).groupby(layer[column]).sum().to_dict()


def pieces_and_loops(layer):
    graph = nx.MultiGraph([(line.coords[0], line.coords[-1]) for line in layer.geometry])
    pieces = nx.number_connected_components(graph)
    return pieces, graph.number_of_edges() - len(graph) + pieces


def furthest_m(pads, layer):
    return pads.to_crs(town.CRS).distance(layer.to_crs(town.CRS).union_all()).max()


@pytest.mark.parametrize("minimum", ["0.5 NM", "30 m"])
def test_each_way_is_followed_once_and_the_railway_is_kept_as_a_second_route(osm, minimum):
    layer = propose_corridors(osm, town.vertiports(), Settings(horizontal_minimum=minimum))
    km = km_by("name", layer[layer["follows"] != "nothing"])
    assert km_by("follows", layer).get("nothing", 0) < 1
    assert km == pytest.approx({"M 1": 20, 'Côte "Nord" <line>': 26.3, "Mill River": 9}, abs=1)
    assert pieces_and_loops(layer) == (1, 1)
    assert furthest_m(town.vertiports(), layer) < 700
    assert layer["credit"].str.contains("OpenStreetMap contributors").all()


def test_only_the_chosen_kinds_are_followed_and_the_rest_is_a_named_link(osm):
    layer = propose_corridors(osm, town.vertiports(), along="Motorway")
    assert km_by("name", layer) == pytest.approx({"M 1": 20, "Link to South": 9}, abs=1.5)
    assert furthest_m(town.vertiports(), layer) < 1


def test_a_gap_in_a_way_is_bridged(tmp_path):
    halves = [({"waterway": "canal"}, km) for km in ([(0, 0), (8, 0)], [(12, 0), (20, 0)])]
    (tmp_path / "a.osm").write_bytes(town.as_xml(town.elements(halves)))
    with pytest.warns(InputWarning, match="has no motorways or railways"):
        layer = propose_corridors(tmp_path / "a.osm", town.vertiports({"A": (0, 0), "B": (20, 0)}))
    assert km_by("name", layer) == pytest.approx({"River": 16, "Direct link": 4}, abs=0.5)
    assert pieces_and_loops(layer) == (1, 0)


def test_an_open_way_is_preferred_to_a_slightly_shorter_tunnel(tmp_path):
    ways = [
        ({"railway": "rail", "name": "Deep", "tunnel": "yes"}, [(0, 0), (10, 0)]),
        ({"railway": "rail", "name": "Open"}, [(0, 0), (5, 3), (10, 0)]),
    ]
    (tmp_path / "a.osm").write_bytes(town.as_xml(town.elements(ways)))
    layer = propose_corridors(tmp_path / "a.osm", town.vertiports({"A": (0, 0), "B": (10, 0)}), along=["railways"])
    assert set(layer["name"]) == {"Open"}


def test_a_vertiport_out_of_reach_is_named_and_left_out(osm):
    with pytest.warns(InputWarning, match="left out.*10 km.*: Far"):
        layer = propose_corridors(osm, town.vertiports({**town.PADS, "Far": (60, 0)}))
    assert layer.to_crs(town.CRS).total_bounds[2] < 22_000


def test_hundreds_of_vertiports_get_a_few_corridors_within_reach_of_all(osm):
    places = np.random.default_rng(0).uniform([0, -8], [20, 7], (300, 2))
    pads = town.vertiports({f"V{number}": place for number, place in enumerate(places)})
    layer = propose_corridors(osm, pads)
    assert pieces_and_loops(layer)[0] == 1
    assert len(layer) < 50
    assert furthest_m(pads, layer) < 6000


@pytest.mark.parametrize(
    ("pads", "options", "complaint"),
    [
        ({"A": (0, 0)}, {}, "2 to 1,000 vertiports, not for 1"),
        ({"A": (0, 0), "B": (0.5, 0)}, {}, "too close together"),
        ({"A": (0, 0), "B": (60, 0)}, {}, "fewer than two vertiports are left: B"),
        ({"A": (100, 0), "B": (110, 0)}, {}, "has no motorways or railways or rivers"),
        (town.PADS, {"along": "motorways,paths"}, "cannot follow 'paths'"),
        (town.PADS, {"along": ""}, "cannot follow ''"),
        (town.PADS, {"box": "1,2,3"}, "not four numbers"),
        (town.PADS, {"box": "11,49,9,51"}, "is no box"),
        (town.PADS, {"box": "49,9,51,11"}, "nowhere near the vertiports"),
        (town.PADS, {"place": "Town"}, "keep one"),
    ],
)
def test_a_request_that_cannot_be_met_is_explained(osm, pads, options, complaint):
    with pytest.raises(InputError, match=complaint):
        propose_corridors(osm, town.vertiports(pads), **options)


def test_both_files_of_porto_give_the_same_corridors(shared):
    porto = shared / "cities/porto"
    one, other = (
        propose_corridors(porto / name, porto / "vertiports.csv", along="motorways").to_crs(32629)
        for name in ("roads.osm.pbf", "major_roads.osm.bz2")
    )
    assert {"A 4", "A 28", "A 41"} <= set(one["name"])
    assert shapely.hausdorff_distance(one.union_all(), other.union_all()) < 100
