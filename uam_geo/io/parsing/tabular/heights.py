"""Heights as charts and tables write them, each with the datum that it is measured from."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from uam_geo.arrays import Floats
from uam_geo.errors import InputError
from uam_geo.io.parsing.diagnostics import quoted
from uam_geo.io.parsing.tabular.columns import Column
from uam_geo.io.parsing.tabular.headers import squash, words
from uam_geo.io.parsing.tabular.quantities import is_number, plain, units_of
from uam_geo.units import FOOT_M, LENGTH

AGL, AMSL = "agl", "amsl"
_DATUMS = {
    AMSL: "amsl msl asl masl mamsl msnm slm snm nn nhn unn unhn um ngf aod nap ahd npm moh navd egm qnh sealevel "
    "meansealevel absolute",
    AGL: "agl gnd agnd sfc asfc aal qfe ground groundlevel surface grund ugrund ubergrund relativetoground",
}
_DATUM_OF = {word: datum for datum, names in _DATUMS.items() for word in names.split()}
DATUM_WORDS = f"{' '.join(_DATUM_OF)} above"
"""The qualifiers of a field that holds heights."""

_UNITS = {"f": "ft", "pes": "ft", "pies": "ft", "pieds": "ft", "fuss": "ft", "metros": "m", "mts": "m", "fl": "fl"}
_UNITS |= {"м": "m", "米": "m"}
_UNITS |= {unit: unit for unit in LENGTH.sizes}
_TAIL = re.compile(rf"({'|'.join(_UNITS)}|)(?:above|abv)?({'|'.join(_DATUM_OF)}|alt|std|)(?:88|96|2008)?")
_FOOT_MARK = re.compile("(?<=[\\d (])['`\N{PRIME}\N{RIGHT SINGLE QUOTATION MARK}\N{ACUTE ACCENT}](?![\\d'])")
_NO_CEILING = frozenset({"unl", "unlim", "unlimited", "unltd"})


def datum_in(header: str) -> str:
    """Return the datum that a header or a cell names, or an empty string."""
    parts = words(header)
    runs = ("".join(parts[start : start + length]) for length in (3, 2, 1) for start in range(len(parts)))
    glued = re.search("a?msl|agl(?!e)|masl", squash(header))
    return next((_DATUM_OF[run] for run in runs if run in _DATUM_OF), _DATUM_OF[glued[0][-3:]] if glued else "")


def parse_height(text: str, unit: str = "", datum: str = "") -> tuple[float, str]:
    """Return the metres and the datum ("agl", "amsl" or "") of "1500 ft AMSL", "1500'", "FL015", "SFC" or "UNL".

    `unit` and `datum` stand in for those that the text lacks. No ceiling is infinite. A flight level is taken as
    hundreds of feet above sea level.
    """
    word = squash(text)
    if word in _NO_CEILING:
        return math.inf, datum
    if word in _DATUM_OF:
        return 0.0, _DATUM_OF[word]
    text_in_feet = re.sub(r"^(?:f\.?l\.? ?(\d+)|[af](\d{3}))$", r"\1\2 fl", _FOOT_MARK.sub("ft", text.strip().lower()))
    # A datum in front goes behind, and a conversion in brackets goes.
    text_in_feet = re.sub(
        r"^(a?msl|agl|alt|gnd(?=\+))\W*(.*)|^(?:~|approx\.?) ?|(?<!\d)(?<!\d )[(/] ?\d[\d.]* ?(?:m|ft)\b\)?",
        r"\2\1",
        text_in_feet,
    )
    split = re.fullmatch(r"([-+]?[\d.,]*\d(?:e[-+]?\d+)?)(\D*(?:(?<=[dm])\d+)?)", text_in_feet)
    tail = _TAIL.fullmatch(re.sub("^m(?=asl|amsl|snm|oh)", "mm", squash(split[2]))) if split else None
    if not split or not tail or not is_number(split[1].replace(",", ".")):
        raise InputError(f"{quoted(text)} is not a height; write one like '300 m', '1500 ft AMSL' or 'FL015'")
    unit = _UNITS.get(tail[1] or unit, "")
    if unit == "fl":
        return LENGTH.parse(f"{split[1]} ft") * 100, AMSL
    return LENGTH.parse(f"{split[1]} {unit}"), _DATUM_OF.get(tail[2], AMSL if tail[2] else datum)


def heights(column: Column, assumed_unit: str = "m") -> tuple[Floats, NDArray[np.object_]]:
    """Return a column's metres, with NaN where a cell is empty, and the datum of each, which may be "".

    A cell's own unit and datum count first, then the user's, those in a column beside it, and the header's.
    """
    said = words(re.sub(r"(?i)flight.?level", "fl", _FOOT_MARK.sub(" ft", f"{column.header} {column.stated}")))
    said = tuple("m" if word in {"masl", "mamsl", "msnm"} else word for word in said if word not in {"f", "m"})
    own_unit = next((_UNITS[word] for word in said if word in _UNITS), "")
    units = units_of(column, lambda cell: _UNITS.get("".join(words(cell)[:1]), ""))
    beside = column.beside(
        "datum", "ref|datum|mode|type|code|bezug", lambda c: datum_in(c) or re.search("clamp|^STD$", c)
    )
    if not any(beside):
        beside = column.beside("datum", "", lambda cell: re.fullmatch(r"(?i)((ft|m) )?(a?msl|agl)", cell))
    values, datums = np.full(len(column.cells), np.nan), np.full(len(column.cells), "", dtype=object)
    for record, cell in column.filled():
        text, unit = plain(column, cell), units[record] or own_unit
        datum = datum_in(column.stated) or datum_in(beside[record]) or datum_in(column.header)
        try:
            values[record], datums[record] = parse_height(text, unit or assumed_unit, datum)
        except InputError as error:
            raise column.error(record, str(error)) from None
        if not unit and parse_height(text, "m") != parse_height(text, "ft"):
            column.assume_unit(assumed_unit)
        if unit == "fl" or text.lower().startswith("f"):
            column.assume(f"a flight level is read as hundreds of feet above sea level ({100 * FOOT_M:g} m each)")
    return values, datums
