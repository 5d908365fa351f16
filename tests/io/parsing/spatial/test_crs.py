import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import LineString

from tests.io.samples import EAST, NORTH, lines, said, write
from uam_geo.errors import InputError, InputWarning
from uam_geo.io.parsing.spatial.crs import check_same_place
from uam_geo.io.readers.corridors import read_corridors
from uam_geo.io.readers.vertiports import read_vertiports


def layer(*paths, crs=4326):
    return gpd.GeoDataFrame(geometry=[LineString(path) for path in paths], crs=crs)


def sites(*places):
    return read_vertiports(pd.DataFrame(places, columns=["lon", "lat"]))


def test_a_crs_in_feet_is_converted():
    # The false origin of New York Long Island lies 300 km east of zero, at 74 W, 40 10 N.
    read = read_corridors(layer([(984_250, 0), (984_250, 10_000)], crs=2263))
    assert read.geometry[0].coords[0] == pytest.approx((-74, 40 + 1 / 6), abs=1e-4)


def test_a_missing_crs_names_the_option_that_mends_it(tmp_path):
    lines(2154).to_file(tmp_path / "c.shp")
    (tmp_path / "c.prj").unlink()
    with pytest.raises(InputError, match=r"c\.shp: .*--crs"):
        read_corridors(tmp_path / "c.shp")
    np.testing.assert_allclose(read_corridors(tmp_path / "c.shp", crs="EPSG:2154").get_coordinates(), EAST + NORTH)
    with pytest.raises(InputError, match="--vertiports-crs"):
        read_vertiports(write(tmp_path / "v.csv", "id,x,y\nA,652000,6862000"))


@pytest.mark.parametrize(
    ("frame", "crs", "message"),
    [
        (lines(2154), 4326, "are not degrees; .*--crs"),
        (lines(), 2154, "look like degrees.*--crs"),
        (lines(), "EPSG:999999", "not a known CRS"),
        (layer([(35.6, 139.7), (35.7, 139.8)]), None, "swapped"),
        (layer(EAST, NORTH, [point[::-1] for point in EAST]), None, "feature 2: .*swapped"),
        (layer(EAST, [(652_000, 6_862_000), (653_000, 6_862_000)]), None, "feature 1: .*one coordinate system"),
        (layer([(652_000, 6_862_000), (653_000, 6_862_000)], EAST, crs=2154), None, "feature 1: .*look like degrees"),
        (layer(EAST, [(2.3, 48.8), (np.inf, 48.8)]), None, "feature 1: a coordinate is not a number"),
    ],
)
def test_coordinates_that_cannot_be_right_are_refused(frame, crs, message):
    with pytest.raises(InputError, match=message):
        read_corridors(frame, crs=crs)


def test_a_crs_from_another_part_of_the_world_is_doubted():
    assert "far from where" in said(read_corridors(lines(2154), crs=27700))


@pytest.mark.parametrize("crs", [4326, 2154])
def test_strays_at_the_origin_are_removed_and_named(crs):
    east, north = (list(line.coords) for line in lines(crs).geometry)
    read = read_corridors(layer(east, [(0, 0), (0.001, 0)], [*north, (0, 0)], crs=crs))
    np.testing.assert_allclose(read.get_coordinates(), EAST + NORTH)
    assert "from the rest: feature 1" in said(read)
    assert "removed from feature 2" in said(read)


def test_a_network_that_really_lies_at_the_origin_is_kept_whole():
    read = read_corridors(layer([(0, 0), (9000, 0)], [(0, 0), (0, 9000)], crs=3857))
    assert (shapely.get_num_coordinates(read.geometry).sum(), said(read)) == (4, "")


@pytest.mark.parametrize(
    ("corridors", "places", "message"),
    [
        (lines(), [point[::-1] for point in EAST], "would meet it with latitude and longitude swapped"),
        (layer([point[::-1] for point in EAST]), EAST, "would meet it with latitude and longitude swapped"),
        (layer([(31.2, 30.0), (31.3, 30.1)]), [(30.05, 31.25)], "swapped"),
        (lines(), [*EAST, NORTH[0][::-1]], "'V3' .*seem swapped"),
    ],
)
def test_a_swap_that_stays_in_range_shows_against_the_corridors(corridors, places, message):
    with pytest.raises(InputError, match=message):
        check_same_place(read_corridors(corridors), sites(*places))


@pytest.mark.filterwarnings("error::uam_geo.errors.InputWarning")
def test_distant_vertiports_only_get_a_warning_when_none_is_near():
    world = [(-74.0, 40.7), (139.7, 35.6), (151.2, -33.9), EAST[0][::-1]]
    check_same_place(read_corridors(lines()), sites(*EAST, *world))
    with pytest.warns(InputWarning, match="check the CRS"):
        check_same_place(read_corridors(lines()), sites(*world[:3]))
