"""A node's linear relaxation, holding only the variables and rows that matter so far."""

from typing import NamedTuple

import numpy as np
from pyscipopt import SCIP_LPPARAM
from scipy.sparse import csr_array, vstack

from solvers.core.network import Floats, Ints
from solvers.mip.model import Model
from solvers.mip.sparse_lp import SparseLp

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
        self._model = model
        self._scale = float(np.median(model.cost[model.cost > 0])) if model.cost.any() else 1.0
        self._reduced = model.cost / self._scale
        self.values = model.zeros()
        self._load(pool, start, lower, upper)

    def _load(self, pool: Rows, start: Snapshot, lower: Floats, upper: Floats) -> None:
        self._numbers, self._most_rows = start.rows, _GROWTH * len(start.rows)
        self._lp = lp = SparseLp(self._model.cost / self._scale, lower, upper)
        lp.solver.setIntParam(SCIP_LPPARAM.PRICING, _STEEPEST_EDGE)
        lp.add_rows(*pool.take(start.rows))
        lp.activate(start.columns)
        if start.basis is not None:
            lp.solver.setBase(*start.basis)

    def solve(self) -> float | None:
        """A bound over *all* variables, whose point is in `values`. None if the solver failed."""
        lp, solver, dual = self._lp, self._lp.solver, True
        while True:
            solver.solve(dual=dual)
            if optimal := solver.isOptimal():
                bound, self._reduced = lp.price(np.array(solver.getDual()), lp.costs)
            elif (ray := solver.getDualRay()) is None:
                return None
            else:
                bound, self._reduced = lp.price(np.array(ray) / np.abs(ray).max(), 0 * lp.costs)
                if bound > _SURELY_EMPTY:
                    return np.inf
            wanted = np.setdiff1d(np.flatnonzero(self._reduced * lp.upper < -_DUST), lp.active)
            if not len(wanted):
                break
            lp.activate(wanted[np.argsort(self._reduced[wanted])[:_NEW_COLUMNS]])
            dual = not optimal
        if not optimal:
            return None
        self.values = np.append(lp.point(), 0)
        return self._model.offset + bound * self._scale

    def add_rows(self, pool: Rows, numbers: Ints) -> None:
        if len(self._numbers) > self._most_rows:
            self._load(pool, self.snapshot(), self._lp.lower, self._lp.upper)
        self._lp.add_rows(*pool.take(numbers))
        self._numbers = np.append(self._numbers, numbers)

    def probe(self, variable: int, iterations: int) -> tuple[float, float]:
        """Estimates of what rounding a variable down, and up, adds to the bound."""
        lp, solver = self._lp, self._lp.solver
        column = int(np.flatnonzero(lp.active == variable)[0])
        lower, upper = lp.lower[variable], lp.upper[variable]
        basis, below = solver.getBase(), np.floor(self.values[variable])
        before, gains = lp.costs @ self.values[:-1], []
        solver.setIntParam(SCIP_LPPARAM.LPITLIM, iterations)
        for bounds in ((lower, below), (below + 1, upper)):
            solver.chgBound(column, *bounds)
            gains.append(float(np.clip(solver.solve() - before, 0, before)) * self._scale)
            solver.chgBound(column, lower, upper)
            solver.setBase(*basis)
        solver.setIntParam(SCIP_LPPARAM.LPITLIM, _UNLIMITED)
        return gains[0], gains[1]

    def snapshot(self) -> Snapshot:
        """Without the slack rows, and the links that are furthest from being used."""
        lp, active = self._lp, self._lp.active
        columns, rows = map(np.array, lp.solver.getBase())
        idle = (columns == _AT_LOWER) & ((self._model.priority == 0) & (lp.lower == 0))[active]
        by_promise = np.argsort(np.where(idle, self._reduced[active], -np.inf), kind="stable")
        count = int((~idle).sum() + _SPARE_COLUMNS * (columns == _BASIC).sum())
        kept = np.sort(by_promise[:count])
        tight = (rows != _BASIC) | (lp.sides[:, 0] == lp.sides[:, 1])
        basis = columns[kept].tolist(), rows[tight].tolist()
        return Snapshot(active[kept], self._numbers[tight], basis)
