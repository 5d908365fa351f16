import zipfile

import pytest

from tests.io.samples import flights_with, lines, write
from uam_geo.errors import InputError
from uam_geo.io.parsing import limits
from uam_geo.io.readers.corridors import read_corridors
from uam_geo.io.readers.settings import read_settings
from uam_geo.io.readers.vertiports import read_vertiports


@pytest.mark.parametrize("read", [read_corridors, read_vertiports, read_settings])
@pytest.mark.parametrize("url", ["https://example.invalid/a.geojson", "s3://bucket/a.csv", "/vsizip/a.zip/a.shp"])
def test_only_local_files_are_read(read, url):
    with pytest.raises(InputError, match="only local files"):
        read(url)


def test_a_missing_file_a_folder_and_an_empty_file_are_told_apart(tmp_path):
    empty = write(tmp_path / "empty.csv", "")
    for path, cause in ((tmp_path / "no.csv", "no such file"), (tmp_path, "is a folder"), (empty, "is empty")):
        with pytest.raises(InputError, match=cause):
            read_vertiports(path)


@pytest.mark.parametrize(("name", "megabytes"), [("a.csv", 25), ("a.geojson", 250)])
def test_a_file_past_the_size_limit_is_refused_unread(tmp_path, name, megabytes):
    with (tmp_path / name).open("wb") as file:
        file.truncate(megabytes * 1_000_000 + 1)
    with pytest.raises(InputError, match=f"limit of {megabytes} MB"):
        read_vertiports(tmp_path / name)


@pytest.mark.parametrize("name", ["a.zip", "a.kmz", "a.xlsx"])
def test_an_archive_that_unzips_past_the_limit_is_refused(tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, "MAX_UNZIPPED_BYTES", 1_000_000)
    with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", b" " * 1_000_001)
    with pytest.raises(InputError, match="limit of 1 MB when unzipped"):
        read_vertiports(tmp_path / name)


@pytest.mark.parametrize(
    ("limit", "things"), [("MAX_FEATURES", "features"), ("MAX_PARTS", "parts"), ("MAX_VERTICES", "vertices")]
)
@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson", "a.kml", "a.gml", "a.gpx", "a.dxf"])
def test_too_many_features_or_vertices_are_refused(tmp_path, monkeypatch, limit, things, name):
    lines().to_file(tmp_path / name, driver="KML" if name.endswith("kml") else None)
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match=f"limit of 1 {things}"):
        read_corridors(tmp_path / name)


def test_too_many_flights_are_refused():
    with pytest.raises(InputError, match="limit of 100,000 flights"):
        flights_with(time=range(100_001))
