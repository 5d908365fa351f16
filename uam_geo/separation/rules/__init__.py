"""The separation rules: what it takes for a flight on one leg to pass before a flight on another."""
