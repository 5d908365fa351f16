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
    looks = [
        (outcome.layer("points", "Changes at vertiports"), marker("circle", faint(GREEN, 0.25), 9, GREEN, 0.9)),
        (outcome.layer("lines", "Changes to corridors"), symbols.stacked(line(WHITE, 2.8), line(GREEN, 1.6))),
    ]
    looks = [(layer, symbol) for layer, symbol in looks if layer.featureCount()]  # an empty one has no renderer
    for layer, symbol in looks:
        layer.renderer().setSymbol(symbol)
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
    return [layer for layer, _ in looks]
