"""What the engine says of the people under a network or a schedule."""

from __future__ import annotations

from typing import Any

from ..display import Display
from ..widgets.basic import Text, section


def people_below(display: Display) -> Any:
    """Return a folded section that is only there while the outcome on show counted a population."""
    text = Text()
    box = section("The people below", text, folded=True)

    def fill() -> None:
        exposure = display.outcome.summary.get("exposure") if display.outcome else None
        text.setText("\n".join(exposure["sentences"]) if exposure else "")
        text.show()
        box.setVisible(bool(exposure))

    display.replaced.connect(fill)
    box.hide()
    return box
