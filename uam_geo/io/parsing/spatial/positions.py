"""Points from a table's columns: degrees in any notation, in one column or in several, or projected coordinates."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from uam_geo.arrays import Floats
from uam_geo.io.parsing.diagnostics import quoted
from uam_geo.io.parsing.tabular.columns import Column, Table
from uam_geo.io.parsing.tabular.headers import Field, squash, words
from uam_geo.io.parsing.tabular.quantities import degrees, numbers
from uam_geo.units import LENGTH

_LAT = (
    "lat latitude lattitude breite breitengrad latitud latitudine breedtegraad szerokosc enlem широта "
    "纬度 北纬 南纬 緯度 北緯 위도"
)
_LON = (
    "lon lng long longitude longtitude laenge lange langengrad longitud longitudine lengtegraad dlugosc boylam долгота "
    "经度 东经 西经 東経 經度 経度 경도"
)
_NOTATION = "* dec decimal dd deg degrees d grad gps wgs84 geo n s e w o north south east west"
_PLACE = "utm pos site stop station pad centroid geo gps wgs84"
_AN_ANGLE = r"\D{0,4}\d"
POSITION = (
    Field("lat", f"lat_decimal latitude_decimal lat_dec {_LAT}", qualifiers=_NOTATION, fits=_AN_ANGLE),
    Field(
        "lon",
        f"lon_decimal long_decimal longitude_decimal lon_dec long_dec {_LON}",
        qualifiers=_NOTATION,
        fits=_AN_ANGLE,
    ),
    Field("x", "x easting east xcoord xcoordinate point_x coord_x rechtswert", LENGTH, qualifiers=_PLACE),
    Field("y", "y northing north ycoord ycoordinate point_y coord_y hochwert", LENGTH, qualifiers=_PLACE),
    Field("wkt", "wkt geometry geom the_geom wkt_geom shape"),
    Field(
        "position",
        "lat_lon lat_long lat_lng latitude_longitude lon_lat coordinates coords koordinaten coordenadas coordonnees "
        "position location gps centre center",
        fits=r"\W?[-+NSEW]? ?\d+[.°\d ].*[,;/ NS].*\d",
    ),
)
_HEMISPHERES = {
    word: letter
    for letter, names in {
        "N": "n north northern nord nordl nordliche norte северная 北纬 北緯 북위",
        "S": "s south southern sud sudl sudliche sur sul ю южная 南纬 南緯",
        "E": "e east eastern est este ost ostl ostliche leste восточная 东经 東経 동경",
        "W": "w west western westl westliche ouest oeste ovest \u0437 западная 西经 西経",
    }.items()
    for word in map(squash, names.split())
}
_OF_HEMISPHERES = "hem|quadrant|^(n(orth)?(or)?s(outh)?|sn|[eo](ast)?(or)?[wo](est)?|w[eo])$"
_OF_A_COURSE = "appr|depar|arriv|head|wind|side|bound|course"
_AXES = [set(map(squash, names.split())) for names in (_LAT, _LON)]
_AXIS = re.compile(f"(?i)({'|'.join(sorted(f'{_LAT} {_LON}'.split(), key=len, reverse=True))})")
_A_PAIR = r"\W?-?\d+\.\d{2,}[,;/ ]+-?\d+\.\d{2,}\W?$|[\d\W]+[NS][\d\W]+[EW]$|[NS][\d\W]+[EW][\d\W]+$"
_A_SHAPE = r"(?i)(SRID=\d+;)?(MULTI)?(POINT|LINESTRING|POLYGON)[ ZM]*\(|\{.*.coordinates.:"
_PARTS = {"minutes": r"m|mm|mn|(dec|arc)?min\w*|мин\w*|分", "seconds": r"s|ss|(dec|arc)?se[ckg]\w*|\u0441\u0435к\w*|秒"}
_UP_TO_60 = re.compile(r"[0-5]?\d([.,]\d+)?")
_MARKS = {"minutes": "(?<!')['\N{PRIME}](?!')", "seconds": "''|[\"\N{DOUBLE PRIME}]"}


def unheaded_position(table: Table) -> dict[str, Column]:
    """Find a position that no known header names: by shapes or pairs in its cells, or by a hint of each axis."""
    lat, lon, _, _, wkt, position = POSITION
    for field, pattern in ((wkt, _A_SHAPE), (position, _A_PAIR)):
        if len(found := table.holding(field, re.compile(pattern).match)) == 1:
            return {field.name: found[0].taken_for_its_values()}
    axes = []
    for field, letters in ((lat, "NS"), (lon, "EW")):
        likely = [
            column
            for column in table.holding(field, re.compile(_AN_ANGLE).match)
            if squash(column.header).startswith(field.name)
            or [_HEMISPHERES.get(word) for word in words(column.header) if word not in {"deg", "degrees", "d"}]
            in ([letters[0]], [letters[1]])
            or all(re.fullmatch(rf"[{letters}] ?\d+\W[\d\W]+|\d[\d\W]{{3,}}[{letters}]", c) for _, c in column.filled())
        ]
        axes += likely * (len(likely) == 1)
    return {column.field.name: column.taken_for_its_values() for column in axes} if len(axes) == 2 else {}


def split_position(column: Column) -> dict[str, Column]:
    """Return the two halves of a column such as "51.5, -0.12" or "513019N 0000712W" as ``lat`` and ``lon``."""
    halves = [["", ""] for _ in column.cells]
    for record, cell in column.filled():
        text = cell.strip("()[] ")
        between = (r"(?<=[\d\W][NS])[,;/ ]*(?=\d)", r"[,;/ ]+(?=[EW] ?\d)", r" ?[;/] ?|, ", ",", " ")
        halves[record] = next((parts for mark in between if len(parts := re.split(mark, text)) == 2), [])
        if not halves[record]:
            raise column.error(record, f"{quoted(cell)} is not a position; write one like '51.5053, -0.0553'")
    firsts = "".join(first for first, _ in halves)
    is_lon_first = squash(column.header).startswith("lon") or re.search("[EW]", firsts)
    order = ("lon", "lat") if is_lon_first else ("lat", "lon")
    if not squash(column.header).startswith(("lon", "lat")) and not re.search("[NSEW]", firsts):
        column.assume("the latitude is read first, and then the longitude")
    return {name: replace(column, cells=[pair[half] for pair in halves]) for half, name in enumerate(order)}


def lon_lat(lons: Column, lats: Column) -> tuple[Floats, Floats]:
    """Return both axes' degrees, with the minutes, seconds and hemispheres that other columns or the headers give."""
    lons, lats = _degrees_column(lons), _degrees_column(lats)
    return _angles(lons, lats, "EW"), _angles(lats, lons, "NS")


def _degrees_column(column: Column) -> Column:
    """Return the start of a run such as lat_g, lat_m, lat_s, whose seconds were taken for a southern latitude."""
    table, at = column.table, column.table.headers.index(column.header)
    if at < 2 or [_part_named(header) for header in table.headers[at - 1 : at + 1]] != list(_PARTS):
        return column
    if _words(table.headers[at - 1])[0] != _words(column.header)[0]:
        return column
    table.report.used[column.field.name] = table.headers[at - 2]
    return table.column(at - 2, column.field)


def _angles(column: Column, other: Column, hemispheres: str) -> Floats:
    column = replace(column, cells=[_lettered(cell) for cell in column.cells])
    parts = _other_parts(column, other, hemispheres)
    letters = _letters(parts["hemisphere"], column, hemispheres) if "hemisphere" in parts else {}
    # Degrees that are packed with their minutes, as in 5130.6, are known by their hemisphere.
    cells = [cell + letters.get(at, "") * bool(re.match(r"\d{4}[\d.]*$", cell)) for at, cell in enumerate(column.cells)]
    values = degrees(replace(column, cells=_from_seconds(cells, column.header)), hemispheres)
    is_negative, values = np.signbit(values), np.abs(values)
    if {"rad", "radians"} & set(words(column.header)):
        values = np.degrees(values)
    for place, name in enumerate(_PARTS, start=1):
        if name in parts:
            cells = list(parts[name].cells)
            letters |= {at: cell[-1] for at, cell in enumerate(cells) if cell.endswith(tuple(hemispheres))}
            amounts = numbers(replace(parts[name], cells=[re.sub(r"(?<=\d)\D+$", "", cell) for cell in cells]))
            for record in np.flatnonzero(np.abs(amounts) > 60).tolist():
                raise parts[name].error(record, f"there are no {amounts[record]:g} {name} in an angle; correct it")
            is_negative |= amounts < 0
            values += np.abs(np.nan_to_num(amounts)) / 60**place
    for record, letter in letters.items():
        if letter == hemispheres[0] and is_negative[record]:
            raise column.error(record, f"a negative angle cannot lie to the {letter}; correct one of the two")
        is_negative[record] = letter == hemispheres[1]
    values = np.where(is_negative, -values, values)
    # The S of "lat_s" means seconds, and that of "lat_sec_s" south.
    spelled_out = [part for part in parts.values() if re.search("(?i)min|se[ckg]", part.header)]
    named = {letter for each in (column, *spelled_out) for letter in _named_hemispheres(each)}
    if letters or column.field.name in {"x", "y"} or named & set(hemispheres) != {hemispheres[1]}:
        return values
    is_bare = np.array([not re.search("[NSEW]", cell) for cell in column.cells])
    # Under "Longitude (W)", numbers that are all negative have their sign already.
    return np.where(is_bare, -values, values) if (values[is_bare] > 0).any() else values


def _from_seconds(cells: list[str], header: str) -> list[str]:
    """Return in degrees the angles that the FAA gives in seconds alone, as 081036.000S under ARPLatitudeS."""
    if not re.search(r"(?i:sec(ond)?s?)\W?$|itudeS$", header):
        return cells
    return [re.sub(r"^\d{4,6}\.\d+(?=[NSEW]$)", lambda whole: f"{float(whole[0]) / 3600:.9f}", c) for c in cells]


def _lettered(cell: str) -> str:
    return re.sub(
        r"[^\W\d]{2,}", lambda word: _HEMISPHERES.get(squash(word[0]), word[0]), re.sub(r"\((\D+)\)", r"\1", cell)
    )


def _words(header: str) -> tuple[str, ...]:
    return words(_AXIS.sub(r" \1 ", header.replace("º", "°")))


def _named_hemispheres(column: Column) -> set[str]:
    """Return those that a header names, unless it only tells which is negative, or its S makes a plural."""
    is_plural = any(re.fullmatch("l(on|ong|ng|ongitude)s", header.lower()) for header in column.table.headers)
    if re.search(r"(?i)neg|minus|[(\[].*-", column.header) or (is_plural and _words(column.header)[1:] == ("s",)):
        return set()
    return {_hemisphere(word, column.header) for word in _words(column.header)}


def _hemisphere(word: str, headers: str) -> str:
    """Return the letter of a hemisphere's name. O is east in German and west in French and Spanish, if headers tell."""
    if word != "o":
        return _HEMISPHERES.get(word, "")
    said = set(words(headers))
    if "w" in said or said & {"lange", "laenge", "langengrad"}:
        return "E"
    return "W" * ("longitud" in said or ("o" in said and bool(said & {"e", "l", "longitude"})))


def _letters(part: Column, angle: Column, hemispheres: str) -> dict[int, str]:
    letters = {}
    for record, cell in part.filled():
        word = squash(cell)
        word = word[hemispheres == "EW"] if re.fullmatch("[ns][ew]", word) else word
        letters[record] = _hemisphere(
            word, f"{angle.header} {part.header}" if "o" in words(part.header) else angle.header
        )
        if letters[record] not in set(hemispheres):
            raise part.error(record, f"write {' or '.join(hemispheres)} in place of {quoted(cell)}")
    return letters


def _names_a_quantity(said: tuple[str, ...], own: tuple[str, ...]) -> bool:
    """Return whether a header such as ``height_m`` or ``delay_min`` says more than which part of an angle it is."""
    return any(not re.fullmatch("|".join([*_PARTS.values(), r"\d+|dec\w*|arc"]), word) for word in set(said) - set(own))


def _neighbours(column: Column, other: Column) -> Iterator[tuple[int, bool]]:
    """Yield the other columns' positions, those after it first, and whether each names the same axis."""
    table, own = column.table, _words(column.header)
    axis = next((names for names in _AXES if names & set(own)), set())
    at = table.headers.index(column.header)
    for index in [*range(at + 1, len(table.headers)), *reversed(range(at))]:
        said = _words(table.headers[index])
        is_own = bool(axis & set(said)) and (said[0] in axis or said[0] == own[0] or said[-1] in axis)
        is_own = is_own or (said[:1] == own[:1] != _words(other.header)[:1] and own[0] in {*_HEMISPHERES, "x", "y"})
        if is_own or not (table.headers[index] == other.header or any(names & set(said) for names in _AXES)):
            yield index, is_own


def _other_parts(column: Column, other: Column, hemispheres: str) -> Mapping[str, Column]:
    """Find the columns that complete an angle: those that name the same axis, and those that follow it directly.

    Where columns stand between the two axes, their values tell what they are, whatever their headers.
    """
    table = column.table
    is_whole = any(column.cells) and all(re.fullmatch(r"\D*\d{1,3}([.,]0+)?\D*", c) for _, c in column.filled())
    at = last = table.headers.index(column.header)
    are_apart = abs(at - table.headers.index(other.header)) > 1
    parts: dict[str, Column] = {}
    start = replace(table, values=[values[:100] for values in table.values])
    for index, is_own in _neighbours(column, other):
        part = start.column(index, Field("", ""))
        header, cells = squash(part.header), [cell for cell in part.cells if cell]
        said = [_HEMISPHERES.get(word, "E" * (word == "o") or word.upper()) for word in map(squash, cells)]
        fitting = [word for word in said if re.fullmatch(f"[{hemispheres}]|[NS][EW]", word)]
        is_next, name, is_said = index == last + 1, "", True
        if 2 * len(fitting) > len(cells):
            is_said = bool(is_own or re.search(_OF_HEMISPHERES, header))
            if is_said or (are_apart and (is_next or index == at - 1) and not re.search(_OF_A_COURSE, header)):
                name = "hemisphere"
            elif abs(index - last) < 4 and hemispheres[1] in "".join(fitting) and "-" not in "".join(column.cells):
                table.report.doubts[part.header] = "hemisphere", "to use it, head it 'hemisphere'"
        elif is_whole and (is_own or is_next):
            is_quantity = not is_own and _names_a_quantity(_words(part.header), _words(column.header))
            name = "" if is_quantity else _part_named(part.header)
            is_small = bool(cells) and all(map(_UP_TO_60.fullmatch, cells))
            if (
                not name
                and is_next
                and are_apart
                and is_small
                and (is_own or len(words(part.header)) < 2 or not is_quantity)
            ):
                name, is_said = next((each for each in _PARTS if each not in parts), ""), False
        if not name and is_own and "sign" in header:
            table.report.doubts[part.header] = "hemisphere", "to use it, write N, S, E or W in it"
        if name and name not in parts:
            parts[name], last = table.column(index, part.field), max(last, index)
            table.report.used[f"{column.field.name} {name}"] = part.header
            if header and not is_said:
                part.assume(f"the values are read as the {name} of {quoted(column.header)}")
    return parts


def _part_named(header: str) -> str:
    """Return "minutes" or "seconds" if a header says so, and otherwise an empty string."""
    said = _words(header)
    return next(
        (n for n in _PARTS if any(re.fullmatch(_PARTS[n], w) for w in said) or re.search(_MARKS[n], header)), ""
    )
