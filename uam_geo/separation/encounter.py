"""The encounter: two flights and, for each passing order, linear conditions on their waypoint times.

Times are held in one array for all flights. A leg is named by the index of its first waypoint in that array.
"""

from dataclasses import dataclass

import numpy as np

from uam_geo.arrays import Bools, Floats, Ints

TOLERANCE_S = 1e-4
"""A condition that fails by less holds."""
CLOCK = -1
"""In place of a leg: midnight, for a condition against a time of day."""


def along(values: Floats, leg: Ints, fraction: Floats) -> Floats:
    """Interpolate waypoint values along legs: the paper's equation 6. The `CLOCK` gives zero."""
    start = values[leg]
    return np.where(leg == CLOCK, 0.0, start + fraction * (values[leg + 1] - start))


@dataclass(frozen=True)
class Conditions:
    """Rows of ``time(second, v) - time(first, u) >= headway_s``. The headway includes the first flight's window."""

    first: Ints
    u: Floats
    second: Ints
    v: Floats
    headway_s: Floats

    def __getitem__(self, rows: Bools | Ints | slice) -> "Conditions":
        return Conditions(self.first[rows], self.u[rows], self.second[rows], self.v[rows], self.headway_s[rows])

    def __len__(self) -> int:
        return len(self.first)

    @classmethod
    def joined(cls, parts: list["Conditions"]) -> "Conditions":
        """Return the rows of all `parts`, in order."""
        return cls(
            np.concatenate([np.empty(0, dtype=np.int64), *(part.first for part in parts)]),
            np.concatenate([np.empty(0), *(part.u for part in parts)]),
            np.concatenate([np.empty(0, dtype=np.int64), *(part.second for part in parts)]),
            np.concatenate([np.empty(0), *(part.v for part in parts)]),
            np.concatenate([np.empty(0), *(part.headway_s for part in parts)]),
        )

    def slack_s(self, first_times: Floats, second_times: Floats) -> Floats:
        """Return each row's spare time. The two flights' times may come from different arrays, such as bounds."""
        return along(second_times, self.second, self.v) - along(first_times, self.first, self.u) - self.headway_s


@dataclass(frozen=True, eq=False)
class Encounter:
    """A zone that flights `a` and `b` both pass.

    Attributes
    ----------
    orders
        The conditions for `a` to pass first, and for `b` to.
    legs_a, legs_b
        The pairs of legs that make up the zone.
    """

    a: int
    b: int
    orders: tuple[Conditions, Conditions]
    legs_a: Ints
    legs_b: Ints

    def slack_s(self, times: Floats, order: int | None = None) -> float:
        """Return the spare time in one order, or in the better one. It is negative in a conflict."""
        orders = self.orders if order is None else (self.orders[order],)
        return max(float(conditions.slack_s(times, times).min()) for conditions in orders)

    def order_at(self, times: Floats) -> int:
        """Return the order that holds at these times, or else the one that fails by less."""
        return int(self.slack_s(times, 1) > self.slack_s(times, 0))
