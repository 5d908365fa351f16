"""Parse the airspace of openAIP, whose JSON and GeoJSON give types, units and datums as numbered codes."""

import re
from typing import Any

import shapely
from shapely.geometry import shape

from uam_geo.airspace.volumes import SURFACE, UNLIMITED, Limit
from uam_geo.io.parsing.diagnostics import SourceDiagnostics
from uam_geo.io.parsing.encoding import tidy
from uam_geo.io.readers.airspace.published_zones import PublishedZone, json_document, limit_of
from uam_geo.units import FOOT_M

_TYPES = {
    "prohibited": (3,),
    "danger": (2, 17, 18, 25),
    "conditional": (5, 6, 12, 22),
    "controlled": (4, 7, 13, 14, 15, 20, 26, 34, 35, 36),
    "information": (10, 11, 21, 23, 24, 27, 28, 32, 33),
}
"""Every other type is restricted, but for 0, which leaves it to the class."""
_CLASSES = dict.fromkeys(range(5), "controlled") | dict.fromkeys((5, 6), "information")
_UNITS_M = {0: 1.0, 1: FOOT_M, 6: 100 * FOOT_M}


def is_openaip(text: str) -> bool:
    """Say whether a text is JSON with limits as openAIP writes them."""
    return text.lstrip()[:1] in {"{", "["} and bool(re.search(r'"referenceDatum"\s*:\s*\d', text))


def parse_openaip(text: str, report: SourceDiagnostics) -> list[PublishedZone]:
    """Return every airspace of a file, in its order. Each is taken as always active."""
    document, zones = json_document(text, report), list[PublishedZone]()
    try:
        for item in document if isinstance(document, list) else document.get("features") or document["items"]:
            facts, outline = item.get("properties") or item, shapely.force_2d(shape(item["geometry"]))
            limits = _limit(facts.get("lowerLimit"), is_floor=True), _limit(facts.get("upperLimit"), is_floor=False)
            zones.append(PublishedZone(tidy(str(facts.get("name") or "")), _kind(facts), outline, *limits))
    except (shapely.errors.ShapelyError, ValueError, TypeError, LookupError, AttributeError):
        raise report.error(f"airspace {len(zones) + 1} is not as openAIP writes it; download it again") from None
    return zones


def _kind(facts: dict[str, Any]) -> str:
    if not facts.get("type"):
        return _CLASSES.get(facts.get("icaoClass", -1), "restricted")
    return next((kind for kind, codes in _TYPES.items() if facts["type"] in codes), "restricted")


def _limit(stated: dict[str, Any] | None, *, is_floor: bool) -> Limit:
    if not stated or not stated["value"]:
        return SURFACE if is_floor else UNLIMITED
    height_m = float(stated["value"]) * _UNITS_M[stated["unit"]]
    return limit_of(height_m, "amsl" if stated["referenceDatum"] else "agl", is_floor=is_floor)
