"""The power that an aircraft draws, from a hover to its top speed."""

import math
from functools import cache

import numpy as np

from uam_geo.arrays import Floats

GRAVITY_M_S2 = 9.80665
AIR_DENSITY_KG_M3 = 1.225

# Sripad and Viswanathan, PNAS 118(45), 2021.
_DOWNWASH = 1.03
_FIGURE_OF_MERIT = 0.8
_HOVER_EFFICIENCY = 0.85
_CRUISE_EFFICIENCY = 0.9


def hover_power_kw(mass_kg: float, disc_loading_kg_m2: float) -> float:
    """Return ``(f W / FM) sqrt(f W / (2 rho A)) / eta``, by momentum theory."""
    thrust_n = _DOWNWASH * mass_kg * GRAVITY_M_S2
    inflow_m_s = math.sqrt(thrust_n / (2 * AIR_DENSITY_KG_M3 * mass_kg / disc_loading_kg_m2))
    return thrust_n / _FIGURE_OF_MERIT * inflow_m_s / _HOVER_EFFICIENCY / 1000


def cruise_power_kw(mass_kg: float, speed_m_s: float, lift_to_drag: float) -> float:
    """Return ``W v / (eta L/D)``."""
    return mass_kg * GRAVITY_M_S2 * speed_m_s / (_CRUISE_EFFICIENCY * lift_to_drag) / 1000


def lifting_power_kw(mass_kg: float, climb_rate_m_s: float) -> float:
    """Return what a climb adds to the power of level flight."""
    return mass_kg * GRAVITY_M_S2 * climb_rate_m_s / _HOVER_EFFICIENCY / 1000


def level_power_kw(share_of_cruise: Floats, hover_kw: float, cruise_kw: float) -> Floats:
    """Return ``hover / sqrt(1 + k x ** 2) + c x ** 3`` at shares ``x`` of the cruise speed.

    The first term makes lift, and the second overcomes drag. ``k`` and ``c`` are such that the curve passes through the
    cruise power, and that the cruise speed is the speed of best range.
    """
    left = _lift_share_at_cruise(cruise_kw / hover_kw)
    lift = hover_kw / np.sqrt(1 + (left**-2 - 1) * share_of_cruise**2)
    return np.asarray(lift + (cruise_kw - hover_kw * left) * share_of_cruise**3)


@cache
def _lift_share_at_cruise(cruise_to_hover: float) -> float:
    """Return ``y = 1 / sqrt(1 + k)``. Best range at ``x = 1`` asks that ``y (4 - y ** 2) = 2 cruise / hover``."""
    shares = np.linspace(0, 1, 10_001)
    return float(np.interp(2 * cruise_to_hover, shares * (4 - shares**2), shares))
