import bz2
import gzip

import pytest

from tests.corridors import town
from uam_geo.corridors.extract import read_ways
from uam_geo.errors import InputError, InputWarning
from uam_geo.progress import silent

XML, PBF = town.as_xml(town.elements()), town.as_pbf(town.elements())
FORMS = {
    "town.osm": XML,
    "town.osm.bz2": bz2.compress(XML),
    "town.osm.gz": gzip.compress(XML),
    "town.osm.pbf": PBF,
    "ways first.osm": town.as_xml(town.elements()[::-1]),
    "negative ids.osm": XML.replace(b'id="', b'id="-').replace(b'ref="', b'ref="-'),
    "misnamed.pbf": XML,
}
BROKEN = {
    "empty": b"",
    "cut xml": XML[:500],
    "cut bz2": bz2.compress(XML)[:500],
    "cut pbf": PBF[:-200],
    "web page": b"<html></html>",
    "geojson": b'{"type": "FeatureCollection"}',
    "entities": b'<!DOCTYPE osm [<!ENTITY a "b">]><osm/>',
    "no longitude": b'<osm><node id="1" lat="5"/></osm>',
    "off the globe": b'<osm><node id="1" lat="95" lon="0"/></osm>',
    "no nodes": town.as_xml(town.elements()[-7:]),
}


def read(path, content=None):
    if content is not None:
        path.write_bytes(content)
    return read_ways(path, ["motorways", "railways", "rivers"], (9, 49, 11, 51), silent)


@pytest.mark.parametrize("name", FORMS)
def test_every_form_of_file_gives_the_same_ways(tmp_path, name):
    assert sorted((way.kind, way.name, len(way.lonlat)) for way in read(tmp_path / name, FORMS[name])) == [
        ("motorways", "", 5),
        ("motorways", "M 1", 45),
        ("motorways", "M 1", 45),
        ("railways", 'Côte "Nord" <line>', 55),
        ("rivers", "Mill River", 22),
    ]


def test_a_way_is_cut_where_its_nodes_are_missing(tmp_path):
    clipped = [item for item in town.elements() if item["id"] not in (5000, 5010, 5011)]
    with pytest.warns(InputWarning, match="lacks some nodes of 1 way"):
        ways = read(tmp_path / "clipped.osm", town.as_xml(clipped))
    assert [len(way.lonlat) for way in ways if way.kind == "rivers"] == [9, 10]


def test_a_clipped_pbf_keeps_the_rest_of_the_way(tmp_path):
    clipped = [item for item in town.elements() if item["id"] not in (5000, 5001)]
    assert [len(way.lonlat) for way in read(tmp_path / "a.pbf", town.as_pbf(clipped)) if way.kind == "rivers"] == [20]


def test_a_way_deleted_in_an_editor_is_ignored(tmp_path):
    ways = read(tmp_path / "a.osm", XML.replace(b'<way id="5"', b'<way id="5" action="delete"'))
    assert {way.kind for way in ways} == {"motorways", "railways"}


@pytest.mark.parametrize("fault", BROKEN)
def test_a_broken_file_is_refused_by_name(tmp_path, fault):
    with pytest.raises(InputError, match=r"bad\.osm cannot be read as OpenStreetMap data"):
        read(tmp_path / "bad.osm", BROKEN[fault])


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="is missing"):
        read(tmp_path / "none.osm")


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "country.osm.bz2").open("wb") as file:
        file.write(b"BZh")
        file.truncate(101_000_000)
    with pytest.raises(InputError, match="101 MB, over the limit of 100 MB"):
        read(tmp_path / "country.osm.bz2")


def test_a_file_that_unpacks_without_end_is_refused(tmp_path):
    with pytest.raises(InputError, match="unpacks to more than"):
        read(tmp_path / "a.osm.gz", gzip.compress(b"<osm>" + b" " * 12_000_000))
