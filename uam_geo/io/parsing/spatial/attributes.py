"""The shapes and names of features, as every reader of a layer takes them."""

import numpy as np
import shapely
from numpy.typing import NDArray

from uam_geo.io.parsing.spatial.crs import Shapes
from uam_geo.io.parsing.spatial.features import FeatureTable, without
from uam_geo.io.parsing.spatial.vector import LayerQuery
from uam_geo.io.parsing.tabular.columns import Column, Table

NAME_HEADERS = "name nome nombre nom naam bezeichnung nazwa название 名称 名稱 名前 이름 명칭"


def with_shapes(shapes: Shapes, table: Table, wanted: LayerQuery) -> list[int]:
    """Return the records that have a shape, of which there must be one."""
    if shapely.is_missing(shapes).all():
        raise table.report.error(f"none of its features has a usable shape; draw the {wanted.things} again")
    return [int(record) for record in np.flatnonzero(~shapely.is_missing(shapes))]


def valid_shapes(located: FeatureTable) -> Shapes:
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


def texts(column: Column | None, table: Table) -> NDArray[np.object_]:
    """Return a column's cells, or empty ones if there is no such column."""
    return np.array(column.cells if column else [""] * len(table.labels), dtype=object)
