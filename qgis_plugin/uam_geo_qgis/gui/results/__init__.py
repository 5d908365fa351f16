"""The Results tab, and what else shows a result."""
