import geopandas as gpd
import numpy as np
import pytest
from shapely import LineString

from tests.io.samples import EAST, lines, said, write
from uam_geo.errors import InputError
from uam_geo.io.readers.corridors import read_corridors

NAN = np.nan


def first(frame):
    return (*frame[["height_m", "floor_m", "ceiling_m"]].iloc[0], frame.height_datum.iloc[0])


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"altitude": "1500 ft AMSL"}, (457.2, NAN, NAN, "amsl")),
        ({"alt_amsl_m": 250}, (250, NAN, NAN, "amsl")),
        ({"Cruising altitude (ft AGL)": 1000}, (304.8, NAN, NAN, "agl")),
        ({"Flughöhe [m ü. NN]": 300}, (300, NAN, NAN, "amsl")),
        ({"vertical": "1500 ft AMSL"}, (457.2, NAN, NAN, "amsl")),
        ({"design_alt_ft": 1500}, (457.2, NAN, NAN, "")),
        ({"altitude": "1000-1500 ft AMSL"}, (NAN, 304.8, 457.2, "amsl")),
        ({"altitude_ft": ["1,000 to 1,500", "1200"]}, (NAN, 304.8, 457.2, "")),
        ({"altitude": "SFC - FL015"}, (NAN, NAN, 457.2, "amsl")),
        ({"altitude": "at or above 1000 ft AGL"}, (NAN, 304.8, NAN, "agl")),
        ({"flight_level": 15}, (457.2, NAN, NAN, "amsl")),
        ({"lower": "SFC", "upper": "FL015"}, (NAN, NAN, 457.2, "amsl")),
        ({"floor_ft_agl": 500, "ceiling": "UNL"}, (NAN, 152.4, NAN, "agl")),
        ({"Min height (m)": 200, "Max height (m)": 400, "height_m": 300}, (300, 200, 400, "")),
        ({"lowerLimit": 500, "upperLimit": 1000, "uom": "FT", "reference": "AGL"}, (NAN, 152.4, 304.8, "agl")),
        ({"altmin": 500, "altmax": 1000}, (NAN, 152.4, 304.8, "amsl")),
        ({"altmin": [None, 500], "altcomp": [1000, None]}, (NAN, 304.8, 304.8, "amsl")),
        ({"altmin": 120, "altmax": 300}, (NAN, 120, 300, "")),
    ],
)
def test_heights_come_in_metres_with_their_datum(columns, expected):
    assert first(read_corridors(lines(**columns))) == pytest.approx(expected, nan_ok=True)


def test_what_is_assumed_of_a_chart_s_limits_is_said_and_can_be_overruled():
    frame = lines(altmin=500, altmax=1000)
    assert "'altmin' and 'altmax' are read as feet above sea level" in said(read_corridors(frame))
    stated = read_corridors(frame, fields={"floor": "altmin:m:agl", "ceiling": "altmax:m:agl"})
    assert (first(stated)[1:], said(stated)) == ((500, 1000, "agl"), "")
    with pytest.raises(InputError, match="'yards' is no unit or datum of the floor"):
        read_corridors(frame, fields={"floor": "altmin:yards"})


def test_a_limit_on_another_datum_is_left_out_aloud_and_crossed_limits_are_refused():
    read = read_corridors(lines(floor="500 ft AGL", ceiling="2000 ft AMSL"))
    assert first(read) == pytest.approx((NAN, NAN, 609.6, "amsl"), nan_ok=True)
    assert "the floor is above the ground, unlike" in said(read)
    with pytest.raises(InputError, match="floor is above the ceiling, in columns 'floor_m' and 'ceiling_m'"):
        read_corridors(lines(floor_m=400, ceiling_m=300))


@pytest.mark.parametrize("text", ["1000 ft, 1500 ft", "1,000 ft, 1,500 ft", "1500;1000 ft", "1000/1500'", "FL10,FL15"])
def test_levels_become_a_list_in_metres(text):
    assert list(read_corridors(lines(levels=[text, None])).levels) == ["304.8 m, 457.2 m", ""]


@pytest.mark.parametrize("columns", [{"max_detour": "20 %"}, {"max_detour": 0.2}, {"Max detour (%)": 20}])
def test_a_detour_becomes_a_share(columns):
    assert read_corridors(lines(**columns)).max_detour[0] == pytest.approx(0.2)


def test_a_header_that_a_shapefile_has_cut_does_not_pass_for_a_unit():
    text = said(read_corridors(lines(altitude_m=500, altitude_1=1500)))
    assert all(words in text for words in ("cut short", "read as m", "may hold the height: 'altitude_1'"))


def test_level_z_values_are_heights_but_draped_ones_are_only_used_when_asked():
    def read(*z, **options):
        line = LineString([(*point, height) for point, height in zip(EAST, z, strict=True)])
        return read_corridors(gpd.GeoDataFrame(geometry=[line], crs=4326), **options)

    assert read(300, 300).height_m[0] == 300
    assert np.isnan(read(300, 300, fields={"height": ""}).height_m[0])
    assert np.isnan(read(30, 45).height_m[0])
    assert "--field height=Z" in said(read(30, 45))
    assert first(read(900, 1000, fields={"height": "Z:ft:amsl"}))[::3] == (304.8, "amsl")


@pytest.mark.parametrize(
    ("inside", "mode", "expected"),
    [
        ("", "<altitudeMode>absolute</altitudeMode>", (250, "amsl", False)),
        ("", "<altitudeMode>relativeToGround</altitudeMode>", (250, "agl", False)),
        ("", "", (NAN, "", False)),
        ("<table><tr><th>height_ft</th><td>1000</td></tr><tr><td>oneway</td><td>yes</td></tr>", "", (304.8, "", True)),
        ("<b>Altitude:</b> 1000 ft AGL<br>One way: yes", "", (304.8, "agl", True)),
    ],
)
def test_kml_gives_heights_by_its_altitude_mode_or_in_a_balloon(tmp_path, inside, mode, expected):
    text = (
        f"<kml><Placemark><description><![CDATA[{inside}]]></description><LineString>{mode}"
        "<coordinates>2.25,48.85,250 2.45,48.85,250</coordinates></LineString></Placemark></kml>"
    )
    read = read_corridors(write(tmp_path / "c.kml", text))
    assert tuple(read[["height_m", "height_datum", "one_way"]].iloc[0]) == pytest.approx(expected, nan_ok=True)


def test_rio_s_limits_are_feet_above_sea_level(shared):
    read = read_corridors(shared / "cities/rio/corridor_polygons.geojson")
    assert first(read) == pytest.approx((NAN, 213.36, 213.36, "amsl"), nan_ok=True)
    assert (read.floor_m.notna().all(), read.ceiling_m.max()) == (True, pytest.approx(914.4))
