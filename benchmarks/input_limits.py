"""Measure how soon, and in how much memory, a file just past a limit is refused. Linux only.

    python benchmarks/input_limits.py [--keep FOLDER] [NAME...]

Each file is read by a fresh process. Its CPU time and peak memory are given beyond those of one that reads a file of
two lines, which is the cost of starting Python and the libraries.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

FEATURES, VERTICES = 201_000, 5_100_000
LAYERS = ("geojson", "geojsonl", "kml", "gml", "gpx", "dxf", "shp", "shp.zip", "gpkg", "fgb", "gdb", "parquet")
NAMES = (
    *(f"features.{suffix}" for suffix in (*LAYERS, "csv", "xlsx", "ods")),
    *(f"vertices.{suffix}" for suffix in LAYERS),
)
DRIVERS = {".kml": "KML", ".gdb": "OpenFileGDB"}
READ = """
import sys
from uam_geo.errors import InputError
from uam_geo.io.readers.corridors import read_corridors
try:
    read_corridors(sys.argv[1], crs=4326)
    print("read")
except InputError as error:
    print(str(error).partition(": ")[2].partition(";")[0])
"""


def write(path: Path) -> None:
    """Write lines that are too many, or have too many vertices, or are only two."""
    import geopandas as gpd
    import numpy as np
    import pyogrio
    import shapely

    count, length = {"features": (FEATURES, 2), "vertices": (VERTICES // 1000, 1000)}.get(path.name[:8], (2, 2))
    xy = np.random.default_rng(0).uniform((2, 48), (3, 49), (count, length, 2)).round(2 if length > 2 else 6)
    frame = gpd.GeoDataFrame({"name": [f"L{n}" for n in range(count)]}, geometry=shapely.linestrings(xy), crs=4326)
    warnings.simplefilter("ignore")
    if path.suffix == ".parquet":
        frame.to_parquet(path, row_group_size=max(count // 10, 1))
    elif path.suffix in {".csv", ".xlsx", ".ods"}:
        pyogrio.write_dataframe(frame.to_wkt(), path)
    else:
        frame[["geometry"] if path.suffix == ".dxf" else frame.columns].to_file(path, driver=DRIVERS.get(path.suffix))


def measure(path: Path) -> tuple[str, float, float]:
    """Return what reading a file says, its CPU seconds and its peak megabytes."""
    if not path.exists():  # In a process of its own, since a child starts with its parent's peak.
        subprocess.run([sys.executable, __file__, "--write", str(path)], check=True)
    with subprocess.Popen([sys.executable, "-P", "-c", READ, str(path)], stdout=subprocess.PIPE, text=True) as child:
        said = child.stdout.read().strip() if child.stdout else ""
        usage = os.wait4(child.pid, 0)[2]
    return said, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


def main() -> None:
    """Print a row for each file."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", default=NAMES, metavar="NAME")
    parser.add_argument("--keep", type=Path, help="keep the files in this folder, and use those that are there")
    parser.add_argument("--write", type=Path, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.write:
        write(given.write)
        return
    with tempfile.TemporaryDirectory() as scratch:
        folder = given.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        _, start_s, start_mb = measure(folder / "small.geojson")
        print(f"Starting takes {start_s:.1f} s and {start_mb:.0f} MB.")
        for name in given.names:
            said, seconds, megabytes = measure(path := folder / name)
            size = sum(part.stat().st_size for part in (path.iterdir() if path.is_dir() else [path])) / 1e6
            print(
                f"{name:20}{size:5.0f} MB{seconds - start_s:6.1f} s{megabytes - start_mb:6.0f} MB  {said}", flush=True
            )


if __name__ == "__main__":
    main()
