"""What every tab works with."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Callable

from ..core.workspace import Workspace
from ..layers import inputs
from .choices import Choices
from .display import Display
from .messages import Messages
from .pickers import LayerPicker
from .runner import Runner
from .widgets import button, row


@dataclass(frozen=True)
class Context:
    """The parts that the tabs share. `display` holds the network or the result; `measures` the design measures."""

    iface: Any
    project: Any
    choices: Choices
    workspace: Workspace
    messages: Messages
    runner: Runner
    display: Display
    measures: Display

    def action(self, text: str, action: Callable[[], Any], icon: str = "") -> Any:
        """Return a button whose errors reach the user."""
        return button(text, lambda: self.runner.attempt(action), icon)

    def job(self, text: str, action: Callable[[], Any], *, main: bool = False) -> Any:
        """Return a button that starts a job, and so rests while one runs."""
        made = button(text, lambda: self.runner.attempt(action), main=main)
        self.runner.busy_changed.connect(made.setDisabled)
        return made

    def with_new_button(self, picker: LayerPicker, role: str) -> Any:
        """Return a picker beside a button that makes it an empty layer and starts editing that."""

        def create() -> None:
            folder = self.workspace.new_folder("drawn")
            self.workspace.keep(folder)
            layer = inputs.blank_layer(role, folder, self.project)
            self.add_input(layer)
            picker.setLayer(layer)
            self.iface.setActiveLayer(layer)
            layer.startEditing()
            if layer.isSpatial():
                self.iface.actionAddFeature().trigger()
            else:
                self.iface.showAttributeTable(layer)

        picker.new = self.action("New", create)
        picker.new.setFixedWidth(picker.new.fontMetrics().horizontalAdvance("New") + 24)
        picker.new.setToolTip(f"Create an empty layer of {role.lower()}, ready to fill in")
        return row(picker, picker.new, stretch=0)

    def add_input(self, layer: Any) -> None:
        """Add a layer at the top of the project, outside any result's group."""
        self.project.addMapLayer(layer, False)
        self.project.layerTreeRoot().insertLayer(0, layer)
