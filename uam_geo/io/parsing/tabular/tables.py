"""Read a table as people save it: CSV in any dialect, or a workbook."""

import csv
import io
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from uam_geo.errors import InputError
from uam_geo.io.parsing import limits
from uam_geo.io.parsing.diagnostics import SourceDiagnostics, quoted, some
from uam_geo.io.parsing.encoding import decode
from uam_geo.io.parsing.tabular.columns import Table, as_text
from uam_geo.io.parsing.tabular.headers import Field

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Row: TypeAlias = tuple[int, list[str]]
"""A row's number, as a spreadsheet or an editor shows it, and its cells."""

_DELIMITERS = ",;\t| "
_HEADER_WITHIN = 50
_END = "\x00end"
_SAVE_AS = "save it as .xlsx or CSV"


def read_table(
    source: Source, fields: Sequence[Field], *, sheet: str | None = None, named: Iterable[str] = ()
) -> Table:
    """Read the table under the row that best fits `fields` or the headers `named`, on the sheet that fits best."""
    if isinstance(source, pd.DataFrame):
        report = SourceDiagnostics(source.attrs.get("source", "the table"))
        limits.check_count(report.source, len(source), limits.MAX_ROWS, "rows")
        return Table.of_frame(source, report, "row")
    path = limits.local_file(source, limits.MAX_TABLE_BYTES)
    report, data = SourceDiagnostics(path.name), path.read_bytes()
    fields = [*fields, *(Field(header, "".join(header.split())) for header in named if header.strip())]
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise report.error(f"it is an old Excel workbook, or one with a password; {_SAVE_AS}")
    if data.startswith(b"PK\x03\x04"):
        return _tabulate(_workbook_rows(path, fields, sheet, report), fields, report, "")
    text = decode(data, report)
    delimiter, text = _delimiter(text, fields)
    return _tabulate(_filled(_text_rows(text, delimiter, report), report), fields, report, delimiter)


def _fit(cells: Sequence[str], fields: Sequence[Field]) -> int:
    """Count the fields that a row would head, each with a cell of its own."""
    headers = {cell for cell in cells[: limits.MAX_COLUMNS] if 0 < len(cell) < 80}
    pairs = [(field.name, header) for field in fields for header in headers if field.match(header)]
    return min(len({name for name, _ in pairs}), len({header for _, header in pairs}))


def _header(rows: Sequence[Row], fields: Sequence[Field]) -> tuple[int, int]:
    """Return the best fit among the first rows, and the position of the first row that has it."""
    fits = [_fit(cells, fields) for _, cells in rows[:_HEADER_WITHIN]] or [0]
    return max(fits), fits.index(max(fits))


def _filled(rows: Iterable[Row], report: SourceDiagnostics) -> list[Row]:
    kept = list(islice((row for row in rows if any(row[1])), limits.MAX_ROWS + 1))
    limits.check_count(report.source, len(kept), limits.MAX_ROWS, "rows")
    return kept


def _delimiter(text: str, fields: Sequence[Field]) -> tuple[str, str]:
    """Return the delimiter that gives the best header, and the text without Excel's "sep=" hint."""
    if hint := re.match(r'"?sep=(.)"?[,; \t]*$', text, re.IGNORECASE | re.MULTILINE):
        return hint[1], text[hint.end() :]
    lines = [line[:20_000] for line in text[:200_000].split("\n") if line.strip(_DELIMITERS)][:_HEADER_WITHIN]

    def merit(delimiter: str) -> tuple[bool, int, int]:
        rows = [(0, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))) for line in lines]
        fit, at = _header(rows, fields)
        # A title's words can look like headers between spaces, so spaces are the last resort.
        return (fit > 1 and delimiter != " ", fit * (fit > 1), len(rows[at][1]) * (delimiter != " ") if rows else 0)

    return max(_DELIMITERS, key=merit), text


def _text_rows(text: str, delimiter: str, report: SourceDiagnostics) -> Iterator[Row]:
    # The reader takes an unclosed quote to run to the end of the file, so it is given an end to swallow.
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            limits.check_count(report.source, len(cells), 40 * limits.MAX_COLUMNS, "cells in a row")
            if any(_END in cell or ("\n" in cell and _holds_rows(cell, delimiter)) for cell in cells):
                raise InputError(f"{report.source}, row {line}: a quotation mark is never closed; close or remove it")
            yield line, [as_text(cell) for cell in cells]
            line = reader.line_num + 1
    except csv.Error:
        message = "a cell is too long, or a quotation mark is never closed; shorten or close it"
        raise InputError(f"{report.source}, row {line}: {message}") from None


def _holds_rows(cell: str, delimiter: str) -> bool:
    """Say whether a quoted cell of several lines is really rows that a stray quotation mark has swallowed."""
    return len(re.findall(rf"{re.escape(delimiter)}\S", cell)) >= 3 and not re.match(r"\s*[A-Z ]+\(", cell)


def _workbook_rows(path: Path, fields: Sequence[Field], sheet: str | None, report: SourceDiagnostics) -> list[Row]:
    with limits.open_zip(path) as archive:
        if not any(name.startswith("xl/") and name.endswith(".xml") for name in archive.namelist()):
            raise report.error(f"it is not an Excel workbook; {_SAVE_AS}")
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as values, path.open("rb") as formulas:
            book = openpyxl.load_workbook(values, read_only=True, data_only=True, keep_links=False)
            chosen = _choose_sheet(book.worksheets, fields, sheet, report)
            rows = _filled(_sheet_rows(chosen, report), report)
            written = openpyxl.load_workbook(formulas, read_only=True, keep_links=False)[chosen.title]
            _refuse_uncalculated(chosen, written, report)
            return rows
    except InputError:
        raise
    except Exception as error:  # noqa: BLE001 - openpyxl raises all kinds on a damaged workbook
        raise report.error(f"the workbook is damaged ({error}); {_SAVE_AS}") from None


def _choose_sheet(sheets: Sequence[Any], fields: Sequence[Field], name: str | None, report: SourceDiagnostics) -> Any:
    if name is not None:
        for sheet in sheets:
            if sheet.title.casefold() == name.casefold():
                return sheet
        raise report.error(f"it has no sheet {quoted(name)}; choose one of {some([s.title for s in sheets], 12)}")
    shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    fits = [_header(list(islice(_sheet_rows(sheet, report), _HEADER_WITHIN)), fields)[0] for sheet in shown]
    best = [sheet for sheet, fit in zip(shown, fits, strict=True) if fit == max(fits)]
    if len(best) > 1 and max(fits):
        others = some([quoted(sheet.title) for sheet in best[1:]])
        report.note("left out", f"sheet {quoted(best[0].title)} is read, and not {others}, which would fit too")
    return best[0]


def _cells(sheet: Any) -> Iterator[Sequence[Any]]:
    # The stored size of a sheet is often wrong, in either direction.
    sheet.reset_dimensions()
    return islice(sheet.iter_rows(), 2**20)


def _sheet_rows(sheet: Any, report: SourceDiagnostics) -> Iterator[Row]:
    for number, cells in enumerate(_cells(sheet), start=1):
        texts = [_cell_text(cell) for cell in cells]
        limits.check_count(
            report.source, len(texts) if any(texts[limits.MAX_COLUMNS :]) else 0, limits.MAX_COLUMNS, "columns"
        )
        yield number, texts[: limits.MAX_COLUMNS]


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime) and value.year == 1900:  # a time past 24:00
        return as_text(value - datetime(1899, 12, 31))
    if type(value) is int and re.fullmatch("0+", cell.number_format):  # 7, shown as 007
        return str(value).zfill(len(cell.number_format))
    return as_text(value)


def _refuse_uncalculated(values: Any, formulas: Any, report: SourceDiagnostics) -> None:
    for shown, written in zip(_cells(values), _cells(formulas), strict=True):
        for result, formula in zip(shown, written, strict=True):
            if formula.data_type == "f" and result.value is None and result.data_type == "n":
                remedy = "open the workbook in a spreadsheet program and save it"
                raise report.error(f"the formula in cell {formula.coordinate} has no stored result; {remedy}")


def _tabulate(rows: Sequence[Row], fields: Sequence[Field], report: SourceDiagnostics, delimiter: str) -> Table:
    if not rows:
        raise report.error("it holds no table; give it a row of headers, and a row for each record")
    fit, at = _header(rows, fields)
    headers, body = list(rows[at][1]), [row for row in rows[at + 1 :] if row[1] != rows[at][1]]
    limits.check_count(report.source, sum(map(bool, headers)), limits.MAX_COLUMNS, "columns")
    headers = headers[: limits.MAX_COLUMNS]
    headers[0] = headers[0].lstrip("# ")
    if body and _is_units(body[0][1], fields):
        for index, unit in enumerate(body.pop(0)[1][: len(headers)]):
            headers[index] += f" ({unit.strip('()[]')})" if unit else ""
    body = _without_remarks(body, headers, report)
    for number, cells in body:
        if delimiter and any(cells[len(headers) :]) and fit:
            remedy = f"put quotation marks around a value that contains {delimiter!r}"
            raise InputError(f"{report.source}, row {number}: it has more cells than the header; {remedy}")
    values = [[cells[index] if index < len(cells) else "" for _, cells in body] for index in range(len(headers))]
    return Table(report, headers, values, [number for number, _ in body], "row", delimiter)


def _is_units(cells: Sequence[str], fields: Sequence[Field]) -> bool:
    def is_unit(cell: str) -> bool:
        is_format = re.fullmatch(r"[(\[]?(hh:mm(:ss)?|deg(rees)?|°|-)[)\]]?", cell, re.IGNORECASE)
        return bool(is_format) or any(field.unit(cell) for field in fields)

    return all(is_unit(cell) for cell in cells if cell)


def _without_remarks(body: Sequence[Row], headers: Sequence[str], report: SourceDiagnostics) -> list[Row]:
    """Leave out comments, and totals and notes below the table."""
    end = len(body)
    while end > 1 and sum(map(bool, headers)) > 2 and _is_footer(body[end - 1][1]):
        end -= 1
    remarks = {number for at, (number, cells) in enumerate(body) if at >= end or re.match(r"#(\s|$)", cells[0])}
    if remarks:
        first = next(cell for number, cells in body if number in remarks for cell in cells if cell)
        numbers = f"row{'s' * (len(remarks) > 1)} {some(sorted(remarks))}"
        report.note("left out", f"taken for remarks and left out: {numbers} ({quoted(first)})")
    return [row for row in body if row[0] not in remarks]


def _is_footer(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    is_total = re.fullmatch(r"(grand )?totals?:?|sum:?|count:?", filled[0], re.IGNORECASE)
    return (len(filled) == 1 and not re.fullmatch(r"\w[\w.:/-]*", filled[0])) or (
        bool(is_total) and not re.search("[A-Za-z]", "".join(filled[1:]))
    )
