"""Read the FAA's Digital Obstacle File, in its fixed columns or as its CSV, zipped or not."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from uam_geo.errors import InputError
from uam_geo.io.parsing import limits
from uam_geo.io.parsing.diagnostics import SourceDiagnostics, quoted
from uam_geo.io.parsing.encoding import decode
from uam_geo.units import FOOT_M

_RECORD = re.compile(
    r"(\w\w-\w{6}).{9,40}?(\d\d) (\d\d) (\d\d\.\d\d)([NS]) (\d{3}) (\d\d) (\d\d\.\d\d)([EW]) +"
    r"(.{1,18}?) *\d (\d{5}) (\d{5}|-\d{4}|0*-\d+)(?: |$)"
)
_HEADING = re.compile(r"\s*(CURRENCY DATE|LATITUDE +LONGITUDE|OAS#|ORS#|-{20}|\x1a?$)")
_CSV_COLUMNS = ("OAS", "LONDEC", "LATDEC", "TYPE", "AGL", "AMSL")

_Obstacle = tuple[str, float, float, str, float, float]


def is_faa_file(path: Path) -> bool:
    """Say whether a file is the Digital Obstacle File, or an archive that holds it."""
    with path.open("rb") as file:
        head = file.read(2000)
    return bool(_members(path)) if head.startswith(b"PK\x03\x04") else _is_faa_text(head)


def read_faa_obstacles(path: Path, report: SourceDiagnostics) -> gpd.GeoDataFrame:
    """Return every obstacle once: ``name``, ``height_m`` above the ground, ``top_m`` above sea level, and a point."""
    found: dict[str, _Obstacle] = {}
    for name, data in _texts(path):
        text = decode(data, report)
        is_csv = "LATDEC" in text[:2000]
        found |= {row[0]: row for row in (_csv_rows if is_csv else _fixed_rows)(text, name)}
    rows = pd.DataFrame(list(found.values()), columns=["number", "lon", "lat", "type", "agl", "amsl"])
    columns = {
        "name": np.array([f"{kind.lower()} {number}" for number, _, _, kind, _, _ in found.values()], dtype=object),
        "height_m": rows["agl"].to_numpy(float) * FOOT_M,
        "top_m": rows["amsl"].to_numpy(float) * FOOT_M,
    }
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(rows["lon"], rows["lat"]), crs=4326)


def _is_faa_text(head: bytes) -> bool:
    text = head.replace(b"\x00", b"").decode("latin-1")
    is_csv = "," in text and all(column in text for column in _CSV_COLUMNS)
    return is_csv or "CURRENCY DATE" in text[:200] or bool(_RECORD.search(text))


def _members(path: Path) -> list[str]:
    """Return the whole country's file if an archive has it, and else those of the states. Changes are no list."""
    with limits.open_zip(path) as archive:
        names = [name for name in archive.namelist() if re.search(r"(?i)(?<!chg)\.(dat|csv|txt)$", name)]
        whole = [name for name in names if re.search(r"(?i)(^|/)dof\.", name)]
        members = []
        for name in whole or names:
            with archive.open(name) as member:
                members += [name] * _is_faa_text(member.read(2000))
        return members


def _texts(path: Path) -> Iterator[tuple[str, bytes]]:
    data = path.read_bytes()
    if not data.startswith(b"PK\x03\x04"):
        yield path.name, data
        return
    with limits.open_zip(path) as archive:
        yield from ((f"{path.name}, {name}", archive.read(name)) for name in _members(path))


def _fixed_rows(text: str, source: str) -> Iterator[_Obstacle]:
    for number, line in enumerate(text.split("\n"), start=1):
        if record := _RECORD.match(line.strip()):
            lat, lon = (
                (int(degrees) + int(minutes) / 60 + float(seconds) / 3600) * (-1 if side in "SW" else 1)
                for degrees, minutes, seconds, side in (record.group(2, 3, 4, 5), record.group(6, 7, 8, 9))
            )
            yield record[1], lon, lat, record[10], float(record[11]), float(record[12].lstrip("0") or 0)
        elif not _HEADING.match(line):
            raise InputError(
                f"{source}, line {number}: {quoted(line.strip())} is not a record of the FAA's Digital Obstacle File; "
                "download the file again"
            )


def _csv_rows(text: str, source: str) -> Iterator[_Obstacle]:
    rows = csv.reader(io.StringIO(text))
    try:
        headers = [header.strip() for header in next(rows)]
        places = [headers.index(column) for column in _CSV_COLUMNS]
        for row in filter(any, rows):
            number, lon, lat, kind, agl, amsl = (row[place].strip() for place in places)
            yield number, float(lon), float(lat), kind, float(agl), float(amsl)
    except (ValueError, IndexError, csv.Error):
        message = f"{source}, line {rows.line_num}: it is not as the FAA publishes it; download the file again"
        raise InputError(message) from None
