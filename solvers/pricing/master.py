"""The restricted master: a set-partitioning LP over the routes found so far, in SCIP's LP solver.

Its columns are an escape, then a shortfall and a surplus for each task, then the routes. The escape
meets every row by itself at a cost above the target, so the LP is never infeasible.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM

from solvers.core.network import Flags, Floats, Ints
from solvers.pricing.model import EPSILON, RouteModel, TooHardError
from solvers.pricing.routes import Routes
from solvers.pricing.rows import Row, Rows

_BASIC = 1
_TRIAL_PIVOTS = 60
_TOLERANCE = EPSILON / 20


class Basis(NamedTuple):
    columns: Ints
    rows: Ints


class Snapshot(NamedTuple):
    """All that it takes to set up a master again."""

    rows: Sequence[Row]
    routes: Routes
    basis: Basis | None = None


class Solution(NamedTuple):
    value: float
    duals: Floats
    routes: Routes
    """Those in use."""
    shares: Floats
    artificial: bool
    """Whether it leans on a column that stands for no real choice."""

    def support(self, model: RouteModel) -> Floats:
        """By two tasks: how often routes drive between them, either way."""
        flow, task = np.zeros((model.tasks + 1, model.tasks + 1)), model.task
        np.add.at(flow, (task[self.routes.tails], task[self.routes.visits]), self.shares[:, None])
        flow[0, 0] = 0
        return flow + flow.T

    def fleet(self, classes: int) -> Floats:
        """By class: how many routes are in use."""
        return np.bincount(self.routes.vehicle_class, self.shares, classes).astype(float)


class Master:
    def __init__(self, model: RouteModel, snapshot: Snapshot, target: float) -> None:
        self._model = model
        self._escape = target + 0.02 * abs(target) + 1
        self._first_route = 1 + 2 * model.tasks
        self._box = np.full(model.tasks, -np.inf), model.penalty[1:]
        self._banned = np.zeros(len(snapshot.routes), np.bool_)
        self.rows: Rows
        self.routes: Routes
        self._lp: Any
        self._load(snapshot)

    def solve(self) -> Solution:
        value = self._optimize()
        values = np.array(self._lp.getPrimal())
        shares, tasks = values[self._first_route :], self._model.tasks
        capped = self._box[1] < self._model.penalty[1:]
        invented = values[0] + values[1 : 1 + tasks] @ capped + values[1 + tasks :][:tasks].sum()
        used = np.flatnonzero(shares > EPSILON)
        duals = np.array(self._lp.getDual())
        return Solution(value, duals, self.routes[used], shares[used], invented > EPSILON)

    def confine(self, lowest: Floats, highest: Floats) -> None:
        """Keep the tasks' duals within a box, which relaxes the LP."""
        self._box = (
            np.minimum(lowest, self._model.penalty[1:]),
            np.minimum(highest, self._model.penalty[1:]),
        )
        for column, (cost, most) in enumerate(zip(*self._slacks(), strict=True), start=1):
            self._lp.chgObj(column, cost)
            self._lp.chgBound(column, 0, most)

    def release(self) -> None:
        if np.isfinite(self._box[0]).any():
            self.confine(np.full(self._model.tasks, -np.inf), self._model.penalty[1:])

    def add_routes(self, routes: Routes) -> None:
        self._add_columns(routes, np.zeros(len(routes), np.bool_))
        self.routes = Routes.joined([self.routes, routes])
        self._banned = np.append(self._banned, np.zeros(len(routes), np.bool_))

    def add_rows(self, rows: Sequence[Row]) -> None:
        if rows:
            self._append(rows)
            self.rows = Rows(self._model, [*self.rows.rows, *rows])

    def ban(self, unwanted: Flags) -> None:
        """Fix routes at zero, which keeps the basis. `tidy` drops them."""
        for route in np.flatnonzero(unwanted & ~self._banned).tolist():
            self._lp.chgBound(self._first_route + route, 0, 0)
            self._dual_next = True
        self._banned |= unwanted

    def tidy(self, most_routes: int, drop_cuts: bool) -> None:
        """Drop the dearest routes outside the basis, and perhaps the slack cuts."""
        self._optimize()
        basis, first, tasks = self._basis(), self._first_route, self._model.tasks
        reduced = np.where(self._banned, np.inf, self._lp.getRedcost()[first:])
        kept = basis.columns[first:] == _BASIC
        kept[np.argsort(reduced)[: min(most_routes, (~self._banned).sum())]] = True
        binding = basis.rows[tasks:] != _BASIC
        binding |= np.array([not (drop_cuts and row.is_cut) for row in self.rows.rows], np.bool_)
        rows = [row for row, keep in zip(self.rows.rows, binding, strict=True) if keep]
        basis = Basis(
            np.append(basis.columns[:first], basis.columns[first:][kept]),
            np.append(basis.rows[:tasks], basis.rows[tasks:][binding]),
        )
        self._banned = self._banned[kept]
        self._load(Snapshot(rows, self.routes[kept], basis))

    def snapshot(self) -> Snapshot:
        return Snapshot(self.rows.rows, self.routes, self._basis())

    def values_with(self, rows: Sequence[Row]) -> list[float]:
        """Roughly the LP's value with each of the rows by itself, and no new routes."""
        lp, last, values = self._lp, len(self.rows.sides), []
        basis, unlimited = lp.getBase(), lp.getIntParam(SCIP_LPPARAM.LPITLIM)
        lp.setIntParam(SCIP_LPPARAM.LPITLIM, _TRIAL_PIVOTS)
        for row in rows:
            self._append([row])
            values.append(lp.solve(dual=True))
            lp.delRows(last, last)
            lp.setBase(*basis)
        lp.setIntParam(SCIP_LPPARAM.LPITLIM, unlimited)
        return values

    def _optimize(self) -> float:
        dual, self._dual_next = self._dual_next, False
        value = self._lp.solve(dual=dual)
        if not self._lp.isOptimal():
            value = self._lp.solve(dual=not dual)
        if not self._lp.isOptimal():
            raise TooHardError
        return value

    def _basis(self) -> Basis:
        return Basis(*map(np.array, self._lp.getBase()))

    def _load(self, snapshot: Snapshot) -> None:
        self.rows, self.routes = Rows(self._model, snapshot.rows), snapshot.routes
        lp = self._lp = LP()
        lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        lp.setRealParam(SCIP_LPPARAM.FEASTOL, _TOLERANCE)
        lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, _TOLERANCE)
        lp.addRows([[] for _ in self.rows.sides], *self._ranges(self.rows))
        lp.addCol(entries(self.rows.sides[None])[0], self._escape)
        units = [[(task, sign)] for sign in (1, -1) for task in range(self._model.tasks)]
        costs, most = self._slacks()
        lp.addCols(units, costs, None, most)
        self._add_columns(self.routes, self._banned)
        if snapshot.basis is not None:
            lp.setBase(snapshot.basis.columns.tolist(), snapshot.basis.rows.tolist())
        self._dual_next = True

    def _slacks(self) -> tuple[list[float], list[float]]:
        """The costs and upper bounds of the shortfalls and surpluses."""
        costs = np.append(self._box[1], -self._box[0])
        usable = np.isfinite(costs)
        return np.where(usable, costs, 0).tolist(), usable.astype(float).tolist()

    def _add_columns(self, routes: Routes, banned: Flags) -> None:
        if len(routes):
            most = (~banned * self._lp.infinity()).tolist()
            columns = entries(self.rows.coefficients(routes))
            self._lp.addCols(columns, routes.cost.tolist(), None, most)

    def _append(self, rows: Sequence[Row]) -> None:
        packed, tasks = Rows(self._model, rows), self._model.tasks
        matrix = np.zeros((len(rows), self._first_route + len(self.routes)))
        matrix[:, 0] = packed.sides[tasks:]
        matrix[:, self._first_route :] = packed.coefficients(self.routes)[:, tasks:].T
        self._lp.addRows(entries(matrix), *(side[tasks:] for side in self._ranges(packed)))
        self._dual_next = True

    def _ranges(self, rows: Rows) -> tuple[list[float], list[float]]:
        infinity = self._lp.infinity()
        return (
            np.where(rows.signs < 0, -infinity, rows.sides).tolist(),
            np.where(rows.signs > 0, infinity, rows.sides).tolist(),
        )


def entries(matrix: Any) -> list[list[tuple[int, float]]]:
    """For each line of a dense matrix, the positions and values that are not zero."""
    lines, positions = np.nonzero(matrix)
    pairs = list(zip(positions.tolist(), matrix[lines, positions].tolist(), strict=True))
    starts = np.searchsorted(lines, np.arange(len(matrix) + 1)).tolist()
    return [pairs[start:end] for start, end in pairwise(starts)]
