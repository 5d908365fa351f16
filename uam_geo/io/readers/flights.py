"""Read flight requests."""

import math
from collections.abc import Sequence

import numpy as np

from uam_geo import units
from uam_geo.io.parsing import limits
from uam_geo.io.parsing.diagnostics import quoted
from uam_geo.io.parsing.spatial.features import open_source
from uam_geo.io.parsing.spatial.vector import LayerQuery
from uam_geo.io.parsing.tabular.columns import Column, Table
from uam_geo.io.parsing.tabular.headers import Field
from uam_geo.io.parsing.tabular.names import Directory
from uam_geo.io.parsing.tabular.quantities import positive_quantities, quantities
from uam_geo.io.parsing.tabular.tables import Source
from uam_geo.io.parsing.tabular.times import read_moments, timeline
from uam_geo.network.tracks import TrackNetwork
from uam_geo.traffic.demand import MAX_FLIGHTS
from uam_geo.traffic.schedule import Demand, Request

ORIGIN = Field(
    "origin", "origin origin_id origin_vertiport from from_id from_vertiport orig adep source origem origen von"
)
DESTINATION = Field(
    "destination",
    "destination destination_id destination_vertiport to to_id to_vertiport dest ades target destino nach",
)
SPEED = Field("speed", "speed cruise_speed ground_speed airspeed velocity velocidade", units.SPEED, lookalike="speed")
DATE = Field("date", "date departure_date flight_date datum data fecha")
_FIELDS = (
    Field("id", "id flight_id flight flight_number flight_no callsign request_id request acid ident name voo flug"),
    ORIGIN,
    DESTINATION,
    Field(
        "time",
        "departure_time time dep_time departure requested_time request_time takeoff_time start_time etd std eobt "
        "depart dep takeoff start datetime timestamp hora zeit uhrzeit heure",
        units.DURATION,
    ),
    DATE,
    SPEED,
    Field("reserve", "reserve energy_reserve reserve_energy", units.ENERGY, lookalike="reserve"),
)


def read_flights(source: Source, network: TrackNetwork) -> Demand:
    """Read flight requests from CSV, a workbook, a layer's attributes or a DataFrame.

    The columns are ``origin``, ``destination`` and ``time``, and optionally ``id``, ``date``, ``speed`` and
    ``reserve``. What had to be assumed is issued as an `InputWarning`.
    """
    table, _ = open_source(source, LayerQuery("flights", (), ("flight", "request", "demand")), _FIELDS)[0]
    count = len(table.labels)
    limits.check_count(table.report.source, count, MAX_FLIGHTS, "flights")
    columns = table.find(_FIELDS)
    for name in ("origin", "destination", "time"):
        if name not in columns:
            raise table.missing(f"the {name}", f"head one {name!r}")
    if not count:
        raise table.report.error("it has headers but no flights; add a row for each")
    moments = read_moments(columns["time"], columns.get("date"))
    for record in sorted(set(range(count)) - moments.keys()):
        raise columns["time"].error(record, "the time is missing; fill it in")
    times_s, midnight = timeline(columns["time"], moments)
    speeds = positive_quantities(columns["speed"], "kt") if "speed" in columns else np.full(count, np.nan)
    reserves = quantities(columns["reserve"], "kWh") if "reserve" in columns else np.full(count, np.nan)
    for record in np.flatnonzero(reserves < 0).tolist():
        raise columns["reserve"].error(record, "the reserve is below zero; correct it or leave it empty")
    vertiports = Directory.of_vertiports(network)
    requests = tuple(
        Request(
            name,
            vertiports.look_up(columns["origin"], record),
            vertiports.look_up(columns["destination"], record),
            times_s[record],
            optional(speeds[record]),
            optional(reserves[record]),
        )
        for record, name in enumerate(_ids(columns.get("id"), table))
    )
    table.report.warn()
    return Demand(requests, midnight)


def optional(value: float) -> float | None:
    """Return None for the NaN of an empty cell."""
    return None if math.isnan(value) else float(value)


def _ids(column: Column | None, table: Table) -> Sequence[str]:
    if column is None or not any(column.cells):
        return [f"F{number:03d}" for number in range(1, len(table.labels) + 1)]
    firsts: dict[str, int] = {}
    for record, name in enumerate(column.cells):
        if not name:
            raise column.error(record, "the id is missing; fill it in")
        if firsts.setdefault(name, record) != record:
            cause = f"{quoted(name)} is also the id in {table.name([firsts[name]])}"
            raise column.error(record, f"{cause}; give each flight its own")
    return column.cells
