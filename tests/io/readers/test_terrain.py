import gzip
import zipfile

import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Transformer
from rasterio.transform import from_origin

from uam_geo.airspace.terrain import ASSUMED, BRIDGED, KNOWN
from uam_geo.errors import InputError
from uam_geo.io.readers.ground.terrain import read_terrain
from uam_geo.network.projection import Projection

PROJECTION = Projection(7.5, 45.5)
AREA = shapely.box(-2000, -2000, 2000, 2000)


def write(path, crs, cell, half, height_at, *, unit=None, columns=slice(None), **profile):
    """A raster about the projection's centre, whose values are `height_at` its projected x and y."""
    x0, y0 = Transformer.from_crs(4326, crs, always_xy=True).transform(7.5, 45.5)
    steps = np.arange(-half, half + 1) * cell
    x, y = np.meshgrid(x0 + steps[columns], y0 - steps)
    values = height_at(*Transformer.from_crs(crs, PROJECTION.crs, always_xy=True).transform(x, y)).astype("float32")
    corner = from_origin(x[0, 0] - cell / 2, y[0, 0] + cell / 2, cell, cell)
    profile = {"driver": "GTiff", "crs": crs, "transform": corner, "dtype": "float32", "count": 1} | profile
    with rasterio.open(path, "w", width=x.shape[1], height=x.shape[0], **profile) as file:
        file.write(values, 1)
        if unit:
            file.units = [unit]
    return path


def slope(x, y):
    return 300 + 0.05 * x + 0.02 * y


def read(*paths, **options):
    return read_terrain(paths, AREA, PROJECTION, **options)[0]


def at(*points):
    return np.array(points, dtype=float)


@pytest.mark.parametrize(("crs", "cell"), [(4326, 0.001), (32632, 80), (3035, 80), (3857, 100)])
def test_a_raster_in_any_crs_is_read_only_around_the_area(tmp_path, crs, cell):
    terrain = read(write(tmp_path / "a.tif", crs, cell, 120, slope))
    assert terrain.elevation_m(at((0, 0), (1500, -1000))) == pytest.approx([300, 355], abs=0.11)
    assert max(terrain.heights_m.shape) < 65
    assert not terrain.basis.any()


def test_tiles_of_different_grids_and_units_join_without_a_seam(tmp_path):
    west = write(tmp_path / "w.tif", 32632, 50, 60, slope, columns=slice(61))
    east = write(
        tmp_path / "e.tif", 4326, 0.001, 40, lambda x, y: slope(x, y) / 0.3048, unit="ft", columns=slice(39, None)
    )
    terrain = read(east, west)
    assert not terrain.basis.any()
    assert terrain.elevation_m(at((-1000, 0), (1000, 0))) == pytest.approx([250, 350], abs=5)


def test_fine_cells_are_merged_and_keep_a_spike(tmp_path):
    terrain = read(write(tmp_path / "a.tif", 32632, 5, 150, lambda x, y: 10.0 + 90 * (np.hypot(x, y) < 2)))
    assert terrain.cell_sides_m == pytest.approx((20, 20), rel=0.01)
    assert terrain.highest_m(at((0, 0), (200, 0)), at((0, 0), (300, 0)), 0).tolist() == [100, 10]


@pytest.mark.parametrize(("mark", "declared"), [(-32768, True), (-9999, False), (np.nan, False), (-3.4e38, False)])
def test_a_void_is_never_low_ground(tmp_path, mark, declared):
    holed = lambda x, y: np.where(np.hypot(x, y) < 200, mark, slope(x, y))  # noqa: E731
    path = write(tmp_path / "a.tif", 32632, 50, 20, holed, nodata=mark if declared else None)
    terrain, places = read(path), at((0, 0), (600, 0), (1800, 0))
    assert terrain.weakest_basis(places, places, 0).tolist() == [BRIDGED, KNOWN, ASSUMED]
    assert (terrain.elevation_m(places) >= [310, 329, 365]).all()
    assert read(path, unknown_m=0).highest_m(places, places, 0)[2] == 0


def test_srtm_tiles_are_read_zipped_and_mosaics_only_of_local_tiles(tmp_path):
    data = np.full((1201, 1201), 77, ">i2").tobytes()
    with zipfile.ZipFile(tmp_path / "tile.zip", "w") as archive:
        archive.writestr("srtm/N45E007.hgt", data)
        archive.writestr("readme.txt", "SRTM")
    (tmp_path / "N45E007.hgt.gz").write_bytes(gzip.compress(data, 1))
    (tmp_path / "N45E007.hgt").write_bytes(data)
    mosaic = (
        '<VRTDataset rasterXSize="1201" rasterYSize="1201"><SRS>EPSG:4326</SRS>'
        '<GeoTransform>7, 0.00083, 0, 46, 0, -0.00083</GeoTransform><VRTRasterBand dataType="Int16" band="1">'
        '<SimpleSource><SourceFilename relativeToVRT="1">{}</SourceFilename></SimpleSource>'
        "</VRTRasterBand></VRTDataset>"
    )
    (tmp_path / "all.vrt").write_text(mosaic.format("N45E007.hgt"))
    for name in ("tile.zip", "N45E007.hgt.gz", "all.vrt", "."):
        assert read(tmp_path / name).elevation_m(at((0, 0))) == [77]
    (tmp_path / "all.vrt").write_text(mosaic.format("/vsimem/N45E007.hgt"))
    with pytest.raises(InputError, match="not a local file"):
        read(tmp_path / "all.vrt")


def test_a_raster_that_cannot_serve_is_refused_with_its_cause(tmp_path):
    (tmp_path / "text.tif").write_text("heights")
    (tmp_path / "renamed.hgt").write_bytes(bytes(2 * 1201**2))
    write(tmp_path / "picture.tif", 32632, 50, 2, slope, count=3, dtype="uint8")
    write(tmp_path / "away.tif", 4326, 0.01, 2, slope, transform=from_origin(100, 10, 0.01, 0.01))
    write(tmp_path / "void.tif", 32632, 50, 2, lambda x, y: x * np.nan)
    (tmp_path / "bare.asc").write_text("ncols 2\nnrows 1\nxllcorner 4e5\nyllcorner 5e6\ncellsize 50\n1 2\n")
    (tmp_path / "cut.tif").write_bytes(write(tmp_path / "a.tif", 32632, 50, 60, slope).read_bytes()[:9000])
    layout = {"crs": 4326, "transform": from_origin(7.4, 45.6, 1e-6, 1e-6), "count": 1, "dtype": "int16"}
    blocks = {"tiled": True, "blockxsize": 4096, "blockysize": 4096, "sparse_ok": True}
    rasterio.open(tmp_path / "huge.tif", "w", "GTiff", 200_000, 200_000, **layout, **blocks).close()
    causes = {
        "text.tif": "format is not known",
        "renamed.hgt": "keep the name",
        "picture.tif": "picture",
        "away.tif": "nowhere near",
        "void.tif": "only voids",
        "bare.asc": "no CRS",
        "cut.tif": "damaged",
        "huge.tif": "over the limit",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=f"{name}.*{cause}"):
            read(tmp_path / name)


def test_rios_summits_are_voids_and_are_bridged_above_their_published_heights(shared):
    projection = Projection(-43.2, -22.95)
    terrain, _ = read_terrain([shared / "cities/rio/S23W044.hgt.zip"], shapely.box(-9e3, -5e3, 9e3, 5e3), projection)
    sugarloaf_and_corcovado = projection.to_xy(at((-43.1566, -22.9486), (-43.2105, -22.9519)))
    assert (terrain.highest_m(sugarloaf_and_corcovado, sugarloaf_and_corcovado, 0) >= [396, 710]).all()
