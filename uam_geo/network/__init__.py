"""Corridor lines and vertiports, turned into a directed graph of tracks."""
