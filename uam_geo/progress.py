"""How long steps say what they are doing, and what they did."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, float | None], None]
"""Called with a step's name in plain words, and the share of it that is done (None if unknown)."""


def silent(step: str, done: float | None) -> None:
    """Report nothing."""


class Notice(str):
    """A step that a display must not skip, because a long silence follows it."""


@dataclass(frozen=True)
class SearchStatistics:
    """What the planner's search did. The same input gives the same figures.

    Attributes
    ----------
    moves, accepted, improvements
        How many moves it tried, how many it kept, and how many gave a plan better than any before.
    work
        What its stopping rule counts. The setting ``effort`` scales the limit on it.
    flights_gained, delay_change_s
        The flights and the total delay of its plan, less those of first come, first served.
    unimpeded
        Whether every request flies as it would were it alone, so that no plan is better.
    """

    moves: int = 0
    accepted: int = 0
    improvements: int = 0
    work: int = 0
    flights_gained: int = 0
    delay_change_s: float = 0.0
    unimpeded: bool = True

    def __add__(self, other: "SearchStatistics") -> "SearchStatistics":
        sums = {name: value + getattr(other, name) for name, value in vars(self).items()}
        return SearchStatistics(**{**sums, "unimpeded": self.unimpeded and other.unimpeded})
