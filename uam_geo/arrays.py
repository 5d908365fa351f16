"""Array types, and the index arithmetic for ragged arrays."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]


def expand(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Lay the ranges ``starts[i] : starts[i] + counts[i]`` end to end, and return each item's ``i`` and value."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (starts - (np.cumsum(counts) - counts))[owner]
