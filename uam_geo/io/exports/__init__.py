"""A schedule in other programs' formats."""
