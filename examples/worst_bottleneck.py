"""Find what holds up New York's airport shuttles, and let the search propose the change that helps most."""

import pandas as pd

import uam_geo

today = uam_geo.demo_network(settings=uam_geo.Settings(effort=0))
trips = [("6N5", "JFK"), ("JFK", "6N5"), ("6N5", "LGA"), ("LGA", "6N5")]
rows = [(*trips[k % 4], f"{8 * 60 + 1.5 * k} min") for k in range(32)]
flights = uam_geo.read_flights(pd.DataFrame(rows, columns=["origin", "destination", "time"]), today)

# A short search. The defaults make three changes, and screen 16 candidates for each.
found = uam_geo.improve_design(today, flights, out="improved", changes=1, candidates=3, samples=6, workers=1)
print(found.summary["headline"])
for change in found.changes.itertuples():
    print(f"{change.words} It saves {change.gain_s:.0f} s ({change.gain_low_s:.0f} to {change.gain_high_s:.0f}).")
print(f"Open {found.folder / 'report.html'} in a browser.")
