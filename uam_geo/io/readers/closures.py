"""Read the closures among the events: what is closed, when, and between which heights."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from uam_geo import units
from uam_geo.airspace.volumes import Limit
from uam_geo.errors import InputError
from uam_geo.io.parsing.spatial.crs import circle
from uam_geo.io.parsing.tabular.columns import Column, Table
from uam_geo.io.parsing.tabular.headers import Field
from uam_geo.io.parsing.tabular.heights import DATUM_WORDS, heights
from uam_geo.io.parsing.tabular.names import Directory
from uam_geo.io.parsing.tabular.times import A_TIME
from uam_geo.io.readers.event_times import event_times
from uam_geo.traffic.events import Closure
from uam_geo.traffic.schedule import Schedule

_WHEN = "time date local utc hhmm"
CLOSURE_TIMES = (
    Field("known", "known known_at announced notified issued", qualifiers=_WHEN, fits=A_TIME),
    Field("until", "until end ends to till closed_until valid_to valid_until reopens", qualifiers=_WHEN, fits=A_TIME),
    Field("from", "from closed_from valid_from closes begin begins starts start", qualifiers=_WHEN, fits=A_TIME),
)
CLOSURE_PLACES = (
    Field("zone", "zone airspace volume", qualifiers="name closed"),
    Field("corridor", "corridor", qualifiers="name closed"),
    Field("vertiport", "vertiport heliport", qualifiers="id name closed"),
    Field(
        "floor", "floor lower lower_limit min_alt min_altitude", units.LENGTH, lookalike="floor", qualifiers=DATUM_WORDS
    ),
    Field(
        "ceiling",
        "ceiling upper upper_limit max_alt max_altitude",
        units.LENGTH,
        lookalike="ceiling",
        qualifiers=DATUM_WORDS,
    ),
)


class ClosureRows:
    """The cells of an events table, in the records that are `wanted` as closures."""

    def __init__(
        self, table: Table, columns: Mapping[str, Column], dates: Column | None, wanted: list[bool], schedule: Schedule
    ) -> None:
        self._table, self._dates, self._schedule = table, dates, schedule
        self._columns = {
            name: replace(
                column, cells=[cell * is_wanted for cell, is_wanted in zip(column.cells, wanted, strict=True)]
            )
            for name, column in columns.items()
        }

    def closure(
        self, record: int, shape: shapely.Geometry | None, radius_m: float | None, duration_s: float | None
    ) -> Closure:
        """Return a record's closure. It starts at ``from`` and is known at ``time``, or starts at ``time``."""
        zone, corridor, vertiport = (self._named(kind, record) for kind in ("zone", "corridor", "vertiport"))
        floor, ceiling = (self._limits[name].get(record) for name in ("floor", "ceiling"))
        times_s = {name: own[record] for name, own in self._times_s.items() if record in own}
        with self._table.blaming(record):
            start_s, end_s = _period_s(times_s, duration_s)
            return Closure(
                _area(shape, radius_m),
                zone=zone,
                corridor=corridor,
                vertiport=vertiport,
                start=start_s,
                end=end_s,
                time=times_s.get("known", times_s.get("time")),
                floor=floor,
                ceiling=ceiling,
                name=self._text("flight", record),
            )

    def _text(self, name: str, record: int) -> str:
        text = self._columns[name].cells[record] if name in self._columns else ""
        return "" if text == "-" else text

    def _named(self, kind: str, record: int) -> str:
        return self._directories[kind].look_up(self._columns[kind], record) if self._text(kind, record) else ""

    @cached_property
    def _directories(self) -> dict[str, Directory]:
        network = self._schedule.network
        return {
            "zone": Directory("zone", {volume.name: "" for volume in network.surroundings.volumes}),
            "corridor": Directory("corridor", dict.fromkeys(network.corridors["name"], "")),
            "vertiport": Directory.of_vertiports(network),
        }

    @cached_property
    def _times_s(self) -> dict[str, dict[int, float]]:
        times_s: dict[str, dict[int, float]] = {name: {} for name in ("time", "from", "known", "until")}
        for name in filter(self._columns.__contains__, times_s):
            starts_s = times_s["time"] | times_s["from"] if name == "until" else None
            times_s[name] = event_times(self._columns[name], self._dates, (), self._schedule, starts_s=starts_s)
        return times_s

    @cached_property
    def _limits(self) -> dict[str, dict[int, Limit]]:
        limits: dict[str, dict[int, Limit]] = {"floor": {}, "ceiling": {}}
        for name in limits.keys() & self._columns.keys():
            metres, datums = heights(self._columns[name], "m")
            for record in np.flatnonzero(~np.isnan(metres)).tolist():
                if not datums[record] and np.isfinite(metres[record]):
                    self._columns[name].assume("heights with no datum are read as above the ground")
                limits[name][record] = Limit(float(metres[record]), datums[record] or "agl")
        return limits


def _period_s(times_s: Mapping[str, float], duration_s: float | None) -> tuple[float, float]:
    start_s, end_s = times_s.get("from", times_s.get("time")), times_s.get("until")
    if start_s is not None and end_s is None and duration_s is not None:
        end_s = start_s + duration_s
    if start_s is None or end_s is None:
        raise InputError("a closure needs its start and its end; fill in 'from', and 'until' or 'duration'")
    if duration_s is not None and abs(end_s - start_s - duration_s) > 1:
        raise InputError("the closure's 'until' and its 'duration' disagree; leave one of them out")
    return start_s, end_s


def _area(shape: shapely.Geometry | None, radius_m: float | None) -> shapely.Geometry | None:
    if not isinstance(shape, shapely.Point):
        return shape
    if not radius_m or radius_m < 0:
        raise InputError("a closure at a point needs a radius above zero; fill in 'radius', or draw a polygon")
    return circle(shape, radius_m)
