"""Map layers: their file formats, the choice among them, and their geometry."""
