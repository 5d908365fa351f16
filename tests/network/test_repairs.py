import numpy as np
import pytest
import shapely

from tests.network.towns import COMPASS, CROSSING, ENDS, MAIN, corridors, frame, kinds, town
from uam_geo.errors import InputError
from uam_geo.network.builder.build import build_network
from uam_geo.network.findings import Finding
from uam_geo.settings import Settings

WEST_EAST_NORTH = {**ENDS, "N": (0, 10_000)}


def length_km(network):
    return network.corridors.to_crs(network.projection.crs).length.sum() / 1000


def test_ends_that_nearly_meet_are_joined_and_reported_once():
    network = town([{"at": [(-10_000, 0), (0, 0)], "name": "A"}, {"at": [(9, 0), (10_000, 0)], "name": "B"}], ENDS)
    assert network.route("W", "E")
    [finding] = network.findings
    assert (finding.level, finding.kind) == ("repair", "snapped")
    assert "A (feature 0) missed B (feature 1) by 9 m" in finding.message
    assert (finding.lon, finding.lat) == pytest.approx((7, 45), abs=1e-3)
    assert sorted(network.corridors["name"]) == ["A", "B"]


def test_a_gap_wider_than_snap_stays_open_and_is_pointed_out():
    lines = [[(-10_000, 0), (0, 0)], [(200, 0), (10_000, 0)]]
    network = town(lines, ENDS)
    assert network.route("W", "E") is None
    assert set(kinds(network)) == {"gap", "separate piece", "no route"}
    assert town(lines, ENDS, snap="250 m").route("W", "E")


@pytest.mark.parametrize(("start", "kind"), [(30, "snapped"), (-30, "snapped"), (-300, "overshoot")])
def test_a_side_corridor_that_stops_short_or_overshoots_makes_a_three_way_junction(start, kind):
    network = town([MAIN, [(0, start), (0, 10_000)]], WEST_EAST_NORTH)
    assert network.junctions["arms"].tolist() == [3]
    assert network.route("N", "W")
    assert kind in kinds(network)


def test_lines_that_cross_without_a_vertex_make_a_junction_with_their_angle():
    network = town([MAIN, [(-6000, -6000), (6000, 6000)]], ENDS)
    assert network.junctions[["id", "arms"]].to_numpy().tolist() == [["J1", 4]]
    assert network.junctions["angle_deg"][0] == pytest.approx(45, abs=0.1)
    assert kinds(network) == ["crossing"]


def test_copies_and_overlaps_leave_one_corridor():
    network = town([MAIN, MAIN[::-1], [(-3000, 5), (1234, -8), (12_000, 0)]], ENDS)
    assert length_km(network) == pytest.approx(22, abs=0.01)
    assert network.junctions.empty
    assert "overlap" in kinds(network)


def test_opposite_one_way_lines_on_one_line_become_two_way():
    network = town([{"at": MAIN, "one_way": True}, {"at": MAIN[::-1], "one_way": True}], ENDS)
    assert network.corridors["one_way"].tolist() == [False]


def test_corridors_on_one_line_at_two_heights_are_both_kept():
    bent = [(-10_000, 0), (0, 2000), (10_000, 0)]
    east, west = {"at": bent, "height_m": 300}, {"at": bent[::-1], "height_m": 500}
    network = town([{**east, "one_way": True}, {**west, "one_way": True}], ENDS)
    assert np.median(network.route("W", "E").points[:, 2]) == 300
    assert np.median(network.route("E", "W").points[:, 2]) == 500


def test_parts_of_a_multi_line_count_and_a_part_with_no_length_is_reported():
    network = town([shapely.MultiLineString([MAIN, CROSSING, [(5000, 5000), (5000, 5000)]])], COMPASS)
    assert network.destinations("N") == ["E", "S", "W"]
    assert "no length" in kinds(network)


def test_a_line_that_crosses_itself_is_joined_there():
    network = town(
        [[(-10_000, 0), (6000, 0), (6000, 6000), (0, 6000), (0, -10_000)]], {"W": (-10_000, 0), "S": (0, -10_000)}
    )
    assert network.route("W", "S").lengths_m.sum() < 21_000


def test_a_dense_noisy_line_is_simplified_but_keeps_its_course():
    x = np.linspace(-10_000, 10_000, 2001)
    network = town([list(zip(x, 10 * np.sin(x), strict=True))], ENDS)
    assert network.corridors.count_coordinates().tolist() == [2]
    assert length_km(network) == pytest.approx(20, abs=0.05)


def test_polygon_corridors_are_flown_along_their_middle():
    network = town([shapely.LineString(line).buffer(150, cap_style="flat") for line in (MAIN, CROSSING)], COMPASS)
    assert network.route("W", "E").lengths_m.sum() == pytest.approx(20_400, rel=0.03)
    assert network.route("W", "N")
    assert "centrelines" in kinds(network)


def test_a_drawing_is_refused_with_an_explanation():
    letters = [[(x, 3000), (x + 200, 3500), (x + 400, 3000)] for x in range(-10_000, 10_000, 800)]
    with pytest.raises(InputError, match=r"looks like a drawing.* 26 separate pieces"):
        town([MAIN, *letters], ENDS)


def test_many_separate_corridors_that_each_join_vertiports_are_no_drawing():
    lines = [[(0, y), (5000, y)] for y in range(0, 75_000, 3000)]
    network = town(lines, {f"{x} {y}": (x, y) for line in lines for x, y in line})
    assert network.destinations("0 3000") == ["5000 3000"]


def test_double_outlines_get_a_warning():
    outline = [(-10_000, 150), (10_000, 150), (10_000, -150), (-10_000, -150)]
    assert "crowded" in kinds(town([outline], ENDS))


def test_a_stray_feature_far_away_is_named():
    with pytest.raises(InputError, match="feature 2 reaches") as error:
        town([MAIN, CROSSING, [(2e6, 0), (2e6, 1000)]], ENDS)
    assert error.value.place[0] > 25


@pytest.mark.parametrize(
    ("lines", "vertiports", "cause"),
    [
        ([[(0, 0), (10, 0)]], ENDS, "shorter than the snap distance"),
        ([[(0, 0), (0, 0)]], ENDS, "no corridor has any length"),
        ([{"at": MAIN, "speed_limit_m_s": 1e-5}], ENDS, "over 1,000,000 waypoints"),
        (
            [line for k in range(0, 50_000, 100) for line in ([(k, -99), (k, 50_099)], [(-99, k), (50_099, k)])],
            ENDS,
            "over 200,000 times",
        ),
        ([MAIN], {"FAR": (0, 50_000)}, "FAR, is 50.0 km away"),
    ],
)
def test_input_that_makes_no_network_is_refused(lines, vertiports, cause):
    with pytest.raises(InputError, match=cause):
        town(lines, vertiports)


def test_the_readers_findings_are_passed_on():
    lines, finding = corridors(MAIN), Finding("repair", "empty", "Feature 7 was empty.")
    lines.attrs["findings"] = [finding]
    vertiports = frame({"id": list(ENDS), "name": ""}, map(shapely.Point, ENDS.values()))
    assert build_network(lines, vertiports, Settings()).findings == (finding,)
