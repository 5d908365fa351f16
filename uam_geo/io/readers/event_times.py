"""Put events on the clock and on the day of a schedule."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta, timezone

import numpy as np

from uam_geo import units
from uam_geo.io.parsing.diagnostics import quoted, some
from uam_geo.io.parsing.tabular.columns import Column
from uam_geo.io.parsing.tabular.dates import A_DATE, dates_of
from uam_geo.io.parsing.tabular.headers import squash
from uam_geo.io.parsing.tabular.times import DAY_S, check_range, read_moments
from uam_geo.io.readers.flights import day_label
from uam_geo.traffic.schedule import Schedule

# Where flights leave before this many seconds, an event's bare number may well be seconds too.
_LAST_HHMM = 2400


def flights_meant(column: Column | None, times: Column | None, dates: Column | None, schedule: Schedule) -> list[str]:
    """Return each record's flight. The number of one that flies on several days is completed by the event's date."""
    if column is None:
        return []
    daily = defaultdict(list)
    for name in (*schedule.by_id, *(left_out.request.id for left_out in schedule.unscheduled)):
        if dated := re.fullmatch(r"(.+)_(\d{4}-\d\d-\d\d|day\d+)", name):
            daily[dated[1].casefold()].append(name)
    names = list(column.cells)
    repeating = [at for at, name in enumerate(names) if name.casefold() in daily and name not in schedule.by_id]
    if repeating:
        times = times or column
        clocks = [cell if times is not column and cell else "00:00" for cell in times.cells]
        moments = read_moments(replace(times, cells=clocks), dates, near=schedule.midnight and schedule.midnight.date())
    for record in repeating:
        choices, day, midnight = daily[names[record].casefold()], moments[record].day, schedule.midnight
        label = day_label((day - midnight.date()).days, midnight) if day and midnight else "?"
        names[record] = next((name for name in choices if name.endswith(label)), "")
        if not names[record]:
            cause = f"{quoted(column.cells[record])} flies on several days ({some(choices, 3)})"
            raise column.error(record, f"{cause}; write one of those ids, or give the date of one")
    return names


def event_times(
    column: Column,
    dates: Column | None,
    flights: Sequence[str],
    schedule: Schedule,
    *,
    starts_s: Mapping[int, float] | None = None,
) -> dict[int, float]:
    """Return times on the schedule's clock. One with no date falls on the day that is nearest to its own flight.

    With `starts_s`, the times end something, and one with no date of its own is the next such after its start.
    Any other time that is far from all flights gets a warning.
    """
    spans = np.array([(flight.departure_s, flight.arrival_s) for flight in schedule.flights]).reshape(-1, 2)
    start_s, end_s = (float(spans.min()), float(spans.max())) if len(spans) else (0.0, 0.0)
    by_id = {squash(flight.id): at for at, flight in enumerate(schedule.flights)}
    times_s, own_dates, first_day = {}, dates_of(column), schedule.midnight and schedule.midnight.date()
    moments = read_moments(column, own_dates or dates, may_be_hhmm=start_s > _LAST_HHMM, near=first_day)
    for record, moment in moments.items():
        midnight = schedule.midnight
        if midnight is None:
            midnight = datetime.combine(moment.day or datetime.min, time(), timezone(moment.offset or timedelta(0)))
            if moment.day or moment.offset is not None:
                column.assume("the flights have no dates or zones, so only the time of day is used")
        time_s = moment.since(midnight if midnight.tzinfo else midnight.replace(tzinfo=UTC))
        is_dated = (own_dates and own_dates.cells[record]) or re.search(rf"(?i){A_DATE}|\d{{8}}", column.cells[record])
        if starts_s and record in starts_s and moment.is_clock and not (is_dated and schedule.midnight):
            time_s = starts_s[record] + (time_s - starts_s[record]) % DAY_S
            if time_s // DAY_S > starts_s[record] // DAY_S:
                column.assume("a closure that ends earlier in the day than it starts ends on the next day")
        elif moment.is_clock and not (moment.day and schedule.midnight) and len(spans):
            own = by_id.get(squash(flights[record])) if flights else None
            near = spans if own is None else spans[[own]]
            days = time_s + DAY_S * np.arange(int(end_s // DAY_S) + 2)[:, None]
            away_s = np.maximum(np.maximum(near[:, 0] - days, days - near[:, 1]), 0).min(axis=1)
            time_s = float(days[away_s.argmin(), 0])
            if own is None and end_s - start_s > DAY_S:
                column.assume(
                    "the flights span several days, so a time with no date is read as on the first with flights near it"
                )
        if starts_s is None and schedule.flights and not start_s - 3600 <= time_s <= end_s + 3600:
            span = f"{units.clock(start_s)} to {units.clock(end_s)}"
            column.assume(
                f"{quoted(column.cells[record])} is read as {units.clock(time_s)}, far from the flights ({span})"
            )
        times_s[record] = time_s
    check_range(column, times_s)
    return times_s
