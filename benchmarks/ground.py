"""What terrain and obstacles cost, how many requests still fly, and how close they come to what the sources hold.

python benchmarks/ground.py DATA [--flights 60] [--repeats 3] [--only NAME]

Each run is the whole command in a process of its own. Times are its processor time, the least of the repeats.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
from rasterio.enums import Resampling
from rasterio.transform import from_origin
from rasterio.vrt import WarpedVRT

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT))

import uam_geo  # noqa: E402
from tests.airspace.coast import write_coast  # noqa: E402
from tests.airspace.sources import faa_tops, least_heights, srtm_posts  # noqa: E402
from uam_geo.units import clock  # noqa: E402

# Linux counts a parent's memory towards its child's peak, so a small process stands between the two.
_MEASURED = (
    "import os, subprocess, sys; child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL); "
    "_, status, used = os.wait4(child.pid, 0); "
    "print(os.waitstatus_to_exitcode(status), used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)"
)


@dataclass(frozen=True)
class Run:
    """What a command took, and what it left."""

    code: int
    seconds: float
    megabytes: float
    error: str
    folder: Path


@dataclass(frozen=True)
class Bench:
    """Runs commands in a scratch folder."""

    shared: Path
    scratch: Path
    flights: int
    repeats: int

    def run(self, *arguments: object) -> Run:
        """Run ``uam-geo run``, with random requests unless some are given, and return the quickest repeat."""
        folder, runs = Path(tempfile.mkdtemp(dir=self.scratch)), []
        requests = [] if "--flights" in arguments else ["--random-flights", self.flights]
        command = ["run", *arguments, *requests, "--seed", 1, "--out", folder]
        for _ in range(self.repeats):
            whole = [sys.executable, "-c", _MEASURED, sys.executable, "-m", "uam_geo", *map(str, command)]
            done = subprocess.run(whole, capture_output=True, text=True, check=True)
            code, seconds, megabytes = done.stdout.split()
            runs.append(Run(int(code), float(seconds), float(megabytes), done.stderr.strip(), folder))
        return min(runs, key=lambda run: run.seconds)

    def compare(self, name: str, city: list[object], ground: list[object], tops: np.ndarray | None = None) -> None:
        """Print a city's run without and with its ground, and what outside checks find of the second."""
        # Random requests are drawn among the pairs that have a route, so both runs take those of the flat city.
        network, path = uam_geo.network_from_files(city[0], city[2]), self.scratch / "requests.csv"
        demand = uam_geo.random_requests(network, self.flights, seed=1)
        rows = [(each.id, each.origin, each.destination, clock(each.time_s)) for each in demand.requests]
        pd.DataFrame(rows, columns=["id", "origin", "destination", "time"]).to_csv(path, index=False)
        flat, real = self.run(*city, "--flights", path), self.run(*city, "--flights", path, *ground)
        if flat.code or real.code:
            print(f"{name}: failed: {(real.error or flat.error).splitlines()[-1]}")
            return
        before, after = (json.loads((run.folder / "summary.json").read_text("utf-8")) for run in (flat, real))
        line = (
            f"{name}: {after['flights']} of {self.flights} fly ({before['flights']} on flat ground); "
            f"{real.seconds:.1f} s against {flat.seconds:.1f} s, {real.seconds / flat.seconds:.2f} times; "
            f"stored in {(real.folder / 'state.json.gz').stat().st_size / 1e6:.2f} MB"
        )
        if after["flights"] and tops is not None:
            waypoints = pd.read_csv(real.folder / "waypoints.csv")
            outside_m, anywhere_m = least_heights(waypoints, tops, after["terminal_radius_m"])
            line += f"; least clearance {outside_m:.1f} m, least height over a top {anywhere_m:.1f} m"
        for tool in ("check_separation.py", "check_flyable.py") if after["flights"] else ():
            check = subprocess.run([sys.executable, self.shared / "tools" / tool, real.folder], capture_output=True)
            line += f"; {tool} {'FAILS' if check.returncode else 'passes'}"
        print(line, flush=True)

    def free_rio(self) -> list[object]:
        """Return Rio's corridors with no heights, and its vertiports."""
        rio, path = self.shared / "cities/rio", self.scratch / "free.geojson"
        gpd.read_file(rio / "corridor_polygons.geojson")[["nome", "geometry"]].to_file(path)
        return [path, "--vertiports", rio / "vertiports.csv"]


def rio(bench: Bench) -> None:
    """Rio over its SRTM tile: with the official floors and ceilings, and with heights left to us."""
    folder = bench.shared / "cities/rio"
    terrain, posts = ["--terrain", folder / "S23W044.hgt.zip"], srtm_posts(folder / "S23W044.hgt.zip")
    official = [folder / "corridor_polygons.geojson", "--vertiports", folder / "vertiports.csv"]
    bench.compare("Rio, official heights", official, terrain, posts)
    bench.compare("Rio, official heights, clearance 100 m", [*official, "--set", "clearance=100m"], terrain, posts)
    bench.compare("Rio, no heights stated", bench.free_rio(), terrain, posts)


def new_york(bench: Bench) -> None:
    """Fly the demo city among all the FAA's obstacles."""
    files = [bench.shared / "cities/newyork" / name for name in ("36-NY.Dat", "34-NJ.Dat")]
    city = [ROOT / "data/corridors.shp", "--vertiports", ROOT / "data/vertiports.csv"]
    obstacles = [part for file in files for part in ("--obstacles", file)]
    bench.compare("New York, FAA obstacles", city, obstacles, faa_tops(*files))


def coast(bench: Bench) -> None:
    """Fly a made-up mountain coast, on corridors that state no height."""
    folder, tops = bench.scratch, write_coast(bench.scratch, seed=1)
    city = [folder / "corridors.gpkg", "--vertiports", folder / "vertiports.csv"]
    bench.compare("Coast", city, ["--terrain", folder / "dem.tif", "--obstacles", folder / "obstacles.csv"], tops)


def large_raster(bench: Bench) -> None:
    """Give the same ground in 30 m cells: just over the city, and in a raster ten times as wide and as high."""
    cell, (cols, rows), runs = 1 / 3600, (9000, 2400), []
    with (
        rasterio.open(f"zip://{bench.shared / 'cities/rio/S23W044.hgt.zip'}!S23W044.hgt") as tile,
        WarpedVRT(
            tile,
            transform=from_origin(-44.2, -22.5, cell, cell),
            width=cols,
            height=rows,
            resampling=Resampling.bilinear,
        ) as fine,
    ):
        heights = fine.read(1, masked=True).filled(0)
    for times in (1, 10):
        path, middle = bench.scratch / f"{times}.tif", times // 2
        origin = from_origin(-44.2 - middle * cols * cell, -22.5 + middle * rows * cell, cell, cell)
        layout = {"count": 1, "dtype": "int16", "tiled": True, "compress": "zstd", "zstd_level": 1, "bigtiff": "yes"}
        with rasterio.open(
            path, "w", "GTiff", cols * times, rows * times, crs=4326, transform=origin, **layout
        ) as file:
            for down, across in np.ndindex(times, times):
                file.write(heights, 1, window=((down * rows, (down + 1) * rows), (across * cols, (across + 1) * cols)))
        runs.append(bench.run(*bench.free_rio(), "--terrain", path))
        print(
            f"Raster of {cols * rows * times**2 / 1e6:,.0f} million cells, {path.stat().st_size / 1e6:,.0f} MB: exit "
            f"{runs[-1].code}, {runs[-1].seconds:.1f} s, {runs[-1].megabytes:.0f} MB at the peak"
        )
    print(
        f"Time {runs[1].seconds / runs[0].seconds:.2f} times, memory {runs[1].megabytes / runs[0].megabytes:.2f} times"
    )


def refusals(bench: Bench) -> None:
    """Go past each limit, with sparse files."""
    raster, large = bench.scratch / "fine.tif", bench.scratch / "large.txt"
    layout = {"count": 1, "dtype": "int16", "tiled": True, "sparse_ok": True}
    rasterio.open(
        raster, "w", "GTiff", 10**5, 10**5, crs=4326, transform=from_origin(-44, -22, 1e-5, 1e-5), **layout
    ).close()
    large.touch()
    os.truncate(large, 300_000_000)
    for option, path in (("--terrain", raster), ("--obstacles", large), ("--restricted", large)):
        run = bench.run(*bench.free_rio(), option, path)
        print(f"{option}: exit {run.code} after {run.seconds:.1f} s: {run.error.splitlines()[-1]}")


def main() -> None:
    """Run the cases."""
    cases = {case.__name__: case for case in (rio, new_york, coast, large_raster, refusals)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("shared", type=Path, help="the folder that holds cities/ and tools/")
    parser.add_argument("--flights", type=int, default=60)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", choices=cases, action="append")
    given = parser.parse_args()
    warnings.simplefilter("ignore", uam_geo.InputWarning)
    with tempfile.TemporaryDirectory() as scratch:
        for name in given.only or cases:
            cases[name](Bench(given.shared.resolve(), Path(scratch), given.flights, given.repeats))


if __name__ == "__main__":
    main()
