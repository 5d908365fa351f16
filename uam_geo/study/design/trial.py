"""The trial of one changed design: build it, make sure that it takes nothing away, and evaluate it."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import shapely

from uam_geo.errors import InputError
from uam_geo.network.footprints import legs_of
from uam_geo.network.tracks import TrackNetwork
from uam_geo.study.demand import DemandModel, pairs_of
from uam_geo.study.design.changes import Change, rebuilt
from uam_geo.study.metrics.evaluation import evaluate
from uam_geo.study.plans import SAMPLE_EFFORT

_HARMLESS = ("information",)


def trial(
    network: TrackNetwork,
    changes: Sequence[Change],
    demand_model: DemandModel,
    per_hour: float,
    samples: Sequence[int],
    explain: bool,
    final: bool = False,
) -> dict[str, Any]:
    """Return the evaluation of a network with some changes on each sample, or why the last change is ``refused``.

    `explain` is that of `evaluate`. A `final` trial plans as a run would; the others are quick and patient.
    """
    try:
        design = rebuilt(network, changes)
    except InputError as error:
        return {"refused": f"the network cannot be built: {error}"}
    if changes and (fault := next(_faults(network, design, changes[-1], demand_model), None)):
        return {"refused": fault}
    planned = partial(evaluate, explain=explain, effort=1.0 if final else SAMPLE_EFFORT, patient=not final)
    return {"samples": [planned(design, demand_model, per_hour, sample) for sample in samples]}


def _faults(before: TrackNetwork, after: TrackNetwork, change: Change, demand_model: DemandModel) -> Iterator[str]:
    """Yield what is wrong with a change. Routes clear the ground and avoided airspace as they are built."""
    for origin, destination in sorted(pairs_of(before) - pairs_of(after)):
        yield f"it leaves no route from {origin} to {destination}"
    # A new junction splits a corridor that was too low already, and so its warning: only the change's own count.
    for kind, name in (("unknown ground", ""), ("close levels", ""), ("too low", change.target)):
        known, found = (
            [f.message for f in network.findings if f.kind == kind and name in f.message] for network in (before, after)
        )
        if len(found) > len(known):
            yield next((message for message in found if message not in known), found[-1])
    if before.surroundings.volumes:
        flown = _in_volumes(before, demand_model)
        for volume, places in _in_volumes(after, demand_model).items():
            reach_m = before.settings.horizontal_minimum
            if volume not in flown or not shapely.dwithin(places, shapely.multipoints(flown[volume]), reach_m).all():
                yield f"it leads flights into {before.surroundings.volumes[volume].name or 'restricted airspace'}"


def _in_volumes(network: TrackNetwork, demand_model: DemandModel) -> dict[int, Any]:
    """Return points along every passage of a route through each volume, whether or not it must be avoided."""
    routes = [route for pair in demand_model.pairs for route in network.route_options(*pair)]
    legs = np.unique(np.concatenate([legs_of(route) for route in routes]), axis=0)
    entries, places = network.surroundings.entered(legs[:, 0], legs[:, 1]), {}
    for volume in set(entries.volume.tolist()):
        if network.surroundings.volumes[volume].kind not in _HARMLESS:
            own = entries.volume == volume
            start, end = legs[entries.leg[own], :, :2].transpose(1, 0, 2)
            shares = np.linspace(entries.begin[own], entries.end[own], 9)[:, :, None]
            places[volume] = shapely.points((start + shares * (end - start)).reshape(-1, 2))
    return places
