"""The heights of corridors: the one flown, the floor, the ceiling and the open levels, on one datum each."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uam_geo.arrays import Floats
from uam_geo.io.parsing.diagnostics import quoted
from uam_geo.io.parsing.spatial.features import FeatureTable, Z
from uam_geo.io.parsing.tabular.columns import Column, Table
from uam_geo.io.parsing.tabular.headers import SHAPEFILE_WIDTH, Field, squash, words
from uam_geo.io.parsing.tabular.heights import AMSL, DATUM_WORDS, datum_in, heights
from uam_geo.io.parsing.tabular.quantities import is_number, plain
from uam_geo.units import LENGTH
from uam_geo.wording import list_in_words

Datums = NDArray[np.object_]

_HEIGHT = "height altitude alt altura altitud hoehe hohe hauteur quota hoogte высота 高度 고도"
_LIMIT = f"{_HEIGHT} {DATUM_WORDS} limit level vertical val value corridor"
_A_HEIGHT = r"[-+.\d]|f\.?l|sfc|gnd|ground|surface|unl"
_AT_MOST = r"max(?:imum)?|(?:at or )?below|up to|not above|<=?|≤"
_AT_LEAST = r"min(?:imum)?|(?:at or )?above|not below|>=?|≥"


def _limit(name: str, aliases: str, ends: str) -> Field:
    pairs = (f"{end}_{word} {word}_{end}" for end in ends.split() for word in _HEIGHT.split())
    return Field(name, f"{aliases} {' '.join(pairs)}", LENGTH, f"^({'|'.join(aliases.split())})", _LIMIT, _A_HEIGHT)


HEIGHT_FIELDS = (
    _limit("floor", "floor lower untergrenze plancher limite_inferior", "min minimum minima low"),
    _limit("ceiling", "ceiling upper obergrenze plafond limite_superior teto techo", "max maximum maxima high"),
    Field("fixed", "alt_comp mandatory_altitude compulsory_altitude", LENGTH, qualifiers=DATUM_WORDS),
    Field("levels", "levels flight_levels open_levels", LENGTH, "^levels", DATUM_WORDS, r"\W?(fl|[\d.,]{2})"),
    Field(
        "height",
        f"height cruise_height flight_height corridor_height altitude cruise_altitude {_HEIGHT} flughohe flughoehe "
        "flight_level fl hgt agl amsl msl ft_agl ft_amsl ft_msl",
        LENGTH,
        lookalike=r"^alt(?!itudemode|name|ern)|altitude(?!mode)|height|^elev|alt$|hoe?he|hgt|^level$|agl|msl|^z(ft|m)$",
        qualifiers=f"{DATUM_WORDS} crz cruise cruising flight corridor route track recommended operating nominal "
        "planned voo vuelo vol",
        fits=rf"{_A_HEIGHT}|[af]\d|a?msl|agl|alt|#|~|approx|{_AT_MOST}|{_AT_LEAST}",
    ),
)
_LOWEST_M = 10.0
_KML_FLOWN = ("absolute", "relativeToGround")
_IN_WORDS = {"agl": "above the ground", AMSL: "above sea level"}


def corridor_heights(located: FeatureTable, columns: Mapping[str, Column], *, may_guess: bool) -> dict[str, Any]:
    """Return ``height_m``, ``floor_m``, ``ceiling_m``, ``levels`` and ``height_datum`` for each record."""
    table = located.table
    count = len(table.labels)
    if "height" in columns and not {"floor", "ceiling"} & columns.keys():
        columns = {**columns, **_ranges(columns["height"])}
    read = {name: (np.full(count, np.nan), np.full(count, "", dtype=object)) for name in ("height", "ceiling", "floor")}
    if column := columns.get("height") or ((_only_heights(table) or _level_z(located)) if may_guess else None):
        values, datums = heights(column)
        read["height"] = without_zeros(column, np.where(np.isinf(values), np.nan, values)), datums
        is_cut = len(column.header) == SHAPEFILE_WIDTH and table.report.source.lower().endswith((".shp", ".zip"))
        if is_cut and column.header.lower().endswith("_m") and not column.stated and (values >= 1000).any():
            column.assume("the numbers are read as metres, though a shapefile also cuts '_max' and '_msl' to '_m'")
        if low := np.flatnonzero(read["height"][0] < _LOWEST_M).tolist():
            column.assume(
                f"{quoted(column.cells[low[0]])} is only {values[low[0]]:.3g} m ({table.name(low)}); check it"
            )
    if located.z_range_m is not None and (column is None or column.header != Z):
        remedy = f"to fly each line at its highest, give --field height={Z}:m:agl, or :amsl"
        table.report.note("flattened", f"its Z values are not used; {remedy}", level="repair" if column else "warning")
    limits = _limits({name: columns[name] for name in ("floor", "ceiling", "fixed") if name in columns}, column)
    for name in ("floor", "ceiling"):
        for values, datums in (limits[source] for source in ("fixed", name) if source in limits):
            is_set = np.isfinite(values) & (values != 0)
            read[name][0][is_set], read[name][1][is_set] = values[is_set], datums[is_set]
    levels, datums = _levels(columns["levels"]) if "levels" in columns else ([""] * count, read["height"][1])
    for values, own in read.values():
        datums = np.where((datums == "") & ~np.isnan(values), own, datums)
    for name, (values, own) in read.items():
        if other := np.flatnonzero(~np.isnan(values) & (own != "") & (own != datums)).tolist():
            cause = f"the {name} is {_IN_WORDS[own[other[0]]]}, unlike the corridor's other heights"
            table.report.note("left out", f"{cause}, and is not used in {table.name(other)}; give all on one datum")
            values[other] = np.nan
    for record in np.flatnonzero(read["floor"][0] > read["ceiling"][0]).tolist():
        headers = " and ".join(dict.fromkeys(quoted(columns[name].header) for name in limits))
        raise table.error(record, f"the floor is above the ceiling, in columns {headers}; correct one of them")
    return {f"{name}_m": values for name, (values, _) in read.items()} | {"levels": levels, "height_datum": datums}


def _ranges(column: Column) -> dict[str, Column]:
    """Split heights such as "1000-1500 ft" and "max 1500 ft" into floors and ceilings, if there are any."""
    cells = {name: [""] * len(column.cells) for name in ("height", "floor", "ceiling")}
    for record, cell in column.filled():
        if span := re.fullmatch(r"(?i)(\w[^-]*?) ?(?:[-\N{EN DASH}]|\bto\b) ?((?:fl ?)?[\d,. ]*\d|unl)(.*)", cell):
            tail = span[3] * span[1][0].isdigit()
            cells["floor"][record] = (
                span[1] + tail if span[1][-1].isdigit() else f"{span[1]} {datum_in(tail) * (not datum_in(span[1]))}"
            )
            cells["ceiling"][record] = span[2] + span[3]
        elif bound := re.fullmatch(rf"(?i)(?:({_AT_MOST})|{_AT_LEAST})\W*(.*)", cell):
            cells["ceiling" if bound[1] else "floor"][record] = bound[2]
        else:
            cells["height"][record] = cell
    is_split = any(cells["floor"] + cells["ceiling"])
    return {name: replace(column, cells=[cell.strip() for cell in own]) for name, own in cells.items() if is_split}


def without_zeros(column: Column, values: Floats) -> Floats:
    """Refuse values below zero, and read zero as unset, since many programs write it in an empty number field."""
    for record in np.flatnonzero(values < 0).tolist():
        raise column.error(record, f"{quoted(column.cells[record])} is below zero; correct it or leave it empty")
    if zeros := np.flatnonzero(values == 0).tolist():
        column.assume(f"0 is read as not set, in {column.table.name(zeros)}")
    return np.where(values == 0, np.nan, values)


def _only_heights(table: Table) -> Column | None:
    """Return the one unused column whose cells name a datum, or whose header hints at a height and has a unit."""
    found = table.holding(HEIGHT_FIELDS[-1], lambda cell: re.match(r"(?i)fl ?\d+$|\d.*(msl|agl)$", cell))
    in_feet = table.holding(HEIGHT_FIELDS[-1], lambda cell: re.match(r"(?i)[\d,. ]+(ft|feet|m|')$", cell))
    found += [column for column in in_feet if re.search("level|vertical|alt", squash(column.header))]
    for column in table.holding(HEIGHT_FIELDS[-1], lambda cell: re.fullmatch(r"[\d,. ]{2,}", cell)):
        said, unit = words(column.header), column.field.unit_in(f"height {column.header}")
        if unit and (len(said) == 1 or set(said) & {*_HEIGHT.split(), "hgt", "level", "vertical", "h", "z"}):
            found.append(replace(column, unit=unit, option="--field"))
    found = [
        column
        for column in found
        if not re.search("elev|terrain|ground|obst|build|top|base|sep|clear|min|max|100", squash(column.header))
    ]
    return found[0].taken_for_its_values() if len(found) == 1 else None


def _level_z(located: FeatureTable) -> Column | None:
    """Return Z as the heights where KML says that it is flown, or where all lines are level and so not draped."""
    table = located.table
    if located.z_range_m is None:
        return None
    column = table.column(table.headers.index(Z), HEIGHT_FIELDS[-1], "m", "--field")
    sloping = np.flatnonzero(located.z_range_m > 1).tolist()
    is_flown = np.array([not sloping and not cell.startswith("-") for cell in column.cells])
    if "altitudeMode" in table.headers:
        is_flown = np.isin(np.array(table.values[table.headers.index("altitudeMode")], dtype=str), _KML_FLOWN)
    if not is_flown.any():
        return None
    table.report.used["height"] = Z
    highest = f", and the highest where they differ ({table.name(sloping)})" if sloping else ""
    table.report.note("assumed", f"its Z values are the heights, in metres{highest}; to use none, give --field height=")
    return replace(column, cells=[cell if flown else "" for cell, flown in zip(column.cells, is_flown, strict=True)])


def _limits(columns: Mapping[str, Column], height: Column | None) -> dict[str, tuple[Floats, Datums]]:
    """Read floors and ceilings. Charts give them as round hundreds of feet above sea level, and rarely say so."""
    bare = [
        float(text)
        for column in columns.values()
        for _, cell in column.filled()
        if not column.unit and is_number(text := plain(column, cell))
    ]
    is_chart = max(bare, default=0) >= 1000 and all(value % 50 == 0 for value in bare) and height is None
    stated = next((column.unit for column in (*columns.values(), height) if column and column.unit), "")
    unit, read, guessed = stated or ("ft" if is_chart else "m"), {}, {}
    for name, column in columns.items():
        is_altitude = unit == "ft" and height is None and "alt" in squash(column.header)
        has_units = any(re.search("unit|uom", squash(header)) for header in column.table.headers)
        is_guessed = is_altitude and not (stated or has_units or datum_in(f"{column.header} {column.stated}"))
        values, datums = read[name] = heights(replace(column, unit=unit) if is_guessed else column, unit)
        for record in np.flatnonzero(values < 0).tolist():
            raise column.error(record, f"{quoted(column.cells[record])} is below zero; correct it or leave it empty")
        unsaid = np.isfinite(values) & (datums == "")
        if is_altitude and (unsaid.any() or is_guessed):
            datums[unsaid], guessed[name] = AMSL, column
    for name, column in list(guessed.items())[:1]:
        headers = list_in_words([quoted(each.header) for each in guessed.values()])
        remedy = f"if they are not, give each its unit and datum, as in --field {name}={column.header}:m:agl"
        column.table.report.note("assumed", f"bare numbers in {headers} are read as feet above sea level; {remedy}")
    return read


def _levels(column: Column) -> tuple[list[str], Datums]:
    """Return each list of levels as text in metres, and its datum. The last level's unit serves those with none."""
    lists: list[list[str]] = [[] for _ in column.cells]
    for record, cell in column.filled():
        text = cell.strip("[]() ")
        between = r"[;|/]|, |,(?!\d{3}\b)" if re.search(r"\b\d{1,2},\d{3}\b", text) else r"[;|/,]"
        parts = [part.strip() for part in re.split(rf"{between}|(?<=\d\d\d) (?=\d)", text) if part.strip()]
        tail = re.sub(r"^.*\d", "", parts[-1]) if parts else ""
        lists[record] = [part + tail * (part[0].isdigit() and part[-1].isdigit()) for part in parts]
    places = [
        heights(replace(column, cells=[levels[place] if place < len(levels) else "" for levels in lists]))
        for place in range(max(1, *map(len, lists)))
    ]
    texts, datums = [], np.full(len(lists), "", dtype=object)
    for record, levels in enumerate(lists):
        own = [(values[record], said[record]) for values, said in places[: len(levels)]]
        if len(named := {datum for _, datum in own} - {""}) > 1 or not all(0 < value < np.inf for value, _ in own):
            raise column.error(record, "the levels must be above zero, and on one datum; correct them")
        texts.append(", ".join(f"{value:.10g} m" for value in sorted({value for value, _ in own})))
        datums[record] = "".join(named)
    return texts, datums
