"""Chooses the next multipliers from the walks found so far.

This is a proximal bundle step on the set-partitioning dual, smoothed so that a quasi-Newton method
can take it. The walks only steer the search for multipliers: no bound rests on them.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.sparse import csr_array, vstack
from scipy.special import expit

from solvers.core.network import Floats, Ints
from solvers.kinds.delivery.lagrangian.ng_sets import NgSets

_ITERATIONS = 40
_IN_USE = 0.02
_MOST_ENTRIES = 250_000


class Walks(NamedTuple):
    """The cheapest walk that ends with each customer."""

    cost: Floats
    """Reduced, in rising order."""
    lengths: Ints
    tasks: Ints
    """Of one walk after the other, each from its end to its start. A reload is -1."""
    busy: Floats
    """By walk: its driving and work."""


class Rows(NamedTuple):
    """By multiplier."""

    sides: Floats
    lowest: Floats
    highest: Floats


class Master:
    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._matrix, self._cost = csr_array((0, len(rows.sides))), np.zeros(0)
        self._marks = np.random.default_rng(0).random(len(rows.sides))

    def add(self, matrix: csr_array, cost: Floats, multipliers: Floats) -> None:
        """Each row of `matrix` holds a walk's tasks in their order.

        Of too many walks, those with the least reduced costs stay.
        """
        matrix, cost = vstack([self._matrix, matrix], format="csr"), np.append(self._cost, cost)
        order = np.argsort(cost - matrix @ multipliers, kind="stable")
        order = order[
            np.sort(np.unique((matrix @ self._marks)[order].round(9), return_index=True)[1])
        ]
        entries = np.cumsum(np.diff(matrix.indptr)[order])
        kept = order[entries <= max(_MOST_ENTRIES, 100 * len(multipliers))]
        self._matrix, self._cost = matrix[kept], cost[kept]

    def forbid_cycles(self, ng_sets: NgSets, multipliers: Floats, smoothing: float) -> None:
        """Those of the walks that the last step has in use."""
        shares = expit((self._matrix @ multipliers - self._cost) / smoothing)
        used = self._matrix[np.argsort(-shares, kind="stable")[: (shares > _IN_USE).sum()]]
        walks = self._matrix.indptr.astype(np.int64), self._matrix.indices.astype(np.int64)
        due_to_merging = ~ng_sets.admit(*walks)  # such walks would only be found again
        if ng_sets.forbid_cycles(used.indptr.astype(np.int64), used.indices.astype(np.int64)):
            kept = ng_sets.admit(*walks) | due_to_merging
            self._matrix, self._cost = self._matrix[kept], self._cost[kept]

    def excess_share(self, multipliers: Floats, earnings: Floats) -> float:
        """How much of their `earnings` the multipliers must give up, for no known walk to gain."""
        gains, earned = self._matrix @ multipliers - self._cost, self._matrix @ earnings
        return float(np.max(gains[earned > 0] / earned[earned > 0], initial=0))

    def step(self, centre: Floats, start: Floats, reach: Floats, smoothing: float) -> Floats:
        """The best multipliers for the known walks, where a subgradient of 1 that lasts moves a
        multiplier by its `reach` from `centre`."""
        sides, lowest, highest = self._rows
        matrix, transposed, scale = self._matrix, self._matrix.T, np.sqrt(reach * smoothing)

        def loss(moves: Floats) -> tuple[float, Floats]:
            gains = (matrix @ (centre + scale * moves) - self._cost) / smoothing
            near = np.flatnonzero(gains > -20)
            shares = np.zeros(len(gains))
            shares[near] = expit(gains[near])
            value = np.logaddexp(0, gains[near]).sum() - sides @ (scale * moves) / smoothing
            gradient = scale * (transposed @ shares - sides) / smoothing
            return value + moves @ moves / 2, gradient + moves

        limits = Bounds((lowest - centre) / scale, (highest - centre) / scale)
        options = {"maxfun": _ITERATIONS, "maxiter": _ITERATIONS}
        found = minimize(
            loss,
            (start - centre) / scale,
            jac=True,
            method="L-BFGS-B",
            bounds=limits,
            options=options,
        )
        return np.clip(centre + scale * found.x, lowest, highest)
