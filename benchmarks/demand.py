"""Draw requests from real trips, and time a million trips against 100,000.

python benchmarks/demand.py FOLDER    (FOLDER holds newyork/taxi_trips_by_*.csv and newyork/taxi_zones.shp.zip)
"""

import resource
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import uam_geo

AIRPORTS = ("JFK", "LGA", "EWR")


def main(city: Path) -> None:
    """Print the airports' share and the fit of the hours for each file, then the time and memory of long ones."""
    network = uam_geo.demo_network()
    for kind, zones in (("position", None), ("zone", city / "taxi_zones.shp.zip")):
        file = city / f"taxi_trips_by_{kind}.csv"
        estimate = uam_geo.estimate_demand(network, file, 2000, zones=zones)
        flights, starts = estimate.flights, pd.read_csv(file)[estimate.summary["columns"]["start"]]
        hours = pd.to_datetime(starts, format="mixed").dt.hour
        fit = np.corrcoef(*(np.bincount(h.astype(int), minlength=24) for h in (hours, flights["time_s"] // 3600)))[0, 1]
        at_airport = (flights["origin"].isin(AIRPORTS) | flights["destination"].isin(AIRPORTS)).mean()
        print(f"By {kind}: {at_airport:.0%} to or from an airport; hours correlate with all the file's at {fit:.2f}")
        header, *rows = file.read_text().splitlines()
        seconds = []
        for count in (100_000, 1_000_000):
            with tempfile.TemporaryDirectory() as folder:
                with (long := Path(folder, "trips.csv")).open("w") as text:
                    print(header, file=text)
                    text.writelines(f"{rows[k % len(rows)]}\n" for k in range(count))
                started = time.process_time()
                uam_geo.estimate_demand(network, long, 2000, zones=zones)
                seconds.append(time.process_time() - started)
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
        print(
            f"  {seconds[0]:.1f} s and {seconds[1]:.1f} s of CPU: {seconds[1] / seconds[0]:.1f} times; {peak_mb:.0f} MB"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", uam_geo.InputWarning)
    main(Path(sys.argv[1], "newyork"))
