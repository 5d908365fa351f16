"""Times in a table's cells: clock times, dates with or without zones, durations and plain numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta, timezone
from itertools import pairwise

from uam_geo.errors import InputError
from uam_geo.io.parsing.diagnostics import quoted
from uam_geo.io.parsing.limits import MAX_DAYS
from uam_geo.io.parsing.tabular.columns import Column
from uam_geo.io.parsing.tabular.quantities import is_number, plain
from uam_geo.units import DURATION

DAY_S = 86_400.0
_SMALL_HOURS_S = 5 * 3600.0
_EXCEL_EPOCH = date(1899, 12, 30)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ZONE = r"(?: ?(?P<zone>z|utc|gmt|(?:utc|gmt)?[-+]\d\d?(?::?\d\d)?))?"
_CLOCK = re.compile(
    r"(?P<date>.*?)(?:^|(?<=\d)t|,? )(?P<hours>\d{1,3})"
    r"(?:(?::| ?h ?)(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d+)?))?|(?= ?[ap]\.? ?m))"
    rf"(?: ?(?P<half>[ap])\.? ?m\.?| ?(?:h|hrs|uhr))?{_ZONE}(?: ?\(?\+(?P<days>\d) ?d(?:ays?)?\)?)?"
)
_DAYS_LATER = re.compile(r"(.*:\d\d) ?\(?\+(\d)\)?$")
_PACKED = re.compile(r"(?:(\d{4})(\d\d)(\d\d)t)?([01]\d|2[0-4])([0-5]\d)([0-5]\d)?(z|[-+]\d{4})?")


@dataclass(frozen=True)
class Moment:
    """`seconds` after the midnight of `day`, if it has one, at `offset` from UTC, if it has one.

    `is_clock` is true where the time was read from a clock, and so may belong to any day.
    """

    seconds: float
    day: date | None = None
    offset: timedelta | None = None
    is_clock: bool = False

    def since(self, midnight: datetime) -> float:
        """Return the seconds since an aware `midnight`, whose day and zone stand in for any that are not given."""
        days = (self.day - midnight.date()).days if self.day else 0
        shift = timedelta(0) if self.offset is None else (midnight.utcoffset() or timedelta(0)) - self.offset
        return days * DAY_S + self.seconds + shift.total_seconds()


def read_moments(column: Column, dates: Column | None) -> dict[int, Moment]:
    """Return the moment of each record that has one. `dates` is a separate column of dates, if there is one."""
    cells = {record: cell.lower() for record, cell in column.filled()}
    bare = {
        record: text for record, cell in cells.items() if ":" not in cell and is_number(text := plain(column, cell))
    }
    moments = _numbers(column, bare)
    day_texts = {record: cell.lower() for record, cell in dates.filled()} if dates else {}
    for record in sorted(cells.keys() - bare.keys()):
        try:
            moments[record], day_text = _written(column, cells[record])
        except (InputError, ValueError):
            remedy = "write one like 08:15, 2026-03-01T08:15Z or '90 s'"
            raise column.error(record, f"{quoted(column.cells[record])} is not a time; {remedy}") from None
        if day_text:
            day_texts[record] = day_text
    days = _days(dates or column, {record: text for record, text in day_texts.items() if record in moments})
    return {record: replace(moment, day=days.get(record, moment.day)) for record, moment in sorted(moments.items())}


def _numbers(column: Column, cells: dict[int, str]) -> dict[int, Moment]:
    """Read plain numbers. They are seconds, unless the header or the look of the whole column says otherwise."""
    values = {record: float(text) for record, text in cells.items()}
    texts = list(cells.values())
    is_unix = all(1e9 <= value < 5e9 for value in values.values())
    if column.unit and not is_unix:
        return {record: Moment(value * DURATION.sizes[column.unit]) for record, value in values.items()}
    if not any(values.values()):
        return {record: Moment(0.0) for record in values}
    says_clock = "hhmm" in column.header.lower().replace(":", "")
    is_packed = all(re.fullmatch(r"\d{1,4}", text) and int(text) % 100 < 60 and int(text) <= 2400 for text in texts)
    is_dotted = all(re.fullmatch(r"([01]?\d|2[0-4])\.[0-5]\d", text) for text in texts)
    has_zero = all(len(text) == 4 for text in texts) and any(text.startswith("0") for text in texts)
    if is_dotted or (is_packed and (says_clock or has_zero)):
        digits = {record: int(text.replace(".", "")) for record, text in cells.items()}
        if not says_clock:
            column.assume(f"numbers such as {texts[0]} are read as clock times, in hours and minutes")
        return {record: Moment(n // 100 * 3600.0 + n % 100 * 60, is_clock=True) for record, n in digits.items()}
    low, high = min(values.values()), max(values.values())
    is_fine = any(re.search(r"\.\d{4}", text) for text in texts)
    if is_fine and ((low >= 0 and high < 2) or (low > 36_000 and high < min(low + MAX_DAYS, 80_000))):
        column.assume(f"numbers such as {texts[0]} are read as a spreadsheet's times, in days")
        return {record: _from_days(value) for record, value in values.items()}
    if is_unix:
        column.assume(f"numbers such as {texts[0]} are read as Unix times")
        epoch = date(1970, 1, 1)
        return {r: Moment(v % DAY_S, epoch + timedelta(days=v // DAY_S), timedelta(0)) for r, v in values.items()}
    column.assume("numbers are read as seconds since midnight; if they are not, head it 'time_min' or write 08:15")
    return {record: Moment(value) for record, value in values.items()}


def _from_days(days: float) -> Moment:
    if days < 2:
        return Moment(float(round(days * DAY_S)), is_clock=True)
    return Moment(float(round(days % 1 * DAY_S)), _EXCEL_EPOCH + timedelta(days=int(days)))


def _written(column: Column, text: str) -> tuple[Moment, str]:
    """Return the time of day in a cell that is not a plain number, and the text of its date, if any."""
    if packed := _PACKED.fullmatch(text):
        day = f"{packed[1]}-{packed[2]}-{packed[3]} " if packed[1] else ""
        text = f"{day}{packed[4]}:{packed[5]}:{packed[6] or '00'}{packed[7] or ''}"
    clock = _CLOCK.fullmatch(_DAYS_LATER.sub(r"\1 +\2d", text))
    if not clock:
        return Moment(DURATION.parse(plain(column, text))), ""
    hours = int(clock["hours"])
    if clock["half"]:
        if hours > 12:
            raise ValueError(text)
        hours = hours % 12 + 12 * (clock["half"] == "p")
    seconds = hours * 3600 + int(clock["minutes"] or 0) * 60 + float((clock["seconds"] or "0").replace(",", "."))
    seconds += int(clock["days"] or 0) * DAY_S
    return Moment(seconds, None, _offset(clock["zone"]), is_clock=seconds < DAY_S), clock["date"]


def _offset(zone: str | None) -> timedelta | None:
    if zone is None:
        return None
    match = re.search(r"([-+])(\d\d?):?(\d\d)?$", zone)
    offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0)) if match else timedelta(0)
    if offset > timedelta(hours=14):
        raise ValueError(zone)
    return -offset if match and match[1] == "-" else offset


def _days(column: Column, texts: dict[int, str]) -> dict[int, date]:
    """Read dates. Where day and month could be either way round, take the order that keeps them closest together."""
    readings = [{text: _day(text, day_first=first) for text in set(texts.values())} for first in (True, False)]
    whole = [{text: day for text, day in days.items() if day} for days in readings if all(days.values())]
    if not whole:
        unread = [record for record, text in texts.items() if not any(days[text] for days in readings)]
        record = (unread or [record for record, text in texts.items() if not readings[0][text]])[0]
        raise column.error(record, f"{quoted(texts[record])} is not a date like the others; write it like 2026-03-01")
    best = min(whole, key=lambda days: max(days.values(), default=date.min) - min(days.values(), default=date.min))
    if doubtful := [text for text in sorted(best) if whole[0][text] != whole[-1][text]]:
        reading = f"{best[doubtful[0]].day} {best[doubtful[0]]:%B %Y}"
        column.assume(f"the date {doubtful[0]} is read as {reading}; to leave no doubt, write it year-month-day")
    return {record: best[text] for record, text in texts.items()}


def _day(text: str, *, day_first: bool) -> date | None:
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|[t ]00:00(:00)?$|(?<=\d)(st|nd|rd|th)", "", text)
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
    if re.fullmatch(r"[3-7]\d{4}", text):
        return _EXCEL_EPOCH + timedelta(days=int(text))
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4:
        year, month, day = parts
    elif parts[1].isalpha() or (parts[0].isdigit() and (day_first or "." in text)):
        day, month, year = parts
    else:
        month, day, year = parts
    try:
        number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
        return date(int(year) + 2000 * (len(year) == 2), number, int(day))
    except (ValueError, OverflowError):
        return None


def timeline(column: Column, moments: dict[int, Moment]) -> tuple[dict[int, float], datetime | None]:
    """Return seconds since the first midnight, and that midnight if the moments have dates.

    It is the midnight before the earliest moment, in that moment's zone. Dates with no zone are taken as UTC.
    """
    for part, what in (("day", "date"), ("offset", "time zone")):
        without = [record for record, moment in moments.items() if getattr(moment, part) is None]
        if 0 < len(without) < len(moments):
            cell = quoted(column.cells[without[0]])
            raise column.error(without[0], f"{cell} has no {what}, while others have; give all of them one, or none")
    if not moments:
        return {}, None
    reference = datetime(2000, 1, 1, tzinfo=UTC)
    first = min(moments.values(), key=lambda moment: moment.since(reference))
    midnight = datetime.combine(first.day or reference.date(), time(), timezone(first.offset or timedelta(0)))
    seconds = {record: moment.since(midnight) for record, moment in moments.items()}
    if len({moment.offset for moment in moments.values()}) > 1:
        column.assume(f"the times are in several zones, and are all shown in that of the first, {midnight:%Z}")
    if first.day is None and all(moment.is_clock for moment in moments.values()):
        seconds = _past_midnight(column, seconds)
    check_range(column, seconds)
    return seconds, midnight if first.day else None


def check_range(column: Column, seconds: dict[int, float]) -> None:
    """Refuse a time before the first midnight, or too long after it."""
    for record, time_s in seconds.items():
        if not 0 <= time_s <= MAX_DAYS * DAY_S:
            fault = "before" if time_s < 0 else f"more than the limit of {MAX_DAYS} days after"
            raise column.error(record, f"{quoted(column.cells[record])} is {fault} the first midnight; correct it")


def _past_midnight(column: Column, seconds: dict[int, float]) -> dict[int, float]:
    """Move the small hours of a table that runs through midnight to the next day."""
    start_s = _start_of_night(list(seconds.values()))
    moved = [record for record, time_s in seconds.items() if time_s < start_s]
    if moved:
        column.assume(
            f"times such as {column.cells[moved[0]]} ({column.table.name(moved)}) are read as after midnight, "
            "on the next day; to leave no doubt, give dates"
        )
    elif _widest_gap(list(seconds.values()))[0] > DAY_S / 2 and min(seconds.values()) < _SMALL_HOURS_S:
        column.assume("all times are read as on one day; for one after midnight, write 25:30 or give dates")
    return {record: time_s + DAY_S * (time_s < start_s) for record, time_s in seconds.items()}


def _start_of_night(times_s: Sequence[float]) -> float:
    """Return the first time of a table that runs through midnight, or 0 if it does not."""
    falls = [earlier - later for earlier, later in pairwise(times_s) if later < earlier]
    if len(falls) == 1 and falls[0] > DAY_S * 2 / 3 and times_s[-1] < times_s[0]:
        return times_s[0]
    gap_s, after_s = _widest_gap(times_s)
    return after_s if gap_s > DAY_S * 3 / 4 else 0.0


def _widest_gap(times_s: Sequence[float]) -> tuple[float, float]:
    """Return the length and the end of the longest time with no flight."""
    return max(((later - earlier, later) for earlier, later in pairwise(sorted(times_s))), default=(0.0, 0.0))
