"""Best-first branch-and-cut for the bound of a model that is too large to be solved.

SCIP carries every link of every period through every pivot. Here a node holds only the few that
price out, and the tight rows, so it is solved sooner. Plans are left to the search.
"""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from solvers.core.network import Floats, Ints
from solvers.core.progress import Progress
from solvers.kinds.multi_period.formulation import PeriodFormulation
from solvers.kinds.multi_period.sparse.relaxation import Relaxation, Rows, Snapshot

_SOURCE = "branch_and_cut"
_VIOLATION = 0.01
_FRACTIONAL = 1e-4
_ROWS_PER_ROUND = 80
_ROOT_TAILING_OFF = 1e-4  # of the bound, gained by a round of cuts
_TAILING_OFF = 5e-4
_PROBES = 8
_PROBE_ITERATIONS = 60
_MOST_POOL_ENTRIES = 10_000_000
_WITHIN_REACH = 0.005  # a gap at which SCIP can fix most links, and so is the faster to a proof


class _Node(NamedTuple):
    bound: float
    number: int
    start: Snapshot
    branches: tuple[tuple[int, float, float], ...]
    """Variables with their lower and upper bounds."""


def sparse_bound(
    formulation: PeriodFormulation, progress: Progress, until_gap: float = _WITHIN_REACH
) -> None:
    """Also ends once the tree is exhausted, or its cuts grow too many."""
    _SparseTree(formulation, progress).run(until_gap)


class _SparseTree:
    def __init__(self, formulation: PeriodFormulation, progress: Progress) -> None:
        self._formulation, self._model, self._progress = formulation, formulation.model, progress
        self._pool, self._numbers = Rows(*self._model.rows()), count(1)
        self._gains = np.full((self._model.size, 2), np.nan)
        """By variable: what its last probe gained, down and up, for each unit of rounding."""
        self._lowest_leaf = np.inf
        """The least bound of a node with nothing to branch on."""
        links = np.concatenate([layer.graph.variables for layer in formulation.layers])
        others = np.setdiff1d(np.arange(self._model.size), links)
        self._open = [_Node(-np.inf, 0, Snapshot(others, np.arange(len(self._pool.sides))), ())]

    def run(self, until_gap: float) -> None:
        while self._open and self._open[0].bound < self._cutoff:
            if not self._expand(heapq.heappop(self._open)):
                return
            self._offer(np.inf)
            gap = self._progress.gap
            if (gap is not None and gap < until_gap) or self._pool.matrix.nnz > _MOST_POOL_ENTRIES:
                return

    def _expand(self, node: _Node) -> bool:
        """Close a node or branch on it. False if the solver failed, or the job has stopped."""
        lower, upper = self._model.lower.copy(), self._model.upper.copy()
        for variable, least, most in node.branches:
            lower[variable], upper[variable] = least, most
        relaxation = Relaxation(self._model, self._pool, node.start, lower, upper)
        bound = self._tighten(relaxation, node)
        if bound is None or bound >= self._cutoff:
            return bound is not None
        start = relaxation.snapshot()
        if not len(self._fractional(relaxation.values)):
            self._lowest_leaf = min(self._lowest_leaf, bound)
            return True
        variable = self._choose_variable(relaxation)
        below = np.floor(relaxation.values[variable])
        for branch in ((variable, lower[variable], below), (variable, below + 1, upper[variable])):
            heapq.heappush(
                self._open, _Node(bound, next(self._numbers), start, (*node.branches, branch))
            )
        return True

    def _tighten(self, relaxation: Relaxation, node: _Node) -> float | None:
        tailing_off, previous = _TAILING_OFF if node.branches else _ROOT_TAILING_OFF, -np.inf
        while not self._progress.stopped and (bound := relaxation.solve()) is not None:
            self._offer(bound)
            stalled = bound - previous < tailing_off * abs(bound)
            if bound >= self._cutoff or (stalled and len(self._fractional(relaxation.values))):
                return max(bound, node.bound)
            rows = self._violated_rows(relaxation.values)
            if not len(rows):
                return max(bound, node.bound)
            relaxation.add_rows(self._pool, rows)
            previous = bound
        return None

    def _violated_rows(self, values: Floats) -> Ints:
        cuts = self._formulation.separate(values, False)
        if found := [cut for cut in cuts if cut.violation(values) > _VIOLATION]:
            variables, coefficients, *sides = zip(*found, strict=True)
            starts = np.cumsum([0, *map(len, variables)])
            entries = np.concatenate(coefficients), np.concatenate(variables), starts
            matrix = csr_array(entries, shape=(len(found), self._model.size))
            self._pool = self._pool.plus(Rows(matrix, np.column_stack(sides)))
        activity, (lower, upper) = self._pool.matrix @ values[:-1], self._pool.sides.T
        violations = np.maximum(lower - activity, activity - upper)
        violated = np.flatnonzero(violations > _VIOLATION)
        # The pool may hold a cut twice. Equal violations and lengths give that away.
        lengths = np.diff(self._pool.matrix.indptr)[violated]
        distinct = np.unique(np.c_[violations[violated].round(9), lengths], True, axis=0)[1]
        efficacy = violations[violated[distinct]] / np.sqrt(1 + lengths[distinct])
        return violated[distinct[np.argsort(-efficacy)[:_ROWS_PER_ROUND]]]

    def _choose_variable(self, relaxation: Relaxation) -> int:
        """Among the fractional ones of the highest priority, by probing the most promising."""
        model, parts = self._model, relaxation.values[:-1] % 1
        fractional = self._fractional(relaxation.values)
        candidates = fractional[model.priority[fractional] == model.priority[fractional].max()]
        steps = np.column_stack([parts, 1 - parts])
        known = self._gains[~np.isnan(self._gains)]
        gains = np.nan_to_num(self._gains[candidates], nan=np.quantile(np.append(known, 1), 0.8))
        promising = candidates[np.argsort(-_score(gains * steps[candidates]))[:_PROBES]]
        probed = np.array([relaxation.probe(each, _PROBE_ITERATIONS) for each in promising])
        self._gains[promising] = probed / steps[promising]
        return int(promising[_score(probed).argmax()])

    def _fractional(self, values: Floats) -> Ints:
        errors = np.abs(values - values.round())[:-1]
        return np.flatnonzero(self._model.integer & (errors > _FRACTIONAL))

    @property
    def _cutoff(self) -> float:
        objective = self._progress.objective
        return min(self._lowest_leaf, np.inf if objective is None else objective)

    def _offer(self, current: float) -> None:
        """`current` is the bound of the node at hand."""
        bound = min(current, self._open[0].bound if self._open else np.inf, self._cutoff)
        self._progress.offer_bound(bound, _SOURCE)


def _score(gains: Floats) -> Floats:
    return np.prod(gains + 1e-3 * gains.max(initial=0), axis=1)
