"""What can stop a job."""

from __future__ import annotations


class UserError(Exception):
    """A fault that is told to the user in plain words.

    Parameters
    ----------
    place
        The longitude and latitude of the feature at fault.
    details
        A program's own output, for the log.
    """

    def __init__(self, message: str, *, place: tuple[float, float] | None = None, details: str = "") -> None:
        super().__init__(message)
        self.place = place
        self.details = details


class CancelledError(Exception):
    """The user stopped the job."""
