"""Propose corridors from OpenStreetMap, as a layer to edit."""

from __future__ import annotations

from pathlib import Path
from typing import Callable

from qgis.core import QgsCsException
from qgis.PyQt.QtWidgets import QCheckBox, QVBoxLayout, QWidget

from ...core.errors import UserError
from ...core.request import Option, Request
from ...layers import inputs
from .. import camera
from ..context import Context
from ..inputs.source import Source
from ..widgets.basic import FilePicker, Text, drop_down, entry, form, pages, row

OSM_FILES = "OpenStreetMap (*.osm *.osm.bz2 *.pbf);;All files (*)"
CREDIT = "© OpenStreetMap contributors"


class Proposal(QWidget):
    """Proposes corridors that join the `vertiports`, and picks them in `corridors`."""

    def __init__(self, context: Context, vertiports: Callable[[], list[Option]], corridors: Source) -> None:
        super().__init__()
        self._context, self._vertiports, self._corridors = context, vertiports, corridors
        add = context.choices.add
        sources = {"file": "A file", "place": "A place, online", "box": "The map's extent, online"}
        self.source = add("osm_source", drop_down(sources))
        self.file = add("osm_file", FilePicker(OSM_FILES))
        self.place = add("osm_place", entry(hint="Porto, Portugal"))
        self.along = {name: QCheckBox(name.capitalize()) for name in ("motorways", "railways", "rivers")}
        for name, box in self.along.items():
            box.setChecked(True)
            add(f"osm_{name}", box)
        self.propose = context.job("Propose corridors", self._propose)
        body = form(
            Text("Draws a few centrelines that join the vertiports, as a layer for you to edit.", "hint"),
            ("Take the map from", self.source),
            pages(self.source, {"file": form(("File", self.file)), "place": form(("Place", self.place))}),
            row(*self.along.values()),
            self.propose,
        )
        QVBoxLayout(self).setContentsMargins(0, 0, 0, 0)
        self.layout().addWidget(body)

    def _area(self) -> Option:
        if self.source.currentData() == "file":
            return "", self.file.required("an OpenStreetMap file")
        if self.source.currentData() == "place":
            if not self.place.text().strip():
                raise UserError("Type the name of a place.")
            return "--place", self.place.text().strip()
        canvas = self._context.iface.mapCanvas()
        try:
            box = camera.to_lonlat(canvas).transformBoundingBox(canvas.extent())
        except QgsCsException as error:
            raise UserError("The map's extent lies outside its CRS. Zoom to the city.") from error
        return "--box", f"{box.xMinimum():.5f},{box.yMinimum():.5f},{box.xMaximum():.5f},{box.yMaximum():.5f}"

    def _propose(self) -> None:
        context = self._context
        along = ",".join(name for name, box in self.along.items() if box.isChecked())
        if not along:
            raise UserError("Tick at least one of motorways, railways and rivers.")
        request = Request("corridors", {"proposal": [self._area(), ("--along", along), *self._vertiports()]})

        def load(path: Path) -> None:
            layer = inputs.open_layer(inputs.CORRIDORS, path)
            layer.setName("Proposed corridors")
            about = layer.metadata()
            about.setRights([CREDIT])
            about.setLicenses(["ODbL"])
            layer.setMetadata(about)
            context.add_input(layer)
            self._corridors.setLayer(layer)
            camera.frame(context.iface.mapCanvas(), layer.extent(), layer.crs())
            context.messages.news(f"Edit the proposed corridors as you like, then build the network. Data {CREDIT}.")

        context.make_inputs("Proposing corridors", request, load, "corridors.gpkg")
