"""What every tab works with."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

from ..core.controls import Controls
from ..core.engine import Engine
from ..core.outcome import COMPARISON, IMPROVEMENT, MEASURES, RESULT
from ..core.request import Request
from ..core.workspace import Workspace
from .choices import Choices
from .display import Display
from .messages import Messages
from .runner import Runner
from .widgets.basic import button


@dataclass(frozen=True)
class Context:
    """The parts that the tabs share. `display` holds the network or the result, and the last three the Design tab's."""

    iface: Any
    project: Any
    choices: Choices
    workspace: Workspace
    controls: Controls
    messages: Messages
    runner: Runner
    display: Display
    measures: Display
    comparison: Display
    suggestions: Display

    @property
    def displays(self) -> dict[str, Display]:
        """Each display, by the kind of outcome that it holds."""
        return {
            RESULT: self.display,
            MEASURES: self.measures,
            COMPARISON: self.comparison,
            IMPROVEMENT: self.suggestions,
        }

    def action(self, text: str, action: Callable[[], Any], icon: str = "") -> Any:
        """Return a button whose errors reach the user."""
        return button(text, lambda: self.runner.attempt(action), icon)

    def job(self, text: str, action: Callable[[], Any], *, main: bool = False) -> Any:
        """Return a button that starts a job, and so rests while one runs."""
        made = button(text, lambda: self.runner.attempt(action), main=main)
        self.runner.busy_changed.connect(made.setDisabled)
        return made

    def make_inputs(self, title: str, request: Request, then: Callable[[Path], None], file: str = "") -> None:
        """Have the engine write a new folder, or a `file` in one, and give that to `then`. It is the user's to keep."""
        engine, folder = Engine.current(), self.workspace.new_folder(request.command)

        def hand_over(status: int) -> None:
            self.workspace.keep(folder)
            then(folder / file)

        self.runner.start(title, lambda monitor: request.run(engine, folder / file, monitor), hand_over, folder)

    def add_input(self, layer: Any) -> None:
        """Add a layer at the top of the project, outside any result's group."""
        self.project.addMapLayer(layer, False)
        self.project.layerTreeRoot().insertLayer(0, layer)

    def add_inputs(self, title: str, layers: Sequence[Any]) -> None:
        """Add layers as a group at the top of the project."""
        self.project.addMapLayers(list(layers), False)
        group = self.project.layerTreeRoot().insertGroup(0, title)
        for layer in layers:
            group.addLayer(layer)

    def replace_input(self, layer_id: str, copy: Any) -> None:
        """Show a `copy` just above a layer, and untick that."""
        node = self.project.layerTreeRoot().findLayer(layer_id)
        if node is None:
            self.add_input(copy)
            return
        self.project.addMapLayer(copy, False)
        node.parent().insertLayer(node.parent().children().index(node), copy)
        node.setItemVisibilityChecked(False)
