"""The speed at which an aircraft flies each leg of a path, within its limits on bank, climb and acceleration.

A leg has one steady speed. The aircraft cuts each corner with a turn, and changes speed over a ramp centred on a
waypoint, so that its smooth motion strays from the legs by no more than a small share of the horizontal minimum.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from uam_geo.aircraft.types import AircraftType
from uam_geo.arrays import Floats

TURN_STRAY = 0.005
RAMP_STRAY = 0.015
"""As shares of D: how far a turn passes from its corner, and how far a change of speed runs ahead or behind."""
SHORTEST_LEG_M = 0.01
"""A leg that is shorter over the ground is vertical, or a hover."""
STRAIGHT_RAD = 1e-3
_CRAWL_M_S = 0.1

Speed = TypeVar("Speed", float, Floats)


@dataclass(frozen=True, eq=False)
class Performance:
    """An aircraft on a path: waypoints as rows of x, y and height, and each leg's length and speed limit."""

    aircraft: AircraftType
    points: Floats
    lengths_m: Floats
    speed_limits_m_s: Floats
    minimum_m: float

    @cached_property
    def step_m_s(self) -> float:
        """The greatest change of speed at one waypoint. Its ramp strays by ``step ** 2 / (8 a)``."""
        return math.sqrt(8 * self.aircraft.acceleration_m_s2 * RAMP_STRAY * self.minimum_m)

    @property
    def ramp_s(self) -> float:
        """How long one step of speed takes."""
        return self.step_m_s / self.aircraft.acceleration_m_s2

    @cached_property
    def rises_m(self) -> Floats:
        """How much higher each leg ends than it begins."""
        return np.diff(self.points[:, 2])

    def turns(self) -> tuple[Floats, Floats, Floats]:
        """Return, per corner: how far along the path it is, its turn's greatest speed, and half that turn's length.

        A turn takes at most half of the straight on each side. Over a pad the aircraft is at rest, and turns freely.
        """
        legs = np.flatnonzero(self.lengths_m >= SHORTEST_LEG_M)
        steps = np.diff(self.points[:, :2], axis=0)[legs]
        angles = np.abs((np.diff(np.arctan2(steps[:, 1], steps[:, 0])) + np.pi) % (2 * np.pi) - np.pi)
        is_corner = (angles > STRAIGHT_RAD) & (np.diff(legs) == 1)
        along = np.cumsum(self.lengths_m)[legs[:-1][is_corner]]
        half = np.minimum(angles[is_corner], np.pi - 1e-6) / 2
        straights = np.diff(along, prepend=0.0, append=self.lengths_m.sum())
        radii = np.minimum(
            np.minimum(straights[:-1], straights[1:]) / 2 / np.tan(half),
            TURN_STRAY * self.minimum_m / (1 / np.cos(half) - 1),
        )
        radii = np.minimum(radii, self.aircraft.top_speed_m_s**2 / self.aircraft.turn_m_s2)
        return along, np.maximum(np.sqrt(self.aircraft.turn_m_s2 * radii), _CRAWL_M_S), radii * np.tan(half)

    @cached_property
    def straight_limits_m_s(self) -> Floats:
        """The greatest speed on each leg by the aircraft, the corridor and the slope; 0 on a vertical one."""
        climbing = self.aircraft.climb_rate_m_s * self.lengths_m / np.maximum(np.abs(self.rises_m), 1e-9)
        limits = np.minimum(np.minimum(self.speed_limits_m_s, climbing), self.aircraft.top_speed_m_s)
        return np.where(self.lengths_m < SHORTEST_LEG_M, 0.0, limits)

    @cached_property
    def limits_m_s(self) -> Floats:
        """The greatest speed on each leg from which the aircraft can still brake for all that lies ahead."""
        limits, ends = self.straight_limits_m_s.tolist(), np.cumsum(self.lengths_m)
        along, speeds, reach = self.turns()
        firsts, lasts = (
            np.searchsorted(ends, along - reach * 0.999),
            np.searchsorted(ends, along + reach * 0.999 + 1e-9),
        )
        for first, last, speed in zip(firsts.tolist(), lasts.tolist(), speeds.tolist(), strict=True):
            limits[first : last + 1] = [min(limit, speed) for limit in limits[first : last + 1]]
        speed, length = 0.0, 0.0
        for leg in reversed(range(len(limits))):
            next_length, length = length, self.lengths_m.item(leg)
            speed = limits[leg] = min(limits[leg], speed + self._change_m_s(speed, next_length, length, min))
        return np.array(limits)

    def speeds_m_s(self, wanted_m_s: Floats, present_m_s: Floats | None = None, fixed: int = 0) -> Floats:
        """Return each leg's speed where the pilot aims at `wanted_m_s`, which has a column per leg.

        Parameters
        ----------
        present_m_s
            The speeds so far. They are kept on the first `fixed` legs, and wherever `wanted_m_s` is NaN and the
            aircraft is flying them already.
        """
        wanted = np.atleast_2d(wanted_m_s)
        if present_m_s is None:
            return np.array([self._from_rest_m_s(row) for row in wanted.tolist()]).reshape(np.shape(wanted_m_s))
        speeds, speed = np.empty(wanted.shape), np.zeros(len(wanted))
        if fixed:
            speeds[:, :fixed] = present_m_s[:fixed]
            speed = speeds[:, fixed - 1]
        for leg in range(fixed, wanted.shape[1]):
            speed = speeds[:, leg] = self.next_speed_m_s(leg, speed, wanted[:, leg], present_m_s)
        return speeds.reshape(np.shape(wanted_m_s))

    def next_speed_m_s(self, leg: int, speed_m_s: Floats, aim_m_s: Floats, present_m_s: Floats) -> Floats:
        """Return the speed on `leg`, after `speed_m_s` on the leg before. An aim of NaN is the present speed."""
        lengths = self.lengths_m.item(leg - 1) if leg else 0.0, self.lengths_m.item(leg)
        change = self._change_m_s(speed_m_s, *lengths, np.minimum)
        aim = np.where(np.isnan(aim_m_s), present_m_s[leg], aim_m_s)
        reached = np.minimum(np.maximum(aim, speed_m_s - change), np.minimum(speed_m_s + change, self.limits_m_s[leg]))
        # A leg that was cut in two leaves less room for a ramp, though the motion is the same.
        as_planned = (np.abs(speed_m_s - (present_m_s[leg - 1] if leg else 0.0)) < 1e-6) & np.isnan(aim_m_s)
        return np.where(as_planned, aim, reached)

    def times_s(self, speeds_m_s: Floats) -> Floats:
        """Return each leg's time at these speeds. A hover takes none."""
        vertical = np.abs(self.rises_m) / self.aircraft.vertical_rate_m_s
        return np.where(self.lengths_m < SHORTEST_LEG_M, vertical, self.lengths_m / np.maximum(speeds_m_s, 1e-9))

    def _from_rest_m_s(self, wanted_m_s: list[float]) -> list[float]:
        """Return `next_speed_m_s` leg after leg. Every route needs this, and floats are far quicker than arrays."""
        speeds, speed, before_m = [], 0.0, 0.0
        for aim, length_m, limit in zip(wanted_m_s, self.lengths_m.tolist(), self.limits_m_s.tolist(), strict=True):
            change = self._change_m_s(speed, before_m, length_m, min)
            speed, before_m = min(max(aim, speed - change), speed + change, limit), length_m
            speeds.append(speed)
        return speeds

    def _change_m_s(
        self, speed_m_s: Speed, length_m: float, next_length_m: float, lesser: Callable[..., Speed]
    ) -> Speed:
        """Return by how much the speed may differ on the next leg: the ramp has half of each leg's time.

        That is the ``x`` for which ``2 x = min(a t, step) + min(a next_length / (speed + x), step)``.
        """
        acceleration, step = self.aircraft.acceleration_m_s2, self.step_m_s
        here = lesser(acceleration * length_m / (speed_m_s + 1e-9), step)
        root = ((2 * speed_m_s + here) ** 2 + 8 * acceleration * next_length_m) ** 0.5
        return lesser((here - 2 * speed_m_s + root) / 4, (here + step) / 2)
