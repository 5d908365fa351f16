"""The day of each record: from a column of dates, from year, month and day, or from a count or name of days."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from itertools import accumulate

from uam_geo.io.parsing.diagnostics import quoted
from uam_geo.io.parsing.tabular.columns import Column, Table
from uam_geo.io.parsing.tabular.headers import Field, squash

EXCEL_EPOCH = date(1899, 12, 30)
A_DATE = (
    r"(\w+\.?,? )?(\d{1,4}[-./年년 ]+\w+[-./月월, ]+(de )?\d{1,4}|\d\d?[a-z]{3}\d{2,4}|[a-z]{3,}\.? \d\d?\w*,? \d{4})"
)
_NO_YEAR = r"(\d\d?[-./ ]+(\d\d?|[a-z]{3,})\.?|[a-z]{3,}[-./ ]+\d\d?)$"
_OF_THE_FLIGHT = (
    "dep departure flight fl flt service travel journey trip op operating operation scheduled sched planned request "
    "requested local utc start event origin salida vuelo vol depart abflug flug voo partida volo"
)
DATE_FIELDS = (
    Field(
        "date",
        "date datum data fecha dof dt day tag jour dia дата 日期 日付 날짜",
        lookalike="^(?!.*(arr|book|creat|updat|modif)).*(date|datum|fecha|days$|daysof|weekday|timezone|^tz$|utcoffset)",
        qualifiers=_OF_THE_FLIGHT,
        fits=rf"{A_DATE}|\d{{5}}|.*[-./ ]\d|{_NO_YEAR}",
    ),
    Field("year", "year yr yyyy jahr annee ano anno год 年", qualifiers=_OF_THE_FLIGHT),
    Field("month", "month mon mo monat mois mes mese месяц 月", qualifiers=_OF_THE_FLIGHT),
    Field(
        "day",
        "day_of_month day dd tag jour dia giorno день 日 date weekday day_of_week dow wochentag",
        lookalike="^days?$",
        qualifiers=f"{_OF_THE_FLIGHT} no number",
        fits=r"\d\d?(\.0+)?$|(mon|tue|wed|thu|fri|sat|sun)[a-z]*$",
    ),
)
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_MONTHS = (
    "jan ene gen|feb fev|mar mrz maer|apr avr abr|may mai mag mei|jun juin giu|jul juil lug|aug aou ago|sep set"
    "|oct okt out ott|nov|dec dez dic"
)
_MIDNIGHT = re.compile(r"[t ](0?0:00|12:00(?=.*am))(:00(\.0+)?)?( ?am)?(z|[-+]00:?00)?$")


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
    if found and found is parts.get("day"):
        table.report.used["day"] = found.header
    elif found and any(found.cells) and all(re.match(_NO_YEAR, cell.lower()) for _, cell in found.filled()):
        found = replace(found, field=DATE_FIELDS[-1])
    if is_dated or (found and found.field.name == "date"):
        for header in [header for header, (name, _) in table.report.doubts.items() if name in {"date", "day"}]:
            if not re.search("zone|^tz|offset", squash(header)):
                del table.report.doubts[header]
    return found


def _joined(parts: Mapping[str, Column]) -> Column:
    """Return a column of dates from columns of their parts, in the order in which a date is written."""
    first, *_ = columns = list(parts.values())
    first.table.report.used |= {name: part.header for name, part in parts.items()}
    rows = ([cell.removesuffix(".0") for cell in row] for row in zip(*(part.cells for part in columns), strict=True))
    if "year" not in parts:
        dates = [
            f"{day} {_MONTHS.split('|')[(int(month) - 1) % 12][:3] if month.isdecimal() else month}"
            for month, day in rows
        ]
    else:
        dates = ["20" * (first.field.name == "year" and len(row[0]) == 2) + "-".join(row) * any(row) for row in rows]
    return replace(first, field=DATE_FIELDS[0], header=", ".join(part.header for part in columns), cells=dates)


def _beside_a_year(table: Table) -> Column | None:
    """Return the dates of a column of years and the two of small numbers next to it, whatever their headers."""
    small = {c.header: c for c in table.holding(DATE_FIELDS[0], lambda cell: re.fullmatch(r"[0-3]?\d", cell))}
    for year in table.holding(DATE_FIELDS[1], lambda cell: re.fullmatch(r"20[0-5]\d", cell)):
        at = table.headers.index(year.header)
        for names, start in ((("year", "month", "day"), at), (("day", "month", "year"), at - 2)):
            run = [
                year if header == year.header else small.get(header)
                for header in table.headers[max(start, 0) : start + 3]
            ]
            if len(run) == 3 and all(run):
                dates = _joined(dict(zip(names, filter(None, run), strict=True)))
                dates.assume("the values look like the parts of a date, and are taken for them")
                return dates
    return None


def _only_dates(table: Table) -> Column | None:
    """Return the one unused column of dates, whatever its header, unless that speaks of something else."""
    found = table.holding(DATE_FIELDS[0], lambda cell: re.fullmatch(A_DATE, _MIDNIGHT.sub("", cell.lower())))
    found = [column for column in found if not re.search("arr|book|creat|updat|modif|valid|eff", squash(column.header))]
    if len(found) == 1:
        return found[0].taken_for_its_values()
    for column in found:
        table.report.doubts[column.header] = "date", "to use one, head it 'date'"
    return None


def filled_down(column: Column) -> Column:
    """Give each empty cell the day above it, as a spreadsheet's merged cells mean."""
    cells: list[str] = list(accumulate(column.cells, lambda above, cell: cell or above, initial=""))[1:]
    if cells != list(column.cells):
        column.assume("an empty cell is read as the day above it")
    return replace(column, cells=cells)


def day_numbers(column: Column) -> dict[int, int]:
    """Return how many days after the first each record is, from a column that counts or names days."""
    numbers, texts = {}, {record: cell.lower() for record, cell in column.filled()}
    if all(re.match(_NO_YEAR, text) for text in texts.values()):
        column.assume("the dates have no year, so only the days between them count")
        year = 2000 if any(re.match(r"29\W+(0?2|feb)|(0?2|feb\w*)\W+29", text) for text in texts.values()) else 2001
        days = read_dates(column, {record: f"{text} {year}" for record, text in texts.items()})
        start = min(days.values(), default=date.min)
        return {record: (day - start).days for record, day in days.items()}
    for record, cell in column.filled():
        word = cell.lower().removesuffix(".0")
        if not (word.isdecimal() or (word.isalpha() and word[:3] in _WEEKDAYS)):
            raise column.error(record, f"{quoted(cell)} is not one day; write a date, such as 2026-03-01")
        numbers[record] = int(word) if word.isdecimal() else _WEEKDAYS.index(word[:3])
    first = min(numbers.values(), default=0)
    if len(set(numbers.values())) > 1:
        column.assume("the values are read as days that follow one another, from the lowest; to be sure, give dates")
    return {record: number - first for record, number in numbers.items()}


def read_dates(column: Column, texts: Mapping[int, str]) -> dict[int, date]:
    """Read dates. Where day and month could be either way round, take the order that keeps them closest together."""
    orders = (False, True) if any(text.endswith(" am") for text in texts.values()) else (True, False)
    readings = [{text: _date(text, day_first=first) for text in set(texts.values())} for first in orders]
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


def _date(text: str, *, day_first: bool) -> date | None:
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er|\.0+$)|[年月日년월일]|\bde\b", " ", _MIDNIGHT.sub("", text)).strip()
    if re.fullmatch(r"[3-7]\d{4}", text):
        return EXCEL_EPOCH + timedelta(days=int(text))
    # Six digits are the date of flight of an ICAO flight plan.
    text = re.sub(r"^(20)?(\d\d)(\d\d)(\d\d)$", r"20\2-\3-\4", text)
    parts = re.findall(r"\d+|[^\W\d]+", text)
    parts = parts[1:] if len(parts) == 4 and parts[0].isalpha() else parts
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4 and parts[0].isdigit():
        year, month, day = parts
    elif parts[1].isalpha() or (parts[0].isdigit() and (day_first or "." in text)):
        day, month, year = parts
    else:
        month, day, year = parts
    named = (at for at, starts in enumerate(_MONTHS.split("|"), 1) if squash(month).startswith(tuple(starts.split())))
    try:
        return date(int(year) + 2000 * (len(year) == 2), next(named, 0) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
