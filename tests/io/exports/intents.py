"""What a discovery service would make of an F3548 file. It shares no code with the export."""

from datetime import datetime

import numpy as np
import shapely
from uas_standards.astm.f3548.v21.constants import OiMaxVertices


def pairs_that_meet(document):
    """Compare every two volumes that share a moment, from the file alone. To touch is to meet."""
    rows = [(i["flight"], volume) for i in document["operational_intents"] for volume in i["details"]["volumes"]]
    rows.sort(key=lambda row: datetime.fromisoformat(row[1]["time_start"]["value"]))
    names, shapes = np.array([name for name, _ in rows]), [volume["volume"] for _, volume in rows]
    start, end = (
        np.array([datetime.fromisoformat(volume[key]["value"]).timestamp() for _, volume in rows])
        for key in ("time_start", "time_end")
    )
    low, high = (np.array([shape[key]["value"] for shape in shapes]) for key in ("altitude_lower", "altitude_upper"))
    outlines = shapely.polygons([[(v["lng"], v["lat"]) for v in s["outline_polygon"]["vertices"]] for s in shapes])
    assert shapely.is_valid(outlines).all()
    found = set()
    for a in range(len(rows)):
        b = np.arange(a + 1, np.searchsorted(start, end[a], side="right"))
        b = b[(names[b] != names[a]) & (low[b] <= high[a]) & (low[a] <= high[b])]
        found |= {frozenset((names[a], name)) for name in names[b[shapely.intersects(outlines[a], outlines[b])]]}
    return found


def assert_a_service_would_accept(document):
    assert pairs_that_meet(document) == set()
    assert document["intents_that_meet"] == []
    for intent in document["operational_intents"]:
        outlines = [volume["volume"]["outline_polygon"]["vertices"] for volume in intent["details"]["volumes"]]
        assert 0 < sum(map(len, outlines)) <= OiMaxVertices
