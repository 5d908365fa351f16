"""Run one job at a time in the background, and show its progress and how it ended."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QProgressBar, QVBoxLayout, QWidget

from ..core.controls import Controls
from ..core.errors import UserError
from ..core.monitor import Monitor
from ..core.task import Task
from ..core.workspace import Workspace
from .messages import Messages
from .widgets.basic import Text, button, form, row
from .widgets.cautions import Cautions


class Runner(QWidget):
    """The strip at the foot of the panel. `failed` carries each `UserError`."""

    busy_changed = pyqtSignal(bool)
    failed = pyqtSignal(object)

    def __init__(self, messages: Messages, workspace: Workspace, controls: Controls) -> None:
        super().__init__()
        self._messages = messages
        self._workspace = workspace
        self._controls = controls
        self._task: Task | None = None
        self._folder: Path | None = None
        self._then: Callable[[Any], None] = lambda value: None
        self._warnings: list[str] = []
        self.step, self.problem, self.cautions = Text(), Text(role="error"), Cautions(controls, "warning", lines=1)
        self.bar = QProgressBar()
        self.cancel = button("Cancel", self._cancel)
        self._progress = form(self.step, row(self.bar, self.cancel, stretch=0))
        self._progress.hide()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.problem, self.cautions, self._progress):
            layout.addWidget(widget)

    @property
    def busy(self) -> bool:
        """Whether a job is running."""
        return self._task is not None

    def attempt(self, action: Callable[[], Any]) -> None:
        """Do something that the user asked for, and tell them if it cannot be done."""
        self.problem.say("")
        try:
            action()
        except UserError as error:
            self._fail(error)

    def start(
        self, title: str, job: Callable[[Monitor], Any], then: Callable[[Any], None], folder: Path | None = None
    ) -> None:
        """Run `job`, and give what it returns to `then` on the main thread. If either fails, `folder` is discarded."""
        if self.busy:
            self._discard(folder)
            raise UserError("Another job is still running. Wait for it, or cancel it.")
        self.clear()
        self._task, self._then, self._folder = Task(title, job), then, folder
        self._task.stepped.connect(self._show_step)
        self._task.warned.connect(self._warn)
        self._task.ended.connect(self._end)
        self._show_step(title, None)
        self._set_busy(True)
        QgsApplication.taskManager().addTask(self._task)

    def leave_project(self) -> None:
        """Drop what belongs to the project that is being closed. Work on the engine itself goes on."""
        if self._folder:
            self.stop()
        self.clear()

    def stop(self) -> None:
        """End the running job at once, and hear no more of it."""
        if self._task is not None:
            task, self._task = self._task, None
            task.ended.disconnect(self._end)
            task.stop()
            self._discard(self._folder)
            self._set_busy(False)

    def clear(self) -> None:
        """Take down what earlier jobs said."""
        self._messages.clear()
        self._warnings.clear()
        self.problem.say("")
        self.cautions.say([])

    def _cancel(self) -> None:
        if self._task is not None:
            self._task.cancel()
            self._show_step("Cancelling", None)

    def _end(self) -> None:
        if self._task is None:
            return None
        value, error, folder = self._task.value, self._task.error, self._folder
        QTimer.singleShot(0, partial(self._messages.drop_notice, self._task.description()))
        self._task = None
        self._set_busy(False)
        if error is None:
            try:
                return self._then(value)
            except UserError as late:
                error = late
        self._discard(folder)
        return self._fail(error) if isinstance(error, UserError) else self._messages.news("Cancelled.")

    def _discard(self, folder: Path | None) -> None:
        if folder:
            self._workspace.discard(folder)

    def _set_busy(self, busy: bool) -> None:
        self._progress.setVisible(busy)
        self.busy_changed.emit(busy)

    def _show_step(self, name: str, done: float | None) -> None:
        self.step.say(f"{name}…")
        self.bar.setRange(0, 0 if done is None else 100)
        self.bar.setValue(round(100 * (done or 0)))

    def _warn(self, message: str) -> None:
        self._warnings.append(message)
        self._messages.warning(self._controls.reword(message))
        self.cautions.say(self._warnings)

    def _fail(self, error: UserError) -> None:
        reworded = UserError(self._controls.reword(str(error)), place=error.place, details=error.details)
        self.problem.say(str(reworded))
        self._messages.error(reworded)
        self.failed.emit(error)
