"""The search for the few changes to a network that help most."""
