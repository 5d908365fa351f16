"""What the check-up of a network found."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from uam_geo.network.projection import Projection

MOST_OF_A_KIND = 500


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


@dataclass(frozen=True)
class ColumnUse:
    """How a table was read: the column that was `used` for each field, and the headers of the `unused` ones."""

    source: str
    used: dict[str, str]
    unused: tuple[str, ...]

    def used_in_words(self) -> str:
        """Return the columns that were used, each with its field where the header is not the field's name."""
        pairs = (name if header == name else f"{name} = {header}" for name, header in self.used.items())
        return ", ".join(pairs) or "none"


@dataclass
class Report:
    """Collects findings, at projected places, while a network is built."""

    projection: Projection
    _findings: list[Finding] = field(default_factory=list)

    def repair(self, kind: str, message: str, place: Iterable[float] | None = None) -> None:
        """Note something that was mended."""
        self._findings.append(Finding("repair", kind, message, *self._lonlat(place)))

    def warn(self, kind: str, message: str, place: Iterable[float] | None = None) -> None:
        """Note a fault that remains."""
        self._findings.append(Finding("warning", kind, message, *self._lonlat(place)))

    def extend(self, findings: Iterable[Finding]) -> None:
        """Take over findings that were made elsewhere."""
        self._findings.extend(findings)

    def findings(self) -> tuple[Finding, ...]:
        """Return the findings, warnings first. Repairs past `MOST_OF_A_KIND` of one kind are only counted."""
        seen: Counter[str] = Counter()
        kept = []
        for finding in sorted(self._findings, key=lambda finding: (finding.level == "repair", finding.kind)):
            seen[finding.kind] += finding.level == "repair"
            if seen[finding.kind] <= MOST_OF_A_KIND:
                kept.append(finding)
        kept.extend(
            Finding("repair", kind, f"{count - MOST_OF_A_KIND:,} more repairs of this kind are not listed.")
            for kind, count in seen.items()
            if count > MOST_OF_A_KIND
        )
        return tuple(kept)

    def _lonlat(self, place: Iterable[float] | None) -> tuple[float | None, float | None]:
        if place is None:
            return None, None
        lon, lat = self.projection.to_lonlat(np.array([list(place)]))[0]
        return float(lon), float(lat)
