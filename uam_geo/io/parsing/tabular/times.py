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
from uam_geo.io.parsing.tabular.dates import A_DATE, EXCEL_EPOCH, day_numbers, read_dates
from uam_geo.io.parsing.tabular.headers import squash
from uam_geo.io.parsing.tabular.quantities import is_number, plain
from uam_geo.units import DURATION

DAY_S = 86_400.0
_SMALL_HOURS_S = 5 * 3600.0
_ZONE = r"(?: ?(?P<zone>z|utc|gmt|(?:utc|gmt)?[-+]\d\d?(?::?\d\d)?))?"
_CLOCK = re.compile(
    r"(?P<date>.*?)(?:^|(?<=\d)t|,? |(?<=日))(?P<hours>\d{1,3})"
    r"(?:(?::| ?[hu] ?)(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d+)?))?|(?= ?[ap]\.? ?m))"
    rf"(?: ?(?P<half>[ap])(?:\.? ?m\.?)?| ?(?:h|hrs|uhr))?{_ZONE}(?: ?\(?\+(?P<days>\d) ?d(?:ays?)?\)?)?"
)
_AN_OFFSET = r"(?i)(utc|gmt)?[-+]\d\d?:\d\d|(utc|gmt)[-+]\d\d?"
_NOTAM = re.compile(r"^[23]\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d[0-5]\d$")
"""Year, month, day, hour and minute. As a Unix time, it would lie after 2033."""
_DAYS_LATER = re.compile(r"(.*:\d\d) ?\(?\+(\d)\)?$")
_PACKED = re.compile(
    r"(?:(\d{8})[t ]?|(.*\d) )?([01]\d|2[0-4]|\d(?=\d\d(?!\d)))([0-5]\d)([0-5]\d)?"
    r"( ?(?:z|utc|[-+]\d{4}|\+\d|[ap]m?|h|hrs|uhr|l|lt))?"
)
A_TIME = rf"(?!{A_DATE}$)(?!20\d\d[01]\d[0-3]\d$)(?![a-z]+-?\d+$)(?!\d[a-z]+\d$).*\d"
"""How a cell that holds a time starts: it has a digit, and is neither a date alone nor a code."""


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


def read_moments(
    column: Column, dates: Column | None, *, may_be_hhmm: bool = True, near: date | None = None
) -> dict[int, Moment]:
    """Return the moment of each record that has one.

    `dates` is a separate column of days, if there is one. `near` tells the order of day and month, where that is open.
    """
    halves = column.beside("half of the day", "", lambda cell: squash(cell) in {"am", "pm"})
    is_local = all(re.search(r"(^|[ Tt])\d\d?:[\d:]+( ?[AaPp][Mm])?$", cell) for _, cell in column.filled())
    zones = column.beside("zone", "zone|^tz|offset", lambda cell: is_local and re.fullmatch(_AN_OFFSET, cell))
    cells = {
        r: " ".join(f"{cell} {halves[r]} {zones[r]}".lower().split()) for r, cell in _with_minutes(column).filled()
    }
    cells = {record: _NOTAM.sub(r"20\g<0>", cell) for record, cell in _without_zone_name(column, cells).items()}
    bare = {
        record: text
        for record, cell in cells.items()
        if ":" not in cell and is_number(text := plain(column, cell)) and not re.fullmatch(r"20\d{10}(\d\d)?", cell)
    }
    moments = _numbers(column, bare, may_be_hhmm=may_be_hhmm, is_dated=dates is not None)
    day_texts = {}
    for record in sorted(cells.keys() - bare.keys()):
        try:
            moments[record], day_text = _written(column, cells[record])
        except (InputError, ValueError):
            remedy = "write one like 08:15, 2026-03-01T08:15Z or '90 s'"
            raise column.error(record, f"{quoted(column.cells[record])} is not a time; {remedy}") from None
        if day_text:
            day_texts[record] = day_text
    days = {} if dates and _is_placeholder(day_texts, column, dates) else read_dates(column, day_texts, near)
    if dates and dates.field.name == "day":
        later = day_numbers(dates)
        if any(later.values()):
            moments = {
                r: replace(m, seconds=m.seconds + DAY_S * later.get(r, 0), is_clock=False) for r, m in moments.items()
            }
    elif dates:
        days = (
            read_dates(dates, {r: cell.lower() for r, cell in dates.filled() if r in moments and r not in days}, near)
            | days
        )
    return {record: replace(moment, day=days.get(record, moment.day)) for record, moment in sorted(moments.items())}


def _is_placeholder(day_texts: dict[int, str], column: Column, dates: Column) -> bool:
    """Say whether all the times bear one date only because a spreadsheet or a database had to give them one."""
    if len(shared := set(day_texts.values())) != 1:
        return False
    if re.search(r"\b(1899|1900|1904|1970)\b", shared.pop()):
        return True
    if differ := len({dates.cells[record] for record in day_texts} - {""}) > 1:
        column.assume(f"every time has the same date, so the days are taken from {quoted(dates.header)}")
    return differ


def _with_minutes(column: Column) -> Column:
    """Complete a column of whole hours with the minutes that another one gives."""
    is_hours = re.search("hour|hh|hr|hora|heure|stunde|^h$", squash(column.header))
    if not is_hours or not all(re.fullmatch(r"\d?\d?", cell) for cell in column.cells):
        return column
    pattern = r"^((dep|sched|start|event|time)\w*)?(min(ut\w+)?s?|mm|mi|m)$"
    minutes = column.beside("minute", pattern, lambda cell: re.fullmatch(r"[0-5]?\d", cell))
    if not any(minutes):
        return column
    seconds = column.beside("second", r"^(se[ck](ond|und)?\w?\w?|ss|s)$", lambda cell: re.fullmatch(r"[0-5]?\d", cell))
    clocks = zip(column.cells, minutes, seconds, strict=True)
    return replace(column, cells=[hour and f"{hour}:{m.zfill(2)}:{s.zfill(2)}" for hour, m, s in clocks])


def _without_zone_name(column: Column, cells: dict[int, str]) -> dict[int, str]:
    """Drop a zone's abbreviation that all the times share. Many stand for several zones, so none gives an offset."""
    names = {
        named and named[0] for named in (re.search(r"(?<=[\dm] )(?!gmt)[a-z]{2,3}[tz]$", c) for c in cells.values())
    }
    if len(names) != 1 or not (name := names.pop()):
        return cells
    column.assume(f"the times are kept as they are, and {name.upper()} is not used; give a zone as in 08:15+01:00")
    return {record: cell.removesuffix(name).strip() for record, cell in cells.items()}


def _numbers(column: Column, cells: dict[int, str], *, may_be_hhmm: bool, is_dated: bool) -> dict[int, Moment]:
    """Read plain numbers. They are seconds, unless the header or the look of the whole column says otherwise."""
    values = {record: float(text) for record, text in cells.items()}
    texts, header = list(cells.values()), squash(f"{column.header} {column.stated}")
    is_unix, says_clock = all(1e9 <= value < 5e9 for value in values.values()), "hhmm" in header
    # "0615 hrs" is a clock time.
    says_clock |= DURATION.sizes.get(column.unit) == 3600 and all(re.fullmatch(r"\d\d?[0-5]\d", t) for t in texts)
    if column.unit and not is_unix and not says_clock:
        return {record: Moment(value * DURATION.sizes[column.unit]) for record, value in values.items()}
    if not any(values.values()):
        return {record: Moment(0.0) for record in values}
    is_dotted = all(re.fullmatch(r"([01]?\d|2[0-4])\.[0-5]\d", text) for text in texts)
    digits = {record: re.sub(r"\." if is_dotted else r"\.0+$", "", text) for record, text in cells.items()}
    if (
        is_dotted
        or says_clock
        or _look_like_clocks(list(digits.values()), header, may_be_hhmm=may_be_hhmm, is_dated=is_dated)
    ):
        if not says_clock:
            column.assume(
                f"numbers such as {texts[0]} are read as clock times, in hours and minutes{_how(column, 's')}"
            )
        width = 6 if "hhmmss" in header or max(map(len, digits.values())) > 4 else 4
        return {record: _packed_clock(column, record, text.zfill(width)) for record, text in digits.items()}
    low, high = min(values.values()), max(values.values())
    is_fine = any(re.search(r"\.\d{4}", text) for text in texts)
    if 0 <= low <= high < 1 or (
        is_fine and (0 <= low <= high < 2 or 36_000 < low <= high < min(low + MAX_DAYS, 80_000))
    ):
        column.assume(f"numbers such as {texts[0]} are read as a spreadsheet's times, in days")
        return {record: _from_days(value) for record, value in values.items()}
    if is_unix:
        column.assume(f"numbers such as {texts[0]} are read as Unix times")
        epoch = date(1970, 1, 1)
        return {r: Moment(v % DAY_S, epoch + timedelta(days=v // DAY_S), timedelta(0)) for r, v in values.items()}
    if re.search("hour|hora|heure|stunde", header) and high <= 24:
        column.assume(f"numbers such as {texts[-1]} are read as hours of the day")
        return {record: Moment(value * 3600, is_clock=True) for record, value in values.items()}
    if 4 <= low <= high <= 24 and any(value % 1 for value in values.values()):
        record = next(record for record, value in values.items() if value % 1)
        cause = f"{cells[record]} could be hours and minutes, or hours with decimals"
        raise column.error(record, f"{cause}; write it like 08:15, or head the column 'time_h' or 'time_s'")
    column.assume(f"numbers are read as seconds since midnight{_how(column, 'min', 'hhmm')}")
    return {record: Moment(value) for record, value in values.items()}


def _look_like_clocks(texts: Sequence[str], header: str, *, may_be_hhmm: bool, is_dated: bool) -> bool:
    """Tell hhmm from seconds, which start at 0 or near it, are whole minutes, or end in 60 to 99 now and then."""
    if all(re.fullmatch(r"\d{4}|\d{6}", text) for text in texts) and any(re.match("0.*[1-9]", text) for text in texts):
        return True
    if not may_be_hhmm or not all(re.fullmatch(r"\d{1,4}", t) and int(t) % 100 < 60 and int(t) <= 2400 for t in texts):
        return False
    numbers = {int(text) for text in texts}
    # A count of seconds from 0 goes in round steps.
    is_counted = 0 in numbers and not any(number % 5 for number in numbers)
    if re.search("crs|sched|^[sea](td|obt)|tot$|^(wheels)?off|^out", header):
        return not is_counted
    if is_dated or not re.fullmatch("(start|request|requested|event)?(time)?", header):
        return max(numbers) >= 400 and not is_counted
    is_spread = min(numbers) >= 400 or (max(numbers) >= 1000 and 0 not in numbers)
    return is_spread and any(number % 60 for number in numbers)


def _packed_clock(column: Column, record: int, digits: str) -> Moment:
    clock = re.fullmatch(r"([0-4]\d)([0-5]\d)([0-5]\d)?", digits)
    if not clock:
        raise column.error(record, f"{quoted(column.cells[record])} is not a clock time, as the others are; correct it")
    return Moment(int(clock[1]) * 3600.0 + int(clock[2]) * 60 + int(clock[3] or 0), is_clock=int(clock[1]) < 24)


def _how(column: Column, *units: str) -> str:
    """Say how the user can have bare numbers read otherwise."""
    ways = [f"head it {' or '.join(repr(f'time_{unit}') for unit in units)}"]
    ways += [f"give {column.option} time=COLUMN:{units[-1]}"] * bool(column.option)
    return f"; if they are not, {', or '.join(ways)}"


def _from_days(days: float) -> Moment:
    if days < 2:
        return Moment(float(round(days * DAY_S)), is_clock=True)
    return Moment(float(round(days % 1 * DAY_S)), EXCEL_EPOCH + timedelta(days=int(days)))


def _written(column: Column, text: str) -> tuple[Moment, str]:
    """Return the time of day in a cell that is not a plain number, and the text of its date, if any."""
    if (span := re.fullmatch(r"((\d\d?):?\d\d) ?[-\N{EN DASH}] ?(\d\d?):?\d\d", text)) and 0 <= int(span[3]) - int(
        span[2]
    ) < 4:
        column.assume(f"a span such as {quoted(column.cells[0] or text)} is read as its start")
        text = span[1]
    text = re.sub(r"^(\d+) days? (.*)", r"\2 +\1d", text)  # As pandas writes a time since midnight.
    text = re.sub(r"^(午後|下午|오후) ?(.*)", r"\2 pm", re.sub(r"^(午前|上午|오전) ?(.*)", r"\2 am", text))
    if packed := _PACKED.fullmatch(text):
        text = f"{packed[1] or packed[2] or ''} {packed[3]}:{packed[4]}:{packed[5] or '00'}{packed[6] or ''}".strip()
    text = re.sub(r"(\d) ?[時时点시] ?(\d\d) ?[分분]?$", r"\1:\2", re.sub(r"(?<=\d) ?(l|lt|local)$", "", text))
    text = re.sub(r"(?:(?<= )|^)(\d\d?)\.(\d\d)(?= ?(uhr|[ap]m)$)|(?<=\d{4} )(\d\d?)\.(\d\d)$", r"\1\4:\2\5", text)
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
