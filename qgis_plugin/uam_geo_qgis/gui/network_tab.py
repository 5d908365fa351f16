"""Step 1: the corridors and vertiports, and the check-up of the network built from them."""

from __future__ import annotations

from typing import Callable

from ..core import compat
from ..core.outcome import Outcome, Row
from ..core.request import Option, pairs
from ..core.wording import counted
from ..layers import inputs
from . import camera
from .context import Context
from .pickers import LayerPicker
from .proposal import Proposal
from .settings_form import SettingsForm
from .table import Column, Table
from .widgets import Tab, Text, section

_CORRIDOR_FIELDS = {"name": "Corridor name", "one_way": "One way", "height": "Height", "speed_limit": "Speed limit"}
_VERTIPORT_FIELDS = {"id": "Vertiport id", "name": "Vertiport name", "lat": "Latitude", "lon": "Longitude"}


class NetworkTab(Tab):
    """Picks the layers of the city."""

    def __init__(self, context: Context, build: Callable[[], None]) -> None:
        super().__init__()
        self._display = context.display
        choices = context.choices
        self.corridors = LayerPicker(choices, "corridors", compat.LINE_LAYERS | compat.POLYGON_LAYERS, _CORRIDOR_FIELDS)
        self.vertiports = LayerPicker(
            choices, "vertiports", compat.POINT_LAYERS | compat.TABLE_LAYERS, _VERTIPORT_FIELDS
        )
        self.restricted = LayerPicker(choices, "restricted", compat.POLYGON_LAYERS)
        self.backdrop = LayerPicker(choices, "backdrop", compat.POLYGON_LAYERS)
        self.backdrop.setToolTip("Polygons to draw behind the web map")
        self.settings = choices.add("network_settings", SettingsForm("layout", "cruise_height", "avoid_restricted"))
        self.proposal = Proposal(context, self.vertiport_options, self.corridors)
        self.caveat, self.summary = Text(role="caution"), Text()
        self.findings = Table([Column("Level", "level"), Column("Finding", "message")])
        self.findings.picked.connect(lambda row: camera.zoom_to(context.iface.mapCanvas(), row.geometry))
        self._check_up = section("Check-up", self.caveat, self.summary, self.findings)
        self.stack(
            section(
                "Layers",
                ("Corridors", context.with_new_button(self.corridors, inputs.CORRIDORS)),
                ("Vertiports", context.with_new_button(self.vertiports, inputs.VERTIPORTS)),
                ("Restricted zones", context.with_new_button(self.restricted, inputs.RESTRICTED)),
                ("Land", self.backdrop),
            ),
            section(
                "Fields",
                Text("Leave these empty, and fields with usual names are found.", "hint"),
                *self.corridors.field_rows,
                *self.vertiports.field_rows,
                folded=True,
            ),
            section("Corridors from OpenStreetMap", self.proposal, folded=True),
            section("Tracks", self.settings),
            self._check_up,
            grow=self._check_up,
        )
        self.footer = self.build = context.job("Build the network", build, main=True)
        self._display.replaced.connect(self._show_check_up)
        self._display.judged.connect(lambda: self.caveat.say(self._display.caveat))
        self._show_check_up()

    def vertiport_options(self) -> list[Option]:
        """Return the vertiports as they are now."""
        layer = self.vertiports.required("a layer of vertiports in the Network tab")
        return [("--vertiports", layer), *pairs("--vertiport-field", self.vertiports.mapping())]

    def parts(self) -> dict[str, list[Option]]:
        """Return the city as it is now."""
        corridors = self.corridors.required("a layer of corridors in the Network tab")
        return {
            "corridors": [("", corridors), *pairs("--field", self.corridors.mapping())],
            "vertiports": self.vertiport_options(),
            "restricted zones": [("--restricted", self.restricted.optional())],
        }

    def _show_check_up(self) -> None:
        outcome = self._display.outcome
        findings: list[Row] = outcome.rows("findings") if outcome else []
        self._check_up.setVisible(outcome is not None)
        self.summary.say(_summary(outcome) if outcome else "")
        self.findings.setVisible(bool(findings))
        self.findings.fill(sorted(findings, key=lambda row: row["level"] != "warning"))


def _summary(outcome: Outcome) -> str:
    counts = outcome.summary.get("network", outcome.summary)
    left_out = len(counts["vertiports_left_out"])
    return (
        f"{counted(counts['vertiports'], 'vertiport')} linked{f', {left_out:,} left out' if left_out else ''}; "
        f"{counted(counts['junctions'], 'junction')}.\n"
        f"{counted(counts['repairs'], 'repair')}, {counted(counts['warnings'], 'warning')}."
    )
