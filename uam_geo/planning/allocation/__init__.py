"""From trajectories to the search and back: who leaves when, and on which of their trajectories."""
