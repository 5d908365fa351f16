from datetime import UTC, datetime

import pytest

from tests.io.samples import flights_with
from uam_geo.errors import InputWarning

pytestmark = pytest.mark.filterwarnings("error::uam_geo.errors.InputWarning")

DAYS = ["2026-03-14", "2026-03-16"]


def check(midnight=datetime(2026, 3, 14, tzinfo=UTC), **columns):
    demand = flights_with(**{"time": "08:00", **columns})
    assert ([request.time_s / 3600 for request in demand.requests], demand.midnight) == ([8, 56], midnight)


@pytest.mark.parametrize(
    "header",
    [
        "Dep Date",
        "FL_DATE",
        "FlightDate",
        "Date_of_Journey",
        "service_date",
        "Day",
        "Abflugdatum",
        "Fecha de salida",
        "日期",
    ],
)
def test_a_date_is_found_under_its_usual_headers(header):
    check(**{header: DAYS})


@pytest.mark.parametrize("days", [["2026-W11-6", "2026-W12-1"], ["2026-073", "2026-075"]])
def test_a_day_of_a_week_or_of_the_year_is_a_date_under_any_header(days):
    check(date=days)
    with pytest.warns(InputWarning, match="when"):
        check(when=days)


@pytest.mark.parametrize(
    "pattern",
    [
        *("3/{}/2026 12:00:00 AM", "{}.03.2026", "{}/03/26", "202603{}", "2603{}", "{}MAR26", "{}-Mar-2026"),
        *("March {}, 2026", "Sa, {}. März 2026", "{} de marzo de 2026", "{} mars 2026", "2026年3月{}日"),
        *("2026-03-{}T00:00:00.000Z", "2026-03-{} Sat", "{} maart 2026", "3{}2026"),
    ],
)
def test_a_date_is_read_in_every_usual_notation(pattern):
    check(date=[pattern.format(14), pattern.format(16)])


@pytest.mark.parametrize(
    "columns",
    [
        {"YEAR": 2026, "MONTH": 3, "DAY_OF_MONTH": [14, 16], "DAY_OF_WEEK": [6, 1]},
        {"Year": 2026, "Month": 3, "DayofMonth": [14, 16], "FlightDate": DAYS},
        {"day": [14.0, 16.0], "month": "March", "year": 26},
        {"Tag": [14, 16], "Monat": 3, "Jahr": 2026},
        {"dep_year": 2026, "dep_month": 3, "dep_day": [14, 16]},
        {"DEP_DATE": [20260314, 20260316]},
        {"date": DAYS, "time": "1899-12-30 08:00:00"},
        {"date": [1773446400, 1773619200]},
        {"booking_date": "2026-01-01", "arrival_date": "2026-03-17", "departure_date": DAYS},
    ],
)
def test_a_date_is_put_together_from_its_parts_and_told_from_other_dates(columns):
    check(**columns)


@pytest.mark.parametrize("pattern", ["2026-03-{}", "202603{}", "{}032026", "{}th March 2026", "2026年3月{}日"])
def test_the_one_column_of_dates_is_used_aloud_whatever_its_header(pattern):
    with pytest.warns(InputWarning, match="'päivä', the values look like the date"):
        check(päivä=[pattern.format(14), pattern.format(16)])


def test_a_column_of_dates_counts_over_one_date_that_all_the_times_share():
    with pytest.warns(InputWarning, match="the days are taken from 'date'"):
        check(date=DAYS, time="2025-11-05 08:00")


def test_a_column_of_offsets_gives_the_zones():
    with pytest.warns(InputWarning, match="several zones"):
        requests = flights_with(date=DAYS, time=["08:00", "07:00"], tz=["+01:00", "+00:00"]).requests
    assert [request.time_s / 3600 for request in requests] == [8, 56]


@pytest.mark.parametrize(
    "columns", [{"day": [1, 3]}, {"day_offset": [0, 2]}, {"sim_day": [1, 3]}, {"weekday": ["Sat", "Monday"]}]
)
def test_days_may_be_counted_or_named(columns):
    with pytest.warns(InputWarning, match="days that follow one another"):
        check(None, **columns)


@pytest.mark.parametrize("columns", [{"days": "Mon-Fri"}, {"first": DAYS, "last": DAYS[1]}, {"timezone": "CET"}])
def test_a_column_that_may_tell_the_day_is_named_if_it_is_not_used(columns):
    with pytest.warns(InputWarning, match=f"may hold the date: {next(iter(columns))!r}"):
        assert flights_with(time=["08:00", "09:00"], **columns).midnight is None


@pytest.mark.parametrize("columns", [{"month": [2, 3], "day": [27, 1]}, {"date": ["27-Feb", "1-Mar"]}])
def test_dates_with_no_year_keep_the_days_between_them(columns):
    with pytest.warns(InputWarning, match="no year"):
        check(None, **columns)


@pytest.mark.parametrize("columns", [{"Y": 2026, "M": 3, "D": [14, 16]}, {"dag": [14, 16], "maand": 3, "jaar": 2026}])
def test_the_parts_of_a_date_are_known_by_their_year(columns):
    with pytest.warns(InputWarning, match="look like the parts of a date"):
        check(**columns)


def test_a_date_serves_the_rows_below_it():
    with pytest.warns(InputWarning, match="the day above it"):
        requests = flights_with(date=[DAYS[0], DAYS[1], ""], time=["8:00", "8:00", "9:00"]).requests
    assert requests[2].time_s == 57 * 3600


def test_a_month_headed_mm_is_not_the_minutes():
    assert flights_with(DD=[4], MM=3, YYYY=2026, HH=8, MI=30).requests[0].time_s == 8.5 * 3600
