"""Between the problem's objective and SCIP's, which is minimised, scaled and has no constant."""

import math

import numpy as np

from solvers.core.gaps import tolerance
from solvers.core.network import Floats
from solvers.core.plan import Report
from solvers.core.progress import Progress, Sense
from solvers.mip.restriction import Restriction

_STEPS_PER_UNIT = (1, 10, 100)
_LARGEST_WHOLE = 1e8
_COMFORTABLE = (1.0, 1e4)
_LARGEST_COST = 1e7  # beyond, rounding errors in reduced costs pass the LP's tolerance
_SMALLEST_TYPICAL_COST = 1e-2
_ROUNDING_GUARD = 1e-4


class Objective:
    def __init__(self, restriction: Restriction, sense: Sense) -> None:
        model, free = restriction.model, restriction.free
        costs = model.cost[free]
        steps = None if costs[~model.integer[free]].any() else _steps_per_unit(np.abs(costs))
        self.whole = steps is not None
        """Whether every integral point has a whole value in SCIP."""
        self._factor = (steps or _scale(np.abs(costs))) * (1 if sense == "minimize" else -1)
        self._constant = model.objective(restriction.base)
        self.costs = np.round(costs * self._factor) if self.whole else costs * self._factor

    def to_scip(self, objective: float) -> float:
        return (objective - self._constant) * self._factor

    def from_scip(self, value: float) -> float:
        return value / self._factor + self._constant

    def offer_bound(self, bound: float, progress: Progress, source: str) -> None:
        """Points that could not beat the best plan may be gone, so no bound passes it."""
        best, bound = progress.objective, self._round_up(bound)
        if best is not None and bound >= self.to_scip(best) - self.noise(progress.best):
            progress.offer_bound(best, source)
        else:
            progress.offer_bound(self.from_scip(bound), source)

    def _round_up(self, bound: float) -> float:
        if not self.whole or math.isinf(bound):
            return bound
        return max(bound, math.ceil(bound - _ROUNDING_GUARD - 1e-9 * abs(bound)))

    def noise(self, report: Report | None) -> float:
        """How far one of SCIP's values may be from a plan's and still count as equal."""
        return 1e-8 + 0.2 * tolerance(report) * abs(self._factor)


def _steps_per_unit(costs: Floats) -> float | None:
    """One over the greatest common divisor of costs that have at most two decimals."""
    for steps in _STEPS_PER_UNIT:
        scaled = costs * steps
        if scaled.max(initial=0) > _LARGEST_WHOLE:
            break
        if np.allclose(scaled, np.round(scaled), rtol=1e-13, atol=0):
            return steps / max(1, int(np.gcd.reduce(np.round(scaled).astype(np.int64))))
    return None


def _scale(costs: Floats) -> float:
    """A power of two that brings the typical cost to where SCIP's tolerances suit it."""
    if not costs.any():
        return 1
    typical = float(np.median(costs[costs > 0]))
    wanted = min(float(np.clip(typical, *_COMFORTABLE)) / typical, _LARGEST_COST / costs.max())
    return 2.0 ** round(math.log2(max(wanted, _SMALLEST_TYPICAL_COST / typical)))
