"""What a study measures of a design: capacity, bottlenecks and exposure to intruders."""
