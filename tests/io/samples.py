"""A small town for the readers' tests."""

from functools import cache

import geopandas as gpd
import pandas as pd
from shapely import LineString

from uam_geo.io.readers.corridors import read_corridors
from uam_geo.io.readers.flights import read_flights
from uam_geo.io.readers.vertiports import read_vertiports
from uam_geo.network.builder.build import build_network
from uam_geo.settings import Settings

EAST = [(2.25, 48.85), (2.45, 48.85)]
NORTH = [(2.35, 48.78), (2.35, 48.92)]


def lines(crs=4326, **columns):
    return gpd.GeoDataFrame(columns, index=[0, 1], geometry=[LineString(EAST), LineString(NORTH)], crs=4326).to_crs(crs)


def write(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return path


def said(frame):
    return " | ".join(finding.message for finding in frame.attrs["findings"])


@cache
def network():
    rows = [("007", "West Pier", *EAST[0]), ("DÉF", "La Défense", *EAST[1]), ("FAR", "Far Field", 3.2, 49.3)]
    sites = pd.DataFrame(rows, columns=["id", "name", "lon", "lat"])
    return build_network(read_corridors(lines()), read_vertiports(sites), Settings())


def flights_with(fields=None, **columns):
    """Read flights between the same two vertiports, with these further columns."""
    return read_flights(pd.DataFrame({"origin": "007", "destination": "DÉF", **columns}), network(), fields=fields)
