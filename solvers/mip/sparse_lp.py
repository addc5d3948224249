"""A linear program of which the solver holds only some columns. Its bounds hold for all."""

from itertools import pairwise

import numpy as np
from pyscipopt import LP
from scipy.sparse import csr_array, hstack, vstack

from solvers.core.network import Floats, Ints

_DUST = 1e-9


class SparseLp:
    """It minimises. A column that is not `active` stands at 0."""

    def __init__(self, costs: Floats, lower: Floats, upper: Floats) -> None:
        self.costs, self.lower, self.upper = costs, lower, upper
        self.solver = LP()
        self.active: Ints = np.empty(0, np.int64)
        """In the solver's order."""
        self.matrix: csr_array = csr_array((0, len(costs)))
        self.sides: Floats = np.empty((0, 2))

    def activate(self, columns: Ints) -> None:
        """Add those that are not active yet, in the order given."""
        if len(columns := columns[~np.isin(columns, self.active)]):
            entries = _entries(self.matrix[:, columns].T.tocsr())
            limits = (self._finite(side[columns]) for side in (self.lower, self.upper))
            self.solver.addCols(entries, self.costs[columns].tolist(), *limits)
            self.active = np.append(self.active, columns)

    def add_columns(self, matrix: csr_array, costs: Floats, upper: Floats) -> None:
        """New columns from 0 to `upper`, which are active at once. `matrix` has a row for each."""
        first = len(self.costs)
        self.matrix = hstack([self.matrix, matrix.T], format="csr")
        self.costs, self.upper = np.append(self.costs, costs), np.append(self.upper, upper)
        self.lower = np.append(self.lower, np.zeros(len(costs)))
        self.activate(np.arange(first, len(self.costs)))

    def add_rows(self, matrix: csr_array, sides: Floats) -> None:
        """Rows over all columns, each with its lower and upper side."""
        self.solver.addRows(_entries(matrix[:, self.active]), *map(self._finite, sides.T))
        self.matrix = vstack([self.matrix, matrix], format="csr")
        self.sides = np.vstack([self.sides, sides])

    def set_sides(self, row: int, lower: float, upper: float) -> None:
        self.sides[row] = lower, upper
        self.solver.chgSide(row, *self._finite(self.sides[row]))

    def drop_rows(self, rows: Ints) -> None:
        for row in sorted(rows.tolist(), reverse=True):
            self.solver.delRows(row, row)
        kept = np.delete(np.arange(len(self.sides)), rows)
        self.matrix, self.sides = self.matrix[kept], self.sides[kept]

    def point(self) -> Floats:
        values = np.zeros(len(self.costs))
        values[self.active] = self.solver.getPrimal()
        return values

    def price(self, duals: Floats, costs: Floats) -> tuple[float, Floats]:
        """The Lagrangian bound, which holds for any duals however inexact, and reduced costs."""
        sides = np.where(duals > 0, *self.sides.T)
        usable = np.isfinite(sides)
        reduced = costs - (duals * usable) @ self.matrix
        reduced[np.isinf(self.upper) & (np.abs(reduced) < _DUST)] = 0
        cheapest = np.select([reduced > 0, reduced < 0], [self.lower, self.upper])
        return float(duals[usable] @ sides[usable] + reduced @ cheapest), reduced

    def _finite(self, limits: Floats) -> list[float]:
        return limits.clip(-self.solver.infinity(), self.solver.infinity()).tolist()


def _entries(matrix: csr_array) -> list[list[tuple[int, float]]]:
    matrix.sum_duplicates()  # the solver assumes that there are none
    matrix.eliminate_zeros()
    pairs = list(zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True))
    return [pairs[start:end] for start, end in pairwise(matrix.indptr.tolist())]
