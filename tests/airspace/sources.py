"""Heights of flights over a raster and over the FAA's obstacles, from the files and with none of the product's code."""

import zipfile

import numpy as np
from pyproj import Proj
from scipy.spatial import KDTree


def samples(waypoints, terminal_radius_m, step_m=20):
    """A projection, points along every flight, and whether each is outside the terminal radius of its own pads."""
    projection = Proj(proj="aeqd", lon_0=waypoints["lon"].mean(), lat_0=waypoints["lat"].mean(), datum="WGS84")
    points, outside = [], []
    for _, rows in waypoints[waypoints["kind"] != "intruder"].groupby("flight"):
        corners = np.column_stack([*projection(rows["lon"], rows["lat"]), rows["alt_m"]])
        along = np.append(0, np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1)))
        marks = np.union1d(along, np.arange(0, along[-1], step_m))
        points.append(np.column_stack([np.interp(marks, along, axis) for axis in corners.T]))
        to_pads = np.linalg.norm(points[-1][:, None, :2] - corners[[0, -1], :2], axis=2)
        outside.append(to_pads.min(axis=1) > terminal_radius_m + 2)
    return projection, np.vstack(points), np.concatenate(outside)


def srtm_posts(path):
    """Longitude, latitude and height of each known post of a zipped SRTM tile in the south-west of the globe."""
    with zipfile.ZipFile(path) as archive:
        (name,) = (member for member in archive.namelist() if member.endswith(".hgt"))
        heights = np.frombuffer(archive.read(name), ">i2").reshape(1201, 1201)
    row, col = np.nonzero(heights > 0)
    return np.column_stack([-int(name[4:7]) + col / 1200, 1 - int(name[1:3]) - row / 1200, heights[row, col]])


def faa_tops(*paths):
    """Longitude, latitude and height above the ground of each obstacle, by the columns that the FAA documents."""
    lines = [line for path in paths for line in path.read_text("latin-1").splitlines()[4:]]
    return np.array(
        [
            (
                -(int(line[48:51]) + int(line[52:54]) / 60 + float(line[55:60]) / 3600),
                int(line[35:37]) + int(line[38:40]) / 60 + float(line[41:46]) / 3600,
                int(line[83:88]) * 0.3048,
            )
            for line in lines
        ]
    )


def least_heights(waypoints, tops, terminal_radius_m, within_m=150, strike_m=9):
    """The least height over a top within `within_m` outside the terminal radius, and over one right below anywhere."""
    projection, points, outside = samples(waypoints, terminal_radius_m)
    low, high = (getattr(waypoints[["lon", "lat"]], end)().to_numpy() for end in ("min", "max"))
    tops = tops[((tops[:, :2] > low - 0.01) & (tops[:, :2] < high + 0.01)).all(axis=1)]
    tree = KDTree(np.column_stack(projection(tops[:, 0], tops[:, 1])))
    least = []
    for chosen, radius_m in ((points[outside], within_m), (points, strike_m)):
        pairs = KDTree(chosen[:, :2]).sparse_distance_matrix(tree, radius_m, output_type="ndarray")
        least.append(float((chosen[pairs["i"], 2] - tops[pairs["j"], 2]).min(initial=np.inf)))
    return least
