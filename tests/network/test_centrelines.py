import geopandas as gpd
import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import LineString, MultiLineString, Point, Polygon, box

from uam_geo.errors import InputError
from uam_geo.network.builder.centrelines import centrelines

ZIGZAG = [(0, 0), (3000, 0), (3000, 3000), (6000, 4000), (4000, 6000)]
ZIGZAG_LEGS = list(nx.utils.pairwise(ZIGZAG))
GRID = [leg for at in (0, 3000, 6000) for leg in ([(at, -900), (at, 6900)], [(-900, at), (6900, at)])]


def strip(points, width=400, **style):
    return LineString(points).buffer(width / 2, cap_style="flat", **style)


def frame(*shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=32630)


def shape_of(lines):
    """Pieces, dead ends, junctions and loops, counting only ends that coincide exactly."""
    graph = nx.MultiGraph([(line.coords[0], line.coords[-1]) for line in lines.geometry])
    degrees = [degree for _, degree in graph.degree]
    pieces = nx.number_connected_components(graph)
    return pieces, degrees.count(1), sum(d > 2 for d in degrees), graph.number_of_edges() - len(graph) + pieces


def strays_m(lines, axes):
    return shapely.hausdorff_distance(lines.union_all(), MultiLineString(axes), densify=0.05)


def kinds(lines):
    return [finding.kind for finding in lines.attrs["findings"]]


@pytest.mark.parametrize(
    ("axes", "shape"),
    [
        pytest.param([[(0, 0), (5000, 1000)]], (1, 2, 0, 0), id="straight"),
        pytest.param(ZIGZAG_LEGS, (1, 2, 0, 0), id="bends"),
        pytest.param([[(-3000, 0), (3000, 0)], [(0, 0), (0, 3000)]], (1, 3, 1, 0), id="tee"),
        pytest.param([[(-3000, 0), (5000, 0)], [(0, 0), (5000, 1500)]], (1, 3, 1, 0), id="acute merge"),
        pytest.param([[(-4000, 0), (4000, 0)], [(-4000, -1800), (4000, 1800)]], (1, 4, 1, 0), id="acute crossing"),
        pytest.param([[(0, 0), (6000, 0)], [(0, 500), (6000, 500)]], (2, 4, 0, 0), id="side by side"),
        pytest.param(GRID, (1, 12, 9, 4), id="grid"),
    ],
)
@pytest.mark.parametrize("dissolved", [False, True])
def test_strips_give_back_the_lines_they_were_made_from(axes, shape, dissolved):
    strips = [strip(axis) for axis in axes]
    lines = centrelines(frame(*([shapely.union_all(strips)] if dissolved else strips)))
    assert shape_of(lines) == shape
    # Dissolved, a bend is notched right up to its axis, which the middle of what is left must miss by half a width.
    assert strays_m(lines, axes) < (220 if dissolved and axes is ZIGZAG_LEGS else 50)
    assert kinds(lines) == []


@pytest.mark.parametrize("join_style", ["mitre", "round", "bevel"])
def test_a_bend_has_one_vertex_and_no_spur(join_style):
    (line,) = centrelines(frame(strip(ZIGZAG, join_style=join_style))).geometry
    assert len(line.coords) == len(ZIGZAG)


@given(st.lists(st.tuples(st.floats(-1.0, 1.0), st.floats(3, 12)), min_size=1, max_size=3), st.floats(20, 3000))
def test_any_chain_of_rectangles_is_one_line_from_end_to_end(legs, width):
    turns, lengths = np.array(legs).T
    steps = width * lengths * np.exp(1j * np.cumsum(turns))
    points = [(z.real + 5e5, z.imag + 5e6) for z in np.cumsum([0, *steps])]
    lines = centrelines(frame(*(strip(leg, width) for leg in nx.utils.pairwise(points))))
    assert shape_of(lines) == (1, 2, 0, 0)
    assert strays_m(lines, [points]) < width / 4


def test_lines_keep_the_columns_and_labels_of_their_polygons():
    polygons = frame(box(0, 0, 2000, 400), box(2000, 0, 5000, 400), name=["West", "East"], height_m=[300, 450])
    lines = centrelines(polygons.set_axis([7, 9])).sort_index()
    assert list(zip(lines.index, lines["name"], lines["height_m"], strict=True)) == [(7, "West", 300), (9, "East", 450)]
    assert lines.length.tolist() == pytest.approx([2000, 3000], abs=1)


def test_small_gaps_are_bridged_and_wide_ones_are_not():
    near = [box(0, 0, 2000, 400), box(2030, 0, 4000, 400), box(2800, 500, 3200, 3000)]
    assert shape_of(centrelines(frame(*near, box(4500, 0, 7000, 400)))) == (2, 5, 1, 0)


def test_slivers_spikes_and_pinholes_leave_no_trace():
    holed = box(0, 0, 5000, 400).difference(box(2000, 100, 2020, 120)).union(box(3000, 400, 3001, 2000))
    lines = centrelines(frame(holed, box(1000, 400, 1001, 2000), Polygon()))
    assert strays_m(lines, [[(0, 200), (5000, 200)]]) < 10
    assert kinds(lines) == ["sliver", "sliver"]


def test_a_ragged_outline_gives_a_straight_line():
    ring = shapely.get_coordinates(box(0, 0, 5000, 400).segmentize(40))[:-1]
    lines = centrelines(frame(Polygon(ring + np.random.default_rng(1).normal(0, 18, ring.shape))))
    assert shape_of(lines) == (1, 2, 0, 0)
    assert strays_m(lines, [[(0, 200), (5000, 200)]]) < 70


def test_a_rectangle_with_swapped_corners_is_still_a_corridor():
    lines = centrelines(frame(Polygon([(0, 0), (3000, 400), (3000, 0), (0, 400)])))
    assert strays_m(lines, [[(0, 200), (3000, 200)]]) < 10


def test_pieces_wider_than_long_are_followed_along_their_row():
    lines = centrelines(frame(*(box(x, 0, x + 150, 500) for x in range(0, 3000, 150))))
    assert sorted(lines.index) == list(range(20))
    assert strays_m(lines, [[(0, 250), (3000, 250)]]) < 10


def test_a_narrow_corridor_joins_one_forty_times_as_wide():
    lines = centrelines(frame(box(0, 0, 12000, 2000).union(box(4000, 2000, 4050, 6000))))
    assert shape_of(lines) == (1, 3, 1, 0)
    assert strays_m(lines, [[(0, 1000), (12000, 1000)], [(4025, 1000), (4025, 6000)]]) < 50


def test_the_tip_of_a_hairpin_is_no_dead_end():
    hairpin = LineString([(0, 0), (6000, 0), (0, 2000)]).buffer(200)
    assert shape_of(centrelines(frame(hairpin))) == (1, 2, 0, 0)


def test_a_narrow_neck_at_a_corner_does_not_break_the_line():
    notch = Polygon([(2530, 15), (2500, 400), (2560, 400)])
    assert shape_of(centrelines(frame(box(0, 0, 5000, 400).difference(notch))))[0] == 1


def test_a_ring_is_one_loop():
    lines = centrelines(frame(Point(0, 0).buffer(3000).difference(Point(0, 0).buffer(2600))))
    assert shape_of(lines) == (1, 0, 0, 1)
    assert lines.length.sum() == pytest.approx(2 * np.pi * 2800, rel=0.01)


@pytest.mark.parametrize("area", [Point(0, 0).buffer(3000), box(0, 0, 4000, 2500), box(0, 0, 200_000, 30_000)])
def test_an_area_alone_is_refused(area):
    zones = frame(area, name=["Palace"])
    zones.attrs["source"] = "zones.gpkg"
    with pytest.raises(InputError, match=r"zones.gpkg: polygon 0 \(Palace\) is an area.*--restricted") as refusal:
        centrelines(zones)
    assert refusal.value.place is not None


@pytest.mark.parametrize("centre", [(1000, 500), (0, 9000)])
def test_an_area_among_corridors_is_reported_and_bends_none(centre):
    axes = [[(-6000, 0), (6000, 0)]]
    lines = centrelines(frame(strip(axes[0]), Point(centre).buffer(2500)))
    assert strays_m(lines, axes) < 10
    assert kinds(lines) == ["area"]


def test_a_hub_joins_the_corridors_that_end_at_it():
    hub = frame(box(-5000, -100, -1000, 100), box(-1000, -1000, 2000, 1000), box(2000, -100, 7000, 100))
    assert strays_m(centrelines(hub), [[(-5000, 0), (7000, 0)]]) < 20


def test_nothing_but_slivers_is_refused():
    with pytest.raises(InputError, match="no polygon is wide and long enough"):
        centrelines(frame(box(0, 0, 0.5, 0.01)))


def test_a_duplicate_is_reported():
    assert kinds(centrelines(frame(box(0, 0, 3000, 400), box(0, 0, 3000, 400)))) == ["merged"]


def test_a_one_way_polygon_is_not_given_a_guessed_direction():
    lines = centrelines(frame(box(0, 0, 3000, 400), one_way=[True]))
    assert lines["one_way"].tolist() == [False]
    assert kinds(lines) == ["no direction"]


def test_sao_paulo_centrelines_pass_the_published_fixes(shared):
    polygons = gpd.read_file(shared / "cities/saopaulo/corridor_polygons.geojson").to_crs(31983)
    fixes = gpd.read_file(shared / "cities/saopaulo/corridor_lines.shp.zip").to_crs(31983).boundary.explode()
    lines = centrelines(polygons)
    assert set(lines.index) == set(polygons.index)
    assert shape_of(lines)[0] == 2
    assert fixes.distance(lines.union_all()).max() < 250
