"""Find New York's worst bottleneck, draw a corridor that takes through traffic around it, and measure the gain."""

import geopandas as gpd
import pandas as pd
from shapely import LineString, Point

import uam_geo

today = uam_geo.demo_network()
options = {"quick": True, "measures_only": True, "demand": 40, "samples": 20}

survey = uam_geo.run_study(today, out="studies/survey", **options)
worst = survey.tables["bottlenecks"].iloc[0]
print(
    f"Worst bottleneck: {worst['kind']} {worst['label']}. It causes {worst['delay_min_per_h']:.1f} min of waiting "
    f"per hour (95 % interval {worst['delay_low']:.1f} to {worst['delay_high']:.1f})."
)

# The bypass joins the two nearest junctions that lie well clear of the bottleneck.
metric = today.junctions.estimate_utm_crs()
place = gpd.GeoSeries([Point(worst["lon"], worst["lat"])], crs=4326).to_crs(metric).item()
distances = today.junctions.to_crs(metric).distance(place)
ends = today.junctions.loc[distances[distances > 3000].nsmallest(2).index]
bypass = gpd.GeoDataFrame({"name": ["Bypass"]}, geometry=[LineString(ends.geometry)], crs=4326)
corridors = pd.concat([today.corridors[["name", "geometry"]], bypass], ignore_index=True)
changed = uam_geo.network_from_files(corridors, today.vertiports[["id", "name", "geometry"]])

# Another seed, so that the demand that picked the bottleneck does not also judge the remedy.
trial = uam_geo.run_study({"today": today, "with bypass": changed}, out="studies/trial", seed=1, **options)
print(f"A bypass from {' to '.join(ends['id'])} changes, with 95 % intervals:")
for row in trial.tables["comparison"].query("design == 'with bypass'").itertuples():
    print(f"  {row.measure}: {row.change:+.1f} ({row.change_low:+.1f} to {row.change_high:+.1f}), to {row.mean:.1f}")
print(f"Open {trial.folder / 'report.html'} in a browser.")
