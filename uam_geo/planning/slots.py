"""Departure slots for flights that keep their speeds: which holds are blocked, and the first that is not."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from uam_geo.arrays import Floats, Ints
from uam_geo.separation.traffic_index import TrafficIndex

EDGE_S = 1e-6
"""A hold this near the end of a blocked range is free."""


@dataclass(frozen=True)
class Blocked:
    """Rows that say: the hold of `flight`, less that of `other`, must not lie strictly between `low` and `high`."""

    flight: Ints
    other: Ints
    low: Floats
    high: Floats


def blocked_holds(
    traffic: TrafficIndex, flights: Ints, others: Ints, times: Floats, latest: Floats, buffer_s: float = 0.0
) -> Blocked:
    """Return the blocked ranges of `flights` against `others`, for holds that move `times` no further than `latest`."""
    parts = [Blocked(*[np.empty(0, dtype=np.int64)] * 2, *[np.empty(0)] * 2)]  # type: ignore[arg-type]
    for leg_pairs in traffic.leg_pairs(flights, others, times, latest, buffer_s):
        flight, other = traffic.flight_at[leg_pairs.leg_a], traffic.flight_at[leg_pairs.leg_b]
        low, high = traffic.slack_s(leg_pairs, times, buffer_s), -traffic.slack_s(leg_pairs.swapped(), times, buffer_s)
        parts.append(merged(Blocked(flight, other, low, high)))
    flight, other, low, high = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("flight", "other", "low", "high")
    )
    return merged(Blocked(flight, other, low, high))


def merged(blocked: Blocked) -> Blocked:
    """Join the overlapping ranges of each pair of flights."""
    if not len(blocked.low):
        return blocked
    pair = blocked.flight * (int(blocked.other.max()) + 1) + blocked.other
    order = np.lexsort((blocked.low, pair))
    pair, low, high = pair[order], blocked.low[order], blocked.high[order]
    # Lifting each pair's ranges above the last pair's lets one running maximum serve them all.
    lift = np.cumsum(np.diff(pair, prepend=pair[0]) != 0) * (
        max(high.max(), low.max()) - min(high.min(), low.min()) + 1
    )
    starts = np.flatnonzero(np.append(True, (low + lift)[1:] >= np.maximum.accumulate(high + lift)[:-1] - 100 * EDGE_S))
    return Blocked(
        blocked.flight[order[starts]], blocked.other[order[starts]], low[starts], np.maximum.reduceat(high, starts)
    )


def first_free(ranges: Iterable[tuple[float, float]], grid_s: float) -> float:
    """Return the shortest hold, on the grid if there is one, that lies in none of the blocked `ranges`."""
    hold = 0.0
    for low, high in sorted(ranges):
        if low + EDGE_S < hold < high - EDGE_S:
            hold = math.ceil((high - EDGE_S) / grid_s) * grid_s if grid_s else high
    return hold
