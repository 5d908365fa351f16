"""A mixed-integer linear programme as plain arrays, for any solver."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from uam_geo.arrays import Bools, Floats, Ints

NO_COLUMN = -1
"""Stands for a variable that a row does not have. It counts as zero."""


@dataclass(frozen=True)
class Milp:
    """Minimise ``cost . x + offset``, with `x` and each row between their bounds. The rows are in CSR form.

    `column_names` and `row_names` give each run of columns or rows a name and a length.
    """

    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    integer: Bools
    row_lower: Floats
    row_upper: Floats
    row_starts: Ints
    columns: Ints
    coefficients: Floats
    column_names: tuple[tuple[str, int], ...]
    row_names: tuple[tuple[str, int], ...]

    def fixing(self, columns: Bools, values: Floats) -> "Milp":
        """Return the MILP with some integer columns fixed at the nearest whole numbers to `values`."""
        whole = np.rint(values)
        return replace(
            self,
            lower=np.where(columns, whole, self.lower),
            upper=np.where(columns, whole, self.upper),
            integer=self.integer & ~columns,
        )


@dataclass(frozen=True)
class Solution:
    """What a solver found. With the status ``stopped``, `values` is the best so far, if there is any."""

    status: Literal["optimal", "infeasible", "stopped"]
    values: Floats | None = None
    objective: float = np.inf
    bound: float = -np.inf
    work: int = 0


@dataclass(slots=True)
class Linear:
    """A vector of linear expressions: ``(coefficients * x[columns]).sum(axis=1) + constant``."""

    columns: Ints
    coefficients: Floats
    constant: Floats

    __array_ufunc__ = None  # So that ``array * linear`` comes here, and is not tried item by item.

    @classmethod
    def of(cls, columns: Ints) -> "Linear":
        """Return the variables in these columns, one to a row."""
        return cls(columns[:, None], np.ones((len(columns), 1)), np.zeros(len(columns)))

    def __add__(self, other: "Linear") -> "Linear":
        return Linear(
            np.concatenate([self.columns, other.columns], axis=1),
            np.concatenate([self.coefficients, other.coefficients], axis=1),
            self.constant + other.constant,
        )

    def __sub__(self, other: "Linear") -> "Linear":
        return self + Linear(other.columns, -other.coefficients, -other.constant)

    def __mul__(self, factors: Floats | float) -> "Linear":
        return Linear(self.columns, np.asarray(factors)[..., None] * self.coefficients, factors * self.constant)

    __rmul__ = __mul__

    def total(self) -> "Linear":
        """Return the sum of the rows, as one row."""
        return Linear(self.columns.reshape(1, -1), self.coefficients.reshape(1, -1), self.constant.sum(keepdims=True))


@dataclass
class MilpBuilder:
    """Collects a MILP, a block of like columns or rows at a time."""

    offset: float = 0.0
    _columns: list[tuple[str, Floats]] = field(default_factory=list)
    _rows: list[tuple[str, Floats, Ints, Ints, Floats]] = field(default_factory=list)
    _costs: list[Linear] = field(default_factory=list)
    _count: int = 0

    def columns(
        self,
        name: str,
        count: int,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0.0,
        *,
        integer: bool = False,
    ) -> Ints:
        """Add columns and return their indices."""
        block = np.empty((4, count))
        block[0], block[1], block[2], block[3] = cost, lower, upper, integer
        self._columns.append((name, block))
        self._count += count
        return np.arange(self._count - count, self._count)

    def rows(
        self, name: str, columns: Ints, coefficients: ArrayLike, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> None:
        """Add a row for each row of `columns`. `NO_COLUMN`, or a zero coefficient, is left out."""
        values = np.empty(columns.shape)
        values[:] = coefficients
        used = (columns >= 0) & (values != 0)
        bounds = np.empty((2, len(columns)))
        bounds[0], bounds[1] = lower, upper
        self._rows.append((name, bounds, used.sum(axis=1), columns[used], values[used]))

    def require(
        self, name: str, left: Linear, *, at_least: Floats | float = -np.inf, at_most: Floats | float = np.inf
    ) -> None:
        """Add the rows ``at_least <= left <= at_most``."""
        self.rows(name, left.columns, left.coefficients, at_least - left.constant, at_most - left.constant)

    def minimise(self, costs: Linear) -> None:
        """Add the sum of these expressions' variable parts to the objective."""
        self._costs.append(costs)

    def build(self) -> Milp:
        """Return the MILP. It needs at least one block of each kind, which may be empty."""
        cost, lower, upper, integer = np.hstack([block for _, block in self._columns])
        for part in self._costs:
            used = part.columns >= 0
            cost += np.bincount(part.columns[used], part.coefficients[used], len(cost))
        names, bounds, lengths, columns, coefficients = zip(*self._rows, strict=True)
        row_lower, row_upper = np.hstack(bounds)
        return Milp(
            cost=cost,
            offset=self.offset,
            lower=lower,
            upper=upper,
            integer=(integer > 0) & (lower != upper),
            row_lower=row_lower,
            row_upper=row_upper,
            row_starts=np.concatenate([[0], np.cumsum(np.concatenate(lengths))]),
            columns=np.concatenate(columns),
            coefficients=np.concatenate(coefficients),
            column_names=tuple((name, block.shape[1]) for name, block in self._columns),
            row_names=tuple(zip(names, map(len, lengths), strict=True)),
        )
