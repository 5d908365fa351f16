"""A pad serves one movement at a time, and stays free for a headway after its window closes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from uam_geo.separation.verify.trajectories import Approach, Mask, Trajectory

_TOLERANCE_S = 0.005


class _Movement(NamedTuple):
    opens_s: float
    closes_s: float
    flight: int
    leg: int
    fraction: float


def find_breaches(trajectories: Sequence[Trajectory], headway_s: float, asked: Mask) -> Iterator[Approach]:
    """Yield each two movements on one pad that follow too soon, of which at least one is by a flight that is asked."""
    pads: dict[str, list[_Movement]] = defaultdict(list)
    for number, flight in enumerate(trajectories):
        last = len(flight.earliest_s) - 1
        for pad, end in ((flight.path.origin_pad, 0), (flight.path.destination_pad, last)):
            if pad:
                window = flight.earliest_s.item(end), flight.latest_s.item(end)
                pads[pad].append(_Movement(*window, number, max(end - 1, 0), float(end > 0)))
    for movements in pads.values():
        occupying: list[_Movement] = []
        for second in sorted(movements):
            occupying = [first for first in occupying if second.opens_s < first.closes_s + headway_s - _TOLERANCE_S]
            for first in occupying:
                a, b = (first, second) if first.flight < second.flight else (second, first)
                if a.flight != b.flight and (asked[a.flight] or asked[b.flight]):
                    who = trajectories[a.flight].id, a.leg, trajectories[b.flight].id, b.leg
                    yield Approach(*who, None, a.fraction, b.fraction, second.opens_s, second.opens_s, second.closes_s)
            occupying.append(second)
