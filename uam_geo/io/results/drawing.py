"""Write a design as layers that are read back with no options, and that keep every attribute of the input."""

import re
from collections.abc import Callable, Sequence

import geopandas as gpd
import numpy as np
import pandas as pd

from uam_geo.errors import InputError, UamGeoError
from uam_geo.io.readers.corridors import read_corridors
from uam_geo.io.readers.vertiports import read_vertiports
from uam_geo.network.drawing import Drawing, Drawn

_RESERVED = ("geometry", "geom")
_KEPT = "input_{}"


def drawing_layers(drawing: Drawing, stated: Sequence[str] = ()) -> dict[str, gpd.GeoDataFrame]:
    """Return the layers ``corridors`` and ``vertiports``. The second has our columns `stated`, needed or not."""
    return {
        "corridors": _layer(drawing.corridors, read_corridors, ()),
        "vertiports": _layer(drawing.vertiports, read_vertiports, stated),
    }


def _layer(
    drawn: Drawn, read: Callable[[gpd.GeoDataFrame], gpd.GeoDataFrame], stated: Sequence[str]
) -> gpd.GeoDataFrame:
    """Add our columns only where the planner's own would not be read as the design is; or else all, which then win.

    Each attempt is read back, since which header counts is the reader's business. A column of the planner's that has
    the name of one of ours keeps its values under the name ``input_NAME``, unless they are the same.
    """
    wanted, theirs = drawn.frame.reset_index(drop=True), _storable(drawn.attributes.reset_index(drop=True))
    ours = list(stated)
    for attempt in range(3):
        added = _stated(wanted, ours)
        repeated = [name for name in ours if name in theirs and _texts(theirs[name]) == _texts(added[name])]
        columns = pd.concat([added, _set_aside(theirs.drop(columns=repeated), ours)], axis=1)
        layer = gpd.GeoDataFrame(columns, geometry=wanted.geometry)
        if not (wrong := _misread(layer, wanted, read)):
            return layer
        ours = [name for name in wanted.columns.drop("geometry") if attempt or name in (*wrong, *stated)]
    raise UamGeoError(f"the changed design cannot be written so that its {', '.join(wrong)} read back the same")


def _texts(cells: pd.Series) -> list[str]:
    return [
        "" if pd.isna(cell) else str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
        for cell in cells
    ]


def _stated(wanted: gpd.GeoDataFrame, names: list[str]) -> pd.DataFrame:
    """Return columns of the builder's frame as a planner would write them."""
    columns = pd.DataFrame(wanted[names])
    if "pads" in names:
        columns["pads"] = columns["pads"].astype("Int64")
    return columns


def _misread(
    layer: gpd.GeoDataFrame, wanted: gpd.GeoDataFrame, read: Callable[[gpd.GeoDataFrame], gpd.GeoDataFrame]
) -> list[str]:
    names = [name for name in wanted.columns if name != "geometry"]
    try:
        found = read(layer)
    except InputError:
        return names
    if len(found) != len(wanted):
        return names
    wrong = [
        name
        for name in names
        if not (
            np.allclose(found[name], wanted[name], equal_nan=True)
            if pd.api.types.is_float_dtype(wanted[name])
            else found[name].tolist() == wanted[name].tolist()
        )
    ]
    is_reversed = "one_way" in names and not found.geometry.geom_equals_exact(wanted.geometry, 1e-9, align=False).all()
    return [*wrong, *["one_way"] * is_reversed]


def _set_aside(columns: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Rename the columns with these names, and any repeated one. A GeoPackage ignores the case of a name."""
    taken, renamed = {name.casefold() for name in (*names, *_RESERVED)}, []
    for name in columns.columns:
        while name.casefold() in taken:
            name = _KEPT.format(name)
        taken.add(name.casefold())
        renamed.append(name)
    return columns.set_axis(renamed, axis=1)


def _storable(attributes: pd.DataFrame) -> pd.DataFrame:
    """Give each column one type. The cells of a CSV file become numbers where that loses nothing."""
    columns = _set_aside(attributes.loc[:, attributes.columns != ""], [])
    columns = pd.DataFrame({name: _typed(cells) for name, cells in columns.items()}, index=attributes.index)
    keys = [name for name in columns if name.casefold() == "fid"]  # A GeoPackage takes that for its rows' key.
    return _set_aside(columns, keys)


def _typed(cells: pd.Series) -> pd.Series:
    known = cells.dropna()
    if all(isinstance(cell, str) for cell in known):
        texts = known[known != ""]
        if len(texts) and all(re.fullmatch(r"-?(0|[1-9]\d{0,8})(\.\d{1,9})?", text) for text in texts):
            return pd.to_numeric(texts).convert_dtypes().reindex(cells.index)
        return cells.astype("str").where(cells.notna())
    typed = cells.infer_objects()
    if not any(isinstance(cell, float) for cell in known):
        typed = typed.convert_dtypes()
    return typed.map(str, na_action="ignore") if typed.dtype == object else typed
