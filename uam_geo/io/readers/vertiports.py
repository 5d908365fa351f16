"""Read vertiports into the frame that the network builder takes."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray

from uam_geo.io.parsing.diagnostics import quoted
from uam_geo.io.parsing.spatial.attributes import NAME_HEADERS, texts, with_shapes
from uam_geo.io.parsing.spatial.crs import Shapes
from uam_geo.io.parsing.spatial.features import attribute_choices, read_located
from uam_geo.io.parsing.spatial.vector import LayerQuery
from uam_geo.io.parsing.tabular.columns import Column, Table
from uam_geo.io.parsing.tabular.headers import Field
from uam_geo.io.parsing.tabular.tables import Source

_VERTIPORTS = LayerQuery(
    "vertiports", ("point", "polygon"), ("vertiport", "heliport", "pad"), "--vertiports-crs", "--vertiports-layer"
)
_VERTIPORT_FIELDS = (
    Field(
        "id", "ident id vertiport_id heliport_id port_id site_id identifier code icao icao_code codigo vertiport ref"
    ),
    Field("name", f"{NAME_HEADERS} vertiport_name heliport_name site_name vertiport heliport label title"),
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
    keep = with_shapes(points, table, _VERTIPORTS)
    names = texts(columns.get("name"), table)
    ids = _vertiport_ids(columns.get("id"), names, keep, table)
    keep = _without_repeats(ids, points, keep, table)
    return located.frame(keep, points, id=ids, name=np.where(names == "", ids, names))


def _vertiport_ids(
    column: Column | None, names: NDArray[np.object_], keep: list[int], table: Table
) -> NDArray[np.object_]:
    """Return the ids. A vertiport with none goes by its name if that is unique, or else by a number."""
    ids = texts(column, table)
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
