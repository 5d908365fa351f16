"""What a reader has to say about one source: faults that stop it, and what it assumed or left out."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from uam_geo.errors import InputError, InputWarning
from uam_geo.network.findings import Finding


@dataclass
class SourceDiagnostics:
    """The findings about the file or frame called `source`, and which of its columns was `used` for which field.

    `doubts` holds, for each column that looks as if it mattered, the field that it may hold and how to use it.
    """

    source: str
    used: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, tuple[str, str]] = field(default_factory=dict)
    _notes: dict[Finding, None] = field(default_factory=dict)

    @property
    def findings(self) -> list[Finding]:
        """What was noted, and a warning for the columns that look as if they mattered but are not used."""
        unused = defaultdict(list)
        for header, doubt in self.doubts.items():
            if header not in self.used.values():
                unused[doubt].append(quoted(header))
        messages = (
            f"{self.source}: not used, though it may hold the {name}: {some(headers)}; {remedy}"
            for (name, remedy), headers in unused.items()
        )
        return [*self._notes, *(Finding("warning", "unused column", message) for message in messages)]

    def note(self, kind: str, message: str, *, level: Literal["repair", "warning"] = "warning") -> None:
        """Record something that was assumed, repaired or left out."""
        self._notes[Finding(level, kind, f"{self.source}: {message}")] = None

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
