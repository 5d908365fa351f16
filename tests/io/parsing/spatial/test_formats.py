import gzip
import json
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest
import shapely

from tests.io.samples import EAST, NORTH, lines, said, write
from uam_geo.errors import InputError
from uam_geo.io.readers.airspace.zones import read_polygons
from uam_geo.io.readers.corridors import read_corridors

KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<GroundOverlay><LatLonBox><north>49</north><south>48</south><east>3</east><west>2</west></LatLonBox></GroundOverlay>
<Folder><name>Lines</name>
<Placemark><name>Sé</name><ExtendedData><Data name="height_m"><value>300</value></Data></ExtendedData>
<LineString><coordinates>2.25,48.85,0 2.45, 48.85</coordinates></LineString></Placemark>
<Placemark><name>007</name>
<ExtendedData><SchemaData><SimpleData name="height_m">400</SimpleData></SchemaData></ExtendedData>
<MultiGeometry><LineString><coordinates>2.35,48.78 2.35,48.92</coordinates></LineString></MultiGeometry></Placemark>
</Folder></Document></kml>"""


def sample(crs=2154):
    return lines(crs, name=["Sé", "007"], height_m=[300, 400])


def check(path):
    read = read_corridors(path)
    assert (list(read.index), list(read["name"]), list(read.height_m)) == ([1, 2], ["Sé", "007"], [300, 400])
    assert (read.crs.to_epsg(), read.attrs["source"], said(read)) == (4326, path.name, "")
    np.testing.assert_allclose(read.get_coordinates(), EAST + NORTH)


@pytest.mark.parametrize("name", ["c.shp", "c.shp.zip", "c.gpkg", "c.geojson", "c.json", "c.parquet"])
def test_every_format_gives_the_same_corridors_from_any_folder(tmp_path, name):
    (tmp_path / "plain").mkdir()
    path = tmp_path / "plain" / name
    sample().to_parquet(path) if name.endswith("parquet") else sample().to_file(path)
    check(path.parent.rename(tmp_path / "Vol d'été! #1 [a];b?") / name)


def test_kml_and_kmz_are_read_with_their_extended_data(tmp_path):
    check(write(tmp_path / "c.kml", KML))
    with zipfile.ZipFile(tmp_path / "c.kmz", "w") as archive:
        archive.writestr("doc.kml", KML)
    check(tmp_path / "c.kmz")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_geojson_is_read_as_windows_saves_it(tmp_path, encoding):
    check(write(tmp_path / "c.geojson", sample(4326).to_json(ensure_ascii=False), encoding))


def test_a_shapefile_is_found_in_a_folder_of_an_archive_and_nothing_is_unzipped_beside_it(tmp_path):
    sample().to_file(tmp_path / "c.shp")
    (tmp_path / "in").mkdir()
    with zipfile.ZipFile(tmp_path / "in/c.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf", "prj"):
            archive.writestr(f"../data/Routes.{suffix.upper()}", (tmp_path / f"c.{suffix}").read_bytes())
        archive.writestr("__MACOSX/data/._Routes.shp", "junk")
    check(tmp_path / "in/c.zip")
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize(("encoding", "declared"), [("utf-8", None), ("cp1252", None), ("cp1252", "UTF-8")])
def test_a_shapefile_s_accents_survive_a_missing_or_wrong_cpg_file(tmp_path, encoding, declared):
    sample().to_file(tmp_path / "c.shp", encoding=encoding)
    (tmp_path / "c.cpg").unlink()
    if declared:
        write(tmp_path / "c.cpg", declared)
    assert list(read_corridors(tmp_path / "c.shp")["name"]) == ["Sé", "007"]


def test_an_incomplete_shapefile_says_what_it_lacks(tmp_path):
    path = tmp_path / "c.shp"
    sample().to_file(path)
    (tmp_path / "c.dbf").unlink()
    assert ".dbf file is missing" in said(read_corridors(path))
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="cut short"):
        read_corridors(path)
    (tmp_path / "c.shx").unlink()
    with pytest.raises(InputError, match=r"\.shx file is missing"):
        read_corridors(path)


@pytest.mark.parametrize("name", ["c.gpkg", "c.shp.zip", "c.geojson", "c.parquet"])
def test_half_a_file_is_refused_by_name(tmp_path, name):
    path = tmp_path / name
    sample().to_parquet(path) if name.endswith("parquet") else sample().to_file(path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match=f"{name}.*(damaged|not valid)"):
        read_corridors(path)


VRT = '<OGRVRTDataSource><OGRVRTLayer name="c"><SrcDataSource>{}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>'
LINKED_CRS = {"type": "link", "properties": {"href": "c.prj"}}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.vrt", VRT, "points to other data"),
        ("a.shp", VRT, "points to other data"),
        ("a.kml", "<kml><NetworkLink><Link><href>{}</href></Link></NetworkLink></kml>", "links to other files"),
        ("a.kml", '<!DOCTYPE kml [<!ENTITY e SYSTEM "{}">]><kml>&e;</kml>', "entities"),
        ("a.json", json.dumps(json.loads(sample().to_json()) | {"crs": LINKED_CRS}), "--crs"),
    ],
    ids=["vrt", "renamed vrt", "network link", "entity", "linked crs"],
)
def test_a_file_that_points_elsewhere_is_not_followed(tmp_path, name, text, message):
    sample().to_file(tmp_path / "c.shp")
    with pytest.raises(InputError, match=message):
        read_corridors(write(tmp_path / name, text.replace("{}", str(tmp_path / "c.shp"))))


def test_a_geojson_line_of_one_point_is_left_out_and_a_malformed_one_is_named(tmp_path):
    document = json.loads(sample(4326).to_json())
    document["features"][1]["geometry"]["coordinates"] = [[2.3, 48.8]]
    assert list(read_corridors(write(tmp_path / "c.geojson", json.dumps(document))).index) == [1]
    document["features"][1]["geometry"]["coordinates"] = [[2.3], "x"]
    with pytest.raises(InputError, match="feature 2: its geometry is not valid"):
        read_corridors(write(tmp_path / "c.geojson", json.dumps(document)))


@pytest.mark.parametrize("name", ["c.gdb", "c.gml", "c.tab", "c.mif", "c.sqlite", "c.geojsonl", "c.gpx", "c.dxf"])
def test_the_other_formats_of_gdal_are_read_plain_and_zipped(tmp_path, name):
    (folder := tmp_path / "in").mkdir()
    is_drawing = name.endswith("dxf")
    frame = lines() if is_drawing else lines(name=["Se", "007"])
    frame.to_file(folder / name, driver={"c.gdb": "OpenFileGDB", "c.sqlite": "SQLite"}.get(name))
    files = sorted(folder.rglob("*"))
    for path in (folder / name, shutil.make_archive(tmp_path / "c", "zip", folder)):
        read = read_corridors(path, crs=4326 if is_drawing else None)
        assert list(read["name"]) == (["", ""] if is_drawing else ["Se", "007"])
        np.testing.assert_allclose(read.get_coordinates(), EAST + NORTH, atol=1e-5)
    assert sorted(folder.rglob("*")) == files


ESRI = {
    "geometryType": "esriGeometryPolyline",
    "spatialReference": {"wkid": 4326},
    "fields": [{"name": "name", "type": "esriFieldTypeString"}],
    "features": [{"attributes": {"name": "a"}, "geometry": {"paths": [EAST]}}],
}
LINE = {"type": "LineString", "arcs": [0], "properties": {"name": "a"}}
TOPOLOGY = {"type": "Topology", "arcs": [EAST], "objects": {"c": {"type": "GeometryCollection", "geometries": [LINE]}}}


@pytest.mark.parametrize("document", [ESRI, TOPOLOGY], ids=["Esri", "TopoJSON"])
def test_other_kinds_of_json_are_read(tmp_path, document):
    read = read_corridors(write(tmp_path / "c.json", json.dumps(document)))
    assert (list(read["name"]), read.get_coordinates().to_numpy().tolist()) == (["a"], [list(xy) for xy in EAST])


def test_an_arc_becomes_a_line_that_keeps_to_its_circle():
    arc = "COMPOUNDCURVE ((2.2 48, 2.3 48), CIRCULARSTRING (2.3 48, 2.4 48.1, 2.5 48))"
    texts = [arc, "SRID=4326;LINESTRING (2 48, 3 48)", shapely.LineString(EAST).wkb_hex]
    read = read_corridors(pd.DataFrame({"wkt": texts}))
    xy = np.array(read.geometry[0].coords[1:])
    assert len(xy) > 20
    np.testing.assert_allclose(np.hypot(*(xy - (2.4, 48)).T), 0.1, rtol=1e-3)
    np.testing.assert_allclose(shapely.length(read.geometry.to_numpy()[1:]), [1, 0.2])


CIRCLE = {"type": "Point", "coordinates": [2.3, 48.85], "extent": {"subType": "Circle", "radius": 1500}}
IN_KM = {"type": "Circle", "coordinates": [2.3, 48.85], "radius": 1.5, "properties": {"radius_units": "km"}}
NAMES = [{"text": "Stade", "lang": "fr"}, {"text": "Stadium", "lang": "en-GB"}]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("z.csv", 'name,centre,diameter_m\nStadium,"48.85, 2.3",3000'),
        ("z.csv", "name,wkt,lat,lon,r_km\nStadium,,48.85,2.3,1.5"),
        ("z.csv", "name,lat,lon,Radius (km)\nStadium,48.85,2.3,1.5"),
        ("z.geojson", json.dumps({"type": "Feature", "geometry": CIRCLE, "properties": {"name": NAMES}})),
        ("z.geojson", json.dumps({"type": "Feature", "geometry": IN_KM, "properties": {"name": "Stadium"}})),
    ],
    ids=["diameter", "beside a column of shapes", "table", "GeoJSON", "GeoJSON with a unit"],
)
def test_a_point_with_a_radius_is_a_circle_where_areas_are_wanted(tmp_path, name, text):
    read = read_polygons(write(tmp_path / name, text))
    assert list(read["name"]) == ["Stadium"]
    assert read.to_crs(2154).area.iloc[0] == pytest.approx(np.pi * 1500**2, rel=2e-3)


def test_a_closed_line_is_an_area_where_areas_are_wanted(tmp_path):
    text = 'wkt\n"LINESTRING (2 48, 3 48, 3 49, 2 48)"\n"LINESTRING (2 48, 3 48, 3 49, 2 49)"'
    assert [shape.area for shape in read_polygons(write(tmp_path / "z.csv", text)).geometry] == [0.5]


def test_a_shapefile_with_no_cpg_file_may_be_in_another_script(tmp_path):
    lines(name=["西码头", "东机场"]).to_file(tmp_path / "c.shp", encoding="gbk")
    (tmp_path / "c.cpg").unlink()
    assert list(read_corridors(tmp_path / "c.shp")["name"]) == ["西码头", "东机场"]


def test_a_kmz_may_link_to_its_own_files(tmp_path):
    link = "<kml><Document><NetworkLink><Link><href>layers/a%20b.kml</href></Link></NetworkLink></Document></kml>"
    line = "<kml><Placemark><LineString><coordinates>2.25,48.85 2.45,48.85</coordinates></LineString></Placemark></kml>"
    for name in ("a b", "other"):
        with zipfile.ZipFile(tmp_path / f"{name}.kmz", "w") as archive:
            archive.writestr("doc.kml", link)
            archive.writestr(f"layers/{name}.kml", line)
    assert len(read_corridors(tmp_path / "a b.kmz")) == 1
    with pytest.raises(InputError, match="links to other files"):
        read_corridors(tmp_path / "other.kmz")


def test_one_file_may_be_packed_up_to_the_limit(tmp_path, monkeypatch):
    text = lines().to_json().encode()
    (tmp_path / "c.geojson.gz").write_bytes(gzip.compress(text + b" " * 3_000_000))
    with zipfile.ZipFile(tmp_path / "c.zip", "w") as archive:
        archive.writestr("data/c.ndjson", text)
    assert len(read_corridors(tmp_path / "c.geojson.gz")) == len(read_corridors(tmp_path / "c.zip")) == 2
    with pytest.raises(InputError, match="damaged or cannot be unzipped"):
        read_corridors(write(tmp_path / "cut.csv.gz", "not packed"))
    monkeypatch.setattr("uam_geo.io.parsing.limits.MAX_UNZIPPED_BYTES", 1_000_000)
    with pytest.raises(InputError, match="limit of 1 MB when unzipped"):
        read_corridors(tmp_path / "c.geojson.gz")
