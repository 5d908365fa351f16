"""Points from a table's columns: degrees in any notation, in one column or in several, or projected coordinates."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from uam_geo.arrays import Floats
from uam_geo.io.parsing.diagnostics import quoted
from uam_geo.io.parsing.tabular.columns import Column
from uam_geo.io.parsing.tabular.headers import Field, squash, words
from uam_geo.io.parsing.tabular.quantities import degrees, numbers
from uam_geo.units import LENGTH

_LAT = "lat latitude breite breitengrad latitud latitudine breedtegraad szerokosc enlem широта 纬度 緯度 위도"
_LON = (
    "lon lng long longitude laenge lange langengrad longitud longitudine lengtegraad dlugosc boylam долгота "
    "经度 經度 経度 경도"
)
_NOTATION = "* dec decimal dd deg degrees d grad gps wgs84 geo"
POSITION = (
    Field("lat", f"lat_decimal latitude_decimal lat_dec {_LAT}", qualifiers=_NOTATION),
    Field("lon", f"lon_decimal long_decimal longitude_decimal lon_dec long_dec {_LON}", qualifiers=_NOTATION),
    Field("x", "x easting east xcoord xcoordinate point_x coord_x rechtswert", LENGTH, qualifiers="utm pos"),
    Field("y", "y northing north ycoord ycoordinate point_y coord_y hochwert", LENGTH, qualifiers="utm pos"),
    Field("wkt", "wkt geometry geom the_geom wkt_geom shape"),
    Field(
        "position",
        "lat_lon lat_long lat_lng latitude_longitude lon_lat coordinates coords koordinaten coordenadas coordonnees "
        "position location gps",
        fits=r"\W?[-+NS]? ?\d+[.°\d ].*[,;/ NS].*\d",
    ),
)
_HEMISPHERES = {
    word: letter
    for letter, names in {
        "N": "n north nord norte северная 北纬 北緯 북위",
        "S": "s south sud sur sul южная 南纬 南緯",
        "E": "e east est este ost leste восточная 东经 東経 동경",
        "W": "w west ouest oeste ovest западная 西经 西経",
    }.items()
    for word in map(squash, names.split())
}
_PARTS = {"minutes": r"m|mm|min\w*", "seconds": r"s|ss|se[ckg]\w*"}
_MARKS = {"minutes": "(?<!')['\N{PRIME}](?!')", "seconds": "''|[\"\N{DOUBLE PRIME}]"}


def split_position(column: Column) -> dict[str, Column]:
    """Return the two halves of a column such as "51.5, -0.12" or "513019N 0000712W" as ``lat`` and ``lon``."""
    halves = [["", ""] for _ in column.cells]
    for record, cell in column.filled():
        text = cell.strip("()[] ")
        between = (r"(?<=[\d\W][NS])[,;/ ]*(?=\d)", r"[,;/ ]+(?=[EW] ?\d)", r" ?[;/] ?|, ", ",", " ")
        halves[record] = next((parts for mark in between if len(parts := re.split(mark, text)) == 2), [])
        if not halves[record]:
            raise column.error(record, f"{quoted(cell)} is not a position; write one like '51.5053, -0.0553'")
    order = ("lon", "lat") if squash(column.header).startswith("lon") else ("lat", "lon")
    if not squash(column.header).startswith(("lon", "lat")):
        column.assume("the latitude is read first, and then the longitude")
    return {name: replace(column, cells=[pair[half] for pair in halves]) for half, name in enumerate(order)}


def angles(column: Column, hemispheres: str) -> Floats:
    """Return the degrees of one axis, with the minutes, seconds and hemisphere that other columns or the header give.

    `hemispheres` is "NS" or "EW".
    """
    values = degrees(column, hemispheres)
    signs = np.where(np.signbit(values), -1.0, 1.0)
    parts = _other_parts(column, hemispheres, is_whole=not (np.nan_to_num(values) % 1).any())
    for place, name in enumerate(_PARTS, start=1):
        if name in parts:
            amounts = np.nan_to_num(
                numbers(replace(parts[name], cells=[re.sub(r"(?<=\d)\D+$", "", c) for c in parts[name].cells]))
            )
            for record in np.flatnonzero((amounts < 0) | (amounts > 60)).tolist():
                raise parts[name].error(record, f"there are no {amounts[record]:g} {name} in an angle; correct it")
            values += signs * amounts / 60**place
    if "hemisphere" in parts:
        for record, cell in parts["hemisphere"].filled():
            if _HEMISPHERES.get(squash(cell)) not in set(hemispheres):
                raise parts["hemisphere"].error(record, f"write {' or '.join(hemispheres)} in place of {quoted(cell)}")
            if _HEMISPHERES[squash(cell)] == hemispheres[0] and signs[record] < 0:
                raise column.error(record, f"a negative angle cannot lie to the {cell}; correct one of the two")
            values[record] = abs(values[record]) * (-1 if _HEMISPHERES[squash(cell)] in "SW" else 1)
        return values
    named = {_HEMISPHERES[word] for word in words(column.header) if word in _HEMISPHERES} & set(hemispheres)
    if named not in ({"S"}, {"W"}) or column.field.name in {"x", "y"}:
        return values
    is_lettered = np.array([bool(re.search("[NSEW]", cell)) for cell in column.cells])
    if (values[~is_lettered] > 0).any():
        return np.where(is_lettered, values, -values)
    return values


def _other_parts(column: Column, hemispheres: str, *, is_whole: bool) -> Mapping[str, Column]:
    """Find the columns that complete an angle: those that name the same axis, and those that follow it directly."""
    table, own = column.table, words(column.header)
    axis, other = (set(map(squash, names.split())) for names in ((_LAT, _LON) if "N" in hemispheres else (_LON, _LAT)))
    at = table.headers.index(column.header)
    parts: dict[str, Column] = {}
    last = at
    for index in [*range(at + 1, len(table.headers)), *reversed(range(at))]:
        header = table.headers[index]
        said = words(re.sub(r"(?i)^(lat|long?)(?=(min|sec|hem|dir|[ms]$|ns|ew))", r"\1 ", header))
        is_own = bool(axis & set(said)) and (said[0] in axis or said[0] == own[0] or said[-1] in axis)
        is_next = index in {last + 1, at - 1} and not other & set(said)
        is_letters = squash(header) in {hemispheres.lower(), hemispheres.lower()[::-1], "northsouth", "eastwest"}
        if not (is_own or is_next or is_letters or "hemis" in squash(header)):
            continue
        candidate = table.column(index, Field("part", ""))
        cells = [squash(cell) for cell in candidate.cells if cell]
        lettered = sum(_HEMISPHERES.get(cell, "E" * (cell == "o")) in set(hemispheres) for cell in cells)
        is_about_it = is_own or is_letters or re.search("hem|^$|^dir|^ref|^h$|^[eo][ow]$", squash(header))
        name = "hemisphere" if 2 * lettered > len(cells) and is_about_it else ""
        if not name and is_whole and (is_own or index > at):
            rest = [word for word in said if word not in axis]
            fitting = (
                n for n in _PARTS if any(re.fullmatch(_PARTS[n], w) for w in rest) or re.search(_MARKS[n], header)
            )
            name = next(fitting, "")
        if name and name not in parts:
            parts[name], last = candidate, max(last, index)
            table.report.used[f"{column.field.name} {name}"] = header
    return parts
