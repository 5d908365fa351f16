"""Readers of terrain, obstacles and population."""
