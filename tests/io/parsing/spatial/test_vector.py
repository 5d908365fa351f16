import numpy as np
import pytest

from tests.io.samples import EAST, NORTH, lines, said
from uam_geo.errors import InputError
from uam_geo.io.readers.airspace.zones import read_polygons
from uam_geo.io.readers.corridors import read_corridors
from uam_geo.io.readers.vertiports import read_vertiports


@pytest.fixture
def city(tmp_path):
    path = tmp_path / "city.gpkg"
    lines(2154).centroid.to_file(path, layer="pads")
    lines(2154, name="low")[:1].to_file(path, layer="low")
    return path


def test_the_layer_that_fits_is_taken(city):
    assert list(read_corridors(city)["name"]) == ["low"]
    assert len(read_vertiports(city)) == 2
    with pytest.raises(InputError, match=r"no polygons .*'pads' \(2 points\), 'low' \(1 line\)"):
        read_polygons(city)


def test_several_layers_that_fit_are_listed_to_choose_from(city):
    lines(3857, name="high")[1:].to_file(city, layer="high")
    with pytest.raises(InputError, match=r"'low' \(1 line\), 'high' \(1 line\); choose one with --layer"):
        read_corridors(city)
    with pytest.raises(InputError, match="no layer 'middle'"):
        read_corridors(city, layer="middle")
    assert list(read_corridors(city, layer="HIGH")["name"]) == ["high"]
    assert list(read_corridors(f"{city}|layername=high")["name"]) == ["high"]


def test_all_layers_may_be_read_together_each_in_its_own_crs(city):
    lines(3857)[1:].to_file(city, layer="high")
    read = read_corridors(city, layer="*")
    assert (list(read.index), list(read["name"])) == (["1 of low", "1 of high"], ["low", ""])
    np.testing.assert_allclose(read.get_coordinates(), EAST + NORTH)


def test_a_telling_name_decides_between_layers_with_a_finding(city):
    lines().to_file(city, layer="Corridors")
    read = read_corridors(city)
    assert len(read) == 2
    assert "and not 'low'" in said(read)
