from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest

from tests.io.samples import EAST, NORTH, lines, network, write
from uam_geo.errors import InputError, InputWarning
from uam_geo.io.readers.events import read_events
from uam_geo.settings import Settings
from uam_geo.traffic.events import Delay, Drift, Intruder, Position, Priority
from uam_geo.traffic.flight import Flight
from uam_geo.traffic.schedule import Request, Schedule, Unscheduled

pytestmark = pytest.mark.filterwarnings("error::uam_geo.errors.InputWarning")

HEADER = "kind,flight,time,duration,origin,destination,speed,height,path,radius,time_uncertainty\n"


def plan(departure_s=28_800.0, midnight=None):
    flight = Flight.cruising("F1", network().route("007", "DÉF"), departure_s, Settings())
    left_out = Unscheduled(Request("F2", "007", "FAR", 0.0), "FAR is out of reach")
    return Schedule(network(), Settings(), (flight,), (left_out,), midnight)


def read(tmp_path, rows, schedule=None):
    return read_events(write(tmp_path / "e.csv", HEADER + rows), schedule or plan())


def test_every_kind_of_event_is_read_from_one_table(tmp_path):
    rows = (
        "Delay,F1,,3 min\n"
        "drift,f1,08:03,-00:00:20\n"
        "priority,,08:05,,la défense,007,70 m/s\n"
        'intruder,Cessna,08:01,,,,50 m/s,400 m,"LINESTRING (2.35 48.78, 2.35 48.92)",0.1 km,10 s\n'
        "delay,P1,08:05,1 min\n"
    )
    assert read(tmp_path, rows) == [
        Delay("F1", 180),
        Drift("F1", -20, time=28_980),
        Priority("P1", "DÉF", "007", time=29_100, speed=70),
        Intruder("Cessna", NORTH, time=28_860, speed=50, height=400, radius=100, time_uncertainty=10),
        Delay("P1", 60, time=29_100),
    ]


def test_a_line_layer_in_any_crs_holds_intruders(tmp_path):
    lines(2154, time="08:02", speed_kmh=[180, 90]).to_file(tmp_path / "seen.shp")
    first, second = read_events(tmp_path / "seen.shp", plan())
    assert (first.flight, first.time_s, first.speed_m_s, second.flight) == ("X1", 28_920, pytest.approx(50), "X2")
    np.testing.assert_allclose(first.path, EAST)


def test_a_clock_time_falls_on_the_day_of_the_flights(tmp_path):
    assert read(tmp_path, "drift,F1,00:01,20 s", plan(86_340))[0].time_s == 86_460


def test_a_time_in_another_zone_is_brought_to_the_schedule_s_clock(tmp_path):
    schedule = plan(midnight=datetime(2026, 3, 1, tzinfo=timezone(timedelta(hours=1))))
    assert read(tmp_path, "drift,F1,2026-03-01T07:02Z,20 s", schedule)[0].time_s == 28_920


@pytest.mark.parametrize(
    ("row", "event", "warning"),
    [
        ("delay,F1,,180", Delay("F1", 180), "read as s;"),
        ("delay,F1,5 min,3 min", Delay("F1", 180, time=300), "far from the flights"),
        ("delay,F1,2026-03-01 08:00,3 min", Delay("F1", 180, time=28_800), "only the time of day"),
        ("delay,F1,,3 min,,,90 kt", Delay("F1", 180), "delay events have no speed"),
    ],
)
def test_what_is_assumed_or_unused_is_said(tmp_path, row, event, warning):
    with pytest.warns(InputWarning, match=warning):
        assert read(tmp_path, row) == [event]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("storm,F1,,3 min", "'storm' is not a kind of event"),
        ("delay,F11,,3 min", "no flight 'F11'.*'F1'"),
        ("delay,F2,,3 min", "not in the schedule: FAR is out of reach"),
        ("delay,F1", "has no duration"),
        ("delay,F1,,-3 min", "must be above zero"),
        ("delay,F1,,3:00", "hours and minutes, or minutes and seconds"),
        ("priority,F1,08:00,,007,DÉF", "a flight 'F1' already"),
        ("intruder,X,08:00,,,,90 kt,,somewhere", "not well-known text"),
        ("intruder,X,08:00,,,,90 kt,,POINT (2.3 48.8)", "must be one line"),
        ('intruder,X,08:00,,,,90 kt,,"LINESTRING (48.78 2.35, 48.92 2.35)"', "seem swapped"),
        ('intruder,X,08:00,,,,90 kt,,"LINESTRING (12.35 48.78, 12.35 48.92)"', "km from the corridors"),
    ],
)
def test_a_bad_event_is_refused_with_its_row(tmp_path, row, message):
    with pytest.raises(InputError, match=f"e.csv, row 2: .*{message}"):
        read(tmp_path, row)


def two_days(*names):
    route = network().route("007", "DÉF")
    flights = (
        Flight.cruising(name, route, time_s, Settings()) for name, time_s in zip(names, (28_800, 135_000), strict=True)
    )
    return Schedule(network(), Settings(), tuple(flights), (), datetime(2026, 3, 4, tzinfo=UTC))


def test_a_clock_time_falls_on_the_day_of_the_event_s_own_flight(tmp_path):
    events = read(tmp_path, "delay,F1,07:55,3 min\ndelay,F2,13:25,3 min", two_days("F1", "F2"))
    assert [event.time_s for event in events] == [28_500, 134_700]


def test_the_date_of_an_event_tells_which_day_s_flight_is_meant(tmp_path):
    schedule = two_days("AT1_2026-03-04", "AT1_2026-03-05")
    assert read(tmp_path, "delay,AT1,2026-03-05 13:25,3 min", schedule)[0].flight == "AT1_2026-03-05"
    dated = write(tmp_path / "d.csv", "kind,flight,Event date,duration\ndelay,AT1,2026-03-05,3 min")
    assert read_events(dated, schedule) == [Delay("AT1_2026-03-05", 180)]
    with pytest.raises(InputError, match="'AT1' flies on several days"):
        read(tmp_path, "delay,AT1,13:25,3 min", schedule)


def test_the_user_may_name_the_columns_and_their_units(tmp_path):
    path = write(tmp_path / "e.csv", "what,who,clock,late\ndelay,F1,755,3")
    fields = {"kind": "what", "flight": "who", "time": "clock:hhmm", "duration": "late:min"}
    assert read_events(path, plan(), fields=fields) == [Delay("F1", 180, time=28_500)]


@pytest.mark.parametrize(
    ("headers", "place"),
    [("lat,lon", "48.85,2.3"), ("Latitude,Longitude", "48°51'N,2°18'E"), ("wkt", "POINT (2.3 48.85)")],
)
def test_a_position_report_gives_its_place_in_degrees_or_as_a_point(tmp_path, headers, place):
    path = write(tmp_path / "e.csv", f"kind,flight,time,uncertainty,{headers}\nposition,F1,08:02,5 s,{place}")
    (report,) = read_events(path, plan())
    assert report == Position("F1", report.place, time=28_920, uncertainty=5)
    assert report.place == pytest.approx((2.3, 48.85))


@pytest.mark.parametrize(("header", "cell"), [("cruise_alt_ft", 1500), ("Höhe (m)", 457.2)])
def test_an_intruders_height_is_headed_as_a_corridors_is(tmp_path, header, cell):
    text = f'kind,time,speed,{header},path\nintruder,08:01,90 kt,{cell},"LINESTRING (2.35 48.8, 2.35 48.9)"'
    assert read_events(write(tmp_path / "e.csv", text), plan())[0].height_m == pytest.approx(457.2)


def test_a_position_may_be_in_one_cell_and_a_delay_in_minutes(tmp_path):
    text = 'kind,flight,time,lat_lon,minutes\nposition,F1,08:03,"48.85, 2.35",\ndelay,F1,,,3'
    report, delay = read_events(write(tmp_path / "e.csv", text), plan())
    assert (report.place, delay.duration_s) == ((2.35, 48.85), 180)


@pytest.mark.parametrize(("header", "day"), [("date", "15 Mar"), ("day", "Sun")])
def test_a_day_with_no_year_is_placed_among_the_flights_days(tmp_path, header, day):
    path = write(tmp_path / "e.csv", f"kind,from,to,{header},time\npriority,007,DÉF,{day},08:05")
    (event,) = read_events(path, plan(115_200.0, datetime(2026, 3, 14, tzinfo=UTC)))
    assert event.time_s == 115_500
    with pytest.warns(InputWarning, match="not used.*whole dates"):
        read_events(path, plan())
