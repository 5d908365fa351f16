"""The map of the people below."""

from pathlib import Path

import folium

from uam_geo.io.results.exposure import PAGE
from uam_geo.maps.overlays import Overlay
from uam_geo.maps.web import measures_map, to_html
from uam_geo.network.tracks import TrackNetwork
from uam_geo.traffic.exposure import Exposure, exposure_of
from uam_geo.traffic.schedule import Schedule


def exposure_overlays(exposure: Exposure) -> list[Overlay]:
    """Return the places above the noise level, and the people that each corridor exposes and overflies."""
    layers, level = exposure.layers, f"{exposure.settings.noise_level:g} dB"
    unknown = ("No data on people", layers["unknown_population"].union_all())
    noise, corridors = layers["noise"], layers["exposure"]
    corridors = corridors.assign(
        label=corridors["corridor"],
        text=[f"and {km2:,.1f} km² with no data" if km2 else "" for km2 in corridors["unknown_km2"]],
    )
    meaning = f"Where a flight would be above {level}."
    if "flights" in exposure.totals:
        meaning = f"How many flights are heard above {level} in each place, and who lives there."
    heard = Overlay("Noise", "people", meaning, noise.assign(value=noise["people"])[::-1], unknown, colouring="bands")
    above, under = (
        corridors.assign(value=corridors["people_above_level"]),
        corridors.assign(value=corridors["people_overflown"], text=""),
    )
    return [
        heard,
        Overlay("Exposed", "people", f"People for whom a flight on each corridor is above {level}.", above, unknown),
        Overlay("Overflown", "people", "People who live under each corridor.", under, unknown),
    ]


def exposure_map(exposure: Exposure, *, m: folium.Map | None = None) -> folium.Map:
    """Return the map of an exposure, or add its layers to the map `m`."""
    notes = {"The people below": exposure.sentences()}
    return measures_map(exposure.network, exposure_overlays(exposure), m=m, title="The people below", notes=notes)


def write_exposure_map(subject: TrackNetwork | Schedule, folder: Path) -> None:
    """Write the map to a folder, if there is a population."""
    if found := exposure_of(subject):
        (folder / PAGE).write_bytes(to_html(exposure_map(found)).encode())
