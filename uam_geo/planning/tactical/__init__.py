"""Tactical deconfliction: the least change to a schedule that events have disrupted."""
