"""The colours and standing words that the web map and the figure share."""

COLOURS = {
    "ink": "#1c2733",
    "muted": "#5b6876",
    "land": "#f6f4ef",
    "water": "#d9e5ec",
    "shore": "#c0cfd8",
    "corridor": "#cdd2d6",
    "track": "#8794a1",
    "restricted": "#a87400",
    "warning": "#e69f00",
    "regular": "#4a5866",
    "changed": "#0072b2",
    "priority": "#009e73",
    "intruder": "#a8478b",
    "conflict": "#d55e00",
}
"""The hues are Okabe and Ito's, which colour-blind readers can tell apart. Shapes and words repeat what they say."""

CAUTION = "A planning and research tool, not certified for operations."
