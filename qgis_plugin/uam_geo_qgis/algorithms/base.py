"""What the algorithms share: running the engine, and reading a city from their parameters."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable, ClassVar, Mapping

from qgis.core import (
    NULL,
    QgsFeatureRequest,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputHtml,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterString,
    QgsVectorLayer,
)

from ..core import compat
from ..core.attachments import Attachment, LayerCopy, UserFile
from ..core.engine import Engine
from ..core.errors import CancelledError, UserError
from ..core.monitor import Monitor
from ..core.outcome import Outcome
from ..core.request import Option, Request, pairs

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_FIELDS = {"CORRIDORS": ("name", "one_way", "height", "speed_limit"), "VERTIPORTS": ("id", "name")}


class Call(Monitor):
    """One run of an algorithm: its parameters, and its feedback."""

    def __init__(self, algorithm: Any, parameters: Mapping[str, Any], context: Any, feedback: Any) -> None:
        self._algorithm, self._parameters, self._context, self.feedback = algorithm, parameters, context, feedback
        self._step = ""

    def get(self, kind: str, name: str, *more: Any) -> Any:
        """Return a parameter through the algorithm's method ``parameterAs<kind>``."""
        return getattr(self._algorithm, f"parameterAs{kind}")(self._parameters, name, self._context, *more)

    def given(self, name: str) -> bool:
        """Return whether an optional parameter has a value."""
        return self._parameters.get(name) not in (None, "", NULL)

    def file(self, name: str) -> UserFile | None:
        """Return a file parameter."""
        return UserFile(Path(self.get("File", name))) if self.given(name) else None

    def features(self, name: str) -> Attachment | None:
        """Return a source. The path of a table goes to the engine as it is, which reads more of its forms than QGIS."""
        if not self.given(name):
            return None
        if _is_table_file(self._parameters[name]):
            return UserFile(Path(self._parameters[name]))
        source = self.get("Source", name)
        if source is None:
            raise UserError(self._algorithm.invalidSourceError(self._parameters, name))
        unchecked = compat.SKIP_VALIDITY_CHECKS  # the engine repairs geometry, and says so
        return LayerCopy(
            source, lambda: source.getFeatures(QgsFeatureRequest(), unchecked), self._mapping(name).values()
        )

    def vertiports(self) -> list[Option]:
        """Return the options for the vertiports."""
        return [("--vertiports", self.features("VERTIPORTS")), *pairs("--vertiport-field", self._mapping("VERTIPORTS"))]

    def city(self) -> list[Option]:
        """Return the options for the corridors, the vertiports, the restricted zones and the settings."""
        changes = (self.get("String", "SET") or "").replace(";", "\n").splitlines()
        return [
            ("", self.features("CORRIDORS")),
            *pairs("--field", self._mapping("CORRIDORS")),
            *self.vertiports(),
            ("--restricted", self.features("RESTRICTED")),
            ("--settings", self.file("SETTINGS")),
            *(("--set", change.strip()) for change in changes),
        ]

    def run(self, command: str, options: list[Option], out: Path) -> int:
        """Have the engine write `out`, and return its exit status."""
        return Request(command, {command: options}).run(Engine.current(), out.absolute(), self)

    def step(self, name: str, done: float | None = None) -> None:
        """Show progress."""
        if name != self._step:
            self._step = name
            self.feedback.setProgressText(name)
        self.feedback.setProgress(100 * (done or 0))

    def warn(self, message: str) -> None:
        """Show a warning."""
        self.feedback.pushWarning(message)

    def cancelled(self) -> bool:
        """Return whether Cancel was pressed."""
        return bool(self.feedback.isCanceled())

    def _mapping(self, source: str) -> dict[str, str]:
        names = {ours: _field_parameter(source, ours) for ours in _FIELDS.get(source, ())}
        return {ours: self.get("String", name) for ours, name in names.items() if self.given(name)}


class EngineAlgorithm(QgsProcessingAlgorithm):
    """A command of the engine. A subclass's docstring is its help."""

    key: ClassVar[str]
    title: ClassVar[str]
    tables: ClassVar[tuple[str, ...]] = ()
    """The tables of its GeoPackage that a model may use."""

    def __init__(self, show: Callable[[Path], None]) -> None:
        super().__init__()
        self._show = show
        self._to_show: Path | None = None

    def perform(self, call: Call) -> dict[str, Any]:
        """Run the command, and return the outputs."""
        raise NotImplementedError

    def name(self) -> str:
        """Return the id within the provider."""
        return self.key

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return self.title

    def shortHelpString(self) -> str:
        """Return the help."""
        return "\n".join(" ".join(paragraph.split()) for paragraph in (self.__doc__ or "").split("\n\n"))

    def createInstance(self) -> EngineAlgorithm:
        """Return a new one."""
        return type(self)(self._show)

    def checkParameterValues(self, parameters: Mapping[str, Any], context: Any) -> tuple[bool, str]:
        """Check the parameters, but leave a table's file to the engine: QGIS refuses some that the engine reads."""
        tables = {
            name: QgsVectorLayer("None", name, "memory") for name in parameters if _is_table_file(parameters[name])
        }
        acceptable, why_not = super().checkParameterValues({**parameters, **tables}, context)
        return acceptable, why_not

    def processAlgorithm(self, parameters: Mapping[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        """Run, on whichever thread Processing chooses."""
        try:
            return self.perform(Call(self, parameters, context, feedback))
        except CancelledError:
            raise QgsProcessingException("Cancelled.") from None
        except UserError as error:
            if error.details:
                feedback.pushConsoleInfo(error.details)
            place = " (at longitude {:.5f}, latitude {:.5f})".format(*error.place) if error.place else ""
            raise QgsProcessingException(f"{error}{place}") from None

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        """Put the outcome on the map, on the main thread."""
        if self._to_show:
            self._show(self._to_show)
        return {}

    def add_advanced(self, parameter: Any) -> None:
        """Add a parameter under "Advanced"."""
        parameter.setFlags(parameter.flags() | compat.ADVANCED)
        self.addParameter(parameter)

    def add_source(self, name: str, caption: str, kinds: list[Any], *, optional: bool = False) -> None:
        """Add a source of features, and the fields that can be picked in it."""
        self.addParameter(QgsProcessingParameterFeatureSource(name, caption, kinds, optional=optional))
        for ours in _FIELDS.get(name, ()):
            about = f"{caption}: field for {ours.replace('_', ' ')}"
            self.add_advanced(
                QgsProcessingParameterField(_field_parameter(name, ours), about, None, name, optional=True)
            )

    def add_city(self) -> None:
        """Add the parameters that `Call.city` reads."""
        self.add_source("CORRIDORS", "Corridors", [compat.LINE_SOURCE, compat.POLYGON_SOURCE])
        self.add_source("VERTIPORTS", "Vertiports", [compat.ANY_SOURCE])
        self.add_source("RESTRICTED", "Restricted zones", [compat.POLYGON_SOURCE], optional=True)
        self.add_advanced(QgsProcessingParameterFile("SETTINGS", "Settings file", extension="toml", optional=True))
        about = "Settings, such as window=30 s; layout=stacked"
        self.add_advanced(QgsProcessingParameterString("SET", about, multiLine=True, optional=True))

    def add_folder(self) -> None:
        """Add the parameters and outputs that `write_folder` uses."""
        self.addParameter(QgsProcessingParameterBoolean("SHOW", "Show it on the map and in the UAM Geo panel", True))
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", "Output folder"))
        self.addOutput(QgsProcessingOutputHtml("PAGE", "Web page"))
        for table in self.tables:
            self.addOutput(QgsProcessingOutputVectorLayer(f"{table.upper()}_LAYER", table.capitalize()))

    def write_folder(self, call: Call, command: str, options: list[Option]) -> tuple[Outcome, dict[str, Any]]:
        """Run a command that writes a folder, and return that and the outputs."""
        folder = Path(call.get("FileOutput", "OUTPUT")).absolute()
        outcome = Outcome.read(folder, call.run(command, options, folder))
        self._to_show = folder if call.get("Boolean", "SHOW") else None
        layers = {f"{table.upper()}_LAYER": outcome.source(table) for table in self.tables}
        return outcome, {"OUTPUT": str(folder), "PAGE": str(outcome.page), **layers}


def _is_table_file(value: Any) -> bool:
    return isinstance(value, str) and value.lower().endswith(_TABLE_SUFFIXES) and Path(value).is_file()


def _field_parameter(source: str, ours: str) -> str:
    return f"{source[:-1]}_{ours.upper()}"
