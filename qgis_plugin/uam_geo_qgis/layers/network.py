"""The layers of a network."""

from __future__ import annotations

from typing import Any

from ..core.outcome import NETWORK, Outcome
from . import symbols
from .symbols import BLUE, GREEN, INK, ORANGE, SKY, SLATE, VERMILION, WHITE, faint, line, marker


def network_layers(outcome: Outcome) -> list[tuple[Any, bool]]:
    """Return the layers from the top down, each with whether it starts visible. In a result, findings do not."""
    check_up = outcome.kind == NETWORK
    return [
        (_findings(outcome), check_up),
        (_vertiports(outcome), True),
        (_junctions(outcome), check_up),
        (_tracks(outcome), True),
        (_corridors(outcome), True),
        (_restricted(outcome), True),
    ]


def style_vertiports(layer: Any) -> None:
    """Draw the user's vertiports. They get no label, which would stand beside that of a result."""
    layer.renderer().setSymbol(_pad(INK))


def style_zones(layer: Any) -> None:
    """Draw a layer of restricted zones."""
    hatch = symbols.fill(faint(VERMILION, 0.45), VERMILION, "b_diagonal")
    layer.renderer().setSymbol(symbols.stacked(symbols.fill(faint(VERMILION, 0.07), VERMILION), hatch))


def _pad(colour: str) -> Any:
    return symbols.stacked(marker("circle", colour, 3.8), marker("circle", WHITE, 1.3, WHITE, 0))


def _findings(outcome: Outcome) -> Any:
    layer = outcome.layer("findings", "Findings")
    repair = ("Repair", "level = 'repair'", marker("square", GREEN, 2.0))
    warning = ("Warning", "level = 'warning'", marker("equilateral_triangle", ORANGE, 5.5, INK))
    symbols.draw_by_rules(layer, [repair, warning])
    symbols.tip(layer, {"Finding": '"message"'})
    return layer


def _vertiports(outcome: Outcome) -> Any:
    layer = outcome.layer("vertiports", "Vertiports")
    symbols.label(layer, '"id"', INK, 9, bold=True, dist=2.5, priority=8)
    symbols.draw_by_rules(layer, [("Left out", "NOT linked", _pad("#b5bec6")), ("Linked", "linked", _pad(INK))])
    symbols.tip(layer, {"Vertiport": '"id"', "Name": '"name"'})
    return layer


def _junctions(outcome: Outcome) -> Any:
    layer = outcome.layer("junctions", "Junctions and angles")
    layer.renderer().setSymbol(marker("circle", WHITE, 2.2, BLUE, 0.5))
    symbols.label(layer, "\"id\" || '  ' || round(angle_deg) || '°'", BLUE, 8)
    symbols.tip(layer, {"Junction": '"id"', "Arms": "arms", "Sharpest angle": "round(angle_deg) || '°'"})
    return layer


def _tracks(outcome: Outcome) -> Any:
    layer = outcome.layer("tracks", "Tracks")
    rules = [
        ("Vertiport link", "kind NOT IN ('track', 'turn') AND NOT restricted", line(faint(SLATE, 0.8), 0.2, "dash")),
        ("Turn", "kind = 'turn' AND NOT restricted", line(faint(SLATE, 0.6), 0.2)),
        ("Track", "kind = 'track' AND NOT restricted", symbols.with_arrow(line(SLATE, 0.3), 2.0)),
        ("In a restricted zone", "restricted", symbols.with_arrow(line(VERMILION, 0.45), 2.0)),
    ]
    symbols.draw_by_rules(layer, rules)
    symbols.tip(layer, {"Corridor": "corridor", "Length": "round(length_m) || ' m'"})
    return layer


def _corridors(outcome: Outcome) -> Any:
    layer = outcome.layer("corridors", "Corridors")
    layer.renderer().setSymbol(line(SKY, 2.6))
    layer.setOpacity(0.3)
    symbols.tip(layer, {"Corridor": '"name"'})
    return layer


def _restricted(outcome: Outcome) -> Any:
    layer = outcome.layer("restricted", "Restricted zones")
    style_zones(layer)
    symbols.tip(layer, {"Restricted zone": '"name"'})
    return layer
