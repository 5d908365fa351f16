"""From the MILP's times to speed advisories."""
