"""Small networks for tests, drawn in metres about a fixed point."""

import math
from itertools import pairwise

import geopandas as gpd
import numpy as np
import shapely
from pyproj import Proj

from tests.hills import terrain_of
from uam_geo.airspace.obstacles import Obstacles
from uam_geo.airspace.surroundings import Surroundings
from uam_geo.network.builder.build import build_network
from uam_geo.network.projection import Projection
from uam_geo.settings import Settings

PAGE = Proj(proj="aeqd", lat_0=45, lon_0=7, datum="WGS84")
D = 926.0
MAIN = [(-10_000, 0), (10_000, 0)]
CROSSING = [(0, -10_000), (0, 10_000)]
ENDS = {"W": (-10_000, 0), "E": (10_000, 0)}
COMPASS = {**ENDS, "S": (0, -10_000), "N": (0, 10_000)}


def frame(rows, shapes):
    lonlat = shapely.transform(list(shapes), lambda xy: np.column_stack(PAGE(*xy.T, inverse=True)))
    return gpd.GeoDataFrame(rows, geometry=lonlat, crs=4326)


def corridors(*lines):
    """Each line is a list of points, a geometry, or a dict of attributes with one of those as `at`."""
    rows = [line if isinstance(line, dict) else {"at": line} for line in lines]
    unset = {"name": "", "one_way": False, "height_m": math.nan, "speed_limit_m_s": math.nan}
    shapes = [shapely.LineString(row["at"]) if isinstance(row["at"], list) else row["at"] for row in rows]
    return frame([unset | {name: value for name, value in row.items() if name != "at"} for row in rows], shapes)


def landscape(lines, vertiports, *, ground=None, towers=(), volumes=(), **settings):
    """Return a flyable network whose projection is the page's.

    A vertiport is a place, a dict of columns with its place as `at`, or a list of those for its pads. `ground` is a
    function of x and y, and a tower is x, y and its top.
    """
    rows = [
        {"id": name, "name": name, "pad": "", **(pad if isinstance(pad, dict) else {"at": pad})}
        for name, pads in vertiports.items()
        for pad in (pads if isinstance(pads, list) else [pads])
    ]
    points = frame(rows, [shapely.Point(row["at"]) for row in rows]).drop(columns="at")
    projection, tops = Projection(7, 45), np.array(towers, dtype=float).reshape(-1, 3)
    obstacles = Obstacles(shapely.points(tops[:, :2]), tops[:, 2], tuple(f"tower {k}" for k in range(len(tops))))
    around = Surroundings(ground and terrain_of(ground, projection), obstacles, tuple(volumes))
    return build_network(corridors(*lines), points, Settings(**settings), surroundings=around, projection=projection)


def sampled(route, step_m=10.0):
    """Return points all along a route."""
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(route.points, axis=0), axis=1)))
    marks = np.union1d(along, np.arange(0, along[-1], step_m))
    return np.column_stack([np.interp(marks, along, axis) for axis in route.points.T])


def height_at(route, x):
    """Return the height of an eastbound route where it passes some x."""
    return np.interp(x, *route.points[1:-1, ::2].T)


def way_of(network, route):
    return [node for node in route.nodes if node in network.graph]


def messages(network, kind):
    return [finding.message for finding in network.findings if finding.kind == kind]


def town(lines, vertiports, zones=None, **settings):
    points = frame({"id": list(vertiports), "name": list(vertiports)}, map(shapely.Point, vertiports.values()))
    restricted = frame({"name": list(zones)}, zones.values()) if zones else None
    return build_network(
        corridors(*lines), points, Settings(**{"trajectories": "ideal", **settings}), restricted=restricted
    )


def drawn(network, points):
    """Return projected points of a network in the metres that the town was drawn in."""
    return np.column_stack(PAGE(*network.projection.to_lonlat(points).T))


def kinds(network):
    return [finding.kind for finding in network.findings]


def edges_of(network, route):
    return [network.graph.edges[leg] for leg in pairwise(route.nodes)]


def turns_deg(route):
    steps = np.diff(route.points[1:-1, :2], axis=0)
    return np.abs(np.degrees(np.diff(np.unwrap(np.arctan2(steps[:, 1], steps[:, 0])))))


def opposite_gap_m(network):
    """Return the least distance between the two tracks of any one stretch."""
    nodes, legs = network.graph.nodes, {}
    for *ends, track in network.graph.edges(data="track"):
        legs.setdefault(track, []).append([(nodes[end]["x"], nodes[end]["y"]) for end in ends])
    lines = {track: shapely.MultiLineString(parts) for track, parts in legs.items() if track}
    return min((line.distance(lines[-track]) for track, line in lines.items() if -track in lines), default=math.inf)


def messy_town(seed):
    """Return connected lines with bends, acute merges, near misses and copies, and vertiports on and off them."""
    rng = np.random.default_rng(seed)
    lines = []
    for _ in range(rng.integers(1, 7)):
        start, heading = np.zeros(2), rng.uniform(0, math.tau)
        if lines:
            parent = lines[rng.integers(len(lines))]
            k = rng.integers(len(parent) - 1)
            step = np.subtract(parent[k + 1], parent[k])
            start = parent[k] + step * rng.choice([0, 1, rng.random(), rng.random()]) + rng.uniform(-10, 10, 2)
            heading = rng.choice([heading, heading, math.atan2(step[1], step[0]) + rng.normal(0, 0.2)])
        points = [start]
        for length in rng.choice([300, 900, 2500, 6000], rng.integers(1, 6)):
            points.append(points[-1] + length * np.array([math.cos(heading), math.sin(heading)]))
            heading += rng.normal(0, rng.choice([0.2, 0.6, 1.0]))
        lines.append([tuple(point) for point in points])
    if rng.random() < 0.3:
        lines.append([tuple(point + rng.uniform(-3, 3, 2)) for point in lines[0]])
    vertiports = {}
    for k in range(rng.integers(2, 8)):
        line = shapely.LineString(lines[rng.integers(len(lines))])
        near = line.interpolate(rng.choice([0, 1, rng.random(), rng.random()]), normalized=True).coords[0]
        if vertiports and rng.random() < 0.2:
            near = vertiports["V0"]
        heading = rng.uniform(0, math.tau)
        away = rng.choice([0, 100, 486, 1000, 4000]) * np.array([math.cos(heading), math.sin(heading)])
        vertiports[f"V{k}"] = tuple(near + away)
    return lines, vertiports
