"""The verdict on a result, in the panel and on the map."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QVBoxLayout, QWidget

from ...core.controls import Controls
from ...core.outcome import RESULT, Outcome
from ...core.wording import sentence, span
from ..display import Display, Freshness
from ..widgets.basic import Text, restyle, style_sheet
from ..widgets.cautions import Cautions

_RUNGS = (
    "",
    "a speed change within the leg",
    "another route",
    "a narrower window and emergency speeds",
    "a level step",
    "a step aside or a hover",
    "a climb or descent at once",
)
_FIGURES = ("flights", "conflicts", "closest", "total delay")
_LINES_SHOWN = 5


def banner(display: Display, busy: bool = False) -> tuple[str, str]:
    """Return the verdict and its role. Only a verified answer to the present inputs is ever "good"."""
    outcome = display.outcome
    if outcome is None or outcome.kind != RESULT:
        return "No result yet", "neutral"
    if not outcome.conflict_free:
        return f"✖ {outcome.title}" + " (out of date)" * display.is_stale, "bad"
    if display.is_stale:
        return "OUT OF DATE", "stale"
    if display.freshness is Freshness.OPENED:
        return f"Stored result: {outcome.title.lower()}", "neutral"
    if busy or display.freshness is Freshness.CHECKING:
        return "Working…" if busy else "Checking the inputs…", "neutral"
    return (f"⚠ {outcome.title}", "partial") if outcome.has_earlier_conflicts else (f"✔ {outcome.title}", "good")


class Verdict(QWidget):
    """The banner, the engine's cautions and sentence, the key figures, and what is to blame."""

    def __init__(self, controls: Controls) -> None:
        super().__init__()
        self._controls, self.cautions = controls, Cautions(controls)
        self.banner, self.caveat, self.sentence = Text(), Text(role="caution"), Text()
        self.blame, self.notes = Text(role="error"), Text(role="hint")
        self.figures = {name: Text("-", "figure") for name in _FIGURES}
        self._grid = QWidget()
        grid = QGridLayout(self._grid)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(0)
        for column, (name, figure) in enumerate(self.figures.items()):
            for line, text in enumerate((figure, Text(name, "hint"))):
                text.setAlignment(Qt.AlignmentFlag.AlignCenter)
                text.setWordWrap(False)
                grid.addWidget(text, line, column)
        QVBoxLayout(self).setContentsMargins(0, 0, 0, 0)
        self.layout().setSpacing(4)
        for widget in (self.banner, self.caveat, self.sentence, self.blame, self.cautions, self._grid, self.notes):
            self.layout().addWidget(widget)

    def judge(self, display: Display, busy: bool, flights: int) -> None:
        """Show how the result stands now. `flights` is the number of those listed, which leaves intruders out."""
        text, role = banner(display, busy)
        self.banner.say(text, role)
        outcome = display.outcome
        if outcome is None or outcome.kind != RESULT:
            self.sentence.say("Plan the flights, or resolve a disruption, and the verdict appears here.")
            for widget in (self.caveat, self.cautions, self._grid, self.blame, self.notes):
                widget.hide()
            return
        self.caveat.say(display.caveat)
        self.cautions.say(outcome.cautions)
        self.sentence.say("" if role == "stale" else outcome.verdict)
        self._grid.show()
        self._grid.setEnabled(not display.is_stale)
        for name, figure in zip(_FIGURES, (f"{flights:,}", *_figures(outcome))):
            self.figures[name].say(figure)
        self.blame.say("" if outcome.conflict_free else self._controls.reword("\n".join(_blame(outcome))))
        self.notes.say(" ".join(_notes(outcome)))


class Stamp(QLabel):
    """Marks the map itself while it shows a result that is not conflict-free or not current."""

    def __init__(self, canvas: Any, display: Display) -> None:
        super().__init__(canvas)
        self._display = display
        self.setStyleSheet(style_sheet())
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()
        display.judged.connect(self.judge)
        QgsProject.instance().layersRemoved.connect(self.judge)
        QgsProject.instance().layerTreeRoot().visibilityChanged.connect(self.judge)

    def judge(self) -> None:
        """Show or hide the mark."""
        text, role = banner(self._display)
        self.setText(text)
        restyle(self, "role", role)
        self.adjustSize()
        self.move(10, 44)  # below the message bar
        self.setVisible(role in ("bad", "stale", "partial") and self._display.group.is_shown())


def _figures(outcome: Outcome) -> tuple[str, ...]:
    summary = outcome.summary
    distances = [step.summary["closest_m"] for step in outcome.steps if step.summary["closest_m"] is not None]
    closest = f"{min(distances):,.0f} m" if distances else f"> {2 * summary['horizontal_minimum_m']:,.0f} m"
    conflicts = f"{outcome.total('conflicts_before'):,} → {outcome.total('conflicts_after'):,}"
    return conflicts, closest, span(summary["total_delay_s"])


def _blame(outcome: Outcome) -> list[str]:
    lines = _some([sentence(line) for step in outcome.steps for line in step.summary["blame"]])
    if outcome.summary["status"] == "timeout":
        lines.append("The search ran out of time. Try a longer time limit in the Resolve tab.")
    if not outcome.summary["settings"].get("escalate"):
        lines.append("Tick “Escalate” in the Resolve tab to try stronger measures.")
    return lines


def _notes(outcome: Outcome) -> list[str]:
    summary = outcome.summary
    notes = _some([sentence(event) for step in outcome.steps for event in step.summary.get("events", [])])
    rung = max(step.summary["rung"] for step in outcome.steps)
    if rung:
        notes.append(f"The strongest measure is {_RUNGS[rung]}.")
    if summary["status"] == "feasible":
        notes.append("It is not proved to be the least change.")
    notes.append(
        f"Minima: {summary['horizontal_minimum_m']:,.0f} m apart, or {summary['vertical_minimum_m']:,.0f} m in height."
    )
    return notes


def _some(lines: list[str]) -> list[str]:
    more = len(lines) - _LINES_SHOWN
    return lines if more < 2 else [*lines[:_LINES_SHOWN], f"And {more} more, on the web map."]
