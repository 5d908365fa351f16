"""A schedule's closures as the verifier takes them."""

import numpy as np

from uam_geo.separation.ground_limits import ground_of, zone_of
from uam_geo.separation.verify import Verification, first_of_each_kind
from uam_geo.separation.verify.closures import Closed, find_faults
from uam_geo.separation.verify.ground import Ground
from uam_geo.separation.verify.trajectories import Fault
from uam_geo.traffic.closed_airspace import closed_airspace
from uam_geo.traffic.schedule import Schedule


def in_closures(schedule: Schedule, found: Verification, now_s: float) -> tuple[list[Fault], list[Fault]]:
    """Return the flights that are in closed airspace from `now_s` on: those at fault, and those caught inside."""
    if not any(closure.end_s > now_s for closure in schedule.closures):
        return [], []
    network, reaction_s = schedule.network, schedule.settings.reaction_time
    airspace = closed_airspace(network, schedule.settings, schedule.midnight, schedule.closures)
    closures = [
        Closed(
            zone_of(volume)._replace(name=closure.subject),
            "pad" if closure.vertiport else "corridor" if closure.corridor else "area",
            *(closure.start_s, closure.end_s, closure.time_s, closure.time_s + reaction_s),
        )
        for volume, closure in zip(airspace.surroundings.volumes, airspace.closures, strict=True)
        if closure and closure.end_s > now_s
    ]
    nothing = np.empty(0, dtype=object), np.empty(0), (), (), None, 0.0, 0.0, 0.0
    ground = ground_of(network, schedule.midnight) or Ground(network.projection.crs.srs, None, *nothing)
    cruise = {flight.id: (flight.route.top_of_climb, flight.route.top_of_descent) for flight in schedule.flights}
    faults, caught = find_faults(list(found.trajectories.values()), cruise, closures, ground, found.limits, now_s)
    return first_of_each_kind(faults), first_of_each_kind(caught)
