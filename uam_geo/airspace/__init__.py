"""What flights must keep clear of: the ground, obstacles, and volumes of airspace."""
