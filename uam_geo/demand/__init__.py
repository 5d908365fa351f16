"""Who would fly: ground trips turned into flight requests."""
