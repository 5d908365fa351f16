"""Read restricted zones and backdrops into the frames that the network builder takes."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from uam_geo.io.parsing.spatial.attributes import NAME_HEADERS, texts, valid_shapes
from uam_geo.io.parsing.spatial.features import read_located
from uam_geo.io.parsing.spatial.vector import LayerQuery
from uam_geo.io.parsing.tabular.headers import Field
from uam_geo.io.parsing.tabular.tables import Source

_ZONES = LayerQuery("zones", ("polygon",))
_ZONE_FIELDS = (Field("name", f"{NAME_HEADERS} zone_name zone designator ident label title id"),)


def read_polygons(source: Source, *, crs: Any = None, layer: str | None = None) -> gpd.GeoDataFrame:
    """Read restricted zones or a backdrop: a ``name`` and a valid polygon each, as `read_corridors` does."""
    located = read_located(source, _ZONES, _ZONE_FIELDS, crs=crs, layer=layer, chosen={})
    shapes = valid_shapes(located)
    names = texts(located.table.find(_ZONE_FIELDS).get("name"), located.table)
    return located.frame(np.flatnonzero(~shapely.is_missing(shapes)).tolist(), shapes, name=names)
