"""UAM Geo for QGIS: a thin client of the `uam-geo` command."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """Return the plugin. `iface` is None under qgis_process."""
    from .plugin import Plugin

    return Plugin(iface)
