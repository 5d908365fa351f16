"""Pass an outcome on: to the browser, or to a folder of the user's."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog

from ..core.errors import UserError
from ..core.workspace import copy_folder
from .context import Context
from .display import Display


def browse(context: Context, display: Display) -> None:
    """Open an outcome's page in the browser."""
    if display.outcome is None:
        return
    page = display.outcome.page
    if not (page.is_file() and QDesktopServices.openUrl(QUrl.fromLocalFile(str(page)))):
        raise UserError(f"{page} could not be opened in a browser.")
    _warn_if_stale(context, display)


def save(context: Context, display: Display) -> None:
    """Copy an outcome's folder to a place that the user names."""
    if display.outcome is None:
        return
    suggestion = Path(context.project.homePath() or Path.home()) / display.outcome.kind
    target, _ = QFileDialog.getSaveFileName(context.iface.mainWindow(), "Save as a new folder", str(suggestion))
    if target:
        copy_folder(display.outcome.folder, Path(target))
        context.messages.news(f"Saved to {target}.")
        _warn_if_stale(context, display)


def _warn_if_stale(context: Context, display: Display) -> None:
    if display.is_stale:
        context.messages.warning(display.caveat)
