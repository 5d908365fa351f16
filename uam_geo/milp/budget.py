"""Limits on the time and the work that a search may take."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass
class Budget:
    """What is left of a limit on time, and of one on work. Work is counted in simplex iterations."""

    deadline: float = math.inf
    work: float = math.inf

    @classmethod
    def of(cls, seconds: float, work: int | None = None) -> "Budget":
        """Return a budget that starts now."""
        return cls(time.monotonic() + seconds, math.inf if work is None else work)

    @property
    def seconds(self) -> float:
        """The time left."""
        return max(self.deadline - time.monotonic(), 0.0)

    @property
    def spent(self) -> bool:
        """Whether either limit has been reached."""
        return self.work <= 0 or self.seconds <= 0

    @contextmanager
    def share(self, fraction: float) -> Iterator["Budget"]:
        """Lend a part of what is left."""
        lent = self.work * fraction
        part = Budget(time.monotonic() + self.seconds * fraction, lent)
        yield part
        if math.isfinite(lent):
            self.work -= lent - part.work
