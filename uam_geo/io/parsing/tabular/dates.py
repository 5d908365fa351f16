"""The day of each record: from a column of dates, from year, month and day, or from a count or name of days."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import accumulate, pairwise

from uam_geo.io.parsing.diagnostics import quoted
from uam_geo.io.parsing.tabular.columns import Column, Table
from uam_geo.io.parsing.tabular.headers import Field, squash

EXCEL_EPOCH = date(1899, 12, 30)
A_DATE = (
    r"(\w+\.?,? )?(\d{1,4}[-./年년 ]+\w+[-./月월, ]+(de )?\d{1,4}|\d\d?[a-z]{3}\d{2,4}|[a-z]{3,}\.? \d\d?\w*,? \d{4})"
)
_OF_THE_FLIGHT = (
    "dep departure flight fl flt service travel journey trip op operating operation scheduled sched planned request "
    "requested local utc start event origin salida vuelo vol depart abflug flug voo partida volo"
)
_WEEKDAYS = (
    "mo lu seg|tu di$ die mar ter|we$ wed mi m[eé]r qua|th do$ don je ju gio qui|fr ve vi sex|s[aá]|su so dim dom"
)
_A_WEEKDAY = re.compile(r"(?i)(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?")
_A_COUNTED_DAY = r"(?:day|tag|jour|d[ií]a|d)? ?(\d{1,3})(?:\.0+)?$"
DATE_FIELDS = (
    Field(
        "date",
        "flight_date travel_date departure_date dep_date date datum data fecha dof dt day tag jour dia дата "
        "日期 日付 날짜 eobd iobd ymd yymmdd yyyymmdd",
        lookalike="^(?!arr|book|creat|updat|modif).*(date|datum|fecha|days$|daysof|^week|weekday|timezone|^tz$|utcoffset)",
        qualifiers=_OF_THE_FLIGHT,
        fits=rf"(?!{_A_COUNTED_DAY})({A_DATE}|\d{{5}}|.*[-./ 月]\d|\d\d?[-./ ]*[a-z]{{3}})",
    ),
    Field("year", "year yr yyyy yy jahr annee ano anno год 年", qualifiers=_OF_THE_FLIGHT),
    Field("month", "month mon mo mm monat mois mes mese месяц 月", qualifiers=_OF_THE_FLIGHT),
    Field(
        "day",
        "day_of_month day dd tag jour dia giorno день 日 date day_of_year doy weekday day_of_week dow wochentag",
        lookalike="day$|^day(?!light|time)",
        qualifiers=f"{_OF_THE_FLIGHT} no number offset index sim simulation run",
        fits=rf"{_A_COUNTED_DAY}|({_WEEKDAYS.replace(' ', '|')})[^\W\d]*\.?$",
    ),
)
_MONTHS = (
    "jan ene gen янв|feb fev фев|mar maar mrt mrz maer мар|apr avr abr апр|may mai mag mei ма|jun juin giu июн"
    "|jul juil lug июл|aug aou ago авг|sep set сен|oct okt out ott окт|nov ноя|dec dez dic дек"
)
_MIDNIGHT = re.compile(r"[t ](0?0|12):00(:00(\.0+)?)?( ?am)?( ?z| utc|[-+]\d\d(:?\d\d)?)?$")
_OF_ANOTHER_EVENT = "arr|book|creat|(?<!pick)updat|modif|valid|eff|birth"


def date_column(table: Table, columns: Mapping[str, Column], time: Column | None) -> Column | None:
    """Return the column that gives the records' days, put together from its parts if need be."""
    parts = {name: columns[name] for name in ("year", "month", "day") if name in columns}
    for name in parts:
        del table.report.used[name]
    is_dated = time is not None and any(re.match(A_DATE, cell, re.IGNORECASE) for cell in time.cells[:50])
    found = columns.get("date")
    if found is None and not is_dated:
        found = _joined(parts) if len(parts) == 3 else _only_dates(table) or _beside_a_year(table)
        found = found or (_joined(parts) if parts.keys() == {"month", "day"} else parts.get("day"))
        if not found and len(named := table.holding(DATE_FIELDS[-1], _A_WEEKDAY.fullmatch)) == 1:
            found = named[0].taken_for_its_values()
    if found and found is parts.get("day"):
        table.report.used["day"] = found.header
    elif found and any(found.cells) and all(_lacks_year(cell.lower()) for cell in {cell for _, cell in found.filled()}):
        found = replace(found, field=DATE_FIELDS[-1])
    if is_dated or (found and found.field.name == "date"):
        for header in [header for header, (name, _) in table.report.doubts.items() if name in {"date", "day"}]:
            if not re.search("zone|^tz|offset", squash(header)):
                del table.report.doubts[header]
    return found


def _joined(parts: Mapping[str, Column]) -> Column:
    """Return a column of dates from columns of their parts. The month is named, which leaves no doubt of the order."""
    first, *_ = columns = list(parts.values())
    first.table.report.used |= {name: part.header for name, part in parts.items()}
    names = {str(number): words[:3] for number, words in enumerate(_MONTHS.split("|"), start=1)}
    filled = {name: part if name == "day" else filled_down(part) for name, part in parts.items()}
    cells = {name: [cell.removesuffix(".0") for cell in part.cells] for name, part in filled.items()}
    rows = zip(cells["day"], cells["month"], cells.get("year", [""] * len(first.cells)), strict=True)
    dates = [
        f"{day} {names.get(month.lstrip('0'), month)} {'20' * (len(year) == 2)}{year}".strip() * bool(day)
        for day, month, year in rows
    ]
    return replace(first, field=DATE_FIELDS[0], header=", ".join(part.header for part in columns), cells=dates)


def _beside_a_year(table: Table) -> Column | None:
    """Return the dates of a column of years and the two of small numbers next to it, whatever their headers."""
    small = {c.header: c for c in table.holding(DATE_FIELDS[0], lambda cell: re.fullmatch(r"[0-3]?\d", cell))}
    for year in table.holding(DATE_FIELDS[1], lambda cell: re.fullmatch(r"20[0-5]\d", cell)):
        at = table.headers.index(year.header)
        for order, start in ((("year", "month", "day"), at), (("day", "month", "year"), at - 2)):
            run = [
                year if header == year.header else small.get(header)
                for header in table.headers[max(start, 0) : start + 3]
            ]
            if len(run) == 3 and all(run):
                names = ("month", "day", "year") if squash(table.headers[start]).startswith("m") else order
                dates = _joined(dict(zip(names, filter(None, run), strict=True)))
                dates.assume("the values look like the parts of a date, and are taken for them")
                return dates
    return None


def _only_dates(table: Table) -> Column | None:
    """Return the one unused column of dates, whatever its header, unless that speaks of something else."""
    found = table.holding(DATE_FIELDS[0], lambda cell: _is_surely_a_date(cell.lower()))
    likely = [column for column in found if not re.search(_OF_ANOTHER_EVENT, squash(column.header))]
    if len(likely) == 1:
        return likely[0].taken_for_its_values()
    for column in found:
        table.report.doubts[column.header] = "date", "to use one, head it 'date'"
    return None


def _is_surely_a_date(text: str) -> bool:
    """Say whether a text is a date of these years, or a day of a named month, and hardly a number or a code."""
    if re.fullmatch(r"[\d.]{,7}|.*\d:\d\d.*", _MIDNIGHT.sub("", text)) and text.count(".") < 2:
        return False
    text += " 2000" * bool(re.search("[a-z]{3}", text) and len(re.findall(r"\d+", text)) == 1 and _lacks_year(text))
    return any(day and 1990 < day.year < 2100 for day in (_date(text, order) for order in ("dmy", "mdy")))


def dates_of(time: Column) -> Column | None:
    """Return the unused column of dates that is headed like a column of times, as end_date is like end_time."""
    for column in time.table.holding(DATE_FIELDS[0], lambda cell: _is_surely_a_date(cell.lower())):
        if time.field.match(re.sub("(?i)date|datum|day|fecha", "", column.header)):
            time.table.report.used[f"{time.field.name} date"] = column.header
            return column
    return None


def filled_down(column: Column) -> Column:
    """Give each empty cell the day above it, as a spreadsheet's merged cells mean."""
    cells: list[str] = list(accumulate(column.cells, lambda above, cell: cell or above, initial=""))[1:]
    if cells != list(column.cells):
        column.assume("an empty cell is read as the day above it")
    return replace(column, cells=cells)


def on_calendar(days: Column, first: date | None) -> Column | None:
    """Return weekdays, or dates with no year, as the first such dates from `first` on.

    Days that are counted from the first stay as they are. Others cannot be placed, and give None.
    """
    texts = {record: cell.lower() for record, cell in days.filled()}
    if first and all(map(_lacks_year, texts.values())):
        found = read_dates(days, {record: f"{text} {first.year}" for record, text in texts.items()}, first)
        found = {record: day + timedelta(days=365 * ((first - day).days > 300)) for record, day in found.items()}
    elif first and all(_number_among(text, _WEEKDAYS) for text in texts.values()):
        ahead = {record: _number_among(text, _WEEKDAYS) - first.isoweekday() for record, text in texts.items()}
        found = {record: first + timedelta(days=count % 7) for record, count in ahead.items()}
    elif {"0", "1"} & set(texts.values()):
        return days
    else:
        report = days.table.report
        report.used = {name: header for name, header in report.used.items() if name not in {"date", "month", "day"}}
        report.doubts[days.header] = "date", "give flights and events whole dates, or write 32:05 for the second day"
        return None
    return replace(days, field=DATE_FIELDS[0], cells=[str(found.get(record, "")) for record in range(len(days.cells))])


def day_numbers(column: Column) -> dict[int, int]:
    """Return how many days after the first each record is, from days that are counted, named or dated with no year."""
    texts, cycle = {record: cell.lower().removesuffix(".0") for record, cell in column.filled()}, 0
    if all(map(_lacks_year, set(texts.values()))):
        column.assume("the dates have no year, so only the days between them count")
        is_leap = any(re.search(r"29\W*(0?2|feb)|(0?2|feb\w*)\W*29", text) for text in texts.values())
        days = read_dates(column, {record: f"{text} {2001 - is_leap}" for record, text in texts.items()})
        numbers, cycle = {record: day.toordinal() for record, day in days.items()}, 365 + is_leap
    else:
        numbers, cycle = {}, 7 * all(text.rstrip(".").isalpha() for text in texts.values())
        for record, text in texts.items():
            counted = re.match(_A_COUNTED_DAY, text)
            numbers[record] = int(counted[1]) if counted else _number_among(text, _WEEKDAYS) * bool(cycle)
            if not counted and not numbers[record]:
                cell = quoted(column.cells[record])
                raise column.error(record, f"{cell} is not one day; write a date, such as 2026-03-01")
        if len(set(numbers.values())) > 1:
            column.assume("the values are read as days that follow one another; to be sure, give dates")
    # A week or a year may end among the days. They start after the longest gap.
    ordered = sorted(set(numbers.values())) or [0]
    first = (
        max(pairwise([ordered[-1] - cycle, *ordered]), key=lambda pair: pair[1] - pair[0])[1] if cycle else ordered[0]
    )
    return {record: number - first + cycle * (number < first) for record, number in numbers.items()}


def read_dates(column: Column, texts: Mapping[int, str], near: date | None = None) -> dict[int, date]:
    """Read dates. Of several orders of their parts, take the one that keeps them closest together, and to `near`."""
    different = set(texts.values())
    orders = ["mdy", "dmy", "ymd"] if any(text.endswith(" am") for text in different) else ["dmy", "mdy", "ymd"]
    if all(re.fullmatch(r"\d{6}", text) for text in different):  # The date of flight of an ICAO flight plan.
        orders = ["ymd", "dmy", "mdy"]
    readings = [{text: _date(text, order) for text in different} for order in orders]
    whole = [{text: day for text, day in days.items() if day} for days in readings if all(days.values())]
    if not whole:
        unread = [record for record, text in texts.items() if not any(days[text] for days in readings)]
        record = (unread or [record for record, text in texts.items() if not readings[0][text]])[0]
        raise column.error(record, f"{quoted(texts[record])} is not a date like the others; write it like 2026-03-01")
    spans = [sorted(filter(None, [*days.values(), near])) or [date.min] for days in whole]
    best = min(zip(whole, spans, strict=True), key=lambda reading: reading[1][-1] - reading[1][0])[0]
    # A year of two digits in front is too rare a reading to be worth a warning, unless it is taken.
    rivals = [days for days in readings[: 1 if orders[0] == "ymd" else 2] if all(days.values())]
    if doubtful := [text for text in sorted(best) if any(days[text] != best[text] for days in rivals)]:
        reading = f"{best[doubtful[0]].day} {best[doubtful[0]]:%B %Y}"
        column.assume(f"the date {doubtful[0]} is read as {reading}; to leave no doubt, write it year-month-day")
    return {record: best[text] for record, text in texts.items()}


def _lacks_year(text: str) -> bool:
    return any(_date(f"{text} 2000", order) for order in ("dmy", "mdy")) and not _date(text, "dmy")


def _number_among(word: str, names: str) -> int:
    """Return the number from 1 of a month or a weekday, by the start of its name, or 0."""
    starts = (each.replace(" ", "|") for each in names.split("|"))
    return next((number for number, own in enumerate(starts, start=1) if re.match(own, squash(word))), 0)


def _counted_date(text: str) -> date | None:
    """Read ISO 8601's 2026-W11-6, a day of a week, or 2026-073, a day of the year."""
    try:
        return date.fromisoformat(text.upper()) if "w" in text else datetime.strptime(text, "%Y-%j").date()
    except ValueError:
        return None


def _date(text: str, order: str) -> date | None:
    """Read a date whose parts are in an order such as "dmy", unless its own form shows another."""
    order = "mdy" if re.match(r"\d\d? ?[月월]", text) else order
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er|\.0+$)|[年月日년월일]|\bde\b|\(\D*\)", " ", _MIDNIGHT.sub("", text)).strip()
    if re.fullmatch(r"[3-7]\d{4}", text):
        return EXCEL_EPOCH + timedelta(days=int(text))
    if re.fullmatch(r"1\d{7}00", text):
        return date(1970, 1, 1) + timedelta(days=round(int(text) / 86_400))
    if re.fullmatch(r"20\d\d(-?w\d\d-?\d|-\d{3})", text):
        return _counted_date(text)
    text = text.zfill(8) if re.fullmatch(r"\d{3}20\d\d", text) else text  # A spreadsheet has dropped the zero.
    packed = re.fullmatch(r"(20\d\d)([01]\d)(\d\d)", text) or re.fullmatch(r"(\d\d)(\d\d)((?:20)?\d\d)", text)
    parts = list(packed.groups()) if packed else re.findall(r"\d+|[^\W\d]+", text)
    parts = (
        parts[1:] if len(parts) == 4 and parts[0].isalpha() else parts[:3] if "".join(parts[3:]).isalpha() else parts
    )
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0].isalpha():
        order = "mdy"
    elif parts[1].isalpha() or ("." in text and order == "mdy") or (len(parts[2]) == 4 and order == "ymd"):
        order = "dmy"
    year, month, day = (parts[order.index(part)] for part in "ymd")
    try:
        return date(int(year) + 2000 * (len(year) == 2), _number_among(month, _MONTHS) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
