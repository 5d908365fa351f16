"""Mixed-integer linear programmes as plain arrays, and the solvers that take them. Nothing here knows of flights."""
