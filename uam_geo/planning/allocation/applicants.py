"""What is asked of an allocation, and what it gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from uam_geo.traffic.envelope import Envelope

Ranges: TypeAlias = Sequence[tuple[float, float]]


@dataclass(frozen=True, eq=False)
class Option:
    """A trajectory, whatever the time at which its envelope leaves, and what flying it costs with no hold."""

    envelope: Envelope
    cost: float = 0.0


@dataclass(frozen=True, eq=False)
class Applicant:
    """A flight that may leave on one of its options, from `first_s` on and a whole number of grid steps after it.

    Attributes
    ----------
    options
        Of two that cost the same, the first is preferred. Applicants that share one tuple share work.
    wait_s, cost_per_s
        Its longest hold, and what each second of hold costs.
    rank
        One more flight of a lower number outweighs any number of flights of a higher.
    closed_s
        Per option, the holds that are blocked whatever the traffic; empty if there are none.
    """

    options: tuple[Option, ...]
    first_s: float
    wait_s: float
    cost_per_s: float = 1.0
    rank: float = 0
    closed_s: Sequence[Ranges] = ()

    def closed(self, option: int) -> Ranges:
        """Return the holds that are blocked for one option."""
        return self.closed_s[option] if self.closed_s else ()

    def cost(self, booking: "Booking") -> float:
        """Return what a booking costs."""
        return self.options[booking.option].cost + self.cost_per_s * (booking.departure_s - self.first_s)


@dataclass(frozen=True)
class Booking:
    """Which option an applicant flies, and when it leaves."""

    option: int
    departure_s: float
