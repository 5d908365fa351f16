"""Legs, and the regions in which two of them interfere."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from uam_geo.arrays import Bools, Floats, Ints
from uam_geo.network.route import Route


class Leg(NamedTuple):
    """A straight piece of a route. Equal legs of different routes share their regions."""

    source: str
    target: str
    start: tuple[float, float, float]
    end: tuple[float, float, float]
    radius_m: float
    climbs_from: str
    descends_to: str


def legs_of(route: Route) -> list[Leg]:
    """Return a route's legs."""
    points, last = [tuple(point) for point in route.points.tolist()], len(route.nodes) - 2
    return [
        Leg(
            route.nodes[k],
            route.nodes[k + 1],
            points[k],
            points[k + 1],
            route.radius_m,
            route.origin if k == 0 else "",
            route.destination if k == last else "",
        )
        for k in range(last + 1)
    ]


CORNER = np.dtype(
    [
        ("u", np.float64),
        ("v", np.float64),
        ("first_m", np.float32),
        ("second_m", np.float32),
        ("lapse_s", np.float64),
    ]
)
"""One condition for a passing order: the second flight reaches fraction ``v`` of its leg no sooner than a headway
after the first's window closes at fraction ``u`` of its own. The headway is ``headway_s``, plus the time that the first
takes for ``first_m`` and the second for ``second_m``, each at its lowest speed."""


@dataclass(frozen=True)
class Regions:
    """For ordered pairs of legs, what it takes for a flight on the one to pass before a flight on the other.

    Attributes
    ----------
    pair, corners
        The conditions, sorted by the index of the pair that each belongs to. A pair with none does not interfere.
    reaches_end
        Per pair: whether its region reaches the end of the first leg, and so joins that of the next leg.
    """

    pair: Ints
    corners: np.ndarray[tuple[int], np.dtype[np.void]]
    reaches_end: Bools


class Rule(Protocol):
    """A separation rule. It is hashable, so that its regions can be kept and used again."""

    @property
    def pad_headway_s(self) -> float | None:
        """How long a pad stays free after a window closes; None if pads are like any other node."""

    def neighbours(self, legs: list[Leg], known: int) -> tuple[Ints, Ints]:
        """Return pairs ``a >= b`` of legs that may interfere, for each ``a`` from `known` on."""

    def regions(self, legs: list[Leg], first: Ints, second: Ints) -> Regions:
        """Return the conditions for `first` to pass before `second`."""


def ends_of(legs: list[Leg]) -> tuple[Floats, Floats]:
    """Return the legs' start and end points as arrays."""
    return np.array([leg.start for leg in legs]), np.array([leg.end for leg in legs])
