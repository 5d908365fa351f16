from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
import shapely

from tests.hills import cone, terrain_of
from uam_geo.airspace.hours import parse_hours
from uam_geo.airspace.volumes import Limit, Volume
from uam_geo.network.projection import Projection
from uam_geo.separation.ground_limits import zone_of
from uam_geo.separation.verify.calendar import is_active
from uam_geo.separation.verify.ground import Grid, Ground, find_faults
from uam_geo.separation.verify.trajectories import Path, Trajectory

PROJECTION = Projection(2.35, 48.85)
FLAT = Ground(PROJECTION.crs.srs, None, np.empty(0, object), np.empty(0), (), (), None, 150, 150, 1000)
BOX = shapely.box(-500, -500, 500, 500)


def flight(height_m, *, kind="regular", leaves_s=0.0, pad_m=0.0):
    """From 5 km west to 5 km east at 50 m/s, with a window of a minute."""
    points = np.array([(-5000, 0, pad_m), (-5000, 0, height_m), (5000, 0, height_m), (5000, 0, 0)], dtype=float)
    earliest = leaves_s + np.array([0, 60, 260, 320.0])
    path = Path(*PROJECTION.to_lonlat(points).T, points[:, 2], np.full(3, np.inf), "W", "E")
    return Trajectory("F", kind, path, earliest, earliest + 60, None, 50, 15)


def over(hill):
    terrain = terrain_of(hill, PROJECTION, half_m=6000, cell_m=50)
    return replace(FLAT, grid=Grid(terrain.heights_m, terrain.crs, terrain.affine))


def among(shape, top_m):
    return replace(FLAT, obstacles=np.array([shape]), tops_m=np.array([top_m], dtype=float), names=["Tower"])


def kinds(ground, trajectory):
    return {fault.kind for fault in find_faults([trajectory], ground)}


@pytest.mark.parametrize(
    ("hill", "expected"),
    [
        (cone(0, 0, 300, 500), set()),
        (cone(0, 0, 301, 500), {"clearance"}),
        (cone(0, 0, 460, 500), {"strike"}),
        (cone(0, 100, 301, 60), {"clearance"}),
        (cone(0, 250, 900, 60), set()),
        (cone(-4500, 0, 440, 200), set()),
        (cone(-4500, 0, 460, 200), {"strike"}),
    ],
)
def test_a_flight_clears_the_ground_except_near_its_own_pads(hill, expected):
    assert kinds(over(hill), flight(450)) == expected


def test_a_pad_may_lie_below_the_raster_and_an_intruder_is_not_checked():
    ground = over(lambda x, y: 20 + 0 * x)
    assert kinds(ground, flight(450, pad_m=12)) == set()
    assert kinds(ground, flight(10)) == {"strike"}
    assert kinds(ground, flight(10, kind="intruder")) == set()


@pytest.mark.parametrize(
    ("shape", "top_m", "expected"),
    [
        (shapely.Point(0, 149), 340, ["F is 40.0 m under its clearance of 150 m above Tower."]),
        (shapely.Point(0, 151), 900, []),
        (shapely.box(100, -20, 140, 20), 470, ["F strikes Tower, 20.0 m below its top."]),
        (shapely.Point(-5005, 0), 30, ["F strikes Tower, 30.0 m below its top."]),
        (shapely.Point(-5020, 0), 30, []),
    ],
)
def test_an_obstacle_is_named_with_the_shortfall(shape, top_m, expected):
    assert [fault.message for fault in find_faults([flight(450)], among(shape, top_m))] == expected


def test_a_flight_may_leave_from_a_roof():
    roof = among(shapely.box(-5020, -20, -4980, 20), 80)
    assert (kinds(roof, flight(450, pad_m=80)), kinds(roof, flight(450, pad_m=70))) == (set(), {"strike"})


@pytest.mark.parametrize(("height_m", "expected"), [(199, set()), (201, {"airspace"}), (401, set())])
def test_a_flight_passes_under_or_over_a_zone(height_m, expected):
    zone = zone_of(Volume("P1", BOX, floor=Limit(200), ceiling=Limit(400)))
    assert kinds(replace(FLAT, zones=[zone]), flight(height_m)) == expected


def test_a_ceiling_above_the_ground_follows_it():
    ground = replace(over(cone(0, 0, 200, 400)), zones=[zone_of(Volume("P1", BOX, ceiling=Limit(300, "agl")))])
    assert (kinds(ground, flight(495)), kinds(ground, flight(505))) == ({"airspace"}, set())


@pytest.mark.parametrize(
    ("leaves_s", "expected"), [(3369, set()), (3371, {"airspace"}), (7049, {"airspace"}), (7051, set())]
)
def test_the_whole_window_passes_before_or_after_the_hours(leaves_s, expected):
    # It is inside from 150 s to 170 s after it leaves, or up to a minute later.
    zone = zone_of(Volume("P1", BOX, hours=parse_hours("01:00-02:00Z")))
    assert kinds(replace(FLAT, zones=[zone]), flight(450, leaves_s=leaves_s)) == expected


@pytest.mark.parametrize(
    "midnight", [None, datetime(2030, 3, 8, tzinfo=UTC), datetime.fromisoformat("2030-09-20T00:00-07:00")]
)
@pytest.mark.parametrize("lonlat", [(18.1, 59.3), (-122.4, 37.8), (151.2, -33.9)])
def test_the_verifier_and_the_planner_read_hours_alike(midnight, lonlat):
    texts = (
        "Fri 22:00-06:00+02:00",
        "sunset-sunrise",
        "Sat dawn-12:00",
        "from 2030-03-08T09:00Z until 2030-03-08T11:30Z",
    )
    for text in texts:
        volume = Volume("", BOX, hours=parse_hours(text), lonlat=lonlat)
        planned = volume.active_s(midnight, -86_400, 3 * 86_400)
        for time_s in range(100, 2 * 86_400, 4300):
            depth_s = max([min(time_s - begin, end - time_s) for begin, end in planned], default=-1)
            if not 0 <= depth_s < 900:
                assert is_active(zone_of(volume).openings, lonlat, midnight, time_s, time_s) == (depth_s > 0), text
