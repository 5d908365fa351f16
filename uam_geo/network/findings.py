"""What the check-up of a network found."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    """A repair that was made to the input, or a fault that remains in it.

    Attributes
    ----------
    kind
        A short name that groups like findings, such as "snapped" or "out of reach".
    message
        A plain sentence that names the feature.
    lon, lat
        Where it is, if it has a place.
    """

    level: Literal["repair", "warning"]
    kind: str
    message: str
    lon: float | None = None
    lat: float | None = None
