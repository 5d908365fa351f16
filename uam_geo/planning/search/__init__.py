"""The anytime search: give each claim a cell, or none, so that no two conflict. It knows no geometry."""
