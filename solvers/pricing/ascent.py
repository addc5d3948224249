"""A bound for problems of any size that fits in memory: subgradient steps on relaxed pricing.

Dualising the tasks leaves a choice of walks, no two of which end with the same task. The cheapest
walks crowd into one region, so each task's step is scaled by its own recent slopes, as in Kingma
and Ba, "Adam: a method for stochastic optimization". Steps are tried on a few arcs. Only a pass
over all arcs gives a bound, and it adds the arcs that were missed.
"""

import math
import time

import numpy as np

from solvers.core.network import Flags, Floats
from solvers.mip.capacity import vehicles_needed
from solvers.pricing.ladders import STATE, STEP, Ends, Ladder, Steps, climb, ladders, retrace
from solvers.pricing.ledger import Ledger
from solvers.pricing.model import RouteModel

SOURCE = "lagrangian"

_NEAREST = 10
_STEPS_PER_PASS = 50
_FIRST_PACE = 0.05
_STEPS_TO_HALF_PACE = 15
_MOMENTUM, _SLOPE_MEMORY = 0.6, 0.9
_TRIAL_PASSES = 3
_LEAST_GAIN = 1e-4  # of the bound, over twice `_TRIAL_PASSES`


def ascend(ledger: Ledger, seconds: float, passes: float = math.inf) -> Floats | None:
    """State ever better bounds, and give the tasks' duals of the best."""
    model, until = ledger.model, time.monotonic() + seconds
    cost = _least_costs(model)
    ascents = [_Ascent(model, cost, ladder) for ladder in ladders(model, np.isfinite(cost))]
    bounds: list[float] = []
    while ascents:
        bounds.append(max(ascent.certify() for ascent in ascents))
        ledger.state_bound(bounds[-1], SOURCE)
        best = max(ascents, key=lambda ascent: ascent.value)
        finished = len(bounds) > passes or bounds[-1] >= ledger.target or _flat(bounds)
        if finished or not ledger.makes_headway() or time.monotonic() >= until:
            return best.duals
        ascents = [best] if len(bounds) > _TRIAL_PASSES else ascents
        for ascent in ascents * _STEPS_PER_PASS:
            if not ledger.progress.stopped and time.monotonic() < until:
                ascent.step()
    return None


def _flat(bounds: list[float]) -> bool:
    earlier, recent = bounds[: -2 * _TRIAL_PASSES], max(bounds[-2 * _TRIAL_PASSES :])
    return bool(earlier) and recent - max(earlier) <= _LEAST_GAIN * abs(recent)


def _least_costs(model: RouteModel) -> Floats:
    """By arc, over the classes. A negative fixed cost is left to the constant."""
    least = np.full((model.vertices, model.vertices), np.inf)
    for vehicles in model.classes:
        cost = model.arc_costs(vehicles)
        cost[0] -= min(0, vehicles.fixed)
        np.minimum(least, cost, out=least, where=vehicles.arcs)
    return least


class _Ascent:
    def __init__(self, model: RouteModel, cost: Floats, ladder: Ladder) -> None:
        self._model, self._cost, self._ladder = model, cost, ladder
        self._refunds = sum(vehicles.count * min(0, vehicles.fixed) for vehicles in model.classes)
        self._most = sum(count for _, count in model.pools)
        self._fewest = max((vehicles_needed(*c) for c in model.required_cargo), default=0)
        self._states = np.empty((max(0, ladder.highest.max()) + 1) * model.vertices, STATE)
        self._all_steps = self._steps(np.isfinite(cost))
        self._arcs = self._nearest_arcs()
        self._few_steps = self._all_steps
        self._position = self._first_duals()
        self.duals = self._position
        """The best so far."""
        self.value = -math.inf
        self._taken = 0
        self._direction, self._mean_square = np.zeros(model.tasks), np.ones(model.tasks)

    def certify(self) -> float:
        """The bound of the best duals, over all arcs."""
        self.value, _ = self._evaluate(self._all_steps, self.duals)
        self._few_steps = self._steps(self._arcs)
        return self.value

    def step(self) -> None:
        value, slope = self._evaluate(self._few_steps, self._position)
        if self.value < value < math.inf:
            self.duals, self.value = self._position, value
        self._direction += (1 - _MOMENTUM) * (slope - self._direction)
        self._mean_square += (1 - _SLOPE_MEMORY) * (slope**2 - self._mean_square)
        scale = np.abs(self.duals) + np.abs(self.duals).mean() + 1e-3
        pace = _FIRST_PACE / (1 + self._taken / _STEPS_TO_HALF_PACE)
        heading = self._direction / np.sqrt(self._mean_square + 1e-3)
        self._position = self._position + pace * scale * heading
        self._taken += 1

    def _evaluate(self, steps: Steps, duals: Floats) -> tuple[float, Floats]:
        """The Lagrangian function and a subgradient."""
        model = self._model
        ends = Ends(
            np.full(model.tasks + 1, np.inf),
            np.zeros(model.tasks + 1, np.int64),
            np.full(model.vertices, np.inf),
        )
        climb(steps, np.append(0, duals), self._states, ends)
        routes = min(max(self._fewest, (ends.cost < 0).sum()), self._most)
        chosen, visits = np.argsort(ends.cost)[:routes], np.zeros(model.vertices)
        if steps is self._all_steps:
            retrace(self._states, ends.state, visits.copy(), self._arcs)
        retrace(self._states, ends.state[chosen], visits, self._arcs)
        paid = np.minimum(duals, model.penalty[1:])
        slope = (paid == duals) - np.bincount(model.task, visits)[1:]
        return float(self._refunds + paid.sum() + ends.cost[chosen].sum()), slope

    def _steps(self, arcs: Flags) -> Steps:
        tails, heads = np.nonzero(arcs[:, 1:])
        heads += 1
        steps, ladder = np.empty(len(tails), STEP), self._ladder
        steps["head"], steps["rungs"] = heads, ladder.rungs[tails, heads]
        steps["cost"] = self._cost[tails, heads]
        starts = np.searchsorted(tails, np.arange(len(arcs) + 1))
        home = self._cost[:, 0].copy()
        return Steps(starts, steps, home, self._model.task, ladder.lowest, ladder.highest)

    def _nearest_arcs(self) -> Flags:
        cost = self._cost
        rank = min(_NEAREST, len(cost) - 1)
        arcs = cost <= np.partition(cost, rank, axis=1)[:, rank, None]
        arcs |= cost <= np.partition(cost, rank, axis=0)[rank]
        arcs[0] = True
        return arcs & np.isfinite(cost)

    def _first_duals(self) -> Floats:
        """A task's cheapest arc in, and its load's share of the way there and back."""
        model, cost = self._model, self._cost
        shares = [demand / capacity for demand, capacity in model.required_cargo]
        share = np.max([np.zeros(model.tasks + 1), *shares], axis=0)[model.task]
        round_trip, arc_in = (
            np.nan_to_num(part, posinf=0) for part in (cost[0] + cost[:, 0], cost.min(axis=0))
        )
        duals = np.minimum.reduceat(0.8 * (share * round_trip + arc_in), model.first_vertices)
        return np.minimum(duals, model.penalty)[1:]
