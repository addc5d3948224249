"""The root's cutting loop on a small part of the variables, before SCIP sees any.

Most links of a routing model are too long ever to be used, yet they slow every pivot. Here a
variable enters the relaxation only once its reduced cost asks for it. Any duals give a bound for
the whole model, and with a good plan they rule out most variables for good.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from solvers.core.network import Floats, Ints
from solvers.core.progress import Progress
from solvers.mip.formulation import WORTHWHILE_VIOLATION, Formulation, point_of
from solvers.mip.model import Row
from solvers.mip.objective import Objective
from solvers.mip.restriction import Restriction
from solvers.mip.sparse_lp import SparseLp

_CUTS_PER_ROUND = 100
_COLUMNS_PER_ROUND = 200
_IDLE_ROUNDS = 3  # after which a slack cut is dropped
_STALL_ROUNDS = 10
_STALL_SHARE = 0.02  # of the gap, which so many rounds must close
_EPSILON = 1e-6


class Root(NamedTuple):
    restriction: Restriction
    """Holds every point that could beat the best plan."""
    cuts: list[Row]


def sift(formulation: Formulation, progress: Progress, source: str) -> Root:
    model = formulation.model
    whole = Restriction(model, model.lower, model.upper)
    waiting = whole.column[np.asarray(formulation.deferred_variables(), np.int64)]
    if whole.contradictory or not (waiting >= 0).any():
        return Root(whole, [])
    return _Sifting(formulation, progress, whole, waiting).run(source)


class _Relaxation(SparseLp):
    """The model's rows, and after them the cuts that have bound lately."""

    def __init__(self, whole: Restriction, costs: Floats) -> None:
        super().__init__(costs, whole.lower[whole.free], whole.upper[whole.free])
        self.cuts: list[Row] = []
        self._whole = whole
        self._idle: Ints = np.empty(0, np.int64)
        self.add_rows(whole.matrix, whole.sides)

    def solve(self) -> tuple[Floats, float, Floats] | None:
        """The best point, and its duals' bound and reduced costs. None if there is no point."""
        self.solver.solve()
        if not self.solver.isOptimal():
            return None
        return self.point(), *self.price(np.array(self.solver.getDual()), self.costs)

    def add_cuts(self, cuts: list[Row]) -> None:
        if rows := [self._whole.reduce(cut) for cut in cuts]:
            columns, entries, *sides = zip(*rows, strict=True)
            starts = np.cumsum([0, *map(len, columns)])
            shape = len(rows), len(self.costs)
            matrix = csr_array((np.concatenate(entries), np.concatenate(columns), starts), shape)
            self.add_rows(matrix, np.transpose(sides))
            self.cuts += cuts
            self._idle = np.append(self._idle, np.zeros(len(cuts), np.int64))

    def drop_idle_cuts(self, values: Floats) -> None:
        first = len(self.sides) - len(self.cuts)
        slack = np.abs(self.sides - (self.matrix @ values)[:, None]).min(axis=1) > _EPSILON
        self._idle = (self._idle + 1) * slack[first:]
        kept = self._idle < _IDLE_ROUNDS
        self.drop_rows(first + np.flatnonzero(~kept))
        self.cuts, self._idle = [self.cuts[n] for n in np.flatnonzero(kept)], self._idle[kept]


class _Sifting:
    def __init__(
        self, formulation: Formulation, progress: Progress, whole: Restriction, waiting: Ints
    ) -> None:
        self._formulation, self._progress, self._whole = formulation, progress, whole
        self._objective = Objective(whole, progress.sense)
        self._relaxation = _Relaxation(whole, self._objective.costs)
        self._relaxation.activate(np.setdiff1d(np.arange(len(whole.free)), waiting))
        self._history: list[float] = []

    def run(self, source: str) -> Root:
        relaxation = self._relaxation
        best_bound, best_reduced = -math.inf, np.zeros(len(self._whole.free))
        while not self._progress.stopped and (solution := self._solve()):
            values, bound, reduced = solution
            if bound > best_bound:
                best_bound, best_reduced = bound, reduced
                self._objective.offer_bound(bound, self._progress, source)
            self._history.append(float(self._objective.costs @ values))
            cuts, columns = self._cuts(values), self._attractive(reduced)
            if not cuts and not len(columns):
                break
            relaxation.drop_idle_cuts(values)
            relaxation.activate(columns)
            relaxation.add_cuts(cuts)
        return Root(self._narrowed(best_bound, best_reduced), relaxation.cuts)

    def _solve(self) -> tuple[Floats, float, Floats] | None:
        """Where the active variables allow no point, those of the best plan may."""
        solution = self._relaxation.solve()
        point = None if solution else point_of(self._formulation, self._progress.best)
        if point is None:
            return solution
        self._relaxation.activate(np.flatnonzero(point[self._whole.free]))
        return self._relaxation.solve()

    def _cuts(self, free_values: Floats) -> list[Row]:
        if self._stalled():
            return []
        values = self._whole.expand(free_values)
        cuts = list(self._formulation.separate(values, False))
        violations = np.array([cut.violation(values) for cut in cuts])
        best = np.argsort(-violations, kind="stable")[:_CUTS_PER_ROUND]
        return [cuts[n] for n in best if violations[n] > WORTHWHILE_VIOLATION]

    def _stalled(self) -> bool:
        if len(self._history) <= _STALL_ROUNDS:
            return False
        before, now = min(self._history[-1 - _STALL_ROUNDS :]), self._history[-1]
        gap = min(self._cutoff() - now, 0.05 * abs(now))
        return now - before <= _STALL_SHARE * gap + _EPSILON

    def _attractive(self, reduced: Floats) -> Ints:
        columns = np.setdiff1d(np.flatnonzero(reduced < -_EPSILON), self._relaxation.active)
        return columns[np.argsort(reduced[columns], kind="stable")[:_COLUMNS_PER_ROUND]]

    def _cutoff(self) -> float:
        best = self._progress.objective
        return math.inf if best is None else self._objective.to_scip(best)

    def _narrowed(self, bound: float, reduced: Floats) -> Restriction:
        """Fix the integer variables of which one step alone would pass the best plan."""
        whole, cutoff = self._whole, self._cutoff()
        room = max(0, cutoff - bound) + self._objective.noise(self._progress.best)
        dear = whole.free[(reduced > room) & whole.model.integer[whole.free]]
        upper = whole.upper.copy()
        upper[dear] = whole.lower[dear]
        return Restriction(whole.model, whole.lower, upper)
