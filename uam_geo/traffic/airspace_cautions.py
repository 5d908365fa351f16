"""What a planner must know of the airspace that flights are not kept out of, and of hours that had to be assumed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from weakref import WeakKeyDictionary

import numpy as np

from uam_geo.airspace.surroundings import Surroundings
from uam_geo.network.route import Route
from uam_geo.network.tracks import TrackNetwork
from uam_geo.traffic.cautions import Caution
from uam_geo.traffic.flight import Flight
from uam_geo.wording import count_in_words, list_in_words

_ENTERED: WeakKeyDictionary[Route, tuple[Surroundings, list[tuple[int, int, float, float]]]] = WeakKeyDictionary()


def airspace_cautions(network: TrackNetwork, flights: Sequence[Flight], midnight: datetime | None) -> Iterator[Caution]:
    """Yield a caution for each kind of active airspace that flights enter, and one if their date matters."""
    unavoided = network.surroundings.only(avoided=False)
    entering: dict[str, dict[str, None]] = defaultdict(dict)
    entered: dict[str, dict[str, None]] = defaultdict(dict)
    for flight in (flight for flight in flights if flight.kind != "intruder") if unavoided.volumes else ():
        for leg, number, begin, end in _passages(flight.route, unavoided):
            volume = unavoided.volumes[number]
            if volume.permanent or volume.active_s(
                midnight,
                float(np.interp(begin, (0, 1), flight.earliest_s[leg : leg + 2])),
                float(np.interp(end, (0, 1), flight.latest_s[leg : leg + 2])),
            ):
                entering[volume.kind][flight.id] = entered[volume.kind][volume.name] = None
    for kind in sorted(entering.keys() - {"information"}):
        count, names = len(entering[kind]), list_in_words(list(entered[kind]), 5)
        remedy = f"add {kind} to avoid_kinds" if kind not in network.settings.avoid_kinds else ""
        remedy = " and ".join(filter(None, ["set avoid_restricted" * (not network.settings.avoid_restricted), remedy]))
        yield Caution(
            "airspace",
            f"{count_in_words(count, 'flight')} enter{'s' * (count == 1)} {kind} airspace ({names}), and would need "
            f"permission. To keep out of it, {remedy}.",
        )
    timed = list(dict.fromkeys(volume.name for volume in network.surroundings.volumes if not volume.permanent))
    if timed and midnight is None:
        yield Caution(
            "undated",
            f"The flights have no date or time zone, so their times are taken as UTC, and airspace with hours "
            f"({list_in_words(timed, 3)}) as active at each time of day at which it ever is.",
        )


def _passages(route: Route, around: Surroundings) -> list[tuple[int, int, float, float]]:
    """Return where a route is in volumes; for one that is always active, only where it first is."""
    if _ENTERED.get(route, (None,))[0] is not around:
        firsts: dict[tuple[float, ...], tuple[int, int, float, float]] = {}
        for leg, number, begin, end in around.entered(route.points[:-1], route.points[1:]):
            key = (number,) if around.volumes[number].permanent else (number, leg, begin)
            firsts.setdefault(key, (leg, number, begin, end))
        _ENTERED[route] = around, list(firsts.values())
    return _ENTERED[route][1]
