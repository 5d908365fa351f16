"""The algorithms that make a network."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterVectorDestination

from ..core import compat
from . import inputs, settings
from .base import EngineAlgorithm, FolderAlgorithm, with_help
from .call import Call
from .parameters import Choices, Extent, File, Text


class BuildNetwork(FolderAlgorithm):
    """Repairs the corridors, lays directed tracks along them above the ground, and links the vertiports.

    Each repair, and each fault that remains, is a point in the findings layer.
    """

    key, title, command = "build_network", "Build network", "network"
    tables = ("tracks", "junctions", "findings")
    parameters = (
        inputs.CORRIDORS,
        inputs.VERTIPORTS,
        *inputs.GROUND,
        *inputs.POPULATION,
        *settings.SEPARATION,
        *settings.TRACKS,
        *settings.FLYING,
        inputs.AIRCRAFT_TYPES,
        *inputs.NETWORK_FIELDS,
        *settings.ANY_OTHER,
        inputs.SHOW,
    )

    def perform(self, call: Call) -> dict[str, Any]:
        """Run the command, and show the network's warnings that are not among the cautions."""
        outcome, outputs = self.write_folder(call, call.options())
        for finding in outcome.rows("findings", "level = 'warning'"):
            if not any(finding["message"] in caution for caution in outcome.cautions):
                call.warn(finding["message"])
        return outputs


class ProposeCorridors(EngineAlgorithm):
    """Proposes corridors over motorways, railways and rivers that join the vertiports, as a layer to edit.

    Give one of an OpenStreetMap file, a place and an extent. The last two are looked up online.
    The data is © OpenStreetMap contributors, under the ODbL.
    """

    key, title, command = "propose_corridors", "Propose corridors from OpenStreetMap", "corridors"
    parameters = (
        inputs.VERTIPORTS,
        File("OSM_FILE", "", "OpenStreetMap file", "A .osm, .osm.bz2, .osm.gz or .pbf file. It needs no connection."),
        Text("PLACE", "--place", "Place", "An area to download, such as Porto, Portugal."),
        Extent("EXTENT", "--box", "Extent", "An area to download, or the part of the file to use."),
        Choices(
            "ALONG",
            "--along",
            "Follow",
            "What the corridors may follow.",
            words=("motorways", "railways", "rivers"),
            joined=True,
        ),
        *settings.SEPARATION[:1],
        *inputs.VERTIPORT_FIELDS,
        *settings.ANY_OTHER,
    )

    def destination(self) -> Any:
        """Return the layer."""
        made = QgsProcessingParameterVectorDestination("OUTPUT", "Proposed corridors", compat.LINE_SOURCE)
        return with_help(made, "A .gpkg or .geojson file. One that is there already is replaced.")

    def perform(self, call: Call) -> dict[str, Any]:
        """Run the command."""
        out = call.get("OutputLayer", "OUTPUT")
        call.run(Path(out).absolute(), [*call.options(), ("--overwrite", True)])
        call.tell(["Airspace, obstacles and noise are not considered. Check and edit the layer."])
        return {"OUTPUT": out}
