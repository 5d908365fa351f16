"""Read how many people live around a network, from polygons or from a raster."""

import math
import os
import zipfile
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Transformer
from rasterio import Affine, features, warp, windows
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader

from uam_geo.airspace.population import Population
from uam_geo.arrays import Floats
from uam_geo.io.parsing import limits
from uam_geo.io.parsing.diagnostics import SourceDiagnostics
from uam_geo.io.parsing.spatial.attributes import valid_shapes, with_shapes
from uam_geo.io.parsing.spatial.features import read_located
from uam_geo.io.parsing.spatial.vector import LayerQuery
from uam_geo.io.parsing.tabular.headers import Field, squash
from uam_geo.io.parsing.tabular.quantities import numbers
from uam_geo.io.parsing.tabular.tables import Source
from uam_geo.network.findings import Finding
from uam_geo.network.footprints import FURTHEST_M
from uam_geo.network.projection import Projection
from uam_geo.network.routes.shortest import edge_ends
from uam_geo.network.tracks import TrackNetwork

MAX_CELLS = 1_000_000
MAX_CELLS_READ = 100_000_000
CELL_M = 100.0

_PARTS = 4
"""Polygons are laid on a grid this many times finer, so that their borders need not follow the cells."""
_RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".img", ".vrt", ".nc", ".bil", ".flt", ".grd")
_LAYER = LayerQuery("population", ("polygon",), ("pop", "census", "tract"))
_PEOPLE = Field(
    "population",
    "population pop total_population population_total tot_pop total_pop pop_total pop_tot tot_p residents "
    "usual_residents all_ages inhabitants people persons einwohner ewz populacao poblacion habitants bevolking "
    + " ".join(f"{word}{year}" for word in ("pop", "population") for year in (*range(2030, 1999, -1), 20, 10)),
)


def with_population(network: TrackNetwork, source: Source, column: str | None = None) -> TrackNetwork:
    """Return the same network, with the people who live as far from it as a flight could be heard."""
    places = edge_ends(network.graph)[:, :, :2].reshape(-1, 2)
    bounds = np.append(places.min(axis=0) - FURTHEST_M, places.max(axis=0) + FURTHEST_M)
    population, findings, credited = read_population(source, bounds, network.projection, column=column)
    credited = list(dict.fromkeys([*network.credits, *credited]))
    return replace(network, population=population, findings=(*network.findings, *findings), credits=tuple(credited))


def read_population(
    source: Source, bounds: Floats, projection: Projection, *, column: str | None = None
) -> tuple[Population, list[Finding], list[str]]:
    """Return the people within projected bounds, what was assumed, and whose data they are.

    Parameters
    ----------
    source
        Polygons with a count of people each, or a raster of people per cell.
    column
        The polygons' column that holds the count.
    """
    sides_m = bounds[2:] - bounds[:2]
    cell_m = max(CELL_M, 10.0 * math.ceil(math.sqrt(sides_m.prod() / MAX_CELLS) / 10))
    corner = np.floor(bounds[:2] / cell_m) * cell_m
    columns, rows = np.ceil((bounds[2:] - corner) / cell_m).astype(int).tolist()
    people, known = np.zeros((2, rows, columns), np.float32)
    grid = Population(people, known, (float(corner[0]), float(corner[1])), cell_m)
    if isinstance(source, str | os.PathLike) and _is_raster(Path(source)):
        from uam_geo.io.readers.ground.rasters import open_rasters

        report, credited = SourceDiagnostics(Path(source).name), []
        with open_rasters(source) as tiles:
            for _, tile in tiles:
                _add_raster(tile, grid, projection.crs, report)
    else:
        areas, report = _areas(source, column)
        credited = areas.attrs["credits"]
        _add_areas(areas.to_crs(projection.crs), grid)
    if not grid.known.any():
        raise report.error(
            f"it has no data near the corridors, which are at longitude {projection.lon:.2f}, latitude "
            f"{projection.lat:.2f}; give the population of that place, or check its CRS"
        )
    return grid, report.findings, credited


def _is_raster(path: Path) -> bool:
    if path.suffix.lower() == ".zip" and zipfile.is_zipfile(path):
        with limits.open_zip(path) as archive:
            return any(name.lower().endswith(_RASTER_SUFFIXES) for name in archive.namelist())
    return path.suffix.lower() in _RASTER_SUFFIXES


def _affine(grid: Population, parts: int = 1) -> Affine:
    return Affine(grid.cell_m / parts, 0, grid.corner[0], 0, grid.cell_m / parts, grid.corner[1])


def _box(grid: Population) -> shapely.Polygon:
    return shapely.box(*grid.corner, *(_affine(grid) * grid.people.shape[::-1]))


def _areas(source: Source, chosen: str | None) -> tuple[gpd.GeoDataFrame, SourceDiagnostics]:
    located = read_located(source, _LAYER, [_PEOPLE], crs=None, layer=None, chosen={})
    table, shapes = located.table, valid_shapes(located)
    column = table.find([_PEOPLE], {"population": chosen} if chosen else {}).get("population")
    if column is None:
        raise table.missing("the number of people", "head it 'population', or name it with --population-field")
    if "dens" in squash(column.header) or "km" in squash(column.header):
        column.assume("the numbers are read as people in each area, though the header suggests a density")
    people, drawn = numbers(column), with_shapes(shapes, table, _LAYER)
    if blank := [record for record in drawn if not people[record] >= 0]:
        table.report.note("unknown", f"no count of people, so taken as unknown ground: {table.name(blank)}")
    return located.frame([record for record in drawn if people[record] >= 0], shapes, people=people), table.report


def _add_areas(areas: gpd.GeoDataFrame, grid: Population) -> None:
    """Spread each area's people evenly over it. One that lies wholly on the grid keeps every one of them."""
    areas = areas[np.isfinite(areas.bounds).all(axis=1)]
    areas = areas[areas.intersects(_box(grid))]
    if areas.empty:
        return
    # Small areas are drawn last, so that a large one that overlaps them does not hide them.
    areas, (rows, columns) = areas.iloc[np.argsort(-areas.area.to_numpy(), kind="stable")], grid.people.shape
    numbered = zip(areas.geometry, range(1, len(areas) + 1), strict=True)
    owners = features.rasterize(
        numbered, (rows * _PARTS, columns * _PARTS), transform=_affine(grid, _PARTS), dtype="int32"
    )
    drawn = sum(np.bincount(row, minlength=len(areas) + 1) for row in owners.reshape(_PARTS**2, -1))[1:]  # type: ignore[index]
    parts = np.where(areas.within(_box(grid)), drawn, areas.area / (grid.cell_m / _PARTS) ** 2)
    each = np.append(0, areas["people"] / np.maximum(parts, 1)).astype(np.float32)
    grid.people[:] = each[owners].reshape(rows, _PARTS, columns, _PARTS).sum(axis=(1, 3))
    grid.known[:] = (owners > 0).reshape(rows, _PARTS, columns, _PARTS).mean(axis=(1, 3), dtype=np.float32)
    specks = areas[parts == 0]
    places = (specks.representative_point().get_coordinates().to_numpy() - grid.corner) // grid.cell_m
    np.add.at(grid.people, tuple(places.astype(int).T[::-1]), specks["people"].to_numpy())


def _add_raster(tile: DatasetReader, grid: Population, crs: CRS, report: SourceDiagnostics) -> None:
    """Share out the people of each of a raster's cells among the grid's cells that it overlaps."""
    if tile.count != 1:
        raise report.error(f"it has {tile.count} bands; give a raster with one band, of people per cell")
    if not tile.crs or tile.transform.is_identity:
        raise report.error("it does not say where it lies; export it as a GeoTIFF with its CRS")
    outline = shapely.get_coordinates(_box(grid).segmentize(_box(grid).length / 64))
    cells = np.column_stack(~tile.transform * Transformer.from_crs(crs, tile.crs, always_xy=True).transform(*outline.T))
    if not np.isfinite(cells).all():
        return
    size = tile.width, tile.height
    low, high = np.floor(cells.min(axis=0)).clip(0, size), np.ceil(cells.max(axis=0)).clip(0, size)
    if not (high > low).all():
        return
    limits.check_count(report.source, int((high - low).prod()), MAX_CELLS_READ, "cells around the corridors")
    window = windows.Window(*low, *(high - low))
    try:
        counts = tile.read(1, window=window, masked=True, out_dtype="float32").filled(np.nan)
    except RasterioError as error:
        raise report.error(f"it is damaged ({error.__cause__ or error}); get it again") from None
    counts = counts * tile.scales[0] + tile.offsets[0]
    known = np.isfinite(counts) & (counts >= 0)
    # A border of unknown cells makes the grid's cells at the raster's edge count as partly unknown.
    border = math.ceil(max(np.ptp(cells, axis=0) / grid.people.shape[::-1])) + 1
    placed = tile.window_transform(window) * Affine.translation(-border, -border)
    where = {"src_transform": placed, "src_crs": tile.crs, "dst_transform": _affine(grid), "dst_crs": crs}
    unfilled = 1 - grid.known
    people, share = np.zeros((2, *grid.people.shape), np.float32)
    warp.reproject(np.pad(np.where(known, counts, 0), border), people, resampling=warp.Resampling.sum, **where)
    warp.reproject(np.pad(known, border).astype(np.float32), share, resampling=warp.Resampling.average, **where)
    grid.people[:] += np.where(unfilled > 0, people, 0)
    grid.known[:] += np.minimum(share, unfilled)
