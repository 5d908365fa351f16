"""The engine, its inputs and its results. No widget lives here."""
