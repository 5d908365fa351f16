"""A table of a user's values, whatever it came from, and its columns as tidy text."""

import math
import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from uam_geo.errors import InputError
from uam_geo.io.parsing.diagnostics import SourceDiagnostics, quoted, some
from uam_geo.io.parsing.encoding import tidy
from uam_geo.io.parsing.tabular.headers import Field, squash
from uam_geo.wording import nearest_spelling, resembles

_NOTHING = frozenset({"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "na", "n/a", "nan", "null", "none", "<null>"})
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_KEPT_AS_TEXT = re.compile(r"""="([^"]*)"|'('*[=+\-@].*|\d+)""")
_SURE_DECIMAL = re.compile(
    r"[-+]?(?:\d+([.,])(?:\d{1,2}|\d{4,})|(?:0|\d{4,})([.,])\d+"
    r"|\d{1,3}(?:(?:\.\d{3})+(,)|(?:,\d{3})+(\.))\d+) ?[A-Za-z/%°]*"
)
_LONGEST_VALUE = 200


def as_text(value: object) -> str:
    """Return a cell's value as tidy text, which is empty if the value is missing."""
    if isinstance(value, str):
        text = tidy(value)
        kept = _KEPT_AS_TEXT.fullmatch(text)
        return (kept[1] or kept[2] or "") if kept else text
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else np.format_float_positional(value, trim="-")
    if isinstance(value, timedelta):
        minutes, milliseconds = divmod(round(abs(value.total_seconds()) * 1000), 60_000)
        return f"{'-' * (value < timedelta(0))}{minutes // 60:02d}:{minutes % 60:02d}:{milliseconds / 1000:06.3f}"
    return value.isoformat() if isinstance(value, date | time) else tidy(str(value))


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of values under headers.

    Attributes
    ----------
    labels, noun
        Messages call a record "row 7" or "feature 7".
    delimiter
        What separated the cells, if they came from a text file.
    """

    report: SourceDiagnostics
    headers: Sequence[str]
    values: Sequence[Sequence[object]]
    labels: Sequence[Hashable]
    noun: str = "row"
    delimiter: str = ""

    @classmethod
    def of_frame(cls, frame: pd.DataFrame, report: SourceDiagnostics, noun: str) -> "Table":
        """Return a frame's columns, and those of its index that have names, as a table."""
        labels = list(frame.index) if frame.index.is_unique and frame.index.nlevels == 1 else range(1, len(frame) + 1)
        columns = [(name, values) for name, values in frame.items() if values.dtype.name != "geometry"]
        columns += [
            (name, frame.index.get_level_values(name)) for name in frame.index.names if name and name not in frame
        ]
        return cls(report, [as_text(name) for name, _ in columns], [v.tolist() for _, v in columns], labels, noun)

    @cached_property
    def decimal_marks(self) -> frozenset[str]:
        """The marks that some cell of text clearly uses before decimals."""
        matches = (_SURE_DECIMAL.fullmatch(cell) for cells in self.values for cell in cells if isinstance(cell, str))
        return frozenset(mark for match in matches if match for mark in match.groups() if mark)

    def name(self, records: Sequence[int]) -> str:
        """Name some records by their labels: "rows 3, 8"."""
        return f"{self.noun}{'s' * (len(records) > 1)} {some([self.labels[record] for record in records])}"

    def error(self, record: int, message: str, *, place: tuple[float, float] | None = None) -> InputError:
        """Return the error for a fault in one record."""
        return InputError(f"{self.report.source}, {self.name([record])}: {message}", place=place)

    @contextmanager
    def blaming(self, record: int) -> Iterator[None]:
        """Say in which record an error inside the block lies."""
        try:
            yield
        except InputError as error:
            raise self.error(record, str(error), place=error.place) from None

    def find(
        self, fields: Sequence[Field], chosen: Mapping[str, str] | None = None, option: str = ""
    ) -> dict[str, "Column"]:
        """Return the columns of those fields that the table has.

        `chosen` maps a field's name to a header, to "HEADER:UNIT", or to "" for no column at all. `option` is how a
        user gives such a mapping, if there is a way.
        """
        chosen = chosen or {}
        by_name = {field.name: field for field in fields}
        for name in chosen.keys() - by_name.keys():
            raise self.report.error(f"there is no field {name!r} to map; the fields are {', '.join(by_name)}")
        found = {name: self._chosen(by_name[name], header) for name, header in chosen.items() if header}
        for field in fields:
            taken = {column.header for column in found.values()}
            if field.name not in chosen and (column := self._recognised(field, taken)):
                found[field.name] = column
        taken = {column.header for column in found.values()}
        for field in fields:
            if field.lookalike and field.name not in found and field.name not in chosen:
                self._note_lookalikes(field, taken, option)
        return found

    def missing(self, what: str, remedy: str) -> InputError:
        """Return the error for a column that the table lacks."""
        headers = some([quoted(header) for header in self.headers if header], 12)
        return self.report.error(f"no column holds {what} (the columns are {headers or 'unnamed'}); {remedy}")

    def _column(self, index: int, field: Field, unit: str) -> "Column":
        return Column(self, field, self.headers[index], [as_text(value) for value in self.values[index]], unit)

    def _chosen(self, field: Field, choice: str) -> "Column":
        stem, _, suffix = choice.rpartition(":")
        header, unit = (stem, field.unit(suffix)) if stem and field.unit(suffix) else (choice, "")
        keys = [squash(own) for own in self.headers]
        if header in self.headers:
            index = self.headers.index(header)
        elif key := next((key for key in (squash(header), squash(header[:10])) if key and key in keys), None):
            index = keys.index(key)
        else:
            guess = nearest_spelling(header, self.headers, 0.5)
            remedy = f"did you mean {quoted(guess)}?" if guess else "choose one of them"
            raise self.missing(f"the {field.name} under {quoted(header)}", remedy)
        return self._column(index, field, unit or field.unit_in(header) or (field.match(header) or (0, ""))[1])

    def _recognised(self, field: Field, taken: set[str]) -> "Column | None":
        matches = [(match, index) for index, header in enumerate(self.headers) if (match := field.match(header))]
        ranked = [
            (rank, self._column(index, field, unit))
            for (rank, unit), index in sorted(matches, key=lambda match: match[0][0])
            if self.headers[index] not in taken
        ]
        ranked = [(rank, column) for rank, column in ranked if any(column.cells)] or ranked[:1]
        if not ranked:
            return None
        best_rank, best = ranked[0]
        for rank, other in ranked[1:]:
            if other.cells != best.cells and squash(other.header) == squash(best.header):
                raise self.report.error(f"two columns are headed {quoted(best.header)}; rename or remove one")
            if other.cells != best.cells and (rank == best_rank or field.dimension):
                message = f"the {field.name} is taken from {quoted(best.header)}, not from {quoted(other.header)}"
                self.report.note("assumed", message)
        return best

    def _note_lookalikes(self, field: Field, taken: set[str], option: str) -> None:
        unused = [
            quoted(header)
            for header, values in zip(self.headers, self.values, strict=True)
            if header not in taken
            and (re.search(field.lookalike, squash(header)) or resembles(header, field.name))
            and any(map(as_text, values))
        ]
        if unused:
            remedy = f"to use one, head it {field.name!r}" + " with its unit" * bool(field.dimension)
            if option:
                remedy += f", or give {option} {field.name}=COLUMN" + ":UNIT" * bool(field.dimension)
            self.report.note(
                "unused column", f"not used, though it may hold the {field.name}: {some(unused)}; {remedy}"
            )


@dataclass(frozen=True, eq=False)
class Column:
    """The cells that hold one field, and the unit that their header states, if any."""

    table: Table
    field: Field
    header: str
    cells: Sequence[str]
    unit: str

    def filled(self, longest: float = _LONGEST_VALUE) -> Iterator[tuple[int, str]]:
        """Yield each record that has a value, with its text. Fillers such as "n/a" are no value."""
        for record, cell in enumerate(self.cells):
            if len(cell) > longest:
                raise self.error(record, f"{quoted(cell)} is too long to be one value; correct it")
            if cell.casefold() not in _NOTHING:
                yield record, cell if cell.isascii() else cell.translate(_FULL_WIDTH)

    def error(self, record: int, message: str) -> InputError:
        """Return the error for a fault in one cell."""
        return self.table.error(record, f"in column {quoted(self.header)}, {message}")

    def assume(self, message: str) -> None:
        """Note what was assumed of this column."""
        self.table.report.note("assumed", f"in column {quoted(self.header)}, {message}")
