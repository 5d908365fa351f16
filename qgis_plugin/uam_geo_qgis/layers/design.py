"""The layers of suggested changes."""

from __future__ import annotations

from typing import Any

from ..core import compat
from ..core.outcome import Outcome
from . import symbols
from .symbols import GREEN, WHITE, faint, line, marker

_DARK_GREEN = "#00583f"


def change_layers(outcome: Outcome) -> list[Any]:
    """Return the changes to vertiports and those to corridors, each labelled with its number."""
    points, lines = outcome.layer("points", "Changes at vertiports"), outcome.layer("lines", "Changes to corridors")
    points.renderer().setSymbol(marker("circle", faint(GREEN, 0.25), 9, GREEN, 0.9))
    lines.renderer().setSymbol(symbols.stacked(line(faint(WHITE, 0.85), 2.8), line(GREEN, 1.6)))
    for layer in (points, lines):
        symbols.label(
            layer,
            "'Change ' || \"number\"",
            _DARK_GREEN,
            11,
            bold=True,
            dist=5.0,
            priority=10,
            geometryGenerator="point_on_surface($geometry)",
            geometryGeneratorType=compat.POINT_GEOMETRY,
            geometryGeneratorEnabled=True,
        )
        symbols.tip(layer, {"Change": "words"})
    return [points, lines]
