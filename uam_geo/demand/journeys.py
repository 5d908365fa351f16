"""Rows of a table of trips as journeys from door to door, and the rows that give none."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import Transformer

from uam_geo.arrays import Floats
from uam_geo.io.readers.trips import Trips
from uam_geo.network.projection import MAX_RADIUS_M, Projection

LONGEST_TRIP_S = 4 * 3600.0
FEWEST_DOORS, DOORS_IN_ALL = 64, 32_768
"""Each zone has at least so many doors. Where zones are few, and so large, they share out the larger number."""
JOURNEYS_PER_FLOW = 32
"""A row that counts many trips between two zones stands for this many journeys, between different doors."""

_EXAMPLES = 5


@dataclass
class LeftOut:
    """How many rows and trips were left out for each reason, with the numbers of the first rows."""

    rows: Counter[str] = field(default_factory=Counter)
    trips: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    examples: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))

    def add(self, reason: str, trips: pd.Series) -> None:
        """Record rows, given as their counts of trips under their numbers."""
        if len(trips):
            self.rows[reason] += len(trips)
            self.trips[reason] += float(trips.clip(lower=0).sum())
            self.examples[reason] += trips.index[: _EXAMPLES - len(self.examples[reason])].tolist()

    def table(self) -> pd.DataFrame:
        """Return a row for each reason, the commonest first."""
        rows = [
            (why, n, self.trips[why], ", ".join(map(str, self.examples[why]))) for why, n in self.rows.most_common()
        ]
        return pd.DataFrame(rows, columns=["reason", "rows", "trips", "first_rows"])


class Journeys:
    """Places the ends of trips on the network's map. An end in a zone is a door drawn evenly from that zone."""

    def __init__(self, trips: Trips, projection: Projection, random: np.random.Generator) -> None:
        self._random = random
        self._to_xy = Transformer.from_crs(4326, projection.crs, always_xy=True)
        self._doors = None if trips.zones is None else _doors(trips.zones.to_crs(projection.crs), random)
        self.per_row = JOURNEYS_PER_FLOW if trips.zones is not None and "count" in trips.columns else 1

    def of(self, rows: pd.DataFrame, left_out: LeftOut) -> pd.DataFrame:
        """Return the journeys of usable rows, under the rows' numbers.

        The columns are ``x0``, ``y0``, ``x1``, ``y1``, ``trips``, and ``start_s`` and ``ground_s``, NaN if unknown.
        """
        rows = rows if "count" in rows else rows.assign(count=1.0)
        usable = np.ones(len(rows), dtype=bool)
        for reason, faulty in self._faults(rows).items():
            left_out.add(reason, rows["count"][usable & faulty])
            usable &= ~np.asarray(faulty)
        rows = rows.iloc[np.repeat(np.flatnonzero(usable), self.per_row)]
        start_s = 3600 * (rows["hour"] + self._random.random(len(rows))) if "hour" in rows else np.nan
        ends = np.hstack([self._ends(rows, "origin"), self._ends(rows, "destination")])
        return pd.DataFrame(ends, rows.index, ["x0", "y0", "x1", "y1"]).assign(
            trips=rows["count"] / self.per_row,
            start_s=rows.get("start", start_s),
            ground_s=rows.get("duration", np.nan),
        )

    def _faults(self, rows: pd.DataFrame) -> dict[str, NDArray[np.bool_]]:
        faults = {"its count of trips cannot be read": ~(rows["count"] >= 0), "it counts no trips": rows["count"] == 0}
        if self._doors is None:
            faults["a position is missing, unreadable or zero"] = rows.filter(regex="_l(on|at)$").isna().any(axis=1)
            ends = np.stack([self._ends(rows, side) for side in ("origin", "destination")])
        else:
            faults["it names a zone that the zones lack"] = (rows["origin"] < 0) | (rows["destination"] < 0)
            ends = self._doors[rows[["origin", "destination"]].to_numpy().T, 0]
        far = ~(np.hypot(ends[..., 0], ends[..., 1]) <= MAX_RADIUS_M).all(axis=0)
        faults[f"an end is over {MAX_RADIUS_M / 1000:.0f} km from the network"] = far
        if "start" in rows or "hour" in rows:
            unread = rows["start"].isna() if "start" in rows else ~rows["hour"].between(0, 24)
            faults["its time is missing or unreadable"] = unread
        if "duration" in rows:
            odd = (rows["duration"] <= 0) | (rows["duration"] > LONGEST_TRIP_S)
            faults[f"it lasts no time, or over {LONGEST_TRIP_S / 3600:g} hours"] = odd
        return faults

    def _ends(self, rows: pd.DataFrame, side: str) -> Floats:
        if self._doors is None:
            return np.column_stack(
                self._to_xy.transform(rows[f"{side}_lon"].to_numpy(), rows[f"{side}_lat"].to_numpy())
            )
        doors = self._random.integers(self._doors.shape[1], size=len(rows))
        return np.asarray(self._doors[rows[side].to_numpy(), doors])


def _doors(zones: gpd.GeoSeries, random: np.random.Generator) -> Floats:
    """Return points spread evenly over each zone, in an array of shape (zones, doors, 2)."""
    count = max(FEWEST_DOORS, DOORS_IN_ALL // max(len(zones), 1))
    doors = np.full((len(zones), count, 2), np.inf)
    for index, zone in enumerate(zones):
        if np.isfinite(bounds := np.reshape(zone.bounds, (2, 2))).all():
            tried = random.uniform(bounds[0], bounds[1], (4 * count, 2))
            inside = tried[shapely.contains_xy(zone, *tried.T)]
            found = inside if len(inside) else shapely.get_coordinates(zone.representative_point())
            doors[index] = np.resize(found, (count, 2))
    return doors
