from datetime import UTC, datetime

import pandas as pd
import pytest

from tests.io.samples import flights_with
from uam_geo.errors import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::uam_geo.errors.InputWarning")


def hours(**columns):
    return [pytest.approx(request.time_s / 3600) for request in flights_with(**columns).requests]


@pytest.mark.parametrize(
    "text",
    [
        *("20:15", "20:15:00.000", "8:15 PM", "8:15p.m.", "20h15", "20:15 Uhr", "2015Z", "20:15 UTC", "1215 min"),
        *("20 h 15 min", "2026-03-01T20:15:00+01:00", "20260301T201500Z", "1.3.2026 20:15", "3/14/26 8:15 PM"),
        *("14/03/2026 20:15", "1 Mar 2026, 20:15", "Sunday, March 1st, 2026 8:15 pm"),
        *("2026-03-01 2015", "202603012015", "815 PM", "20.15 Uhr", "1.3.2026 20.15", "20時15分", "2015L"),
    ],
)
def test_a_time_of_day_is_read_in_every_usual_notation(text):
    assert hours(time=[text]) == [20.25]


def test_a_simulations_days_may_count_from_1970():
    assert hours(time=["1970-01-01 08:00", "1970-01-02 08:00"]) == [8, 32]


def test_midnight_and_noon_on_a_twelve_hour_clock():
    assert hours(time=["12:30 AM", "9 AM", "12:30 PM"]) == [0.5, 9, 12.5]


@pytest.mark.parametrize(
    ("header", "values"), [("time_s", [0, 1800]), ("Time (min)", [0, 30]), ("time_hhmm", ["0000", "30"])]
)
def test_plain_numbers_need_no_warning_where_the_header_says_what_they_are(header, values):
    assert hours(**{header: values}) == [0, 0.5]


@pytest.mark.parametrize(
    ("values", "expected", "warning"),
    [
        ([0, 120, 1800], [0, 1 / 30, 0.5], "seconds since midnight"),
        (["0800", "1230"], [8, 12.5], "clock times"),
        ([600, 1200, 1800], [1 / 6, 1 / 3, 0.5], "seconds since midnight"),
        ([615, 1475], [615 / 3600, 1475 / 3600], "seconds since midnight"),
        ([615, 830, 2145], [6.25, 8.5, 21.75], "clock times"),
        (["615.0", "2400.0"], [6.25, 24], "clock times"),
        (["061500", "123000"], [6.25, 12.5], "clock times"),
        (["8.00", "12.30"], [8, 12.5], "clock times"),
        ([0.333333333, 0.5], [8, 12], "spreadsheet"),
        ([46082.333333333, 46083.5], [8, 36], "spreadsheet"),
        ([1_772_352_000], [8], "Unix"),
        (["23:30", "00:30"], [23.5, 24.5], "after midnight"),
        (["00:30", "23:30", "22:00"], [24.5, 23.5, 22], "after midnight"),
        (["06:00", "15:00", "23:30", "00:30"], [6, 15, 23.5, 24.5], "after midnight"),
        (["20:00", "02:00", "21:00", "03:00"], [20, 2, 21, 3], "on one day"),
        (["01/03/2026 23:00", "02/03/2026 01:00"], [23, 25], "read as 1 March 2026"),
        (["03/01/2026 23:00", "03/02/2026 01:00"], [23, 25], "read as 1 March 2026"),
        (["2026-03-29T00:30+01:00", "2026-03-29T03:30+02:00"], [0.5, 2.5], "several zones"),
    ],
)
def test_a_reading_that_had_to_be_assumed_is_said(values, expected, warning):
    with pytest.warns(InputWarning, match=warning):
        assert hours(time=values) == expected


@pytest.mark.parametrize("values", [["23:30", "24:30"], ["23:30", "00:30+1"], ["2026-03-01 23:30", "2026-03-02 00:30"]])
def test_a_flight_that_is_marked_as_past_midnight_needs_no_warning(values):
    assert hours(time=values) == [23.5, 24.5]


def test_a_day_of_flights_in_any_order_stays_one_day():
    assert hours(time=["22:00", "06:00", "14:00", "21:00", "05:30"]) == [22, 6, 14, 21, 5.5]


def test_dates_may_have_their_own_column():
    demand = flights_with(date=["2026-03-02", "46082"], time=["01:00", "23:00"])
    assert [request.time_s for request in demand.requests] == [90_000, 82_800]
    assert demand.midnight == datetime(2026, 3, 1, tzinfo=UTC)


def test_midnight_is_that_of_the_flights_own_zone():
    demand = flights_with(time=pd.to_datetime(["2026-03-01T08:00-03:00"]))
    assert (demand.midnight, demand.requests[0].time_s) == (datetime(2026, 3, 1, 3, tzinfo=UTC), 28_800)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (["2026-03-01T08:00Z", "2026-03-01T09:00"], "has no time zone"),
        (["2026-03-01T08:00", "09:00"], "has no date"),
        (["2026-03-01 08:00", "2062-03-01 08:00"], "limit of 31 days"),
        (["14/03/2026 08:00", "03/15/2026 08:00"], "not a date like the others"),
        (["2026-03-01 08:00", "2026-02-30 08:00"], "not a date"),
        (["0800", "0875"], "not a clock time"),
        (["08:00", "08:75"], "not a time"),
        (["08:00", "13:00 PM"], "not a time"),
        (["08:00", "-5 min"], "before the first midnight"),
    ],
)
def test_a_time_that_cannot_be_placed_is_refused(values, cause):
    with pytest.raises(InputError, match=f"row 1: .*{cause}"):
        flights_with(time=values)
