"""Files in the shapes of real ones, which release 0.1.0 misread or refused."""

import numpy as np
import pytest

import uam_geo
from tests.io.samples import said
from uam_geo.io.readers.airspace.zones import read_airspace
from uam_geo.io.readers.corridors import read_corridors
from uam_geo.io.readers.vertiports import read_vertiports


@pytest.mark.parametrize(
    ("file", "last"),
    [
        ("degree-minute-columns/vertiports.csv", ("East Pad", 2.09, 49.01)),
        ("degree-minute-columns/us.csv", ("EAST PAD", -73.95, 40.75)),
        ("hemisphere-column/vertiports.csv", ("B", 0.05, 51.505)),
        ("legacy-code-page/vertiports.csv", ("东机场", 2.45, 48.851)),
        ("multiline-note/vertiports.csv", ("East Field", 2.45, 48.851)),
        ("comma-file-split-on-spaces/vertiports.csv", ("동쪽", 2.45, 48.851)),
        ("x-km-as-degrees/vertiports.csv", ("B", 2.45, 48.851)),
        ("prefixed-lat-lon/vertiports.csv", ("East", 2.45, 48.851)),
    ],
)
def test_vertiports_get_their_names_and_places(shared, file, last):
    _, second = read_vertiports(shared / "input-cases" / file).itertuples()
    assert (second.name, second.geometry.x, second.geometry.y) == pytest.approx(last)


@pytest.mark.parametrize("name", ["fmt.dxf", "fmt.gdb", "fmt.gdb.zip", "fmt.gpx", "esri.json", "curve.csv"])
def test_corridors_are_read_from_every_format(shared, name):
    path = shared / "input-cases/unsupported-format-message" / name
    line = read_corridors(path, crs=2154 if name.endswith("dxf") else None).get_coordinates().to_numpy()
    assert (line[:, 0].min(), line[:, 0].max()) == pytest.approx((2.25, 2.45))


def town(folder):
    return uam_geo.network_from_files(folder / "corridors.csv", folder / "vertiports.csv")


@pytest.mark.filterwarnings("ignore::uam_geo.errors.InputWarning")
@pytest.mark.parametrize(
    ("file", "minutes"),
    [
        ("date-column-ignored/flights.csv", [480, 1920, 3360]),
        ("date-column-ignored/fl_date.csv", [480, 1920]),
        ("count-column-ignored/flights.csv", [480] * 17),
        ("hhmm-without-zeros/flights.csv", [375, 510, 884, 1319]),
        ("block-time-beats-departure/flights.csv", [480, 510]),
        ("daily-flight-number/flights.csv", [480, 1920]),
    ],
)
def test_flights_get_their_times(shared, file, minutes):
    path = shared / "input-cases" / file
    assert [request.time_s / 60 for request in uam_geo.read_flights(path, town(path.parent)).requests] == minutes


def test_an_event_falls_on_the_day_of_its_flight(shared):
    network = town(folder := shared / "input-cases/event-on-wrong-day")
    plan = uam_geo.schedule(network, uam_geo.read_flights(folder / "flights.csv", network))
    assert uam_geo.read_events(folder / "events.csv", plan)[0].time_s == 475 * 60


@pytest.mark.parametrize(
    ("file", "height_m", "datum"),
    [
        ("height-not-noticed/corridors.csv", 250, "amsl"),
        ("height-not-noticed/balloon.kml", 304.8, ""),
        ("height-with-datum/corridors.csv", 457.2, "amsl"),
    ],
)
def test_corridors_get_their_heights(shared, file, height_m, datum):
    first = read_corridors(shared / "input-cases" / file).iloc[0]
    assert (first.height_m, first.height_datum) == pytest.approx((height_m, datum))


def test_a_header_that_a_shapefile_has_cut_short_is_not_trusted(shared):
    assert "cut short" in said(read_corridors(shared / "input-cases/cut-altitude-max/corridors.shp"))


@pytest.mark.parametrize("name", ["zones.json", "circle_only.json"])
def test_a_geozones_circle_has_its_radius(shared, name):
    zones = read_airspace(shared / "input-cases/geozone-circle" / name).set_index("name")
    assert zones.to_crs(2154).area["Stadium"] == pytest.approx(np.pi * 1500**2, rel=0.02)
