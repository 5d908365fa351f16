"""Who lives below: people on a grid of the network's projection."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from uam_geo.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Population:
    """People in square cells. Rows run north from `corner`, and columns east.

    Attributes
    ----------
    people, known
        Per cell: how many live in it, and the share of it for which there are data. The rest is unknown, not empty.
    """

    people: NDArray[np.float32]
    known: NDArray[np.float32]
    corner: tuple[float, float]
    cell_m: float

    @cached_property
    def people_per_known_cell(self) -> float:
        """The mean density of the ground that has data."""
        return float(self.people.sum(dtype=float) / max(self.known.sum(dtype=float), 1e-9))

    def cells_near(self, places: Floats, within_m: float) -> tuple[Ints, Floats]:
        """Return the flat index and the centre of each cell in the widened bounding box of some places."""
        size = self.people.shape[::-1]
        low = np.floor((places.min(axis=0) - within_m - self.corner) / self.cell_m).clip(0, size).astype(int)
        high = np.ceil((places.max(axis=0) + within_m - self.corner) / self.cell_m).clip(0, size).astype(int)
        rows, columns = np.mgrid[low[1] : high[1], low[0] : high[0]].reshape(2, -1)
        return rows * size[0] + columns, (np.column_stack([columns, rows]) + 0.5) * self.cell_m + self.corner
