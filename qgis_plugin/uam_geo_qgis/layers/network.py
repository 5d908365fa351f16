"""The layers of a network."""

from __future__ import annotations

from typing import Any

from ..core.outcome import NETWORK, Outcome
from . import pads, symbols
from .heights import show_in_3d
from .symbols import BLUE, GREEN, INK, ORANGE, PURPLE, SKY, SLATE, VERMILION, WHITE, faint, line, marker

_PADS_BELOW_SCALE = 30_000


def network_layers(outcome: Outcome) -> list[tuple[Any, bool]]:
    """Return the layers from the top down, each with whether it starts visible. In a result, findings do not."""
    check_up = outcome.kind == NETWORK
    flyable = outcome.summary["settings"].get("trajectories") == "flyable"
    return [
        (_findings(outcome), check_up),
        (_vertiports(outcome), True),
        *([(_pads(outcome), True), (_paths(outcome), True)] if flyable else []),
        (_junctions(outcome), check_up),
        (_tracks(outcome, links=not flyable), True),
        (_corridors(outcome), True),
        (_restricted(outcome), True),
    ]


def style_vertiports(layer: Any) -> None:
    """Draw the user's vertiports. They get no label, which would stand beside that of a result."""
    layer.renderer().setSymbol(pads.with_headings(_pad(INK)) if pads.can_hold(layer) else _pad(INK))


def style_zones(layer: Any) -> None:
    """Draw a layer of restricted zones."""
    layer.renderer().setSymbol(_hatched())


def _hatched() -> Any:
    hatch = symbols.fill(faint(VERMILION, 0.45), VERMILION, "b_diagonal")
    return symbols.stacked(symbols.fill(faint(VERMILION, 0.07), VERMILION), hatch)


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


def _pads(outcome: Outcome) -> Any:
    layer = outcome.layer("pads", "Pads")
    layer.renderer().setSymbol(marker("square", WHITE, 2.6, INK, 0.4))
    layer.setScaleBasedVisibility(True)
    layer.setMinimumScale(_PADS_BELOW_SCALE)
    headings = {"Approach": "approach_deg", "Departure": "departure_deg"}
    symbols.tip(layer, {"Vertiport": "vertiport", "Pad": "pad", "Elevation": "round(elevation_m) || ' m'", **headings})
    show_in_3d(layer, INK)
    return layer


def _paths(outcome: Outcome) -> Any:
    layer = outcome.layer("paths", "Paths flown")
    rules = [
        ("Cruise, as flown", "kind = 'cruise'", line(faint(BLUE, 0.5), 0.2)),
        ("Way out", "kind = 'departure'", line(GREEN, 0.45)),
        ("Way in", "kind = 'arrival'", line(PURPLE, 0.45)),
    ]
    symbols.draw_by_rules(layer, rules)
    symbols.tip(layer, {"Path": "kind", "Heights": "round(lowest_m) || ' to ' || round(highest_m) || ' m'"})
    show_in_3d(layer, SKY)
    return layer


def _junctions(outcome: Outcome) -> Any:
    layer = outcome.layer("junctions", "Junctions and angles")
    layer.renderer().setSymbol(marker("circle", WHITE, 2.2, BLUE, 0.5))
    symbols.label(layer, "\"id\" || '  ' || round(angle_deg) || '°'", BLUE, 8)
    symbols.tip(layer, {"Junction": '"id"', "Arms": "arms", "Sharpest angle": "round(angle_deg) || '°'"})
    return layer


def _tracks(outcome: Outcome, *, links: bool) -> Any:
    """Return the tracks. Their `links` to the vertiports are only what is flown if trajectories are ideal."""
    layer = outcome.layer("tracks", "Tracks")
    rules = [
        ("Vertiport link", "kind NOT IN ('track', 'turn') AND NOT restricted", line(faint(SLATE, 0.8), 0.2, "dash")),
        ("Turn", "kind = 'turn' AND NOT restricted", line(faint(SLATE, 0.6), 0.2)),
        ("Track", "kind = 'track' AND NOT restricted", symbols.with_arrow(line(SLATE, 0.3), 2.0)),
        ("In a restricted zone", "restricted", symbols.with_arrow(line(VERMILION, 0.45), 2.0)),
    ]
    if "closed" in layer.fields().names():
        rules = [(name, f"{condition} AND coalesce(closed, '') = ''", symbol) for name, condition, symbol in rules]
        rules.append(("Too low, not flown", "closed != ''", line(ORANGE, 0.5, "dot")))
    symbols.draw_by_rules(layer, rules if links else rules[1:])
    symbols.tip(layer, {"Corridor": "corridor", "Length": "round(length_m) || ' m'"})
    show_in_3d(layer, SLATE)
    return layer


def _corridors(outcome: Outcome) -> Any:
    layer = outcome.layer("corridors", "Corridors")
    layer.renderer().setSymbol(line(SKY, 2.6))
    layer.setOpacity(0.3)
    symbols.tip(layer, {"Corridor": '"name"'})
    return layer


def _restricted(outcome: Outcome) -> Any:
    layer = outcome.layer("restricted", "Airspace")
    if "kind" not in layer.fields().names():
        style_zones(layer)
        symbols.tip(layer, {"Zone": '"name"'})
        return layer
    barring = "avoided OR kind IN ('prohibited', 'restricted', 'danger')"
    outline = symbols.fill(faint(SLATE, 0), faint(SLATE, 0.6))
    symbols.draw_by_rules(layer, [("Other", "ELSE", outline), ("Restricted or avoided", barring, _hatched())])
    limits = {
        end.capitalize(): f"coalesce(round({end}_m) || ' m ' || {end}_datum, 'none')" for end in ("floor", "ceiling")
    }
    symbols.tip(layer, {"Zone": '"name"', "Kind": "kind", **limits, "Hours": "coalesce(nullif(hours, ''), 'always')"})
    return layer
