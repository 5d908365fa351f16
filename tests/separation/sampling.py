"""The slow, plain way to find how close flights can come: sample them densely, and compare all samples."""

from itertools import combinations

import numpy as np
from pyproj import Transformer

EARTH_CENTRED = Transformer.from_crs(4979, 4978, always_xy=True)


def closest_by_sampling(waypoints, vertical_m, now_s, step_s=1.0):
    """Return the least distance of each pair of flights that can be within `vertical_m` at one moment."""
    samples = {}
    for name, rows in waypoints.groupby("flight", sort=False):
        earliest, pads = rows["earliest_s"].to_numpy(), rows["vertiport"].to_numpy()
        t = np.arange(np.ceil(earliest[0] / step_s), earliest[-1] / step_s) * step_s
        t = t[np.interp(t, earliest, rows["latest_s"]) >= now_s]
        ground = EARTH_CENTRED.transform(rows["lon"].to_numpy(), rows["lat"].to_numpy(), np.zeros(len(rows)))
        latest, height, *xyz = (np.interp(t, earliest, values) for values in (rows["latest_s"], rows["alt_m"], *ground))
        up, down = np.where(t <= earliest[1], pads[0], ""), np.where(t >= earliest[-2], pads[-1], "")
        samples[name] = (rows["kind"].iloc[0], t, latest, height, np.column_stack(xyz), up, down)
    closest = {}
    for (name_a, a), (name_b, b) in combinations(samples.items(), 2):
        if a[0] == b[0] == "intruder":
            continue
        i, j = np.nonzero((a[1][:, None] <= b[2] + 1e-9) & (b[1] <= a[2][:, None] + 1e-9))
        exempt = ((a[5][i] != "") & (a[5][i] == b[6][j])) | ((a[6][i] != "") & (a[6][i] == b[5][j]))
        counts = ~exempt & (np.abs(a[3][i] - b[3][j]) < vertical_m - 0.01)
        if counts.any():
            closest[name_a, name_b] = float(np.linalg.norm(a[4][i[counts]] - b[4][j[counts]], axis=1).min())
    return closest


def losses_by_sampling(schedule, now_s):
    settings = schedule.settings
    closest = closest_by_sampling(schedule.waypoints(), settings.vertical_minimum, now_s, step_s=2.0)
    return {pair for pair, distance in closest.items() if distance < settings.horizontal_minimum}
