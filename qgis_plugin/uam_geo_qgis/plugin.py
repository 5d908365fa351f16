"""The plugin's life in QGIS."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAction

from .algorithms.provider import Provider

_MENU = "&UAM Geo"


class Plugin:
    """Adds the Processing provider and, in the desktop program, the panel."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Any = None
        self._action: Any = None
        self.panel: Any = None

    def initProcessing(self) -> None:
        """Add the provider."""
        if self._provider is None:
            self._provider = Provider(self._show_folder)
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        """Add the panel, closed, and the button that opens it. It watches over a project's result even while closed."""
        from .gui.panel import Panel

        self.initProcessing()
        self.panel = Panel(self._iface)
        self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self.panel.hide()
        self._action = QAction(self._provider.icon(), "UAM Geo", self._iface.mainWindow())
        self._action.setObjectName("UamGeoAction")
        self.panel.setToggleVisibilityAction(self._action)
        self._iface.addToolBarIcon(self._action)
        self._iface.addPluginToMenu(_MENU, self._action)

    def unload(self) -> None:
        """Take everything down. Deleting the widgets now also ends their connections to QGIS's signals."""
        if self.panel is not None:
            self.panel.dismantle()
            self._iface.removePluginMenu(_MENU, self._action)
            self._iface.removeToolBarIcon(self._action)
            self._iface.removeDockWidget(self.panel)
            sip.delete(self.panel)
            sip.delete(self._action)
        if self._provider is not None and not sip.isdeleted(self._provider):
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self.panel = self._action = self._provider = None

    def _show_folder(self, folder: Path) -> None:
        if self.panel is not None:
            self.panel.context.runner.attempt(lambda: self.panel.open_folder(folder))
