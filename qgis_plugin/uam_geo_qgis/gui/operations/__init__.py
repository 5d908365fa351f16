"""The tabs that set up a day: Traffic, Disruption and Resolve."""
