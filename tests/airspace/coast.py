"""A made-up mountain coast, with masts around vertiports on the shore, in valleys and on a summit."""

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from pyproj import Transformer
from scipy import ndimage

UTM, WEST, NORTH, SIDE_M = 32632, 400_000, 4_860_000, 36_000


def write_coast(folder, seed, *, relief_m=900, cell_m=30):
    """Write dem.tif, corridors.gpkg, vertiports.csv and obstacles.csv. Return every top's longitude, latitude, height.

    The corridors state no height, and the sea is a void.
    """
    rng, count = np.random.default_rng(seed), SIDE_M // cell_m
    waves = ((6, 1), (12, 0.7), (24, 0.45), (60, 0.18), (150, 0.06))
    rough = np.abs(sum(size * ndimage.zoom(rng.normal(size=(k, k)), count / k) for k, size in waves))
    south, east = (np.mgrid[:count, :count] + 0.5) * cell_m
    inland = shore_m(east) - south
    heights = (relief_m * (rough / np.percentile(rough, 99.5) + 0.1) * (inland / 750).clip(0, 1)).astype("float32")
    grid = {"crs": UTM, "transform": rasterio.Affine(cell_m, 0, WEST, 0, -cell_m, NORTH), "nodata": -9999}
    with rasterio.open(folder / "dem.tif", "w", "GTiff", count, count, 1, dtype="float32", **grid) as file:
        file.write(np.where(inland > 0, heights, -9999), 1)

    def spot(x, y, choose):
        near = np.hypot(east - x, south - y) < 1500
        return east[near][choose(heights[near])], south[near][choose(heights[near])]

    def offshore(x):
        return x, shore_m(x) + 750

    valleys = [spot(*at, np.argmin) for at in ((6600, 7500), (29_400, 7500), (11_400, 15_600), (24_600, 15_600))]
    summit = spot(18_000, 7500, np.argmax)
    ports = np.array([*valleys, summit, *((x, shore_m(x) - 100) for x in (5400, 13_500, 21_600, 30_000))])
    lines = [
        [offshore(x) for x in range(4500, 31_600, 2250)],
        [valleys[0], summit, valleys[1]],
        [valleys[0], valleys[2], offshore(13_500)],
        [valleys[1], valleys[3], offshore(22_500)],
        valleys[2:],
        [summit, offshore(18_000)],
    ]
    shapes = [shapely.LineString(lonlat(*np.transpose(line))) for line in lines]
    gpd.GeoDataFrame(geometry=shapes, crs=4326).to_file(folder / "corridors.gpkg")
    table = pd.DataFrame(lonlat(*ports.T), columns=["lon", "lat"])
    table.assign(id=[f"V{k}" for k in table.index]).to_csv(folder / "vertiports.csv", index=False)

    masts = rng.choice(ports, 1000) + rng.normal(0, 900, (1000, 2))
    masts = masts[shore_m(masts[:, 0]) - masts[:, 1] > 2 * cell_m]
    table = pd.DataFrame(lonlat(*masts.T), columns=["lon", "lat"])
    table = table.assign(height_m=rng.lognormal(4, 0.8, len(masts)).clip(max=500))
    table.to_csv(folder / "obstacles.csv", index=False)
    table["height_m"] += ndimage.map_coordinates(heights, masts.T[::-1] / cell_m - 0.5, order=1)
    land = inland > 0
    return np.vstack([table.to_numpy(), np.column_stack([lonlat(east[land], south[land]), heights[land]])])


def shore_m(east_m):
    """How far south of the raster's northern edge the shore lies."""
    return 24_000 + 2700 * np.sin(east_m / 3300) + 900 * np.sin(east_m / 930)


def lonlat(east_m, south_m):
    return np.column_stack(Transformer.from_crs(UTM, 4326, always_xy=True).transform(WEST + east_m, NORTH - south_m))
