"""Where tracks run over ground whose height the terrain does not give."""

import numpy as np
import shapely

from uam_geo.airspace.surroundings import Surroundings
from uam_geo.airspace.terrain import ASSUMED, BRIDGED, along, cut
from uam_geo.arrays import Floats
from uam_geo.network.findings import Finding
from uam_geo.network.projection import Projection
from uam_geo.settings import Settings

_PIECE_M = 250.0
_ONE_PLACE_M = 1000.0
"""Pieces of track that are within twice this of each other are reported together."""


def unknown_ground(
    surroundings: Surroundings, starts: Floats, ends: Floats, projection: Projection, settings: Settings
) -> list[Finding]:
    """Return a warning for each place where legs pass a void in the terrain, or leave its tiles."""
    terrain, within_m = surroundings.terrain, settings.clearance_radius
    if terrain is None or not len(starts):
        return []
    doubtful = terrain.weakest_basis(starts, ends, within_m) > 0
    owner, begin, end = cut(starts[doubtful], ends[doubtful], _PIECE_M)
    starts, ends = (along(starts[doubtful][owner, :2], ends[doubtful][owner, :2], at) for at in (begin, end))
    bases, heights_m = terrain.weakest_basis(starts, ends, within_m), terrain.highest_m(starts, ends, within_m)
    middles = shapely.points((starts + ends) / 2)
    findings = []
    for basis in (ASSUMED, BRIDGED):
        pieces = np.flatnonzero(bases == basis)
        places = shapely.union_all(shapely.buffer(middles[pieces], _ONE_PLACE_M, quad_segs=2))
        for place in shapely.get_parts(places):
            members = pieces[shapely.intersects(place, middles[pieces])]
            highest = members[np.argmax(heights_m[members])]
            lon, lat = projection.to_lonlat(shapely.get_coordinates(middles[highest]))[0].tolist()
            where, top = f"near latitude {lat:.4f}, longitude {lon:.4f}", f"{heights_m[highest]:,.0f} m"
            if basis == BRIDGED:
                message = f"The terrain has a void {where}. It was bridged from its rim, up to {top} above sea level."
            else:
                taken = f"up to {top} above sea level. Add a tile, or set unknown_ground (0 m for the sea)"
                if settings.unknown_ground is not None:
                    taken = f"{settings.unknown_ground:,.0f} m above sea level, as unknown_ground says"
                message = (
                    f"The ground is unknown {where}: it is off the terrain's tiles, or in a large void. It was taken "
                    f"as {taken}."
                )
            findings.append(Finding("warning", "unknown ground", message, lon, lat))
    return findings
