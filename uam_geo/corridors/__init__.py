"""Corridors proposed from OpenStreetMap, over its motorways, railways and rivers."""

from uam_geo.corridors.proposal import propose_corridors

__all__ = ["propose_corridors"]
