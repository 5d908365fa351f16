"""A crossroads with a vertiport at each end, and names that would do harm if they were not kept as text."""

from functools import cache

import geopandas as gpd
import pandas as pd
from shapely import LineString, box

import uam_geo

FORMULA = "=cmd|' /C calc'!A0"
COMMAND = 'a;DEL ALL#"\\ [bold red]é`</script>'
WEST = "@W"
PLACES = {WEST: (2.25, 48.85), "E": (2.45, 48.85), "S": (2.35, 48.784), "N": (2.35, 48.916), "FAR": (2.9, 49.2)}


def corridors():
    lines = [LineString([PLACES[WEST], PLACES["E"]]), LineString([PLACES["S"], PLACES["N"]])]
    return gpd.GeoDataFrame({"name": ["+across", "up"]}, geometry=lines, crs=4326)


def vertiports():
    return pd.DataFrame([(name, *place) for name, place in PLACES.items()], columns=["id", "lon", "lat"])


def flights():
    """The first two reach the crossing together."""
    rows = [(FORMULA, WEST, "E", "09:00"), (COMMAND, "S", "N", "09:00"), ("007", "N", WEST, "09:10")]
    return pd.DataFrame(rows, columns=["id", "origin", "destination", "time"])


def write_files(folder):
    """Write the city, and return the arguments that name its network."""
    corridors().to_file(folder / "corridors.geojson")
    vertiports().to_csv(folder / "vertiports.csv", index=False)
    flights().to_csv(folder / "flights.csv", index=False)
    return [folder / "corridors.geojson", "--vertiports", folder / "vertiports.csv"]


@cache
def timetable():
    zones = gpd.GeoDataFrame({"name": ["-zone"]}, geometry=[box(2.40, 48.88, 2.42, 48.90)], crs=4326)
    land = gpd.GeoDataFrame({"credit": ["© Land Survey"]}, geometry=[box(2.2, 48.75, 2.5, 48.95)], crs=4326)
    network = uam_geo.network_from_files(corridors(), vertiports(), restricted=zones, backdrop=land)
    return uam_geo.timetable(network, uam_geo.read_flights(flights(), network))


@cache
def resolved():
    """The timetable's conflict, resolved."""
    return uam_geo.deconflict(timetable())


def head_on_intruder():
    """It is seen a few hundred metres ahead of the first flight, in mid-air: nothing can help."""
    return uam_geo.Intruder("X", [(2.32, 48.8456), (2.25, 48.8456)], time="09:02:05", speed="100 kt")


@cache
def unresolved():
    return uam_geo.deconflict(resolved(), [head_on_intruder()])
