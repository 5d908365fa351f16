"""The exceptions and warnings that the package raises on purpose."""


class UamGeoError(Exception):
    """The base of every error that the package raises on purpose."""


class InputError(UamGeoError, ValueError):
    """Bad input. The message names the file, the feature or row, the cause and the remedy.

    Parameters
    ----------
    message
        One or two plain sentences.
    place
        Longitude and latitude of the fault, where it has a place, so that a map can zoom to it.
    """

    def __init__(self, message: str, *, place: tuple[float, float] | None = None) -> None:
        super().__init__(message)
        self.place = place


class SolverError(UamGeoError):
    """The MILP solver is missing or failed."""


class InputWarning(UserWarning):
    """Input was usable, but something about it was repaired, assumed or left out."""
