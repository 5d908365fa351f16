"""Readers of zones, in each of the formats in which they are published."""
