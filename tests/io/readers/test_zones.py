import json
import re
import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Geod

from uam_geo.errors import InputError
from uam_geo.io.readers.airspace.zones import read_airspace

FT = 0.3048
GEOD = Geod(ellps="WGS84")
SQUARE = {"type": "Polygon", "coordinates": [[[7, 45], [7.1, 45], [7.1, 45.1], [7, 45.1], [7, 45]]]}
OPENAIR = """\ufeff* A made-up file
AC R
AN Round
AL 1000ft AGL
AH FL 65
AA 2030-06-01T09:00Z/2030-06-01T12:00Z
V X=45:00:00 N 007:00:00 E
DC 2

AC G
AY P
AN East half
AL GND
AH 900 m AMSL  * a comment
V X=45:00.0N 7:00.0E
DA 1,0,180

AC D
AN West half
AL 2500ALT
AH UNL
V D=-
V X=45:00:00 S 007:00:00 W
DB 44:59:00 S 007:00:00 W, 45:01:00 S 007:00:00 W
"""


def saved(path, content):
    path.write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
    return path


def facts(frame):
    rows = frame.drop(columns="geometry").round(1).astype(object)
    return [tuple(row) for row in rows.where(rows.notna(), None).to_numpy()]


def area_m2(shape):
    return abs(GEOD.geometry_area_perimeter(shape)[0])


def test_openair_has_circles_arcs_levels_and_activation_times(tmp_path):
    with zipfile.ZipFile(tmp_path / "air.zip", "w") as archive:
        archive.writestr("air.txt", OPENAIR)
    for path in (saved(tmp_path / "air.txt", OPENAIR), tmp_path / "air.zip"):
        frame = read_airspace(path)
        assert facts(frame) == [
            (
                "Round",
                "restricted",
                304.8,
                "agl",
                1981.2,
                "amsl",
                "from 2030-06-01T09:00:00Z until 2030-06-01T12:00:00Z",
            ),
            ("East half", "prohibited", None, "", 900, "amsl", ""),
            ("West half", "controlled", 762, "amsl", None, "", ""),
        ]
    circle, east, west = frame.geometry
    assert [area_m2(shape) / (np.pi * 1852**2) for shape in frame.geometry] == pytest.approx([4, 0.5, 0.5], rel=0.003)
    assert east.centroid.x > 7
    assert west.centroid.x < -7
    assert all(circle.contains(shapely.Point(GEOD.fwd(7, 45, bearing, 3703.9)[:2])) for bearing in range(360))


@pytest.mark.parametrize(
    ("written", "hours"),
    [
        ("SAT,SUN 08:00Z/18:00Z", "Sat,Sun 08:00-18:00Z"),
        ("SR/SS", "sunrise-sunset"),
        ("NONE/2030-06-01T24:00Z", "until 2030-06-02T00:00:00Z"),
        ("NONE", ""),
        ("by NOTAM", ""),
    ],
)
def test_openairs_activation_times_come_in_several_forms(tmp_path, written, hours):
    text = OPENAIR.replace("2030-06-01T09:00Z/2030-06-01T12:00Z", written)
    assert read_airspace(saved(tmp_path / "air.txt", text))["hours"].iloc[0] == hours


def test_openair_may_reuse_a_class_and_hold_drawings_and_lines(tmp_path):
    points = "DP 45:00:00N 7:00:00E\nDP 45:01:00N 7:00:00E\n"
    text = f"AC Q\nAN Cable\n{points}TO Shore\n{points}DP 46:00N 8:00E\nAC P\nAN One\nV X=45:00N 7:00E\nDC 1\n"
    frame = read_airspace(saved(tmp_path / "air.txt", text + "AN Two\nDC 1\nV X=45:10N 7:00E\nDC 1\n"))
    assert frame[["name", "kind"]].to_numpy().tolist() == [
        ["Cable", "danger"],
        ["One", "prohibited"],
        ["Two", "prohibited"],
    ]
    circle_m2 = np.pi * 1852**2
    assert [area_m2(shape) for shape in frame.geometry] == pytest.approx(
        [60 * 1852, circle_m2, 2 * circle_m2], rel=0.03
    )


@pytest.mark.parametrize(
    ("good", "bad", "cause"),
    [
        ("V X=45:00:00 N 007:00:00 E\n", "", "line 7: DC has no centre"),
        ("DC 2", "DC two", "line 8: 'two' should be a number"),
        ("DC 2", "", "line 2: the airspace 'Round' has no outline"),
        ("45:01:00 S", "95:01:00 S", "line 24: .* should be two positions"),
    ],
)
def test_a_fault_in_openair_names_its_line(tmp_path, good, bad, cause):
    with pytest.raises(InputError, match=cause):
        read_airspace(saved(tmp_path / "air.txt", OPENAIR.replace(good, bad)))


def test_a_slip_in_openair_is_forgiven_only_far_from_the_corridors(tmp_path):
    path = saved(tmp_path / "air.txt", OPENAIR.replace("45:01:00 S", "95:01:00 S") + "AC R\nAN Withdrawn\n")
    frame = read_airspace(path, (6.9, 44.9, 7.1, 45.1))
    assert frame["name"].tolist() == ["Round", "East half"]
    far, empty = (finding.message for finding in frame.attrs["findings"] if finding.level == "warning")
    assert "'West half' is far from the corridors, and is left out: line 24" in far
    assert "'Withdrawn', at line 25, has no position" in empty
    with pytest.raises(InputError, match="line 24"):
        read_airspace(path, (-7.6, -45.1, -7.5, -45))


@pytest.mark.parametrize(
    "centre",
    [
        "V X=45:30:00 N 007:15:00 E ; the tower",
        "VX=45:30,0N 7:15,0E",
        "V X = N45:30:00 E007:15:00",
        "V X=453000N 0071500E",
        "V X=45°30'00\"N, 007°15'00\"E",
        "V X=45 30 00 N 007 15 00 E",
        "V X=45.5 N 7.25 E",
    ],
)
def test_openairs_positions_come_in_several_forms(tmp_path, centre):
    text = f"Airspace of nowhere\nAN First\nAC R\nAL GND\nAH 900\nTW MON.08:00L-23:59L\n{centre}\nDC 1\n"
    frame = read_airspace(saved(tmp_path / "air.txt", text + "AN Second\nAC P\nAL 0\nAH 0\nDC 2\n"))
    assert facts(frame) == [
        ("First", "restricted", None, "", 274.3, "amsl", ""),
        ("Second", "prohibited", None, "", None, "", ""),
    ]
    assert frame.geometry.iloc[0].centroid.coords[0] == pytest.approx((7.25, 45.5), abs=1e-4)


@pytest.mark.parametrize(
    ("lines", "kind"),
    [
        ("AC GP", "restricted"),
        ("AC UNC\nAY CUSTOM", "restricted"),
        ("AC D\nAY CUSTOM", "controlled"),
        ("AC G\nAY NONE", "information"),
    ],
)
def test_what_may_be_prohibited_is_never_read_as_open(tmp_path, lines, kind):
    text = f"{lines}\nAN Z\nAL GND\nAH 900\nV X=45:00N 7:00E\nDC 1\n"
    assert read_airspace(saved(tmp_path / "air.txt", text))["kind"].tolist() == [kind]


def test_openaip_has_codes_for_types_units_and_datums(tmp_path):
    def item(name, codes, lower, upper):
        limits = (dict(zip(("value", "unit", "referenceDatum"), limit, strict=True)) for limit in (lower, upper))
        return dict(
            zip(("name", "type", "icaoClass", "lowerLimit", "upperLimit"), (name, *codes, *limits), strict=True)
        )

    items = [item("P", (3, 8), (0, 1, 0), (300, 0, 0)), item("C", (0, 2), (1000, 1, 1), (65, 6, 2))]
    features = [{"type": "Feature", "properties": each, "geometry": SQUARE} for each in items]
    for document in ([each | {"geometry": SQUARE} for each in items], {"features": features}):
        assert facts(read_airspace(saved(tmp_path / "z.json", document))) == [
            ("P", "prohibited", None, "", 300, "agl", ""),
            ("C", "controlled", 304.8, "amsl", 1981.2, "amsl", ""),
        ]


def test_a_limit_that_cannot_be_read_costs_no_other_zone_its_own():
    layer = gpd.GeoDataFrame(
        {"ceiling": ["600 ft AGL", "by NOTAM"]}, geometry=[shapely.box(7, 45, 8, 46)] * 2, crs=4326
    )
    frame = read_airspace(layer)
    assert frame["ceiling_m"].tolist() == pytest.approx([600 * FT, np.nan], nan_ok=True)
    assert "'by NOTAM' is not a height" in frame.attrs["findings"][0].message


def test_ed269_has_limits_in_feet_and_schedules(tmp_path):
    limits = {"uomDimensions": "FT", "lowerLimit": 100, "lowerVerticalReference": "AGL", "upperLimit": 99999}
    schedule = [{"day": ["SAT", "SUN"], "startTime": "08:00:00.00+02:00", "endTime": "17:30:00.00+02:00"}]
    zone = {
        "identifier": "Z1",
        "restriction": "REQ_AUTHORISATION",
        "applicability": [{"permanent": "NO", "endDateTime": "2031-01-01T00:00:00.000Z", "schedule": schedule}],
        "geometry": [limits | {"upperVerticalReference": "AMSL", "horizontalProjection": SQUARE}],
    }
    hours = "until 2031-01-01T00:00:00Z Sat,Sun 08:00-17:30+02:00"
    for document in ({"features": [zone]}, [zone], {"UASZoneList": [zone]}):
        assert facts(read_airspace(saved(tmp_path / "z.json", document))) == [
            ("Z1", "restricted", 30.5, "agl", None, "", hours)
        ]


def test_ed318_has_layers_circles_languages_and_daylight(tmp_path):
    circle = {"type": "Point", "coordinates": [7, 45], "extent": {"subType": "Circle", "radius": 1500}}
    layers = [
        circle | {"layer": {"lower": 0, "upper": 400, "upperReference": "AGL", "uom": "ft"}},
        SQUARE | {"layer": {"lower": 300, "lowerReference": "AMSL", "upper": 500, "upperReference": "WGS84"}},
    ]
    properties = {
        "name": [{"text": "Parc", "lang": "fr"}, {"text": "Park", "lang": "en-GB"}],
        "type": "PROHIBITED",
        "limitedApplicability": [{"schedule": [{"day": ["ANY"], "startEvent": "SS", "endEvent": "BMCT"}]}],
    }
    feature = {"properties": properties, "geometry": {"type": "GeometryCollection", "geometries": layers}}
    frame = read_airspace(saved(tmp_path / "z.json", {"type": "FeatureCollection", "features": [feature]}))
    assert facts(frame) == [
        ("Park", "prohibited", None, "", 121.9, "agl", "sunset-dawnZ"),
        ("Park", "prohibited", 300, "amsl", 607, "amsl", "sunset-dawnZ"),
    ]
    assert area_m2(frame.geometry.iloc[0]) == pytest.approx(np.pi * 1500**2, rel=0.003)
    assert facts(read_airspace(frame)) == facts(frame)
    layers[0]["layer"]["upper"] = "high"
    with pytest.raises(InputError, match=r"zone 1 \('Park'\): its upper limit, 'high', is not a number"):
        read_airspace(saved(tmp_path / "z.json", {"features": [feature]}))


@pytest.mark.parametrize(
    ("columns", "expected", "noted"),
    [
        ({}, ("restricted", None, "", None, "", ""), False),
        (
            {"lower_ft_msl": 500, "upper_ft_msl": 7000, "class": "B"},
            ("controlled", 152.4, "amsl", 2133.6, "amsl", ""),
            False,
        ),
        (
            {"floor": "SFC", "ceiling": "600 ft AGL", "type": "Prohibited area"},
            ("prohibited", None, "", 182.9, "agl", ""),
            False,
        ),
        (
            {"UPPER_VAL": 1000, "UPPER_UOM": "FT", "UPPER_CODE": "MSL", "TYPE_CODE": "P"},
            ("prohibited", None, "", 304.8, "amsl", ""),
            False,
        ),
        (
            {"ceiling_m": 120, "hours": "Mon-Tue 0800-1700Z"},
            ("restricted", None, "", 120, "agl", "Mon,Tue 08:00-17:00Z"),
            True,
        ),
        (
            {"upper_limit_altitude": 2000, "upper_limit_unit": "ft", "upper_limit_alt_ref": "MSL"},
            ("restricted", None, "", 609.6, "amsl", ""),
            False,
        ),
        (
            {"lower": 30, "lowerReference": "AGL", "upper": 900, "upperReference": "AMSL", "uom": "M"},
            ("restricted", 30, "agl", 900, "amsl", ""),
            False,
        ),
        (
            {"valDistVerUpper": 45, "uomDistVerUpper": "FL", "codeDistVerUpper": "STD", "codeType": "P"},
            ("prohibited", None, "", 1371.6, "amsl", ""),
            True,
        ),
        ({"start": "08:00", "end": "09:30", "type": "park"}, ("restricted", None, "", None, "", "08:00-09:30"), False),
        (
            {"start_date": "2026-03-14", "start_time": "08:00", "end_date": "2026-03-15", "end_time": "10:00"},
            ("restricted", None, "", None, "", "from 2026-03-14T08:00:00 until 2026-03-15T10:00:00"),
            False,
        ),
        (
            {"from": "3/14/2026 8:00 AM", "to": "4/1/2026"},
            ("restricted", None, "", None, "", "from 2026-03-14T08:00:00 until 2026-04-02T00:00:00"),
            False,
        ),
        ({"ceiling": "see NOTAM", "hours": "by NOTAM"}, ("restricted", None, "", None, "", ""), True),
        ({"floor": "900 m AGL", "ceiling": "100 m AGL"}, ("restricted", None, "", None, "", ""), True),
    ],
)
def test_a_layers_columns_bound_a_zone_and_what_is_doubtful_does_not(columns, expected, noted):
    layer = gpd.GeoDataFrame([{"name": "Z", **columns}], geometry=[shapely.box(7, 45, 7.1, 45.1)], crs=4326)
    frame = read_airspace(layer)
    assert facts(frame) == [("Z", *expected)]
    assert any(finding.level == "warning" for finding in frame.attrs["findings"]) == noted


def test_every_published_file_is_read_whole(shared):
    openair = shared / "cities/london/airspace_openair.txt"
    names = re.findall(r"^AN (.*?)\s*$", openair.read_text("utf-8-sig"), re.MULTILINE)
    assert read_airspace(openair)["name"].tolist() == [" ".join(name.split()) for name in names]
    counts = {
        "geozones/luxembourg_ed269.json": 47,
        "geozones/portugal_ed269.json": 25,
        "geozones/ireland_ed318.json": 14,
        "geozones/ed318_schema/Example_Collection.json": 3,
        "geozones/ed318_schema/Example_GeoZone_2_Layers.json": 2,
        "geozones/ed318_schema/Example_GeoZone_Circle.json": 1,
        "geozones/ed318_schema/Example_GeoZone_with_extension.json": 1,
        "cities/newyork/class_b.geojson": 20,
    }
    assert {name: len(read_airspace(shared / name)) for name in counts} == counts
    with pytest.raises(InputError, match=r"not valid ED-318: metadata\.validFrom"):
        read_airspace(shared / "geozones/ed318_schema/InvalidExample_GeoZone_2_Layers.json")
