"""What a reader has to say about one source: faults that stop it, and what it assumed or left out."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from uam_geo.errors import InputError, InputWarning
from uam_geo.network.findings import Finding


@dataclass
class SourceDiagnostics:
    """The findings about the file or frame called `source`."""

    source: str
    findings: list[Finding] = field(default_factory=list)

    def note(self, kind: str, message: str, *, level: Literal["repair", "warning"] = "warning") -> None:
        """Record something that was assumed, repaired or left out."""
        finding = Finding(level, kind, f"{self.source}: {message}")
        if finding not in self.findings:
            self.findings.append(finding)

    def error(self, message: str, *, place: tuple[float, float] | None = None) -> InputError:
        """Return the error for a fault of the whole source."""
        return InputError(f"{self.source}: {message}", place=place)

    def warn(self) -> None:
        """Issue the findings as warnings, for a result that has no place to carry them."""
        for finding in self.findings:
            warnings.warn(finding.message, InputWarning, stacklevel=3)


def quoted(text: str) -> str:
    """Quote a user's text on one short line."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def some(items: Sequence[object], most: int = 5) -> str:
    """List the first few items, and count the rest."""
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(str(item) for item in items[:most]) + rest
