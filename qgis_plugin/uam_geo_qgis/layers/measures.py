"""The layers of a design's measures, in three views."""

from __future__ import annotations

from typing import Any, Sequence

from ..core import compat
from ..core.outcome import Outcome
from . import symbols
from .symbols import BLUE, GREEN, INK, VERMILION, faint, line, marker

VIEWS = {"load": "Load", "delay": "Delay caused", "intruders": "Intruders hard to avoid"}
_BLUES = ("#9ecae1", "#5aa3d0", "#2171b5", "#08306b")
_ORANGES = ("#fdc692", "#fd8d3c", "#d94801", "#7f2704")
_PURPLES = ("#cbc2e2", "#9e8bc6", "#7049a8", "#3f007d")
_RANKS_LABELLED = 5
_TIP = {
    "Place": '"label"',
    "Flights per hour": "round(load_per_h, 1)",
    "Minutes of delay caused per hour": "round(delay_min_per_h, 1)",
    "Intruders not resolved": "round(100 * intruder_unresolved_share) || ' %'",
}


def design_view(name: str) -> str:
    """Return the key of the view that shows one design of a comparison."""
    return f"design:{name}"


def measure_layers(outcome: Outcome, view: str, design: str = "") -> list[Any]:
    """Return the layers of one of the `VIEWS`, from the top down. One `design` of several is on the scales of all."""
    subset = design and "design = '{}'".format(design.replace("'", "''"))
    if view == "load":
        pads = _bubbles(outcome, "pads", "Pads, flights/h", "load_per_h", BLUE, subset)
        symbols.label(pads, "\"id\" || '  ' || round(load_per_h) || '/h'", INK, 9, bold=True, dist=4.0)
        return [pads, _tracks(outcome, "Tracks, flights/h", "load_per_h", _BLUES, subset)]
    if view == "delay":
        places = [
            _bubbles(outcome, table, f"{table.capitalize()}, min/h", "delay_min_per_h", VERMILION, subset)
            for table in ("pads", "junctions")
        ]
        worst = f'if("rank" <= {_RANKS_LABELLED} AND delay_min_per_h > 0, "rank" || \'. \' || "id", NULL)'
        for layer in places:
            symbols.label(layer, worst, _ORANGES[-1], 10, bold=True, dist=4.5, priority=10)
        return [*places, _tracks(outcome, "Tracks, min/h", "delay_min_per_h", _ORANGES, subset)]
    probes = outcome.layer("intruders", "Intruders tried", subset)
    resolved = ("Resolved", "resolved", marker("circle", GREEN, 2.6))
    symbols.draw_by_rules(probes, [resolved, ("Not resolved", "NOT resolved", marker("diamond", VERMILION, 4.0))])
    return [probes, _tracks(outcome, "Tracks, % not resolved", "intruder_unresolved_share", _PURPLES, subset, 100)]


def _tracks(outcome: Outcome, name: str, field: str, colours: Sequence[str], subset: str, factor: float = 1) -> Any:
    """Return the tracks in equal classes of `field`, up to its largest value."""
    layer = outcome.layer("tracks", name, subset)
    step = symbols.largest(outcome.layer("tracks"), field) / len(colours)
    rules = [("0, or not flown", f"coalesce({field}, 0) = 0", line("#9aa7b2", 0.3))]
    for index, colour in enumerate(colours if step else ()):
        low, high = index * step, (index + 1) * step
        within = f"{field} > {low}" + (f" AND {field} <= {high}" if colour != colours[-1] else "")
        rules.append((f"{_figure(factor * low)} to {_figure(factor * high)}", within, line(colour, 0.6 + 0.35 * index)))
    symbols.draw_by_rules(layer, rules)
    _describe(layer)
    return layer


def _bubbles(outcome: Outcome, table: str, name: str, field: str, colour: str, subset: str) -> Any:
    """Return pads as circles or junctions as squares, whose area grows with `field` on one scale for both."""
    layer = outcome.layer(table, name, subset)
    largest = max(symbols.largest(outcome.layer(each), field) for each in ("pads", "junctions")) or 1
    bubble = marker("circle" if table == "pads" else "square", faint(colour, 0.8), 4)
    size = symbols.expression(f"1.5 + 7 * sqrt(coalesce({field}, 0) / {largest})")
    bubble.symbolLayer(0).setDataDefinedProperty(compat.SYMBOL_SIZE, size)
    layer.renderer().setSymbol(bubble)
    _describe(layer)
    return layer


def _describe(layer: Any) -> None:
    """Add a map tip. A comparison tries no intruders."""
    tried = "intruder_unresolved_share" in layer.fields().names()
    symbols.tip(layer, {caption: text for caption, text in _TIP.items() if tried or "intruder" not in text})


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"
