"""The independent check of a schedule. It shares no code with the rules, nor their map projection.

It reads the waypoints as they are stored, and finds in continuous time the least distance at which each two legs'
aircraft can be, wherever in their windows they are.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from uam_geo.errors import InputError

_EQUATORIAL_RADIUS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 0.00669437999014
_LEVEL_TOLERANCE_M = 0.005  # Heights are stored to a millimetre, and levels exactly the minimum apart are separated.
_SLAB_S = 120.0
_CHUNK = 4096

_Array = NDArray[np.float64]
_Index = NDArray[np.int64]


@dataclass(frozen=True)
class _Legs:
    """Every leg that is not yet over. Each array has a row per leg; most have a column per end."""

    row: _Index
    flight: _Index
    intruder: NDArray[np.bool_]
    ground: _Array
    height: _Array
    earliest: _Array
    latest: _Array
    radius: _Array
    climbs_from: _Index
    descends_to: _Index


def find_losses(
    waypoints: pd.DataFrame, horizontal_m: float, vertical_m: float, now_s: float, *, only: str | None = None
) -> pd.DataFrame:
    """Return every pair of legs on which two aircraft can be closer than both minima, from `now_s` on.

    Parameters
    ----------
    waypoints
        The columns of ``waypoints.csv``, flight after flight and in order. An optional ``radius_m`` says how far from
        its line an aircraft may be.
    only
        Look only at the losses of this flight, which is then ``flight_a``.

    Returns
    -------
    pandas.DataFrame
        ``flight_a``, ``leg_a``, ``flight_b``, ``leg_b``; the least horizontal ``distance_m``; the fractions ``u`` and
        ``v`` along the legs at which it occurs, and the first ``time_s`` at which both aircraft can be there.
    """
    legs = _legs(waypoints, now_s)
    asked = np.ones(len(legs.row), dtype=bool) if only is None else waypoints["flight"].to_numpy()[legs.row] == only
    a, b = _near_pairs(legs, asked, horizontal_m, vertical_m)
    found = [
        _closest(legs, a[at : at + _CHUNK], b[at : at + _CHUNK], vertical_m, now_s) for at in range(0, len(a), _CHUNK)
    ]
    distance, u, v = np.hstack([np.empty((3, 0)), *found])
    lost = distance < horizontal_m
    a, b, distance, u, v = a[lost], b[lost], distance[lost], u[lost], v[lost]
    time_a, time_b = (legs.earliest[leg, 0] + at * np.diff(legs.earliest[leg])[:, 0] for leg, at in ((a, u), (b, v)))
    names, numbers = waypoints["flight"].to_numpy(), waypoints["seq"].to_numpy()
    return pd.DataFrame(
        {
            "flight_a": names[legs.row[a]],
            "leg_a": numbers[legs.row[a]],
            "flight_b": names[legs.row[b]],
            "leg_b": numbers[legs.row[b]],
            "distance_m": distance,
            "u": u,
            "v": v,
            "time_s": np.maximum(np.maximum(time_a, time_b), now_s),
        }
    )


def _legs(waypoints: pd.DataFrame, now_s: float) -> _Legs:
    values = waypoints[["lon", "lat", "alt_m", "earliest_s", "latest_s"]].to_numpy(dtype=float)
    lon, lat, height, earliest, latest = values.T
    flight = pd.factorize(waypoints["flight"])[0]
    row = np.flatnonzero(flight[1:] == flight[:-1])
    broken = ~np.isfinite(values).all(axis=1) | (latest < earliest)
    broken[row] |= (earliest[row + 1] < earliest[row]) | (np.diff(waypoints["seq"].to_numpy(dtype=int))[row] != 1)
    broken[1:] |= flight[1:] < flight[:-1]
    if broken.any():
        name = waypoints["flight"].to_numpy()[broken][0]
        raise InputError(f"flight {name!r} cannot be verified: its waypoints are incomplete or out of order")
    first, last = np.diff(flight, prepend=-1) != 0, np.diff(flight, append=-1) != 0
    row = row[np.maximum(latest[row], latest[row + 1]) >= now_s]
    ends = np.column_stack([row, row + 1])
    names = waypoints["vertiport"].fillna("")
    pad = np.where(names.to_numpy() == "", -1, pd.factorize(names)[0])
    radius = waypoints["radius_m"].to_numpy(dtype=float) if "radius_m" in waypoints else np.zeros(len(waypoints))
    return _Legs(
        row=row,
        flight=flight[row],
        intruder=waypoints["kind"].to_numpy()[row] == "intruder",
        ground=_earth_centred(np.radians(lon), np.radians(lat))[ends],
        height=height[ends],
        earliest=earliest[ends],
        latest=latest[ends],
        radius=radius[row],
        climbs_from=np.where(first[row], pad[row], -1),
        descends_to=np.where(last[row + 1], pad[row + 1], -1),
    )


def _earth_centred(lon: _Array, lat: _Array) -> _Array:
    normal = _EQUATORIAL_RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    across = normal * np.cos(lat)
    return np.column_stack(
        [across * np.cos(lon), across * np.sin(lon), normal * (1 - _ECCENTRICITY_SQUARED) * np.sin(lat)]
    )


def _near_pairs(legs: _Legs, asked: NDArray[np.bool_], horizontal_m: float, vertical_m: float) -> tuple[_Index, _Index]:
    """Return the pairs of legs whose boxes in space and time come near. Each slab of time gets a plane of its own."""
    if not asked.any():
        return legs.row[:0], legs.row[:0]
    # Any orthogonal projection only shortens distances, so it hides no pair; the plane of the data flatters fewest.
    points = legs.ground.reshape(-1, 3) - legs.ground[0, 0]
    plane = (points @ np.linalg.eigh(points.T @ points)[1][:, 1:]).reshape(-1, 2, 2)
    reach = (horizontal_m / 2 + legs.radius + 1)[:, None]
    low, high = plane.min(axis=1) - reach, plane.max(axis=1) + reach
    opens, closes = legs.earliest[:, 0], legs.latest.max(axis=1)
    first, last = (np.floor((time - opens.min()) / _SLAB_S).astype(np.int64) for time in (opens, closes))
    leg = np.repeat(np.arange(len(first)), last - first + 1)
    slab = first[leg] + np.arange(len(leg)) - np.searchsorted(leg, leg)
    shift = slab * (high[:, 0].max() - low[:, 0].min() + 1)
    boxes = shapely.box(low[leg, 0] + shift, low[leg, 1], high[leg, 0] + shift, high[leg, 1])
    tree, queries, pairs = shapely.STRtree(boxes), np.flatnonzero(asked[leg]), []
    for at in range(0, len(queries), _CHUNK):
        i, j = tree.query(boxes[queries[at : at + _CHUNK]])
        a, b = leg[queries[i + at]], leg[j]
        keep = ((legs.flight[a] < legs.flight[b]) | ~asked[b]) & (slab[j] == np.maximum(first[a], first[b]))
        a, b = a[keep], b[keep]
        by_procedure = ((legs.climbs_from[a] >= 0) & (legs.climbs_from[a] == legs.descends_to[b])) | (
            (legs.climbs_from[b] >= 0) & (legs.climbs_from[b] == legs.descends_to[a])
        )
        together = (opens[a] <= closes[b]) & (opens[b] <= closes[a])
        level = (legs.height[a].min(axis=1) - legs.height[b].max(axis=1) < vertical_m) & (
            legs.height[b].min(axis=1) - legs.height[a].max(axis=1) < vertical_m
        )
        keep = together & level & ~by_procedure & ~(legs.intruder[a] & legs.intruder[b])
        pairs.append(np.array([a[keep], b[keep]]))
    a, b = np.hstack(pairs)
    order = np.lexsort((b, a))
    return a[order], b[order]


def _closest(legs: _Legs, a: _Index, b: _Index, vertical_m: float, now_s: float) -> _Array:
    """Return the least distance and its ``u`` and ``v``, a row each. It is infinite if the two never meet.

    The fractions at which both aircraft can be, at one moment and near one level, form a convex polygon. The distance
    is least where the two lines cross, if that is inside it, and otherwise on one of its sides.
    """
    limits = _limits(legs, a, b, vertical_m, now_s)
    up = legs.ground[a, 0] / np.linalg.norm(legs.ground[a, 0], axis=1, keepdims=True)
    gap, da, db = (
        vector - up * (vector * up).sum(axis=1, keepdims=True)
        for vector in (
            legs.ground[a, 0] - legs.ground[b, 0],
            legs.ground[a, 1] - legs.ground[a, 0],
            legs.ground[b, 0] - legs.ground[b, 1],
        )
    )
    aa, ab, bb, ga, gb, gg = (
        (x * y).sum(axis=1, keepdims=True) for x, y in ((da, da), (da, db), (db, db), (gap, da), (gap, db), (gap, gap))
    )
    cu, cv, bound = limits
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        # A side is the line (u0, v0) + s (-cv, cu), cut short by all the limits.
        size = cu**2 + cv**2
        u0, v0 = cu * bound / size, cv * bound / size
        low, high, exists = np.full(cu.shape, -np.inf), np.full(cu.shape, np.inf), size > 0
        for k in range(cu.shape[1]):
            ku, kv = cu[:, k, None], cv[:, k, None]
            rate, room = kv * cu - ku * cv, bound[:, k, None] - ku * u0 - kv * v0 + 1e-7
            low, high = (
                np.where(rate < 0, np.maximum(low, room / rate), low),
                np.where(rate > 0, np.minimum(high, room / rate), high),
            )
            exists &= (rate != 0) | (room >= 0)
        curvature = aa * cv**2 - 2 * ab * cu * cv + bb * cu**2
        slope = cu * (gb + ab * u0 + bb * v0) - cv * (ga + aa * u0 + ab * v0)
        s = np.minimum(np.maximum(np.where(curvature > 0, -slope / curvature, low), low), high)

        determinant = aa * bb - ab**2
        cross_u, cross_v = (ab * gb - bb * ga) / determinant, (ab * ga - aa * gb) / determinant
        inside = (cu * cross_u + cv * cross_v <= bound).all(axis=1, keepdims=True)

        u, v = np.hstack([u0 - s * cv, cross_u]), np.hstack([v0 + s * cu, cross_v])
        squared = gg + 2 * (ga * u + gb * v + ab * u * v) + aa * u**2 + bb * v**2
    squared = np.where(np.hstack([exists & (low <= high), inside]), squared, np.inf)
    rows, best = np.arange(len(a)), squared.argmin(axis=1)
    distance = np.maximum(np.sqrt(np.maximum(squared[rows, best], 0)) - legs.radius[a] - legs.radius[b], 0)
    return np.array([distance, np.clip(u[rows, best], 0, 1), np.clip(v[rows, best], 0, 1)])


def _limits(legs: _Legs, a: _Index, b: _Index, vertical_m: float, now_s: float) -> _Array:
    """Return ``cu``, ``cv`` and ``bound`` of the limits ``cu u + cv v <= bound``: pairs down, limits across."""
    zero, one = np.zeros((len(a), 2)), np.ones((len(a), 2))
    fraction, level = np.cumsum(one, axis=1) - 1, vertical_m - _LEVEL_TOLERANCE_M

    def at_most(on_a: _Array, on_b: _Array, limit: float) -> _Array:
        """Say that a quantity that is linear along leg a, plus one along leg b, is at most `limit`."""
        return np.array([on_a[:, 1] - on_a[:, 0], on_b[:, 1] - on_b[:, 0], limit - on_a[:, 0] - on_b[:, 0]])

    return np.stack(
        [
            at_most(fraction, zero, 1),
            at_most(-fraction, zero, 0),
            at_most(zero, fraction, 1),
            at_most(zero, -fraction, 0),
            at_most(legs.earliest[a], -legs.latest[b], 1e-6),
            at_most(-legs.latest[a], legs.earliest[b], 1e-6),
            at_most(now_s - legs.latest[a], zero, 0),
            at_most(zero, now_s - legs.latest[b], 0),
            at_most(legs.height[a], -legs.height[b], level),
            at_most(-legs.height[a], legs.height[b], level),
        ],
        axis=2,
    )
