import pandas as pd
import pyogrio
import pytest

from tests.io.samples import flights_with, network
from uam_geo.errors import InputError, InputWarning
from uam_geo.io.readers.flights import read_flights
from uam_geo.traffic.schedule import Request


def test_speeds_and_reserves_take_their_units_from_the_cell_or_the_header():
    first, second = flights_with(
        time=["8:00", "8:05"], speed_kmh=["180", "100 mph"], reserve=["900 Wh", "n/a"]
    ).requests
    assert (first.speed_m_s, first.reserve_kwh) == pytest.approx((50, 0.9))
    assert (second.speed_m_s, second.reserve_kwh) == (pytest.approx(44.704), None)


def test_a_bare_speed_is_knots_with_a_warning():
    with pytest.warns(InputWarning, match="'speed'.*read as kt"):
        assert flights_with(time=["08:00"], speed=[90]).requests[0].speed_m_s == pytest.approx(46.3)


def test_a_misspelled_column_is_not_ignored_in_silence():
    with pytest.warns(InputWarning, match="may hold the speed: 'sped'"):
        assert flights_with(time=["08:00"], sped=["90 kt"]).requests[0].speed_m_s is None


def test_flights_with_no_ids_are_numbered():
    assert [request.id for request in flights_with(time=["8:00", "8:05"]).requests] == ["F001", "F002"]


@pytest.mark.parametrize("written", ["DÉF", "def", "la defense"])
def test_a_vertiport_goes_by_its_id_or_name_in_any_case(written):
    assert flights_with(time=["08:00"], destination=written).requests[0].destination == "DÉF"


def test_an_id_that_a_spreadsheet_has_made_a_number_is_found():
    with pytest.warns(InputWarning, match="leading zeros"):
        assert flights_with(time=["08:00"], origin=7.0).requests[0].origin == "007"


def test_a_vertiport_out_of_reach_is_left_to_the_scheduler():
    assert not network().vertiports.set_index("id").linked["FAR"]
    assert flights_with(time=["08:00"], destination="FAR").requests[0].destination == "FAR"


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"origin": ["007", "West Peer"]}, r"row 1: .*no vertiport 'West Peer'.*'007' \(West Pier\)"),
        ({"id": ["A", "A"]}, "row 1: .*'A' is also the id in row 0"),
        ({"id": ["A", None]}, "row 1: .*id is missing"),
        ({"speed": ["90 kt", "0 kt"]}, "row 1: .*not above zero"),
        ({"reserve_kwh": [1, -1]}, "row 1: .*below zero"),
    ],
)
def test_a_bad_request_is_refused_with_its_row(columns, message):
    with pytest.raises(InputError, match=message):
        flights_with(time=["08:00", "08:05"], **columns)


def test_flights_may_be_a_table_in_a_geopackage(tmp_path):
    frame = pd.DataFrame({"id": ["A"], "origin": "007", "destination": "DÉF", "time": "08:00"})
    pyogrio.write_dataframe(frame, tmp_path / "city.gpkg", layer="monday")
    assert read_flights(tmp_path / "city.gpkg", network()).requests == (Request("A", "007", "DÉF", 28_800),)
