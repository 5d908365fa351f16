import geopandas as gpd
import pyogrio
import pytest

from tests.corridors import town
from uam_geo.cli.app import main
from uam_geo.io.readers.corridors import read_corridors
from uam_geo.io.readers.vertiports import read_vertiports
from uam_geo.network.builder.build import build_network
from uam_geo.settings import Settings


@pytest.fixture
def corridors(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "town.osm").write_bytes(town.as_xml(town.elements()))
    town.vertiports().to_file("pads.gpkg")
    return lambda *options: main(["corridors", "town.osm", "--vertiports", "pads.gpkg", *options])


@pytest.mark.parametrize("out", ["out.gpkg", "out.geojson"])
def test_the_layer_builds_a_network_that_joins_every_vertiport(corridors, capsys, out):
    assert corridors("--out", out) == 0
    assert "Mill River" in capsys.readouterr().out
    assert "OpenStreetMap contributors" in pyogrio.read_info(out)["layer_metadata"]["DESCRIPTION"]
    network = build_network(read_corridors(out), read_vertiports("pads.gpkg"), Settings())
    assert ["OpenStreetMap contributors" in credit for credit in network.credits] == [True]
    for pad in town.PADS:
        assert network.destinations(pad) == sorted(set(town.PADS) - {pad})


def test_what_a_planner_fills_in_is_read_in_the_unit_of_its_column(corridors):
    corridors("--out", "out.gpkg")
    edited = read_corridors(gpd.read_file("out.gpkg").assign(height_m=300.0, speed_limit_kt=100.0, one_way=True))
    assert edited[["height_m", "speed_limit_m_s", "one_way"]].iloc[0].tolist() == pytest.approx(
        [300, 51.44, 1], abs=0.01
    )


def test_a_file_that_may_hold_edits_is_replaced_only_on_request_and_on_success(corridors, tmp_path, capsys):
    (tmp_path / "out.gpkg").write_text("edits")
    assert corridors("--out", "out.gpkg") == 2
    assert "--overwrite" in capsys.readouterr().err
    assert corridors("--out", "out.gpkg", "--overwrite", "--along", "paths") == 2
    assert (tmp_path / "out.gpkg").read_text() == "edits"
    assert corridors("--out", "out.gpkg", "--overwrite") == 0
    assert "M 1" in set(gpd.read_file("out.gpkg")["name"])
    assert sorted(file.name for file in tmp_path.iterdir()) == ["out.gpkg", "pads.gpkg", "town.osm"]


@pytest.mark.parametrize(("out", "complaint"), [("out.txt", "neither a .gpkg"), ("pads.gpkg", "file of vertiports")])
def test_an_unfit_output_is_refused(corridors, capsys, out, complaint):
    assert corridors("--out", out, "--overwrite") == 2
    assert complaint in capsys.readouterr().err
