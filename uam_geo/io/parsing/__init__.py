"""What the readers share: encodings, tables, vector formats, limits and messages."""
