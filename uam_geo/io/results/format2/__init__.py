"""Format 2 of ``state.json.gz``: the stored form of a resolution, and the way back.

It is format 1 with more fields. Each of those has a default that means "as in format 1", and is left out of the file
while it has that value. So a format 1 file reads as format 2, and a result with nothing new in it is written as
format 1. To store something more, add a field with such a default.
"""
