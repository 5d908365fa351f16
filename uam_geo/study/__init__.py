"""Reference networks, experiments and design measures."""
