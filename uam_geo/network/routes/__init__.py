"""Finding ways through the track graph, and routes along them."""
