"""A folder that the engine wrote, and what it says."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any, Mapping

from qgis.core import NULL, QgsVectorLayer

from .engine import NOT_CONFLICT_FREE
from .errors import UserError

FORMAT_VERSION = 1
NETWORK, RESULT, MEASURES = "network", "result", "measures"


@dataclass(frozen=True)
class Row:
    """A feature's attributes, with None for a missing one, and its geometry in longitude and latitude."""

    values: Mapping[str, Any]
    geometry: Any

    def __getitem__(self, field: str) -> Any:
        return self.values.get(field)


@dataclass(frozen=True)
class Outcome:
    """A network, a result or design measures: `kind` says which.

    Attributes
    ----------
    summary
        Its summary.json, or a study's study.json.
    earlier
        If events were replayed one by one: the results of all but the last.
    """

    folder: Path
    kind: str
    summary: Mapping[str, Any]
    earlier: tuple[Outcome, ...] = ()

    @classmethod
    def read(cls, folder: Path, status: int | None = None) -> Outcome:
        """Read a folder. `status` is the exit status of the command that wrote it, and must agree with it."""
        kind = next((kind for kind in (RESULT, NETWORK, MEASURES) if (folder / f"{kind}.gpkg").is_file()), None)
        if kind is None:
            raise UserError(f"{folder} holds no result. Pick a folder that UAM Geo wrote.")
        file = folder / ("study.json" if kind == MEASURES else "summary.json")
        try:
            summary = json.loads(file.read_text(encoding="utf-8"))
            version = summary["format_version"]
        except (OSError, ValueError, LookupError, TypeError) as error:
            raise UserError(f"{file} cannot be read. Run again.", details=repr(error)) from error
        if version != FORMAT_VERSION:
            raise UserError(f"{folder} has format version {version}; this plugin reads {FORMAT_VERSION}. Update it.")
        outcome = cls(folder, kind, summary, tuple(cls.read(step) for step in sorted(folder.glob("steps/[0-9]*"))))
        if kind == RESULT and status is not None and outcome.conflict_free == (status == NOT_CONFLICT_FREE):
            raise UserError("The engine's exit status contradicts its summary, so the result is not shown.")
        return outcome

    @property
    def steps(self) -> tuple[Outcome, ...]:
        """The earlier results, and this one."""
        return (*self.earlier, self)

    @property
    def conflict_free(self) -> bool:
        """Whether every statement of every step's summary says so."""
        return all(
            step.summary.get("conflict_free") is True
            and step.summary.get("status") in ("optimal", "feasible")
            and step.summary.get("conflicts_after") == 0
            for step in self.steps
        )

    @property
    def verdict(self) -> str:
        """The engine's verdict. Of a replay, it is that of each step that failed, or else of the last."""
        if not self.earlier:
            return str(self.summary["verdict"])
        failed = [step for step in self.steps if not replace(step, earlier=()).conflict_free]
        return " ".join(
            f"Event {self.steps.index(step) + 1} of {len(self.steps)}: {step.summary['verdict']}"
            for step in failed or [self]
        )

    def total(self, count: str) -> int:
        """Return a count of the summary, over all steps."""
        return sum(int(step.summary[count]) for step in self.steps)

    @property
    def title(self) -> str:
        """What it is, in a word or two."""
        if self.kind == RESULT:
            return "Conflict-free" if self.conflict_free else "NOT CONFLICT-FREE"
        return "Network" if self.kind == NETWORK else "Design measures"

    @property
    def day(self) -> date:
        """The day from whose midnight the times count."""
        return date.fromisoformat((self.summary.get("midnight") or "2000-01-01")[:10])

    @property
    def page(self) -> Path:
        """Its web map, or a study's report."""
        return self.folder / ("report.html" if self.kind == MEASURES else "map.html")

    def source(self, table: str) -> str:
        """Return what QGIS needs to open a table of its GeoPackage."""
        return f"{self.folder / self.kind}.gpkg|layername={table}"

    def layer(self, table: str, name: str = "", subset: str = "") -> Any:
        """Return a table of its GeoPackage as a layer, in no project."""
        options = QgsVectorLayer.LayerOptions(False)  # with no stored style
        # Setting the filter afterwards would make QGIS 3.22 open the file for writing, and then fail to read it.
        source = self.source(table) + (f"|subset={subset}" if subset else "")
        layer = QgsVectorLayer(source, name or table, "ogr", options)
        if not layer.isValid() or layer.featureCount() < 0:
            raise UserError(f"The layer {table} in {self.folder} cannot be read. Run again.")
        layer.setReadOnly(True)
        return layer

    def rows(self, table: str, subset: str = "") -> list[Row]:
        """Return the features of a table."""
        layer = self.layer(table, subset=subset)
        names = layer.fields().names()
        return [
            Row(dict(zip(names, (None if value == NULL else value for value in each.attributes()))), each.geometry())
            for each in layer.getFeatures()
        ]
