import pickle

import numpy as np
import pytest
import shapely

from tests.hills import cone, terrain_of
from uam_geo.airspace.hours import parse_hours
from uam_geo.airspace.obstacles import Obstacles
from uam_geo.airspace.surroundings import Surroundings
from uam_geo.airspace.terrain import ASSUMED, BRIDGED, KNOWN, Terrain
from uam_geo.airspace.volumes import Limit, Volume
from uam_geo.network.projection import Projection


def rows(*points):
    return np.array(points, dtype=float)


@pytest.mark.parametrize("within_m", [0, 150, 900])
def test_the_highest_ground_bounds_every_sample_near_a_segment_and_is_not_from_far_away(within_m):
    random = np.random.default_rng(1)
    heights = (random.random((200, 200)) ** 8 * 900).astype(np.float32)
    affine = (0.001, 0.0002, 2.23, 0.0001, -0.0006, 48.9)
    terrain = Terrain(heights, np.zeros((200, 200), np.uint8), "EPSG:4326", affine, Projection(2.35, 48.85).crs.srs)
    starts = random.uniform(-2000, 2000, (40, 2))
    ends = starts + random.uniform(-700, 700, (40, 2)) * (random.random((40, 1)) < 0.8)
    posts = shapely.points(terrain.places(np.argwhere(heights > -1)[:, ::-1].astype(float)))
    tree = shapely.STRtree(posts)
    for start, end, top in zip(starts, ends, terrain.highest_m(starts, ends, within_m), strict=True):
        turn = random.uniform(0, 2 * np.pi, 500)
        off = within_m * random.random((500, 1)) ** 0.2 * np.column_stack([np.cos(turn), np.sin(turn)])
        samples = start + (end - start) * random.uniform(-0.2, 1.2, (500, 1)).clip(0, 1) + off
        col, row = np.rint(terrain.cells(samples)).astype(int).T
        assert top >= max(terrain.elevation_m(samples).max(), heights[row, col].max())
        around = tree.query(shapely.LineString([start, end + 1e-6]), "dwithin", 1.35 * within_m + 130)
        assert top <= heights.ravel()[around].max()


def test_a_void_on_a_summit_is_bridged_above_it():
    hill = cone(0, 0, 700, 1000)
    terrain = terrain_of(lambda x, y: np.where(hill(x, y) > 400, np.nan, hill(x, y)), half_m=3000)
    places = rows((0, 0), (2000, 0))
    assert terrain.highest_m(places, places, 0)[0] >= 700
    assert terrain.weakest_basis(places, places, 0).tolist() == [BRIDGED, KNOWN]


def test_ground_off_the_raster_is_as_high_as_the_highest_nearby():
    hill = cone(-2000, 0, 500, 1000)
    terrain = terrain_of(lambda x, y: np.where(x > 1000, np.nan, hill(x, y)), half_m=4000)
    places = rows((3000, 0), (0, 90_000))
    assert terrain.highest_m(places, places, 150).tolist() == [500, 500]
    assert terrain.weakest_basis(places, places, 150).tolist() == [ASSUMED, ASSUMED]
    assert terrain.lowest_m(places, places, 0).tolist() == [0, 0]


def test_obstacles_count_within_the_distance_and_a_pad_stands_on_a_roof():
    shapes = np.array([shapely.Point(500, 140), shapely.box(2000, 160, 2100, 260)])
    around = Surroundings(obstacles=Obstacles(shapes, np.array([300.0, 80.0]), ("Mast", "Block")))
    around = pickle.loads(pickle.dumps(around))
    starts, ends = rows((0, 0), (1000, 0), (2050, 20)), rows((1000, 0), (3000, 0), (2050, 20))
    assert around.highest_m(starts, ends, 150).tolist() == [300, 0, 80]
    assert around.highest_named(starts, ends, 150) == ["Mast", "the ground", "Block"]
    assert around.standing_m(rows((2050, 200), (500, 140), (2050, 155))).tolist() == [80, 0, 0]


def test_a_leg_passes_over_under_or_through_a_volume():
    ring = shapely.box(200, -100, 800, 100).difference(shapely.box(400, -50, 600, 50))
    around = Surroundings(volumes=(Volume("Ring", ring, floor=Limit(100), ceiling=Limit(300)),))
    starts = rows((0, 0, 50), (0, 0, 350), (0, 0, 200), (0, 0, 0), (300, 0, 400))
    ends = rows((1000, 0, 50), (1000, 0, 350), (1000, 0, 200), (1000, 0, 1000), (300, 0, 0))
    expected = [(2, 0, 0.2, 0.4), (2, 0, 0.6, 0.8), (3, 0, 0.2, 0.3), (4, 0, 0.25, 0.75)]
    assert np.array(list(around.entered(starts, ends))) == pytest.approx(np.array(expected))
    assert not Surroundings().entered(starts, ends)
    assert not around.entered(starts[:0], ends[:0])


def test_a_ceiling_above_the_ground_rises_with_a_hill():
    zone = Volume("Drones", shapely.box(-2000, -2000, 2000, 2000), ceiling=Limit(120, "agl"))
    around = Surroundings(terrain_of(cone(0, 0, 400, 1000), half_m=3000), volumes=(zone,))
    ((_, _, begin, end),) = around.entered(rows((-2500, 0, 320)), rows((2500, 0, 320)))
    assert 0.34 <= begin <= 0.4
    assert 0.6 <= end <= 0.66
    assert not around.entered(rows((-2500, 0, 521)), rows((2500, 0, 521)))


def test_volumes_are_selected_by_whether_they_are_avoided_and_permanent():
    box = shapely.box(0, 0, 1, 1)
    volumes = Volume("A", box), Volume("B", box, avoided=False), Volume("C", box, hours=parse_hours("08:00-09:00"))
    assert [v.name for v in Surroundings(volumes=volumes).only(avoided=True, permanent=False).volumes] == ["C"]
