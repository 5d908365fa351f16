"""A list of cautions that takes a few lines until it is unfolded."""

from __future__ import annotations

from typing import Sequence

from qgis.PyQt.QtWidgets import QFrame, QToolButton, QVBoxLayout

from ...core.controls import Controls
from ...core.wording import as_html, counted
from .basic import Line, Text, row


class Cautions(QFrame):
    """Counts the `messages`, and gives a line to each of the first `lines`. It hides while there are none."""

    def __init__(self, controls: Controls, noun: str = "caution", lines: int = 2) -> None:
        super().__init__()
        self.messages: list[str] = []
        self._controls, self._noun = controls, noun
        self.setObjectName("cautions")
        self.count, self.whole = Text(role="count"), Text()
        self._lines = [Line() for _ in range(lines)]
        self.unfold = QToolButton()
        self.unfold.setCheckable(True)
        self.unfold.toggled.connect(self._lay_out)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(10, 3, 6, 4)
        layout.setSpacing(1)
        for widget in (row(self.count, self.unfold, stretch=0), *self._lines, self.whole):
            layout.addWidget(widget)
        self.hide()

    def say(self, messages: Sequence[str]) -> None:
        """Show these, in the panel's words."""
        self.messages = [self._controls.reword(message) for message in messages]
        self._lay_out()

    def _lay_out(self) -> None:
        unfolded = self.unfold.isChecked()
        self.count.say(counted(len(self.messages), self._noun))
        self.unfold.setText("Show less" if unfolded else "Show all")
        self.whole.say("\n".join(f"• {message}" for message in self.messages) if unfolded else "")
        for index, line in enumerate(self._lines):
            message = "" if unfolded or index >= len(self.messages) else self.messages[index]
            line.say(message and f"• {message}")
            line.setToolTip(as_html(message))
            line.setVisible(bool(message))
        self.setVisible(bool(self.messages))
