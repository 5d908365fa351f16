"""Tell the user, in QGIS's message bar."""

from __future__ import annotations

from typing import Any, Callable, Mapping

from qgis.core import Qgis, QgsGeometry, QgsMessageLog, QgsPointXY
from qgis.gui import QgsMessageViewer
from qgis.PyQt import sip

from ..core.errors import UserError
from ..core.wording import as_html
from . import camera
from .widgets.basic import button

TITLE = "UAM Geo"
_UNTIL_CLOSED = 0


class Messages:
    """The plugin's messages. Their text is never taken for markup."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._items: list[Any] = []

    def error(self, error: UserError) -> None:
        """Show an error, with a button for its place and one for its details."""
        buttons: dict[str, Callable[[], Any]] = {}
        if error.place:
            point = QgsGeometry.fromPointXY(QgsPointXY(*error.place))
            buttons["Zoom to it"] = lambda: camera.zoom_to(self._iface.mapCanvas(), point)
        if error.details:
            # The log takes "<" for markup in older versions of QGIS, and shows escapes as they are in newer ones.
            QgsMessageLog.logMessage(
                error.details.replace("<", "\N{FULLWIDTH LESS-THAN SIGN}"), TITLE, Qgis.MessageLevel.Warning, False
            )
            buttons["Details"] = lambda: self._show_details(error.details)
        self._push(str(error), Qgis.MessageLevel.Critical, _UNTIL_CLOSED, buttons)

    def alarm(self, text: str) -> None:
        """Show bad news until it is closed."""
        self._push(text, Qgis.MessageLevel.Critical, _UNTIL_CLOSED, {})

    def warning(self, text: str) -> None:
        """Show a warning for a while."""
        self._push(text, Qgis.MessageLevel.Warning, 15, {})

    def news(self, text: str) -> None:
        """Show neutral news briefly."""
        self._push(text, Qgis.MessageLevel.Info, 5, {})

    def drop_notice(self, task: str) -> None:
        """Take down QGIS's own "Task complete" for a task, which would cover the news of how it really ended."""
        bar = self._iface.messageBar()
        item = bar.currentItem()
        if item is not None and item.text() == task:
            bar.popWidget(item)

    def clear(self) -> None:
        """Take all of them down."""
        for item in self._items:
            if not sip.isdeleted(item):
                self._iface.messageBar().popWidget(item)
        self._items.clear()

    def _push(self, text: str, level: Any, seconds: int, buttons: Mapping[str, Callable[[], Any]]) -> None:
        bar = self._iface.messageBar()
        item = bar.createMessage(TITLE, as_html(text))
        for caption, action in buttons.items():
            item.layout().addWidget(button(caption, action))
        self._items.append(bar.pushWidget(item, level, seconds))

    def _show_details(self, details: str) -> None:
        viewer = QgsMessageViewer(self._iface.mainWindow())
        viewer.setTitle(TITLE)
        viewer.setMessageAsPlainText(details)
        viewer.showMessage(False)
