"""Heights along a ground track: as wanted where slopes allow, and always between its lowest and highest."""

from dataclasses import dataclass

import numpy as np

from uam_geo.arrays import Bools, Floats, Ints
from uam_geo.network.route import ARRIVAL, DEPARTURE

SLOPE = 1 / 8
"""Of a climb or a descent, where nothing asks for more."""
_BRISK = 1 / 4
"""Between a ceiling and a floor that are too close together for that."""
STEEPEST = 1.0
"""Beyond this, the vertical part over a pad is made higher instead."""


@dataclass(frozen=True, eq=False)
class Band:
    """The heights that are open at each station of a track.

    Attributes
    ----------
    along_m
        Each station's distance from the start.
    low_m, high_m
        What must be kept.
    wanted_m
        The height to fly at.
    held_m
        A stated height, which is not left early for a climb further on; infinite where there is none.
    """

    along_m: Floats
    low_m: Floats
    high_m: Floats
    wanted_m: Floats
    held_m: Floats

    @classmethod
    def over(
        cls, along_m: Floats, low: Floats, high: Floats, floor: Floats, wanted: Floats, held: Floats, leeway_m: float
    ) -> "Band":
        """Return the band at the stations, from heights over the pieces between them.

        A corridor's floor gives way to a ceiling close by. A stated height is held up to `leeway_m` from its ends.
        Where none is wanted, as on a turn, the height passes from that before to that after.
        """
        high_m, wanted_m = _at_stations(np.minimum, high), _at_stations(np.fmax, wanted)
        floor_m = np.minimum(_at_stations(np.maximum, floor), below(along_m, high_m, _BRISK))
        is_set = ~np.isnan(wanted_m)
        changes = np.concatenate([[-np.inf], along_m[1:-1][held[1:] != held[:-1]], [np.inf]])
        after = np.searchsorted(changes, along_m)
        is_free = np.minimum(changes[after] - along_m, along_m - changes[after - 1]) < leeway_m
        return cls(
            along_m,
            np.maximum(_at_stations(np.maximum, low), floor_m),
            high_m,
            np.interp(along_m, along_m[is_set], wanted_m[is_set]),
            np.where(is_free, np.inf, _at_stations(np.maximum, held)),
        )

    def cruise_m(self, shortest_dip_m: float) -> Floats:
        """Return the heights of a flight that neither starts nor ends at a pad. It climbs early and descends late."""
        along = self.along_m
        wanted = _without_dips(along, np.maximum(self.wanted_m, self.low_m), shortest_dip_m)
        gentle = np.minimum(above(along, wanted, SLOPE), below(along, np.minimum(self.high_m, self.held_m), SLOPE))
        brisk = np.minimum(above(along, self.low_m, _BRISK), below(along, self.high_m, _BRISK))
        return np.maximum(np.maximum(gentle, brisk), np.minimum(above(along, self.low_m, STEEPEST), self.high_m))

    def climb_m(self, start_m: float | None = None) -> Floats:
        """Return a steady climb, steeper only as far as the lowest heights ahead ask.

        It begins at `start_m`, or else at the top of a vertical part that is as short as it can be.
        """
        return _climb(self.along_m, self.low_m, start_m)

    def descent_m(self) -> Floats:
        """Return the same as `climb_m`, for the way down to the end."""
        return _climb(self.along_m[-1] - self.along_m[::-1], self.low_m[::-1], None)[::-1]

    def sinking_m(self, start_m: float, end_m: float) -> Floats:
        """Return a steady descent from `start_m`, steeper only for a ceiling or to arrive at `end_m`."""
        limits = np.append(self.high_m[:-1], end_m)
        return -_climb(self.along_m, -limits, -start_m)

    def waypoints(self, heights_m: Floats, corners: Ints, phases: Ints) -> Bools:
        """Say which stations a route needs: its `corners`, and those at which its slope or its phase changes.

        A climb that would level off between two stations is eased instead, so that its top is a single waypoint.
        """
        along, tops = self.along_m, np.flatnonzero(np.diff(phases)) + 1
        slopes = np.diff(heights_m) / np.maximum(np.diff(along), 1e-9)
        kept = np.concatenate([[True], np.abs(np.diff(slopes)) > 1e-7, [True]])
        needed = np.zeros(len(along), dtype=bool)
        needed[corners] = needed[tops] = True
        kept |= needed
        for station in (*(tops[phases[tops - 1] == DEPARTURE] - 1), *(tops[phases[tops] == ARRIVAL] + 1)):
            if kept[station] and not needed[station]:
                kept[station] = False
                eased = np.interp(along, along[kept], heights_m[kept])
                kept[station] = ((eased < self.low_m - 1e-6) | (eased > self.high_m + 1e-6)).any()
        return kept


def above(along_m: Floats, heights_m: Floats, slope: float) -> Floats:
    """Return the lowest line that is nowhere under the heights and nowhere steeper than `slope`."""
    rise = slope * along_m
    forward = np.maximum.accumulate(heights_m + rise) - rise
    return np.maximum(forward, np.maximum.accumulate((heights_m - rise)[::-1])[::-1] + rise)


def below(along_m: Floats, heights_m: Floats, slope: float) -> Floats:
    """Return the highest line that is nowhere over the heights and nowhere steeper than `slope`."""
    return -above(along_m, -heights_m, slope)


def _at_stations(choose: np.ufunc, values: Floats) -> Floats:
    """Return for each station the greater, or the lesser, of the values of the pieces on its two sides."""
    return np.asarray(choose(np.append(values[:1], values), np.append(values, values[-1:])))


def _climb(along_m: Floats, low_m: Floats, start_m: float | None) -> Floats:
    heights, k = np.empty(len(along_m)), 0
    heights[0] = (low_m - STEEPEST * along_m).max() if start_m is None else start_m
    while k < len(along_m) - 1:
        ahead = np.maximum(along_m[k + 1 :] - along_m[k], 1e-9)
        slopes = (low_m[k + 1 :] - heights[k]) / ahead
        steepest = int(slopes.argmax())
        heights[k + 1 :] = heights[k] + max(slopes[steepest], SLOPE) * ahead
        if slopes[steepest] <= SLOPE:
            break
        k += steepest + 1
    return heights


def _without_dips(along_m: Floats, heights_m: Floats, shortest_m: float) -> Floats:
    """Fill every dip that is shorter than `shortest_m`: a morphological closing."""
    if heights_m.min() == heights_m.max():
        return heights_m
    windows = np.searchsorted(along_m, along_m[:, None] + [-shortest_m / 2, shortest_m / 2]).ravel()
    highest = np.maximum.reduceat(np.append(heights_m, 0), windows)[::2]
    return np.maximum(heights_m, np.minimum.reduceat(np.append(highest, 0), windows)[::2])
