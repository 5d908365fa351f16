"""The result that users hold: a resolution with its tables, its map and its files."""

import json
import warnings
from collections.abc import Sequence
from dataclasses import fields
from datetime import UTC, date, datetime, time
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self, TypeAlias, get_args

import geopandas as gpd

from uam_geo import units
from uam_geo.errors import InputError, InputWarning
from uam_geo.io.atomic import replace_file, written_files
from uam_geo.io.exports import bluesky, f3548
from uam_geo.io.results import folder as result_folder
from uam_geo.io.results import layers
from uam_geo.planning.resolution import Resolution

if TYPE_CHECKING:
    import folium
    from matplotlib.figure import Figure

Format: TypeAlias = Literal["bluesky", "f3548", "png", "pdf"]


class Result(Resolution):
    """A schedule before and after deconfliction, as tables, as a map and as files."""

    @classmethod
    def _of(cls, resolution: Resolution) -> Self:
        return cls(**{field.name: getattr(resolution, field.name) for field in fields(Resolution)})

    def __repr__(self) -> str:
        return f"<Result of {len(self.after.flights)} flights, {self.status}. {self.verdict}>"

    @property
    def conflicts(self) -> gpd.GeoDataFrame:
        """A point per conflict. Its ``stage`` is ``before`` or ``after`` resolution."""
        return layers.conflict_layer(self)

    @property
    def advisories(self) -> gpd.GeoDataFrame:
        """A point per advisory: what to tell which flight, and what that costs."""
        return layers.advisory_layer(self)

    def explore(self, *, m: "folium.Map | None" = None) -> "folium.Map":
        """Return the interactive map, or add its layers to the map `m`."""
        from uam_geo.maps.web import result_map

        return result_map(self, m=m)

    def figure(self) -> "Figure":
        """Return a static figure for a report."""
        from uam_geo.maps.figure import result_figure

        return result_figure(self)

    def save(self, folder: str | Path) -> None:
        """Write the result folder, all at once. An earlier result there is replaced, and other files are kept."""
        save_steps([self], folder)

    def export(
        self,
        path: str | Path,
        *,
        to: Format,
        before: bool = False,
        ground_level: str | float | None = None,
        date: str | date | None = None,
    ) -> None:
        """Write a BlueSky scenario, ASTM F3548 volumes, or the figure. Warns if the schedule is not conflict-free.

        Parameters
        ----------
        before
            Export the disrupted schedule instead of the resolved one. The figure always shows both.
        ground_level
            For F3548: the height of the ground above the WGS84 ellipsoid.
        date
            For F3548: the first day, in UTC ("2030-06-01"), or its midnight with a zone ("2030-06-01T00:00-04:00").
            By default that of the flights.
        """
        _check_export(Path(path), to, before=before, placed=ground_level is not None or date is not None)
        schedule, conflict_free, verdict = self.after, self.conflict_free, self.verdict
        if before:
            # Only the resolved schedule has passed the verifier, unless nothing had to change.
            schedule, count = self.before, len(self.conflicts_before)
            conflict_free = conflict_free and not count and not self.instructions
            if not conflict_free:
                verdict = (
                    f"NOT conflict-free: this is the disrupted schedule, with {count} conflict{'s' * (count != 1)}."
                )
        with replace_file(path) as staged:
            if to == "bluesky":
                staged.write_bytes(bluesky.scenario(schedule, verdict).encode("ascii"))
            elif to == "f3548":
                document = f3548.operational_intents(
                    schedule,
                    midnight=self._midnight(date),
                    ground_level_m=_ground_level_m(ground_level),
                    conflict_free=conflict_free,
                    verdict=verdict,
                )
                staged.write_bytes(json.dumps(document, separators=(",", ":")).encode() + b"\n")
            else:
                undated = {"CreationDate": None} if to == "pdf" else {}
                self.figure().savefig(staged, format=to, dpi=200, metadata=undated)
        if not conflict_free:
            warnings.warn(f"{path}: {verdict}", InputWarning, stacklevel=2)

    def _midnight(self, day: str | date | None) -> datetime:
        if day is None:
            if self.after.midnight is None:
                message = f"the flights have no date, so the volumes are dated {layers.UNDATED:%Y-%m-%d}; give --date"
                warnings.warn(message, InputWarning, stacklevel=3)
            return layers.midnight_utc(self.after)
        try:
            midnight = datetime.fromisoformat(str(day))
        except ValueError:
            midnight = None
        if midnight is None or midnight.time() != time() or not 1900 < midnight.year < 9000:
            raise InputError(
                f"{str(day)!r} is not a date; write one like 2030-06-01, or with a zone like 2030-06-01T00:00-04:00"
            )
        return midnight if midnight.tzinfo else midnight.replace(tzinfo=UTC)


def save_steps(results: Sequence[Result], folder: str | Path) -> None:
    """Write the last result to `folder` and each earlier one to ``steps/NUMBER`` in it, all at once."""
    from uam_geo.maps.web import result_map, to_html

    result_folder.check_result_folder(folder)
    failed_steps: list[int] = []
    with result_folder.replace_result(folder) as staged:
        for number, result in enumerate(results, start=1):
            place = staged if number == len(results) else staged / result_folder.STEPS / f"{number:03d}"
            page = to_html(result_map(result, failed_steps=failed_steps))
            result_folder.write_result(result, page, place, failed_steps)
            if not result.conflict_free:
                failed_steps.append(number)


def _check_export(path: Path, to: str, *, before: bool, placed: bool) -> None:
    if to not in get_args(Format):
        raise InputError(f"cannot export to {to!r}; choose one of {', '.join(get_args(Format))}")
    if before and to in ("png", "pdf"):
        raise InputError("the figure shows both schedules; 'before' is for bluesky and f3548")
    if placed and to != "f3548":
        raise InputError("a ground level and a date are for f3548 only; leave them out")
    if path.name in written_files(path.parent):
        raise InputError(f"{path} is part of a result; choose another name")
    if to == "bluesky" and path.suffix != ".scn":
        warnings.warn(f"BlueSky opens only files that end in .scn; rename {path}", InputWarning, stacklevel=3)


def _ground_level_m(ground_level: str | float | None) -> float:
    if ground_level is None:
        message = "the ground is taken to lie on the WGS84 ellipsoid, so altitudes may be off; give --ground-level"
        warnings.warn(message, InputWarning, stacklevel=3)
        return 0.0
    height_m = units.LENGTH.parse(ground_level)
    if not -600 <= height_m <= 9000:
        raise InputError(f"no ground lies at {ground_level!r}; give its height above the WGS84 ellipsoid")
    return height_m
