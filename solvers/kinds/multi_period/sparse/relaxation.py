"""The linear relaxation of a model, holding only the variables and rows that matter so far."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM
from scipy.sparse import csr_array, vstack

from solvers.core.network import Floats, Ints
from solvers.mip.model import Model

_NEW_COLUMNS = 150
_SPARE_COLUMNS = 2.0  # nonbasic ones that a snapshot keeps, for each basic one
_GROWTH = 1.4  # of the rows, after which the slack ones are dropped
_DUST = 1e-7
_SURELY_EMPTY = 1e-4

# SCIP's codes.
_AT_LOWER, _BASIC = 0, 1
_STEEPEST_EDGE = 4
_UNLIMITED = 2**30


class Rows(NamedTuple):
    matrix: csr_array
    sides: Floats

    def take(self, numbers: Ints) -> "Rows":
        return Rows(self.matrix[numbers], self.sides[numbers])

    def plus(self, other: "Rows") -> "Rows":
        matrix = vstack([self.matrix, other.matrix], format="csr")
        return Rows(matrix, np.vstack([self.sides, other.sides]))


class Snapshot(NamedTuple):
    """Enough to take up a relaxation again. `rows` are numbers in the pool."""

    columns: Ints
    rows: Ints
    basis: tuple[list[int], list[int]] | None = None


class Relaxation:
    def __init__(
        self, model: Model, pool: Rows, start: Snapshot, lower: Floats, upper: Floats
    ) -> None:
        self._model, self._lower, self._upper = model, lower, upper
        self._scale = float(np.median(model.cost[model.cost > 0])) if model.cost.any() else 1.0
        self._costs = self._reduced = model.cost / self._scale
        self.values = model.zeros()
        self._load(pool, start)

    def _load(self, pool: Rows, start: Snapshot) -> None:
        self._numbers, self._rows = start.rows, pool.take(start.rows)
        self._columns, self._most_rows = np.empty(0, np.int64), _GROWTH * len(start.rows)
        self._lp = lp = LP()
        lp.setIntParam(SCIP_LPPARAM.PRICING, _STEEPEST_EDGE)
        lp.addRows([[] for _ in start.rows], *self._finite(self._rows.sides))
        self._add_columns(start.columns)
        if start.basis is not None:
            lp.setBase(*start.basis)

    def solve(self) -> float | None:
        """A bound over *all* variables, whose point is in `values`. None if the solver failed."""
        lp, dual = self._lp, True
        while True:
            lp.solve(dual=dual)
            if optimal := lp.isOptimal():
                bound = self._price(np.array(lp.getDual()), self._costs)
            elif (ray := lp.getDualRay()) is None:
                return None
            elif self._price(np.array(ray) / np.abs(ray).max(), 0 * self._costs) > _SURELY_EMPTY:
                return np.inf
            wanted = np.where(self._upper > 0, self._reduced, 0)
            wanted[self._columns] = 0
            entering = np.argsort(wanted)[: min(_NEW_COLUMNS, int((wanted < -_DUST).sum()))]
            if not len(entering):
                break
            self._add_columns(entering)
            dual = not optimal
        if not optimal:
            return None
        self.values = self._model.zeros()
        self.values[self._columns] = lp.getPrimal()
        return self._model.offset + bound * self._scale

    def add_rows(self, pool: Rows, numbers: Ints) -> None:
        if len(self._numbers) > self._most_rows:
            self._load(pool, self.snapshot())
        rows = pool.take(numbers)
        self._lp.addRows(_entries(rows.matrix[:, self._columns]), *self._finite(rows.sides))
        self._numbers, self._rows = np.append(self._numbers, numbers), self._rows.plus(rows)

    def probe(self, variable: int, iterations: int) -> tuple[float, float]:
        """Estimates of what rounding a variable down, and up, adds to the bound."""
        lp, column = self._lp, int(np.flatnonzero(self._columns == variable)[0])
        lower, upper = self._lower[variable], self._upper[variable]
        basis, below = lp.getBase(), np.floor(self.values[variable])
        before, gains = self._costs @ self.values[:-1], []
        lp.setIntParam(SCIP_LPPARAM.LPITLIM, iterations)
        for bounds in ((lower, below), (below + 1, upper)):
            lp.chgBound(column, *bounds)
            gains.append(float(np.clip(lp.solve() - before, 0, before)) * self._scale)
            lp.chgBound(column, lower, upper)
            lp.setBase(*basis)
        lp.setIntParam(SCIP_LPPARAM.LPITLIM, _UNLIMITED)
        return gains[0], gains[1]

    def snapshot(self) -> Snapshot:
        """Without the slack rows, and the links that are furthest from being used."""
        columns, rows = map(np.array, self._lp.getBase())
        idle = (columns == _AT_LOWER) & (self._model.priority[self._columns] == 0)
        idle &= self._lower[self._columns] == 0
        dearest = np.argsort(np.where(idle, self._reduced[self._columns], -np.inf), kind="stable")
        count = int((~idle).sum() + _SPARE_COLUMNS * (columns == _BASIC).sum())
        kept = np.sort(dearest[:count])
        tight = (rows != _BASIC) | (self._rows.sides[:, 0] == self._rows.sides[:, 1])
        basis = columns[kept].tolist(), rows[tight].tolist()
        return Snapshot(self._columns[kept], self._numbers[tight], basis)

    def _price(self, duals: Floats, costs: Floats) -> float:
        """The Lagrangian bound, which holds for any duals however inexact."""
        sides = np.where(duals > 0, *self._rows.sides.T)
        usable = np.isfinite(sides)
        self._reduced = costs - (duals * usable) @ self._rows.matrix
        cheapest = np.where(self._reduced > 0, self._lower, self._upper)
        return float(duals[usable] @ sides[usable] + self._reduced @ cheapest)

    def _add_columns(self, variables: Ints) -> None:
        numbers = (each[variables].tolist() for each in (self._costs, self._lower, self._upper))
        self._lp.addCols(_entries(self._rows.matrix[:, variables].T.tocsr()), *numbers)
        self._columns = np.append(self._columns, variables)

    def _finite(self, sides: Floats) -> list[list[float]]:
        limit = self._lp.infinity()
        return [side.tolist() for side in sides.clip(-limit, limit).T]


def _entries(matrix: csr_array) -> list[list[tuple[int, float]]]:
    pairs = list(zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True))
    return [pairs[start:end] for start, end in pairwise(matrix.indptr.tolist())]
