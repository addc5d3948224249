"""A mixed-integer model as plain arrays. A variable is a number, and a point is a vector."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from solvers.core.network import Flags, Floats, Ints

ABSENT = -1
"""Stands for a variable that was not made. Rows skip it, and `values[ABSENT]` is 0."""

Term = tuple[ArrayLike, ArrayLike]
"""Variables, and coefficients that broadcast against them."""


class Row(NamedTuple):
    variables: Ints
    coefficients: Floats
    lower: float
    upper: float

    def violation(self, values: Floats) -> float:
        activity = float(values[self.variables] @ self.coefficients)
        return max(self.lower - activity, activity - self.upper)


def between(lower: float, upper: float, *terms: Term) -> Row:
    """The row `lower <= sum of the terms <= upper`. A variable may occur more than once."""
    variables, coefficients = [np.empty(0, np.int64)], [np.empty(0)]
    for members, weights in terms:
        numbers = np.asarray(members, np.int64)
        variables.append(numbers.ravel())
        coefficients.append(np.full(numbers.shape, weights, float).ravel())
    columns, entries = np.concatenate(variables), np.concatenate(coefficients)
    kept = (columns != ABSENT) & (entries != 0)
    return Row(columns[kept], entries[kept], float(lower), float(upper))


def at_least(lower: float, *terms: Term) -> Row:
    return between(lower, math.inf, *terms)


def at_most(upper: float, *terms: Term) -> Row:
    return between(-math.inf, upper, *terms)


def exactly(value: float, *terms: Term) -> Row:
    return between(value, value, *terms)


class Model:
    """Its objective, `offset` plus the costs, is in the problem's own sense."""

    def __init__(self, offset: float = 0) -> None:
        self.offset = offset
        self.cost: Floats = np.empty(0)
        self.lower: Floats = np.empty(0)
        self.upper: Floats = np.empty(0)
        self.integer: Flags = np.empty(0, np.bool_)
        self.priority: Ints = np.empty(0, np.int64)
        self._entries = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        self._sides = [np.empty((0, 2))]
        self._row_count = 0
        self._matrix: tuple[csr_array, Floats] | None = None

    @property
    def size(self) -> int:
        return len(self.cost)

    def variables(
        self,
        cost: ArrayLike,
        *,
        lower: ArrayLike = 0,
        upper: ArrayLike = 1,
        integer: bool = True,
        priority: int = 0,
        where: ArrayLike = True,
    ) -> Ints:
        """New variables, binary by default, in the shape to which the arguments broadcast.

        They are `ABSENT` where `where` is false or the cost is infinite. A higher `priority` is
        branched on first.
        """
        costs, lowers, uppers, wanted = np.broadcast_arrays(cost, lower, upper, where)
        made = np.isfinite(costs) & wanted.astype(bool)
        count = int(made.sum())
        numbers = np.full(costs.shape, ABSENT, np.int64)
        numbers[made] = np.arange(self.size, self.size + count)
        self.cost = np.append(self.cost, costs[made])
        self.lower = np.append(self.lower, lowers[made])
        self.upper = np.append(self.upper, uppers[made])
        self.integer = np.append(self.integer, np.full(count, integer))
        self.priority = np.append(self.priority, np.full(count, priority))
        self._matrix = None
        return numbers

    def add(self, *rows: Row) -> None:
        for row in rows:
            self.add_rows((row.variables[None], row.coefficients), lower=row.lower, upper=row.upper)

    def add_rows(
        self, *terms: Term, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf
    ) -> None:
        """One row for each entry along the variables' first axis; further axes are summed."""
        count = len(np.asarray(terms[0][0]))
        for members, weights in terms:
            columns = np.asarray(members, np.int64)
            if len(columns) != count:
                raise ValueError("Every term needs one entry per row along its first axis.")
            entries = np.broadcast_to(np.asarray(weights, float), columns.shape)
            kept = np.nonzero((columns != ABSENT) & (entries != 0))
            self._entries.append((kept[0] + self._row_count, columns[kept], entries[kept]))
        self._sides.append(
            np.column_stack([np.full(count, side, float) for side in (lower, upper)])
        )
        self._row_count += count
        self._matrix = None

    def rows(self) -> tuple[csr_array, Floats]:
        """The matrix, and each row's lower and upper side."""
        if self._matrix is None:
            rows, columns, entries = map(np.concatenate, zip(*self._entries, strict=True))
            matrix = csr_array((entries, (rows, columns)), shape=(self._row_count, self.size))
            matrix.eliminate_zeros()
            self._matrix = matrix, np.concatenate(self._sides)
        return self._matrix

    def zeros(self) -> Floats:
        """A point to fill in. Its last entry belongs to `ABSENT`."""
        return np.zeros(self.size + 1)

    def objective(self, values: Floats) -> float:
        return self.offset + float(self.cost @ values[:-1])
