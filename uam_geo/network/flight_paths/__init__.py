"""What is flown along a way through the graph: its curves, its heights, and its ways in and out."""
