"""Measure the movements per hour at a vertiport that has more requests than it can take.

Half are take-offs and half landings, to and from four vertiports with four pads each on one straight corridor.
"""

import argparse
import math

import geopandas as gpd
import pandas as pd
import shapely

import uam_geo

UTM = "EPSG:32632"
EAST_M, NORTH_M = 500_000, 5_000_000
PLACES = {"on the corridor": (0, 0), "1.2 km beside it": (0, 1200), "on a spur": (0, 4000), "at its end": (20_000, 0)}
OTHERS = {"A": -16_000, "B": 8000, "C": -8000, "D": 14_000}
COUNTED_S = 900, 3300
"""The part of the hour in which the queue is steady."""


def movements_per_hour(place: tuple[int, int], settings: uam_geo.Settings, **columns: float) -> int:
    """Return the throughput of a vertiport at a place, with some columns of its own."""
    line = shapely.LineString([(EAST_M - 20_000, NORTH_M), (EAST_M + 20_000, NORTH_M)])
    rows = [{"id": "hub", **columns}, *({"id": name, "pads": 4} for name in OTHERS)]
    points = [shapely.Point(EAST_M + x, NORTH_M + y) for x, y in (place, *((x, 0) for x in OTHERS.values()))]
    corridors, vertiports = gpd.GeoDataFrame(geometry=[line], crs=UTM), gpd.GeoDataFrame(rows, geometry=points, crs=UTM)
    network = uam_geo.network_from_files(corridors, vertiports, settings=settings)
    trips = [pair for name in OTHERS for pair in (("hub", name), (name, "hub"))] * 20
    flights = pd.DataFrame(trips, columns=["origin", "destination"]).assign(departure="00:00")
    plan = uam_geo.schedule(network, uam_geo.read_flights(flights, network))
    times = [flight.departure_s if flight.route.origin == "hub" else flight.arrival_s for flight in plan.flights]
    return math.floor(sum(COUNTED_S[0] < time <= COUNTED_S[1] for time in times) * 3600 / (COUNTED_S[1] - COUNTED_S[0]))


def main() -> None:
    """Print a Markdown table."""
    argparse.ArgumentParser(description=__doc__).parse_args()
    flyable = uam_geo.Settings(max_wait="1 h", departure_grid="5 s", effort=0.1)
    print("| the vertiport is | `ideal` | 1 pad | 2 pads | 4 pads | 2 pads, heading 090 |\n|---|---|---|---|---|---|")
    for name, place in PLACES.items():
        counts = [
            movements_per_hour(place, flyable.replace(trajectories="ideal")),
            *(movements_per_hour(place, flyable, pads=pads) for pads in (1, 2, 4)),
            movements_per_hour(place, flyable, pads=2, approach_deg=90, departure_deg=90),
        ]
        print(f"| {name} | {' | '.join(map(str, counts))} |", flush=True)


if __name__ == "__main__":
    main()
