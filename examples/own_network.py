"""Build a network from your own GeoDataFrames, take a timetable as it is, and resolve its conflict."""

import geopandas as gpd
import pandas as pd
from shapely import LineString

import uam_geo

corridors = gpd.GeoDataFrame(
    {"name": ["East-west", "North-south"]},
    geometry=[LineString([(2.20, 48.85), (2.50, 48.85)]), LineString([(2.35, 48.75), (2.35, 48.95)])],
    crs="EPSG:4326",
)
vertiports = pd.DataFrame(
    {"id": ["WEST", "EAST", "SOUTH", "NORTH"], "lon": [2.20, 2.50, 2.35, 2.35], "lat": [48.85, 48.85, 48.75, 48.95]}
)
flights = pd.DataFrame(
    {"id": ["A1", "B2"], "origin": ["WEST", "SOUTH"], "destination": ["EAST", "NORTH"], "time": ["09:00", "09:00"]}
)

network = uam_geo.network_from_files(corridors, vertiports, settings=uam_geo.Settings(window="30 s"))
result = uam_geo.deconflict(uam_geo.timetable(network, uam_geo.read_flights(flights, network)))

print(result.conflicts[["stage", "flight_a", "flight_b", "kind", "angle_deg", "distance_m"]])
print(result.advisories[["flight", "text"]])
print(result.verdict)
result.save("out/own_network")
