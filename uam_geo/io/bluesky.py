"""A schedule as a scenario for the BlueSky air traffic simulator."""
