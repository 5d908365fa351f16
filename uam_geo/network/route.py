"""A path through the air, with no times."""

from dataclasses import dataclass, replace

import numpy as np

from uam_geo.arrays import Floats


@dataclass(frozen=True, eq=False)
class Route:
    """Waypoints joined by straight legs.

    Attributes
    ----------
    nodes
        Each waypoint's id. Two routes share a node exactly where they share an id.
    labels
        What a pilot would call each waypoint (a vertiport or a junction); empty for the others.
    points
        A row of projected x, y and height per waypoint, in metres.
    lengths_m, speed_limits_m_s
        Per leg: its geodesic length over the ground, and its speed limit (infinite if it has none).
    origin, destination
        The vertiport that the first leg climbs from and the last leg descends to; empty if there is none.
    radius_m
        How far from the line the aircraft may be.
    """

    nodes: tuple[str, ...]
    labels: tuple[str, ...]
    points: Floats
    lengths_m: Floats
    speed_limits_m_s: Floats
    origin: str = ""
    destination: str = ""
    radius_m: float = 0.0

    def split(self, leg: int, fraction: float, node: str) -> "Route":
        """Return the same path with one more waypoint, `fraction` of the way along `leg`."""
        point = self.points[leg] + fraction * (self.points[leg + 1] - self.points[leg])
        parts = self.lengths_m[leg] * np.array([fraction, 1 - fraction])
        return replace(
            self,
            nodes=(*self.nodes[: leg + 1], node, *self.nodes[leg + 1 :]),
            labels=(*self.labels[: leg + 1], "", *self.labels[leg + 1 :]),
            points=np.insert(self.points, leg + 1, point, axis=0),
            lengths_m=np.concatenate([self.lengths_m[:leg], parts, self.lengths_m[leg + 1 :]]),
            speed_limits_m_s=np.insert(self.speed_limits_m_s, leg, self.speed_limits_m_s[leg]),
        )
