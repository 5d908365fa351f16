"""Aircraft types, the power that they draw, and the speeds at which they fly a path."""
