import numpy as np
import pytest
import shapely

from tests.hills import cone
from tests.network.towns import ENDS, MAIN, D, height_at, kinds, landscape, messages, sampled
from uam_geo.airspace.volumes import SURFACE, UNLIMITED, Limit, Volume
from uam_geo.units import FOOT_M

BOTH = pytest.mark.parametrize("trajectories", ["flyable", "ideal"])
HILL = cone(0, 0, 600, 3000)
BYPASS = [(-5000, 0), (-4000, 6000), (4000, 6000), (5000, 0)]
RING = 150 * np.exp(1j * np.linspace(0, 2 * np.pi, 12, endpoint=False))


def assert_clear(route, ground=None, towers=()):
    """Check a route against the functions and points that its surroundings were made from."""
    x, y, z = sampled(route).T
    places, pads = x + 1j * y, route.points[[0, -1], :2] @ [1, 1j]
    outside = np.abs(places[:, None] - pads).min(axis=1) > 2 * D
    if ground:
        around = places[:, None] + np.append(RING, 0)
        assert (z - ground(around.real, around.imag).max(axis=1))[outside].min(initial=150) > 149
        assert (z - ground(x, y)).min() > -1
    for *at, top in towers:
        distances = np.abs(places - complex(*at))
        assert (z[distances < 10] >= top).all()
        assert (z[outside & (distances < 150)] > top + 149.999).all()


def zone(floor=SURFACE, ceiling=UNLIMITED, box=(-1000, -2000, 1000, 2000)):
    return Volume("P1", shapely.box(*box), "prohibited", floor, ceiling)


@BOTH
def test_a_corridor_with_no_height_is_raised_over_a_hill_with_its_levels_apart(trajectories):
    line = [(-19_000, 0), (19_000, 0)]
    ends = {"W": line[0], "E": line[1]}
    network = landscape([line], ends, ground=HILL, levels="300 m, 450 m, 600 m", trajectories=trajectories)
    routes = sorted(network.route_options("W", "E"), key=lambda route: route.level_m)
    heights = np.array([height_at(route, np.arange(-12_000, 12_001, 100)) for route in routes])
    assert heights[:, 0].tolist() == [300, 450, 600]
    assert np.diff(heights, axis=0).min() > 149.999
    assert heights[0].max() < 800
    for route in routes:
        assert_clear(route, HILL)
        assert (np.abs(np.diff(route.points[1:-1, 2])) / route.lengths_m[1:-1]).max() < 0.1251


def test_in_a_high_city_pads_stand_at_their_elevation_and_heights_count_from_the_ground():
    roof = {"at": ENDS["E"], "elevation_m": 1680.0}
    route = landscape([MAIN], {**ENDS, "E": roof}, ground=lambda x, y: 1600 + 0 * x).route("W", "E")
    assert (route.points[0, 2], height_at(route, 0), route.points[-1, 2]) == (1600, 2050, 1680)


@pytest.mark.parametrize(("datum", "heights"), [("amsl", [700, 700]), ("agl", [850, 950])])
def test_a_stated_height_is_on_its_datum(datum, heights):
    line = {"at": MAIN, "height_m": 700.0, "height_datum": datum}
    route = landscape([line], ENDS, ground=lambda x, y: 200 + x / 40).route("W", "E")
    assert height_at(route, [-2000, 2000]) == pytest.approx(heights, abs=20)


@BOTH
@pytest.mark.parametrize("column", ["height_m", "ceiling_m"])
def test_a_corridor_that_is_fixed_too_low_is_not_flown_and_says_where_and_by_how_much(column, trajectories):
    low = {"at": MAIN, "name": "Pass", column: 500.0, "height_datum": "amsl"}
    network = landscape([low], ENDS, ground=HILL, layout="single", trajectories=trajectories)
    assert network.route("W", "E") is None
    assert network.destinations("W") == []
    [finding] = (finding for finding in network.findings if finding.kind == "too low")
    assert (finding.lon, finding.lat) == pytest.approx((7, 45), abs=0.006)
    for words in (finding.message, network.why_no_route("W", "E")):
        assert "orridor Pass" in words
        assert "250 m too low to clear the ground by 150 m" in words
    around = landscape([low, BYPASS], ENDS, ground=HILL, trajectories=trajectories).route("W", "E")
    assert around.points[:, 1].max() > 5000
    assert_clear(around, HILL)


def test_a_valley_too_narrow_for_two_tracks_gets_one():
    def valley(x, y):
        return np.clip(np.abs(y) - 300, 0, 500)

    network = landscape(
        [{"at": MAIN, "ceiling_m": 300.0, "floor_m": 250.0, "height_datum": "amsl"}], ENDS, ground=valley
    )
    assert "Only its middle is clear" in messages(network, "single track")[0]
    for route in (network.route("W", "E"), network.route("E", "W")):
        assert_clear(route, valley)
        assert set(sampled(route)[np.abs(sampled(route)[:, 0]) < 6000, 2]) == {300}


def test_a_link_to_a_far_vertiport_passes_its_corridors_ceiling_only_to_clear_a_hill():
    low, ends = {"at": MAIN, "ceiling_m": 250.0, "height_datum": "amsl"}, {**ENDS, "N": (0, 8000)}
    assert landscape([low], ends).route("N", "E").points[:, 2].max() == 250
    hill = cone(0, 4500, 400, 1500)
    assert_clear(landscape([low], ends, ground=hill).route("N", "E"), hill)


def test_a_rounded_turn_keeps_clear_of_a_tower_that_the_corner_misses():
    bend = {"at": [(-10_000, 0), (0, 0), (0, 10_000)], "one_way": True, "ceiling_m": 450.0}
    ends, towers = {"W": (-10_000, 0), "N": (0, 10_000)}, [(-230, 230, 400)]
    cut = shapely.LineString(landscape([bend], ends).route("W", "N").points[:, :2])
    assert cut.distance(shapely.Point(towers[0][:2])) < 50
    assert_clear(landscape([bend], ends, towers=towers).route("W", "N"), towers=towers)


def test_a_way_out_turns_away_from_a_tower_and_a_stated_one_climbs_over_it_and_names_it():
    towers = [(-9700, -215, 250)]
    assert (
        shapely.LineString(landscape([MAIN], ENDS).route("W", "E").points[:, :2]).distance(shapely.Point(-9700, -215))
        < 10
    )
    free = landscape([MAIN], ENDS, towers=towers)
    assert_clear(free.route("W", "E"), towers=towers)
    assert height_at(free.route("W", "E"), -9700) < 100
    assert "way in or out" not in kinds(free)
    stated = landscape([MAIN], {**ENDS, "W": {"at": ENDS["W"], "departure_deg": 125.6}}, towers=towers)
    assert_clear(stated.route("W", "E"), towers=towers)
    assert (
        "out of vertiport W on heading 126 is as steep as 1 in 1.3 to clear tower 0"
        in messages(stated, "way in or out")[0]
    )


def test_a_pad_among_towers_gets_a_higher_vertical_part_and_one_under_a_tower_stands_on_it():
    towers = [*((-10_000 + at.real / 3, at.imag / 3, 200) for at in RING), (10_000, 0, 80)]
    network = landscape([MAIN], ENDS, towers=towers)
    route = network.route("W", "E")
    assert_clear(route, towers=towers)
    assert (route.points[1, 2] > 150, route.points[-1, 2]) == (True, 80)
    assert "needs a higher vertical part" in messages(network, "way in or out")[0]
    assert "on top of tower 12" in messages(network, "elevation")[0]


@BOTH
@pytest.mark.parametrize(
    ("volume", "lowest", "highest"),
    [
        (zone(ceiling=Limit(600 * FOOT_M)), 450, 450),
        (zone(ceiling=Limit(600)), 601, 700),
        (zone(floor=Limit(400)), 150, 399),
    ],
)
def test_a_flight_passes_over_or_under_a_zone_where_it_can(volume, lowest, highest, trajectories):
    network = landscape([MAIN, BYPASS], ENDS, volumes=[volume], avoid_restricted=True, trajectories=trajectories)
    route = network.route("W", "E")
    assert np.abs(route.points[:, 1]).max() < 600
    heights = height_at(route, np.linspace(-1000, 1000, 41))
    assert lowest <= heights.min() <= heights.max() <= highest
    assert "restricted" not in kinds(network)


@BOTH
def test_a_zone_of_4000_ft_is_passed_around_by_every_route_or_not_at_all(trajectories):
    tall = {"volumes": [zone(ceiling=Limit(4000 * FOOT_M))], "avoid_restricted": True, "trajectories": trajectories}
    network = landscape([MAIN, BYPASS], ENDS, levels="300 m, 450 m", max_detour="100 %", **tall)
    route = network.route("W", "E")
    routes = [
        *network.route_options("W", "E"),
        *network.rerouted(route, 2, 3),
        *network.routes_from("takeoff:W", "E", 3),
    ]
    assert len(routes) > 2
    assert not any(shapely.LineString(each.points[:, :2]).intersects(zone().outline) for each in routes)
    assert "inside restricted zone P1" in messages(network, "restricted")[0]
    assert landscape([MAIN], ENDS, **tall).why_no_route("W", "E") == "every route from W to E enters a restricted zone"


def test_a_stated_height_is_not_left_to_pass_over_a_zone():
    volumes = [zone(ceiling=Limit(500))]
    assert (
        landscape([{"at": MAIN, "height_m": 400.0}], ENDS, volumes=volumes, avoid_restricted=True).route("W", "E")
        is None
    )


def test_a_departure_stays_under_a_zone_that_lies_over_its_pad():
    shelf = zone(Limit(200), Limit(2000), box=(-12_000, -2000, -7000, 2000))
    points = sampled(landscape([MAIN], ENDS, volumes=[shelf], avoid_restricted=True).route("W", "E"))
    assert points[points[:, 0] < -7000, 2].max() < 200 < points[:, 2].max()


def test_heights_above_sea_level_with_no_terrain_count_from_the_vertiports_elevation():
    ends = {name: {"at": at, "elevation_m": 750.0} for name, at in ENDS.items()}
    network = landscape([{"at": MAIN, "height_m": 1100.0, "height_datum": "amsl"}], ends)
    assert network.route("W", "E").points[:, 2].max() == 350
    assert "taken as flat at 750 m" in messages(network, "no terrain")[0]
