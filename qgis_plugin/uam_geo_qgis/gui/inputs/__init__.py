"""The controls that pick an input of the engine: a layer, its fields, files and settings."""
