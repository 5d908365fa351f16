"""What a study's runs returned."""

from dataclasses import dataclass

from uam_geo.study.execution.run import Row
from uam_geo.study.spec import StudySpec


@dataclass(frozen=True, eq=False)
class Records:
    """The labels and values of every run, in an order that does not depend on when each ended."""

    spec: StudySpec
    rows: list[Row]

    def of(self, kind: str, design: str | None = None) -> list[Row]:
        """Return the runs of one kind that did not fail."""
        return [r for r in self.rows if r["run"] == kind and "error" not in r and design in (None, r["design"])]

    @property
    def failed(self) -> list[Row]:
        """The runs that failed."""
        return [row for row in self.rows if "error" in row]
