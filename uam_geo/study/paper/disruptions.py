"""The disruptions of the paper's section 6.1. They are drawn blindly: some cause no conflict."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from uam_geo.arrays import Floats
from uam_geo.network.routes.shortest import edge_ends
from uam_geo.network.tracks import TrackNetwork
from uam_geo.study.demand import DemandModel
from uam_geo.traffic.events import Delay, Drift, Event, Intruder, Priority
from uam_geo.traffic.schedule import Schedule

VARIATIONS = {
    "1 delay": (1, 0),
    "1 delay and 1 drift": (1, 1),
    "2 delays": (2, 0),
    "3 delays": (3, 0),
    "1 drift": (0, 1),
}
"""The number of delayed and of drifting trips in each kind of random variation."""

LONGEST_DRIFT_S = 15.0
NOTICES_MIN = (1, 5, 10)


def variation(plan: Schedule, demand_model: DemandModel, sample: int, name: str) -> list[Event]:
    """Return trips that miss their departure windows, and one in the air that drifts, all known at one instant."""
    delays, drifts = VARIATIONS[name]
    # The tests with 1, 2 and 3 delays share their instant, and their first trips.
    random = demand_model.random("drift", sample, delays) if drifts else demand_model.random("delay", sample)
    now_s = demand_model.start_s + random.uniform(0, demand_model.horizon_s)
    drift_s, pick = (1 - random.random()) * LONGEST_DRIFT_S * random.choice([-1, 1]), random.random()
    flights = [plan.flights[index] for index in random.permutation(len(plan.flights))]
    flights.sort(key=lambda flight: flight.latest_s[0])
    due = sum(flight.latest_s[0] < now_s for flight in flights)
    late = flights[max(min(due, len(flights) - delays), 0) :][:delays]
    if late:
        now_s = float(late[0].latest_s[0])
    events: list[Event] = [Delay(flight.id, flight.windows_s[0] or 60.0, time=now_s) for flight in late]
    # A flight must have far enough to go to gain the time of any drift.
    cruising = [f for f in flights if f not in late and min(f.cruise_s[1], f.arrival_s - 3 * LONGEST_DRIFT_S) > now_s]
    airborne = [flight for flight in cruising if flight.cruise_s[0] <= now_s]
    if drifts and airborne:
        events.append(Drift(airborne[int(pick * len(airborne))].id, float(drift_s), time=now_s))
    elif drifts and cruising:  # Nothing is in the air yet, so the drift befalls the next trip to get there.
        events.append(Drift(cruising[0].id, float(drift_s), time=cruising[0].cruise_s[0]))
    return events


def priority(demand_model: DemandModel, sample: int, case: int) -> Priority:
    """Return an emergency trip between two random vertiports, asked for at a random instant."""
    random = demand_model.random("priority", sample, case)
    return Priority(
        "MED",
        *demand_model.pair(random.random()),
        time=demand_model.start_s + random.uniform(0, demand_model.horizon_s),
    )


@dataclass(frozen=True)
class Crossing:
    """A straight, level line through a point of a network, and when an intruder on it first meets a track."""

    lonlat: tuple[float, float]
    height_m: float
    heading_rad: float
    time_s: float

    @classmethod
    def drawn(cls, network: TrackNetwork, demand_model: DemandModel, sample: int, case: int) -> "Crossing":
        """Return a crossing at a random point of the tracks, at a random heading and instant."""
        random, ends = demand_model.random("intruder", sample, case), edge_ends(network.graph)
        lengths = np.linalg.norm(ends[:, 1, :2] - ends[:, 0, :2], axis=1)
        start, end = ends[random.choice(len(ends), p=lengths / lengths.sum())]
        point = start + random.random() * (end - start)
        lon, lat = network.projection.to_lonlat(point[None])[0]
        time_s = max(demand_model.start_s, 60.0 * max(NOTICES_MIN)) + random.uniform(0, demand_model.horizon_s)
        return cls((float(lon), float(lat)), float(point[2]), random.uniform(0, 2 * math.pi), time_s)

    def intruder(self, network: TrackNetwork, notice_s: float) -> Intruder:
        """Return the intruder that is seen `notice_s` before it first crosses a track, and flies on past the last."""
        settings, point = network.settings, network.projection.to_xy(np.array([self.lonlat]))[0]
        direction = np.array([math.sin(self.heading_rad), math.cos(self.heading_rad)])
        crossed = _distances_to_tracks(network, point, direction)
        speed = settings.cruise_speed
        ends = [crossed.min() - speed * notice_s, crossed.max() + 2 * settings.horizontal_minimum]
        path = network.projection.to_lonlat(point + np.outer(ends, direction))
        return Intruder("X", path.tolist(), time=self.time_s - notice_s, speed=speed, height=self.height_m)


def _distances_to_tracks(network: TrackNetwork, point: Floats, direction: Floats) -> Floats:
    """Return how far along a line from `point` it crosses tracks; the point itself, if it misses them all."""
    ends = edge_ends(network.graph)[:, :, :2]
    reach = float(np.linalg.norm(ends - point, axis=2).max()) + 1
    line = shapely.LineString([point - reach * direction, point + reach * direction])
    crossings = shapely.get_coordinates(shapely.intersection(shapely.linestrings(ends), line))
    return np.asarray((crossings - point) @ direction) if len(crossings) else np.zeros(1)
