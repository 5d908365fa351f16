"""Draw flight requests from ground trips, as a table to plan with."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any, Callable, Sequence

from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ...core import compat, controls
from ...core.errors import UserError
from ...core.request import Option, Request
from ...layers import people
from ..context import Context
from ..inputs.source import Source
from ..widgets.basic import Text, form, number

_ABOUT = "Finds the trips that would be quicker by air on your network, and draws a table of requests from them."


class Trips(QWidget):
    """Estimates the demand, and gives its table to `use`. `city` returns the network's options and the seed."""

    def __init__(self, context: Context, city: Callable[[], Sequence[Option]], use: Callable[[Any], None]) -> None:
        super().__init__()
        self._context, self._city, self._use = context, city, use
        self.trips = Source(
            context,
            "trips",
            "Trips",
            compat.TABLE_LAYERS,
            fields=controls.TRIPS,
            files="Tables (*.csv *.tsv *.txt *.gz *.zip *.parquet *.xlsx)",
        )
        self.trips.setToolTip("Trip records, or an origin-destination table. Give a large one as a file")
        self.zones = Source(context, "trip_zones", "Zones", compat.POLYGON_LAYERS | compat.POINT_LAYERS)
        self.zones.setToolTip("Needed if the trips name zones, and not positions")
        self.count = context.choices.add("trip_requests", number(100, 1, 100_000))
        self.estimate = context.job("Estimate the demand", self._estimate)
        self.account = Text()
        context.project.cleared.connect(self.account.hide)
        rows = (self.trips, self.zones, ("Requests to draw", self.count), self.estimate, self.account)
        QVBoxLayout(self).setContentsMargins(0, 0, 0, 0)
        self.layout().addWidget(form(Text(_ABOUT, "hint"), *rows))

    def _estimate(self) -> None:
        trips = [*self.trips.required("--trips", "a table of trips"), *self.zones.options("--zones")]
        request = Request("demand", {"demand": [*self._city(), *trips, ("--count", str(self.count.value()))]})
        self._context.make_inputs("Estimating the demand", request, self._load, "requests.csv")

    def _load(self, table: Path) -> None:
        facts = table.with_name("requests.demand.json")
        try:
            sentences = json.loads(facts.read_text(encoding="utf-8"))["sentences"]
        except (OSError, ValueError, LookupError) as error:
            raise UserError(f"{facts} cannot be read. Run again.", details=repr(error)) from error
        layers = people.demand_layers(table, table.with_name("requests.demand.gpkg"))
        self._context.add_inputs("Demand from trips", layers)
        self._use(layers[0])
        self.account.say(self._context.controls.reword("\n".join(sentences)))
