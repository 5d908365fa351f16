"""The algorithms."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorDestination,
)

from ..core import compat
from ..core.errors import UserError
from ..core.request import Option
from .base import Call, EngineAlgorithm

_DISRUPTIONS = ["none", "delay", "drift", "priority", "intruder"]
_ALONG = ["motorways", "railways", "rivers"]


class BuildNetwork(EngineAlgorithm):
    """Repairs the corridors, lays directed tracks along them, and links the vertiports.

    Each repair, and each fault that remains, is a point in the findings layer.
    """

    key, title = "build_network", "Build network"
    tables = ("tracks", "junctions", "findings")

    def initAlgorithm(self, configuration: Any = None) -> None:
        """Declare the parameters."""
        self.add_city()
        self.add_folder()

    def perform(self, call: Call) -> dict[str, Any]:
        """Run ``uam-geo network``."""
        outcome, outputs = self.write_folder(call, "network", call.city())
        for finding in outcome.rows("findings", "level = 'warning'"):
            call.warn(finding["message"])
        return outputs


class Deconflict(EngineAlgorithm):
    """Builds the network, schedules the flights, applies the events, and resolves the conflicts with the least change.

    Give a table of flights, or else a number to generate. Give a table of events, a kind to draw, or neither.

    If conflicts remain, every file is still written, but the algorithm fails, so that no model goes on unawares.
    Tick "Go on if conflicts remain" and read CONFLICT_FREE to handle that yourself.
    """

    key, title = "deconflict", "Schedule and deconflict"
    tables = ("tracks", "flights", "conflicts", "advisories")

    def initAlgorithm(self, configuration: Any = None) -> None:
        """Declare the parameters."""
        self.add_city()
        self.add_source("FLIGHTS", "Flights", [compat.ANY_SOURCE], optional=True)
        self.addParameter(_whole("RANDOM_FLIGHTS", "Flights to generate, if there is no table", 100, 1))
        self.add_source("EVENTS", "Events", [compat.ANY_SOURCE], optional=True)
        self.addParameter(
            QgsProcessingParameterEnum("DISRUPT", "Event to draw", _DISRUPTIONS, False, "none", False, True)
        )
        self.addParameter(_whole("SEED", "Seed", 0, 0))
        self.addParameter(QgsProcessingParameterBoolean("ESCALATE", "Escalate where holds and speeds fail", False))
        notice = "A drawn intruder's notice, in minutes"
        self.add_advanced(QgsProcessingParameterNumber("NOTICE", notice, compat.DECIMAL, optional=True, minValue=0))
        self.add_advanced(QgsProcessingParameterBoolean("TIMETABLE", "Take the flights' times as they are", False))
        self.add_advanced(QgsProcessingParameterBoolean("ALLOW_CONFLICTS", "Go on if conflicts remain", False))
        self.add_folder()
        self.addOutput(QgsProcessingOutputBoolean("CONFLICT_FREE", "Conflict-free"))
        self.addOutput(QgsProcessingOutputString("VERDICT", "Verdict"))
        self.addOutput(QgsProcessingOutputNumber("CONFLICTS_BEFORE", "Conflicts before resolution"))
        self.addOutput(QgsProcessingOutputNumber("CONFLICTS_AFTER", "Conflicts that remain"))
        self.addOutput(QgsProcessingOutputNumber("TOTAL_DELAY_S", "Total delay, in seconds"))

    def perform(self, call: Call) -> dict[str, Any]:
        """Run ``uam-geo run``."""
        disruption = call.get("EnumString", "DISRUPT")
        options: list[Option] = [
            *call.city(),
            ("--flights", call.features("FLIGHTS")),
            ("--random-flights", not call.given("FLIGHTS") and str(call.get("Int", "RANDOM_FLIGHTS"))),
            ("--timetable", call.get("Boolean", "TIMETABLE")),
            ("--events", call.features("EVENTS")),
            ("--disrupt", disruption != "none" and disruption),
            ("--notice", call.given("NOTICE") and str(call.get("Double", "NOTICE"))),
            ("--seed", str(call.get("Int", "SEED"))),
            ("--escalate", call.get("Boolean", "ESCALATE")),
        ]
        outcome, outputs = self.write_folder(call, "run", options)
        if outcome.conflict_free:
            call.feedback.pushInfo(outcome.verdict)
        else:
            verdict = " ".join([outcome.verdict, *outcome.summary["blame"], f"The files are in {outcome.folder}."])
            if not call.get("Boolean", "ALLOW_CONFLICTS"):
                raise UserError(verdict)
            call.feedback.reportError(verdict)
        figures = {
            name.upper(): outcome.summary[name] for name in ("conflicts_before", "conflicts_after", "total_delay_s")
        }
        return {**outputs, **figures, "CONFLICT_FREE": outcome.conflict_free, "VERDICT": outcome.verdict}


class ProposeCorridors(EngineAlgorithm):
    """Proposes corridors over motorways, railways and rivers that join the vertiports, as a layer to edit.

    Give one of an OpenStreetMap file, a place and an extent. The last two are looked up online.
    The data is © OpenStreetMap contributors, under the ODbL.
    """

    key, title = "propose_corridors", "Propose corridors from OpenStreetMap"

    def initAlgorithm(self, configuration: Any = None) -> None:
        """Declare the parameters."""
        self.add_source("VERTIPORTS", "Vertiports", [compat.ANY_SOURCE])
        self.addParameter(QgsProcessingParameterFile("OSM_FILE", "OpenStreetMap file", optional=True))
        self.addParameter(QgsProcessingParameterString("PLACE", "Place", optional=True))
        self.addParameter(QgsProcessingParameterExtent("EXTENT", "Extent", optional=True))
        self.addParameter(QgsProcessingParameterEnum("ALONG", "Follow", _ALONG, True, _ALONG, False, True))
        self.addParameter(QgsProcessingParameterVectorDestination("OUTPUT", "Proposed corridors", compat.LINE_SOURCE))

    def perform(self, call: Call) -> dict[str, Any]:
        """Run ``uam-geo corridors``."""
        box = call.given("EXTENT") and call.get("Extent", "EXTENT", QgsCoordinateReferenceSystem("EPSG:4326"))
        options: list[Option] = [
            ("", call.file("OSM_FILE")),
            ("--place", call.get("String", "PLACE")),
            ("--box", box and f"{box.xMinimum()},{box.yMinimum()},{box.xMaximum()},{box.yMaximum()}"),
            ("--along", ",".join(call.get("EnumStrings", "ALONG"))),
            ("--overwrite", True),
            *call.vertiports(),
        ]
        out = call.get("OutputLayer", "OUTPUT")
        call.run("corridors", options, Path(out))
        return {"OUTPUT": out}


class MeasureDesign(EngineAlgorithm):
    """Measures a network before it is built: its capacity, the load on each track and pad, and its bottlenecks."""

    key, title = "measure_design", "Measure a design"
    tables = ("tracks", "pads", "junctions")

    def initAlgorithm(self, configuration: Any = None) -> None:
        """Declare the parameters."""
        self.add_city()
        self.addParameter(QgsProcessingParameterBoolean("QUICK", "Quick study", True))
        self.add_folder()

    def perform(self, call: Call) -> dict[str, Any]:
        """Run ``uam-geo study``."""
        options: list[Option] = [*call.city(), ("--measures-only", True), ("--quick", call.get("Boolean", "QUICK"))]
        return self.write_folder(call, "study", options)[1]


def _whole(name: str, caption: str, default: int, least: int) -> Any:
    return QgsProcessingParameterNumber(name, caption, defaultValue=default, minValue=least)
