"""Result folders, and the stored formats."""
