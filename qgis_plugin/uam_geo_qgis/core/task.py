"""Run a job in the background, under QGIS's task manager."""

from __future__ import annotations

import threading
import traceback
from typing import Any, Callable

from qgis.core import QgsTask
from qgis.PyQt.QtCore import pyqtSignal

from .errors import CancelledError, UserError
from .monitor import Monitor


class Task(QgsTask, Monitor):
    """Calls `job` on another thread, where it must touch no layer, project or widget.

    When it has ended, `value` is what it returned, or `error` what it raised.
    """

    stepped = pyqtSignal(str, object)
    warned = pyqtSignal(str)
    ended = pyqtSignal()

    def __init__(self, title: str, job: Callable[[Monitor], Any]) -> None:
        super().__init__(f"UAM Geo: {title}", QgsTask.Flag.CanCancel)
        self.value: Any = None
        self.error: Exception | None = CancelledError()
        self._job = job
        self._stop = threading.Event()
        self._working = threading.Lock()

    def run(self) -> bool:
        """Do the job. A user's error is an answer too, so QGIS is not told that the task failed."""
        with self._working:
            try:
                self.check()
                self.value, self.error = self._job(self), None
            except (UserError, CancelledError) as error:
                self.error = error
            except Exception as error:  # noqa: BLE001 - or else it would be lost with the thread
                self.error = UserError(f"Something went wrong in the plugin: {error}", details=traceback.format_exc())
        return True

    def finished(self, result: bool) -> None:
        """Tell the main thread."""
        if self._stop.is_set() and self.error is None:
            self.error = CancelledError()
        self.ended.emit()

    def cancel(self) -> None:
        """Ask the job to stop."""
        self._stop.set()
        super().cancel()

    def stop(self) -> None:
        """Cancel the job, and wait until its child process is gone."""
        self.cancel()
        with self._working:
            pass

    def cancelled(self) -> bool:
        """Return whether the job should stop."""
        return self._stop.is_set()

    def step(self, name: str, done: float | None = None) -> None:
        """Pass progress on to the main thread."""
        self.setProgress(100 * (done or 0))
        self.stepped.emit(name, done)

    def warn(self, message: str) -> None:
        """Pass a warning on to the main thread."""
        self.warned.emit(message)
