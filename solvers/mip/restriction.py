"""The part of a model that is left once some variables are fixed. Only that reaches SCIP."""

import numpy as np

from solvers.core.network import Floats
from solvers.mip.model import Model, Row

_SLACK = 1e-7


class Restriction:
    def __init__(self, model: Model, lower: Floats, upper: Floats) -> None:
        self.model = model
        self.lower, self.upper = lower.copy(), upper.copy()
        self._substitute()
        if self._fix_by_single_rows():
            self._substitute()
        self.column = np.full(model.size + 1, -1)
        """Each variable's place among the free ones, or -1."""
        self.column[self.free] = np.arange(len(self.free))

    @property
    def contradictory(self) -> bool:
        """Whether the fixed variables alone break a row."""
        lower, upper = self.sides[np.diff(self.matrix.indptr) == 0].T
        broken = (lower > self._slack).any() or (upper < -self._slack).any()
        return bool(broken or (self.lower > self.upper).any())

    def holds(self, values: Floats) -> bool:
        """Whether a point agrees with every fixed variable."""
        return bool((values == self.base)[self.column < 0].all())

    def expand(self, free_values: list[float] | Floats) -> Floats:
        values = self.base.copy()
        values[self.free] = free_values
        return values

    def reduce(self, row: Row) -> Row:
        columns = self.column[row.variables]
        constant = float(self.base[row.variables] @ row.coefficients)
        kept = columns >= 0
        return Row(
            columns[kept], row.coefficients[kept], row.lower - constant, row.upper - constant
        )

    def _substitute(self) -> None:
        matrix, sides = self.model.rows()
        is_free = self.lower < self.upper
        self.free = np.flatnonzero(is_free)
        self.base = np.append(np.where(is_free, 0, self.lower), 0)
        constants = matrix @ self.base[:-1]
        self.matrix = matrix[:, self.free]
        self.sides = sides - constants[:, None]
        self._slack = _SLACK * max(1, np.abs(constants).max(initial=0))

    def _fix_by_single_rows(self) -> bool:
        """Fix what a row with no other free variable holds down, as the flow on an unused arc."""
        rows = np.flatnonzero(np.diff(self.matrix.indptr) == 1)
        entries = self.matrix.indptr[rows]
        variables = self.free[self.matrix.indices[entries]]
        ceilings = (self.sides[rows] / self.matrix.data[entries, None]).max(axis=1)
        held = variables[ceilings <= self.lower[variables]]
        self.upper[held] = self.lower[held]
        return len(held) > 0
