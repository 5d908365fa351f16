"""Read corridors, vertiports and zones into the frames that the network builder takes."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray

from uam_geo import units
from uam_geo.arrays import Floats
from uam_geo.io.placement import Shapes, check_none_swapped
from uam_geo.io.report import quoted
from uam_geo.io.spatial.located import Located, attribute_choices, read_located, without
from uam_geo.io.spatial.vector import Wanted
from uam_geo.io.tabular.columns import Column, Table
from uam_geo.io.tabular.headers import Field, squash
from uam_geo.io.tabular.quantities import quantities
from uam_geo.io.tabular.tables import Source

_NAMES = "name nome nombre nom naam bezeichnung"
_CORRIDORS = Wanted("corridors", ("line", "polygon"), ("corridor", "route", "edge"), "--crs", "--layer")
_CORRIDOR_FIELDS = (
    Field(
        "name",
        f"{_NAMES} corridor_name route_name corridor route designator ident ref label title corridor_id route_id id",
    ),
    Field(
        "one_way",
        "one_way is_one_way two_way bidirectional direction directionality dir sentido einbahn sens_unique",
        lookalike="oneway|twoway",
    ),
    Field(
        "height",
        "height cruise_height flight_height corridor_height altitude cruise_altitude alt altura hoehe hohe hauteur",
        units.LENGTH,
        lookalike="^alt(min|max|comp)|altitude(?!mode)|height|ceiling|^elev|(min|max)alt",
    ),
    Field("speed_limit", "speed_limit max_speed speed_max vmax speed velocidade", units.SPEED, lookalike="speed"),
)
_VERTIPORTS = Wanted(
    "vertiports", ("point", "polygon"), ("vertiport", "heliport", "pad"), "--vertiports-crs", "--vertiports-layer"
)
_VERTIPORT_FIELDS = (
    Field(
        "id", "ident id vertiport_id heliport_id port_id site_id identifier code icao icao_code codigo vertiport ref"
    ),
    Field("name", f"{_NAMES} vertiport_name heliport_name site_name vertiport heliport label title"),
)
_ZONES = Wanted("zones", ("polygon",))
_ZONE_FIELDS = (Field("name", f"{_NAMES} zone_name zone designator ident label title id"),)

_FORWARD, _BOTH, _BACKWARD = 1, 0, -1
_YES_OR_NO = {
    **dict.fromkeys(
        ["1", "yes", "y", "true", "t", "x", "ja", "oui", "si", "sim", "wahr", "vrai", "verdadero", "verdadeiro"], True
    ),
    **dict.fromkeys(["0", "no", "n", "false", "nein", "non", "nao", "falsch", "faux", "falso"], False),
}
_DIRECTIONS = {
    **dict.fromkeys(["oneway", "one", "1way", "forward", "forwards", "fwd", "ft", "ab", "unidirectional"], _FORWARD),
    **dict.fromkeys(
        ["twoway", "two", "2way", "2", "both", "bothways", "b", "bidirectional", "reversible", "alternating"], _BOTH
    ),
    **dict.fromkeys(["reverse", "reversed", "backward", "backwards", "back", "tf", "ba"], _BACKWARD),
}


def read_corridors(
    source: Source, *, crs: Any = None, layer: str | None = None, fields: Mapping[str, str] | None = None
) -> gpd.GeoDataFrame:
    """Read corridors, drawn as lines or as polygons.

    Parameters
    ----------
    source
        A vector file, a table with well-known text, or a GeoDataFrame.
    crs
        The CRS of the coordinates, in place of the source's own.
    layer
        The layer's name, or "*" for all that fit. By default the one that fits.
    fields
        The user's column for any of ``name``, ``one_way``, ``height`` and ``speed_limit``. "alt:ft" also gives a
        unit, and "" means no column.

    Returns
    -------
    GeoDataFrame
        ``name``, ``one_way``, ``height_m`` and ``speed_limit_m_s`` in EPSG:4326, with the ``source``, the
        ``credits`` and the ``findings`` in its ``attrs``.
    """
    fields = fields or {}
    located = read_located(source, _CORRIDORS, _CORRIDOR_FIELDS, crs=crs, layer=layer, chosen=fields)
    table, shapes = located.table, _valid(located)
    columns = table.find(_CORRIDOR_FIELDS, attribute_choices(fields), "--field")
    check_none_swapped(shapes, table)
    dimensions = shapely.get_dimensions(shapes)
    if 1 in dimensions and (polygons := np.flatnonzero(dimensions == 2).tolist()):
        table.report.note("assumed", f"polygons among the lines are taken as corridors too: {table.name(polygons)}")
    directions = np.full(len(shapes), _BOTH)
    if "one_way" in columns:
        directions = _directions(columns["one_way"], is_chosen="one_way" in fields)
    elif "one_way" not in fields and {"u", "v", "key"} <= set(table.headers):
        directions[:] = _FORWARD
        message = "columns u, v and key mark a directed graph, so each line is one-way as drawn"
        table.report.note("assumed", f"{message}; for two-way corridors, use --field one_way=")
    is_osm = "speed_limit" in columns and columns["speed_limit"].header.casefold() == "maxspeed"
    if is_osm:
        columns["speed_limit"] = _single_speeds(columns["speed_limit"])
    return located.frame(
        _present(shapes, table, _CORRIDORS),
        np.where(directions == _BACKWARD, shapely.reverse(shapes), shapes),
        name=_texts(columns.get("name"), table),
        one_way=directions != _BOTH,
        height_m=_limits(columns.get("height"), "m", table),
        speed_limit_m_s=_limits(columns.get("speed_limit"), "km/h" if is_osm else "kt", table),
    )


def read_vertiports(
    source: Source, *, crs: Any = None, layer: str | None = None, fields: Mapping[str, str] | None = None
) -> gpd.GeoDataFrame:
    """Read vertiports from a table with coordinates, or from a layer of points.

    The parameters are those of `read_corridors`. `fields` may map ``id``, ``name``, ``lat``, ``lon``, ``x`` and ``y``.

    Returns
    -------
    GeoDataFrame
        A unique ``id``, a ``name`` and a point in EPSG:4326, with the same ``attrs`` as corridors.
    """
    fields = fields or {}
    located = read_located(source, _VERTIPORTS, _VERTIPORT_FIELDS, crs=crs, layer=layer, chosen=fields)
    table = located.table
    columns = table.find(_VERTIPORT_FIELDS, attribute_choices(fields))
    if spread := np.flatnonzero(shapely.get_num_coordinates(located.shapes) > 1).tolist():
        table.report.note("centred", f"not a single point, so taken at the centre: {table.name(spread)}")
    points = shapely.centroid(located.shapes)
    keep = _present(points, table, _VERTIPORTS)
    names = _texts(columns.get("name"), table)
    ids = _vertiport_ids(columns.get("id"), names, keep, table)
    keep = _without_repeats(ids, points, keep, table)
    return located.frame(keep, points, id=ids, name=np.where(names == "", ids, names))


def read_polygons(source: Source, *, crs: Any = None, layer: str | None = None) -> gpd.GeoDataFrame:
    """Read restricted zones or a backdrop: a ``name`` and a valid polygon each, as `read_corridors` does."""
    located = read_located(source, _ZONES, _ZONE_FIELDS, crs=crs, layer=layer, chosen={})
    shapes = _valid(located)
    names = _texts(located.table.find(_ZONE_FIELDS).get("name"), located.table)
    return located.frame(np.flatnonzero(~shapely.is_missing(shapes)).tolist(), shapes, name=names)


def _present(shapes: Shapes, table: Table, wanted: Wanted) -> list[int]:
    if shapely.is_missing(shapes).all():
        raise table.report.error(f"none of its features has a usable shape; draw the {wanted.things} again")
    return [int(record) for record in np.flatnonzero(~shapely.is_missing(shapes))]


def _valid(located: Located) -> Shapes:
    """Return the shapes with invalid polygons mended, and None for those with no length or no area."""
    shapes, table = located.shapes.copy(), located.table
    invalid = np.flatnonzero(shapely.is_geometry(shapes) & ~shapely.is_valid(shapes))
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    collapsed = shapely.is_empty(shapes)
    if mended := [int(record) for record in invalid if not collapsed[record]]:
        table.report.note("invalid", f"invalid geometry is mended in {table.name(mended)}", level="repair")
    if gone := np.flatnonzero(collapsed).tolist():
        table.report.note("empty", f"left out, with no length or area: {table.name(gone)}")
    return without(shapes, collapsed)


def _texts(column: Column | None, table: Table) -> NDArray[np.object_]:
    return np.array(column.cells if column else [""] * len(table.labels), dtype=object)


def _limits(column: Column | None, assumed_unit: str, table: Table) -> Floats:
    """Return heights or speed limits. Zero means unset, since many programs write it in an empty number field."""
    if column is None:
        return np.full(len(table.labels), np.nan)
    values = quantities(column, assumed_unit)
    for record in np.flatnonzero(values < 0).tolist():
        raise column.error(record, f"{quoted(column.cells[record])} is below zero; correct it or leave it empty")
    if zeros := np.flatnonzero(values == 0).tolist():
        column.assume(f"0 is read as not set, in {table.name(zeros)}")
    return np.where(values == 0, np.nan, values)


def _single_speeds(column: Column) -> Column:
    """Reduce OpenStreetMap's lists ("30;50") to their lowest number, and its words ("DE:urban") to no limit."""
    cells = list(column.cells)
    for record, cell in column.filled():
        if not cell[0].isdigit() or re.search("[;|]", cell):
            listed = re.findall(r"(?<![\w.-])((\d+(?:\.\d+)?)(?: ?(?:mph|knots|km/h))?)", cell)
            cells[record] = min(listed, key=lambda speed: float(speed[1]))[0] if listed else ""
            column.assume("a list is read as its lowest number, and a word as no limit")
    return replace(column, cells=cells)


def _directions(column: Column, *, is_chosen: bool) -> NDArray[np.int64]:
    header = squash(column.header)
    yes_means_both = header.startswith(("twoway", "bidirection"))
    # Shapefiles write false as F, while road data writes F and T for the end that a one-way line starts from.
    letters = {cell.upper() for _, cell in column.filled()}
    words = {"f": _FORWARD, "t": _BACKWARD} if "B" in letters else {"f": _FORWARD if yes_means_both else _BOTH}
    words = (
        {word: _FORWARD if yes != yes_means_both else _BOTH for word, yes in _YES_OR_NO.items()} | _DIRECTIONS | words
    )
    is_doubtful = header in {"dir", "direction", "sentido"} and not is_chosen
    if is_doubtful:  # N is more likely north than no
        del words["n"]
    directions = np.full(len(column.cells), _BOTH)
    for record, cell in column.filled():
        word = cell.removesuffix(".0")
        direction = words.get(squash(word))
        if word in {"-1", "\N{MINUS SIGN}1"}:
            direction = _BOTH if yes_means_both else _BACKWARD
        if direction is None and is_doubtful:
            column.assume(f"{quoted(cell)} does not say one-way or two-way, so every corridor is two-way")
            return np.full(len(column.cells), _BOTH)
        if direction is None:
            raise column.error(record, f"{quoted(cell)} is not a direction; write yes, no or reverse")
        directions[record] = direction
    return directions


def _vertiport_ids(
    column: Column | None, names: NDArray[np.object_], keep: list[int], table: Table
) -> NDArray[np.object_]:
    """Return the ids. A vertiport with none goes by its name if that is unique, or else by a number."""
    ids = _texts(column, table)
    lacking = [record for record in keep if not ids[record]]
    taken = set(ids)
    unique, counts = np.unique(names[keep].astype(str), return_counts=True)
    free_names = set(unique[counts == 1]) - taken - {""}
    taken |= free_names
    for record in lacking:
        ids[record] = names[record] if names[record] in free_names else f"V{record + 1}"
        while names[record] not in free_names and ids[record] in taken:
            ids[record] += "_"
    if made_up := [record for record in lacking if column or ids[record] != names[record]]:
        message = f"no id is given for {table.name(made_up)}; the first is called {quoted(ids[made_up[0]])}"
        table.report.note("assumed", message)
    return ids


def _without_repeats(ids: NDArray[np.object_], points: Shapes, keep: list[int], table: Table) -> list[int]:
    firsts: dict[str, int] = {}
    for record in keep:
        first = firsts.setdefault(ids[record], record)
        if first != record and not points[first].equals_exact(points[record], 1e-7):
            cause = f"the id {quoted(ids[record])} is also that of {table.name([first])}, which lies elsewhere"
            place = (points[record].x, points[record].y)
            raise table.error(record, f"{cause}; give each vertiport its own id", place=place)
    if repeats := [record for record in keep if firsts[ids[record]] != record]:
        table.report.note("duplicate", f"left out, as repeating a vertiport: {table.name(repeats)}", level="repair")
    return list(firsts.values())
