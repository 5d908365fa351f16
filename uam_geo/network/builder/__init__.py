"""Corridors and vertiports in, a track network out."""
