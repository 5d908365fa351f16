"""Open the rasters in a file, an archive or a folder, and nothing that lies on another host."""

import gzip
import os
import re
import shutil
import tempfile
import warnings
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

import rasterio
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader

from uam_geo.errors import InputError
from uam_geo.io.parsing import limits
from uam_geo.io.parsing.diagnostics import quoted

MAX_RASTER_BYTES = 100_000 * limits.MEGABYTE
MAX_TILES = 500

# GDAL's formats that hold a grid of numbers themselves. The others may point to any file or host.
_DRIVERS = (
    "GTiff SRTMHGT DTED USGSDEM AAIGrid GRASSASCIIGrid AIG EHdr ENVI HFA GPKG netCDF HDF5Image BAG GRIB JP2OpenJPEG "
    "PNG GSAG GSBG GS7BG SAGA RST BT HF2 Terragen Leveller ZMap GXF PCRaster RRASTER SIGDEM NWT_GRD ACE2 JDEM RMF XYZ"
)
_TILE_SUFFIXES = ".tif .tiff .hgt .dt0 .dt1 .dt2 .dem .asc .bil .flt .img .nc .jp2 .grd .sdat .rst .bt .xyz .gpkg"
_FORMATS = "a raster of heights, such as a GeoTIFF or an SRTM .hgt file"


@contextmanager
def open_rasters(source: str | os.PathLike[str]) -> Iterator[list[tuple[str, DatasetReader]]]:
    """Yield the name and the dataset of each tile in a source. A fault in reading them is bad input."""
    is_folder = Path(source).expanduser().is_dir()
    path = Path(source).expanduser() if is_folder else limits.local_file(source, MAX_RASTER_BYTES)
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="uam-geo-")))
        stack.enter_context(rasterio.Env(GDAL_CACHEMAX=32 * limits.MEGABYTE))
        files = _tiles_among(sorted(path.iterdir()), path.name, ".zip .gz") if is_folder else [path]
        files = [tile for k, file in enumerate(files) for tile in _unpacked(file, scratch / str(k))]
        limits.check_count(path.name, len(files), MAX_TILES, "tiles")
        yield [(file.name, stack.enter_context(_opened(file))) for file in files]


def _tiles_among(files: list[Path], name: str, packed: str = "") -> list[Path]:
    suffixes = f"{_TILE_SUFFIXES} {packed}".split()
    tiles = [file for file in files if file.suffix.lower() in suffixes or file.name == "hdr.adf"]
    if not tiles:
        raise InputError(f"{name} holds no raster; it should hold {_FORMATS}")
    return tiles


def _unpacked(path: Path, scratch: Path) -> list[Path]:
    """Return a file, or the tiles that it packs. They keep their names, which is all that places an SRTM tile."""
    with path.open("rb") as file:
        head = file.read(4)
    if head == b"PK\x03\x04":
        folders: dict[PurePosixPath, int] = {}
        files = []
        with limits.open_zip(path) as archive:
            for member in archive.infolist():
                name = PurePosixPath(member.filename.replace("\\", "/"))
                if not member.is_dir() and re.fullmatch(r"[^.:][^:]*", name.name):
                    files.append(scratch / str(folders.setdefault(name.parent, len(folders))) / name.name)
                    files[-1].parent.mkdir(parents=True, exist_ok=True)
                    with archive.open(member) as packed, files[-1].open("wb") as unpacked:
                        shutil.copyfileobj(packed, unpacked)
        return _tiles_among(files, path.name)
    if path.suffix.lower() == ".gz":
        try:
            with gzip.open(path) as stream:
                data = stream.read(limits.MAX_UNZIPPED_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path.name} is damaged ({error}); download it again") from None
        limits.check_count(path.name, len(data), limits.MAX_UNZIPPED_BYTES, "bytes when unzipped")
        scratch.mkdir()
        (scratch / path.stem).write_bytes(data)
        return [scratch / path.stem]
    return [path]


def _opened(path: Path, *, may_be_mosaic: bool = True) -> DatasetReader:
    is_mosaic = may_be_mosaic and path.suffix.lower() == ".vrt"
    if is_mosaic:
        _check_mosaic(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            return DatasetReader(path.absolute(), driver=["VRT"] if is_mosaic else _DRIVERS.split())
    except RasterioError:
        if path.suffix.lower() == ".hgt":
            remedy = "an SRTM tile must be whole, and keep the name that gives its place, such as S23W044.hgt"
            raise InputError(f"{path.name} cannot be read: {remedy}") from None
        raise InputError(f"{path.name} is damaged, or its format is not known; give {_FORMATS}") from None


def _check_mosaic(path: Path) -> None:
    """Refuse a virtual raster unless it only lays local tiles side by side."""
    text = limits.local_file(path, limits.MAX_SETTINGS_BYTES).read_bytes().decode(errors="replace")
    try:
        if re.search("<!|subclass|xmlns|<OpenOptions", text, re.IGNORECASE):
            raise ElementTree.ParseError
        elements = list(ElementTree.fromstring(text).iter())  # nosec B314 - it declares no entities
    except ElementTree.ParseError:
        raise InputError(f"{path.name} is not a plain mosaic of tiles; give the tiles themselves") from None
    for element in elements:
        if any(key.lower().startswith("sourcefilename") for key in element.attrib):
            raise InputError(f"{path.name} is not a plain mosaic of tiles; give the tiles themselves")
        if element.tag.lower() in {"sourcefilename", "sourcedataset"}:
            name = element.text or ""
            tile = path.parent / name if element.get("relativeToVRT") == "1" else Path(name)
            if re.match(r"\w\w+:|[/\\]vsi|<", name) or not tile.is_file():
                raise InputError(f"{path.name} points to {quoted(name)}, which is not a local file; give the tiles")
            _opened(tile, may_be_mosaic=False).close()
