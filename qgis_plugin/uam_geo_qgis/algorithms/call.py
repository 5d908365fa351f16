"""One run of an algorithm."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, Iterable, Mapping

from qgis.core import NULL, QgsProcessingContext

from ..core.engine import Engine
from ..core.errors import UserError
from ..core.monitor import Monitor
from ..core.request import Option, Request


class Call(Monitor):
    """The values of an algorithm's parameters, and its feedback."""

    def __init__(self, algorithm: Any, values: Mapping[str, Any], context: Any, feedback: Any) -> None:
        self.algorithm, self.values, self.context, self.feedback = algorithm, values, context, feedback
        self._step = ""

    def get(self, kind: str, name: str, *more: Any) -> Any:
        """Return a parameter through the algorithm's method ``parameterAs<kind>``."""
        return getattr(self.algorithm, f"parameterAs{kind}")(self.values, name, self.context, *more)

    def given(self, name: str) -> bool:
        """Return whether an optional parameter has a value."""
        return self.values.get(name) not in (None, "", [], NULL)

    def options(self) -> list[Option]:
        """Return what the parameters stand for on the command line."""
        return [option for parameter in self.algorithm.parameters for option in parameter.options(self)]

    def run(self, out: Path, options: list[Option]) -> int:
        """Have the engine write `out`, and return its exit status."""
        command = self.algorithm.command
        try:
            return Request(command, {command: options}).run(Engine.current(), out, self)
        except UserError as error:
            raise UserError(self.reworded(str(error)), place=error.place, details=error.details) from error

    def reworded(self, message: str) -> str:
        """Have a message of the engine name the algorithm's parameters, where it names the command's flags."""
        names = {parameter.flag: parameter.mention for parameter in self.algorithm.parameters}
        names["--out"] = "the output (OUTPUT)"
        message = re.sub(r"--(vertiports-)?layer( NAME)?", "“|layername=NAME” after its path", message)
        return re.sub(r"(?<![\w-])--[a-z][a-z-]*", lambda flag: names.get(flag[0], flag[0]), message)

    def tell(self, sentences: Iterable[str]) -> None:
        """Write to the log."""
        for sentence in sentences:
            self.feedback.pushInfo(self.reworded(sentence))

    def caution(self, cautions: Iterable[str]) -> dict[str, str]:
        """Show the engine's cautions, and return them as the output CAUTIONS."""
        messages = [self.reworded(message) for message in cautions]
        for message in messages:
            self.feedback.pushWarning(f"Caution: {message}")
        return {"CAUTIONS": "\n".join(messages)}

    def load(self, name: str, source: str) -> None:
        """Have Processing add a layer to the project once the algorithm has ended."""
        details = QgsProcessingContext.LayerDetails(name, self.context.project(), name)
        details.forceName = True
        self.context.addLayerToLoadOnCompletion(source, details)

    def step(self, name: str, done: float | None = None) -> None:
        """Show progress."""
        if name != self._step:
            self._step = name
            self.feedback.setProgressText(name)
        self.feedback.setProgress(100 * (done or 0))

    def warn(self, message: str) -> None:
        """Show a warning."""
        self.feedback.pushWarning(self.reworded(message))

    def cancelled(self) -> bool:
        """Return whether Cancel was pressed."""
        return bool(self.feedback.isCanceled())
