"""The engine's tables as styled layers of the project."""
