"""Stopping rules. Each says how far along a search is, from 0 to 1, and the search cools as that grows."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

StoppingRule: TypeAlias = Callable[[int, int], float]
"""Called with the work done so far, and the work done when the best plan was found. At 1 the search stops."""


@dataclass(frozen=True)
class MaxWork:
    """Stop after so much work. The same input then gives the same plan, on any machine."""

    most: float

    def __call__(self, work: int, best_at: int) -> float:
        """Return the share of the work that is done."""
        return work / self.most if work < self.most else 1.0


@dataclass(frozen=True)
class NoImprovement:
    """Stop when so much work has found no better plan."""

    patience: float

    def __call__(self, work: int, best_at: int) -> float:
        """Return 1 once the search has stalled, and 0 until then."""
        return float(work - best_at >= self.patience)


@dataclass(frozen=True)
class MaxSeconds:
    """Stop so long after the rule was made. The plan then depends on the machine and on its load."""

    seconds: float
    started: float = field(default_factory=lambda: time.monotonic())

    def __call__(self, work: int, best_at: int) -> float:
        """Return the share of the time that has passed."""
        passed = time.monotonic() - self.started
        return passed / self.seconds if passed < self.seconds else 1.0


def first_of(*rules: StoppingRule) -> StoppingRule:
    """Return the rule that stops as soon as one of these does."""
    return lambda work, best_at: max(rule(work, best_at) for rule in rules)
