"""Flights, schedules, demand and events."""
