"""How a long job talks to whoever started it."""

from __future__ import annotations

from .errors import CancelledError


class Monitor:
    """Hears a job's progress and may stop it. This one ignores everything."""

    def step(self, name: str, done: float | None = None) -> None:
        """Hear what the job is doing, and which share of that is done."""

    def warn(self, message: str) -> None:
        """Hear a warning."""

    def cancelled(self) -> bool:
        """Return whether the job should stop."""
        return False

    def check(self) -> None:
        """Raise `CancelledError` if the job should stop."""
        if self.cancelled():
            raise CancelledError
