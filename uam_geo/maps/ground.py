"""What lies under the traffic, as both the web map and the figure draw it."""

from typing import Any

import shapely

from uam_geo.network.tracks import TrackNetwork


def extent(network: TrackNetwork) -> tuple[float, float, float, float]:
    """Return the west, south, east and north of the corridors and the vertiports that are linked to them."""
    linked = network.vertiports.geometry[network.vertiports["linked"].astype(bool)]
    west, south, east, north = shapely.total_bounds([*network.corridors.geometry, *linked]).tolist()
    return west, south, east, north


def backdrop_is_water(network: TrackNetwork) -> bool:
    """Tell a river from land: it covers little of the network's extent, and few vertiports stand on it."""
    west, south, east, north = bounds = extent(network)
    polygons = network.backdrop.geometry.to_numpy()
    covered = shapely.area(shapely.intersection(shapely.make_valid(polygons), shapely.box(*bounds))).sum()
    standing = shapely.STRtree(polygons).query(network.vertiports.geometry.to_numpy(), predicate="intersects")[0]
    return bool(covered < 0.15 * (east - west) * (north - south) and 2 * len(set(standing)) < len(network.vertiports))


def track_lines(network: TrackNetwork, *kinds: str) -> Any:
    """Return the edges of these kinds as an array of lines in longitude and latitude, joined where they run on."""
    lines = network.tracks.geometry[network.tracks["kind"].isin(kinds)].to_numpy()
    return shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines), directed=True))
