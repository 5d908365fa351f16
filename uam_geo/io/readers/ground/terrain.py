"""Read the part of some rasters that lies under a network."""

import math
import os
import re
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError
from rasterio import Affine
from rasterio.enums import Resampling
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader
from rasterio.vrt import WarpedVRT
from rasterio.windows import Window

from uam_geo.airspace.terrain import Heights, Terrain, block_maxima, transformer
from uam_geo.airspace.voids import filled
from uam_geo.arrays import Floats
from uam_geo.io.parsing.diagnostics import SourceDiagnostics, quoted, some
from uam_geo.io.readers.ground.rasters import open_rasters
from uam_geo.network.findings import Finding
from uam_geo.network.projection import Projection
from uam_geo.units import FOOT_M

MAX_CELLS_READ = 1_000_000_000
MAX_CELLS_KEPT = 9_000_000
FINEST_CELL_M = 20.0
"""Finer cells are merged, up to this size, and each keeps the highest of its parts."""

_CELLS_AT_ONCE = 2_000_000
_NOISY_SHARE = 0.01
_HIGHEST_M = 9000.0
_DEEPEST_M = -11_000.0
_VOID_MARKS = (-999, -9999)


@dataclass(frozen=True)
class _Tile:
    """A raster, and the outline of the wanted area in its columns and rows."""

    dataset: DatasetReader
    crs: str
    area: Floats
    cell_m: float
    report: SourceDiagnostics

    @cached_property
    def window(self) -> tuple[int, int, int, int]:
        """The first and the last-but-one column and row that are wanted, which are equal if none is."""
        size = (self.dataset.width, self.dataset.height)
        low, high = np.floor(self.area.min(axis=0)).clip(0, size), np.ceil(self.area.max(axis=0)).clip(0, size)
        return int(low[0]), int(low[1]), int(high[0]), int(high[1])

    @property
    def cells(self) -> int:
        left, top, right, bottom = self.window
        return (right - left) * (bottom - top)


def read_terrain(
    sources: Sequence[str | os.PathLike[str]],
    area: shapely.Polygon,
    projection: Projection,
    unknown_m: float | None = None,
) -> tuple[Terrain, list[Finding]]:
    """Return the terrain of a projected area, on the grid of the finest tile, and what was assumed of it.

    Parameters
    ----------
    unknown_m
        The height of large voids, and of the ground off the tiles.
    """
    findings: list[Finding] = []
    with ExitStack() as stack:
        opened = [tile for source in sources for tile in stack.enter_context(open_rasters(source))]
        whole = SourceDiagnostics(some([name for name, _ in opened], 3), findings)
        tiles = [_tile(dataset, SourceDiagnostics(name, findings), area, projection) for name, dataset in opened]
        tiles = [tile for tile in tiles if tile.cells]
        if not tiles:
            raise whole.error(
                f"the terrain lies nowhere near the corridors, which are at longitude {projection.lon:.2f}, latitude "
                f"{projection.lat:.2f}; give the tiles of that place, or check their CRS"
            )
        if (count := sum(tile.cells for tile in tiles)) > MAX_CELLS_READ:
            raise whole.error(
                f"{count:,} cells lie around the corridors, over the limit of {MAX_CELLS_READ:,}; make the cells "
                "larger and keep their highest points, as with 'gdalwarp -r max'"
            )
        finest = min(tiles, key=lambda tile: tile.cell_m)
        affine, block, shape = _grid(finest, tiles)
        heights_m = np.full(shape, np.nan, dtype=np.float32)
        for tile in tiles:
            try:
                _paste(tile, heights_m, finest.crs, affine, block)
            except RasterioError as error:
                raise tile.report.error(f"it is damaged ({error.__cause__ or error}); download it again") from None
    if np.isnan(heights_m).all():
        raise whole.error("the terrain has only voids around the corridors; give tiles that have heights there")
    if sunken := float((heights_m < -10).mean()):
        message = "ground below sea level may be the sea's bed, and is taken as at sea level"
        whole.note("assumed", message, level="warning" if sunken > _NOISY_SHARE else "repair")
    if block > 1 and finest.cell_m * block > 1.01 * FINEST_CELL_M:
        message = f"the area is so large that cells are merged to {finest.cell_m * block:.0f} m, each at its highest"
        whole.note("assumed", message)
    # Whole decimetres pack well when stored. Rounding up keeps every summit.
    heights_m = np.ceil(np.maximum(heights_m, 0) * 10 - np.float32(0.01)).clip(0) / 10
    empty = Terrain(heights_m, np.zeros(0, np.uint8), finest.crs, tuple(affine)[:6], projection.crs.srs)
    heights_m, basis = filled(heights_m, empty.cell_sides_m, unknown_m)
    return replace(empty, heights_m=heights_m, basis=basis), findings


def _tile(dataset: DatasetReader, report: SourceDiagnostics, area: shapely.Polygon, projection: Projection) -> _Tile:
    if not dataset.count or (dataset.count > 2 and dataset.dtypes[0] == "uint8") or "complex" in dataset.dtypes[0]:
        raise report.error("it is a picture, or has several grids; give a raster with one band of heights")
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise report.error("it does not say where it lies; export it as a GeoTIFF with its CRS")
    outline = shapely.get_coordinates(area.segmentize(area.length / 64))
    crs = dataset.crs.to_wkt() if dataset.crs else "EPSG:4326"
    try:
        crs = CRS(crs).to_2d().to_wkt()
        places = np.column_stack(transformer(projection.crs.srs, crs).transform(*outline.T))
    except ProjError:
        raise report.error("its CRS cannot be related to the earth; export it as a GeoTIFF with a known CRS") from None
    if CRS(crs).is_geographic:  # It may count longitudes from 0 to 360, or lie across the antimeridian.
        middle = (dataset.bounds.left + dataset.bounds.right) / 2
        places[:, 0] = np.unwrap(places[:, 0], period=360)
        places[:, 0] += 360 * np.round((middle - places[:, 0].mean()) / 360)
    if not np.isfinite(places).all():
        return _Tile(dataset, crs, np.zeros((1, 2)), math.inf, report)
    cells = _moved(_inverse(dataset), places)
    tile = _Tile(dataset, crs, cells, math.sqrt(area.area / shapely.Polygon(cells).area), report)
    if not dataset.crs:
        if not tile.cells or max(map(abs, dataset.bounds)) > 361:
            raise report.error("it has no CRS; keep its .prj file beside it, or export it as a GeoTIFF with its CRS")
        report.note("assumed", "it has no CRS, and is read as in longitude and latitude")
    return tile


def _matrix(dataset: DatasetReader) -> Floats:
    """Return the matrix that takes a raster's columns and rows to its CRS."""
    return np.array(dataset.transform, dtype=float).reshape(3, 3)


def _inverse(dataset: DatasetReader) -> Floats:
    return np.linalg.inv(_matrix(dataset)).astype(float)


def _moved(matrix: Floats, points: Floats) -> Floats:
    return points @ matrix[:2, :2].T + matrix[:2, 2]


def _grid(finest: _Tile, tiles: list[_Tile]) -> tuple[Affine, int, tuple[int, int]]:
    """Return the affine of the grid to keep, how many of the finest cells make one side of its own, and its shape."""
    covered = []
    for tile in tiles:
        outline = shapely.box(*tile.window)
        places = _moved(_matrix(tile.dataset), shapely.get_coordinates(outline.segmentize(outline.length / 64)))
        if tile.crs != finest.crs:
            places = np.column_stack(transformer(tile.crs, finest.crs).transform(*places.T))
        covered.append(_moved(_inverse(finest.dataset), places).round(3))
    low = np.floor(np.maximum(np.vstack(covered).min(axis=0), finest.area.min(axis=0)))
    high = np.ceil(np.minimum(np.vstack(covered).max(axis=0), finest.area.max(axis=0)))
    block = max(int(1.01 * FINEST_CELL_M / finest.cell_m), math.ceil(math.sqrt((high - low).prod() / MAX_CELLS_KEPT)))
    # Where the tiles end inside the area, a rim of voids carries what is assumed of the ground beyond them.
    low -= 2 * block * (low > finest.area.min(axis=0))
    high += 2 * block * (high < finest.area.max(axis=0))
    cols, rows = np.ceil((high - low) / block).astype(int).tolist()
    matrix = _matrix(finest.dataset) @ np.array([(block, 0, low[0]), (0, block, low[1]), (0, 0, 1)])
    return Affine(*matrix[:2].ravel().tolist()), block, (rows, cols)


def _paste(tile: _Tile, heights_m: Heights, crs: str, affine: Affine, block: int) -> None:
    """Raise the grid to a tile's heights, reading a strip at a time."""
    rows, cols = heights_m.shape
    dataset = tile.dataset
    within = _inverse(dataset) @ np.reshape(affine, (3, 3)) @ np.diag([1 / block, 1 / block, 1])
    left, top = round(within.item(0, 2)), round(within.item(1, 2))
    corners = np.array([(0, 0), (cols * block, 0), (0, rows * block)], dtype=float)
    if tile.crs != crs or np.abs(_moved(within, corners) - corners - (left, top)).max() > 0.01:
        with WarpedVRT(
            dataset,
            src_crs=tile.crs,
            crs=crs,
            transform=affine,
            width=cols,
            height=rows,
            resampling=Resampling.max,
            dtype="float32",
            nodata=np.nan,
        ) as warped:
            np.fmax(heights_m, _in_metres(warped.read(1), tile), out=heights_m)
        return
    first_col, last_col = max(-left // block, 0), min(-((left - dataset.width) // block), cols)
    first_row, last_row = max(-top // block, 0), min(-((top - dataset.height) // block), rows)
    step = max(_CELLS_AT_ONCE // (cols * block**2), 1)
    for row in range(first_row, last_row if first_col < last_col else 0, step):
        part = heights_m[row : min(row + step, last_row), first_col:last_col]
        x, y = left + first_col * block, top + row * block
        window = Window(x, y, part.shape[1] * block, part.shape[0] * block)
        window = window.intersection(Window(0, 0, dataset.width, dataset.height))
        values = _in_metres(dataset.read(1, window=window, masked=True, out_dtype="float32").filled(np.nan), tile)
        values = np.pad(values, ((max(-y, 0), 0), (max(-x, 0), 0)), constant_values=np.nan)
        np.fmax(part, block_maxima(values, block), out=part)


def _in_metres(values: Heights, tile: _Tile) -> Heights:
    """Return a band's values as metres, with NaN for the usual marks of a void, which not every file declares."""
    dataset = tile.dataset
    is_marked = np.isin(values, _VOID_MARKS) | (values == -32768) | (values == 32767)
    with np.errstate(over="ignore", invalid="ignore"):
        metres = (values * np.float32(dataset.scales[0]) + np.float32(dataset.offsets[0])) * np.float32(_unit_m(tile))
    metres[is_marked | (metres < _DEEPEST_M) | (metres > _HIGHEST_M)] = np.nan
    return metres


def _unit_m(tile: _Tile) -> float:
    unit = (tile.dataset.units[0] or "").strip().lower()
    axes = CRS(tile.dataset.crs.to_wkt()).axis_info if tile.dataset.crs else []
    if re.search(r"f(oo|ee)?t", unit):
        return FOOT_M
    if size_m := {"c": 0.01, "d": 0.1}.get(unit[:1] if re.match(r"(c|centi|d|deci)m", unit) else ""):
        return size_m
    if re.match(r"m\b|met(re|er)", unit):
        return 1.0
    if len(axes) > 2:
        return float(axes[2].unit_conversion_factor)
    if unit or (axes and "foot" in axes[0].unit_name):
        stated = f"the unit {quoted(unit)}, which is not known" if unit else "no unit, though its CRS is in feet"
        tile.report.note(
            "assumed", f"its heights have {stated}, and are read as metres; if need be, set the band's unit"
        )
    return 1.0
