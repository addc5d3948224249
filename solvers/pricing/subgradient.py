"""A bound for problems of any size that fits in memory: subgradient steps on relaxed pricing.

Dualising the tasks leaves a choice of walks, no two of which end with the same task. The cheapest
walks crowd into one region, so each task's step is scaled by its own recent subgradients, as in
Kingma and Ba, "Adam: a method for stochastic optimization". Most steps price only a few arcs. A
pass over all arcs gives the bound, and adds the arcs that the steps were missing.
"""

import math
import time

import numpy as np

from solvers.core.network import Flags, Floats
from solvers.mip.capacity import vehicles_needed
from solvers.pricing.bound_tracker import BoundTracker
from solvers.pricing.model import RouteModel
from solvers.pricing.q_routes import (
    ARC,
    STATE,
    ArcLists,
    Discretisation,
    Ends,
    discretisations,
    fill_table,
    retrace,
)

SOURCE = "lagrangian"

_NEAREST = 10
_STEPS_PER_PASS = 50
_FIRST_STEP_SIZE = 0.05
_STEPS_TO_HALVE = 15
_MOMENTUM, _SQUARE_DECAY = 0.6, 0.9
_TRIAL_PASSES = 3
_LEAST_GAIN = 1e-4  # of the bound, over twice `_TRIAL_PASSES`


def subgradient_bound(
    tracker: BoundTracker, seconds: float, passes: float = math.inf
) -> Floats | None:
    """State ever better bounds, and give the tasks' duals of the best."""
    model, until = tracker.model, time.monotonic() + seconds
    cost = _least_costs(model)
    methods = [
        _Subgradient(model, cost, discretisation)
        for discretisation in discretisations(model, np.isfinite(cost))
    ]
    bounds: list[float] = []
    while methods:
        bounds.append(max(method.certify() for method in methods))
        tracker.state_bound(bounds[-1], SOURCE)
        best = max(methods, key=lambda method: method.value)
        finished = len(bounds) > passes or bounds[-1] >= tracker.target or _flat(bounds)
        if finished or not tracker.is_improving() or time.monotonic() >= until:
            return best.duals
        methods = [best] if len(bounds) > _TRIAL_PASSES else methods
        for method in methods * _STEPS_PER_PASS:
            if not tracker.progress.stopped and time.monotonic() < until:
                method.step()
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


class _Subgradient:
    def __init__(self, model: RouteModel, cost: Floats, discretisation: Discretisation) -> None:
        self._model, self._cost, self._ladder = model, cost, discretisation
        self._refunds = sum(vehicles.count * min(0, vehicles.fixed) for vehicles in model.classes)
        self._most = sum(count for _, count in model.pools)
        self._fewest = max((vehicles_needed(*c) for c in model.required_cargo), default=0)
        self._states = np.empty((max(0, discretisation.highest.max()) + 1) * model.vertices, STATE)
        self._all_arcs = self._arc_lists(np.isfinite(cost))
        self._arcs = self._nearest_arcs()
        self._few_arcs = self._all_arcs
        self._position = self._first_duals()
        self.duals = self._position
        """The best so far."""
        self.value = -math.inf
        self._taken = 0
        self._direction, self._mean_square = np.zeros(model.tasks), np.ones(model.tasks)

    def certify(self) -> float:
        """The bound of the best duals, over all arcs."""
        self.value, _ = self._evaluate(self._all_arcs, self.duals)
        self._few_arcs = self._arc_lists(self._arcs)
        return self.value

    def step(self) -> None:
        value, subgradient = self._evaluate(self._few_arcs, self._position)
        if self.value < value < math.inf:
            self.duals, self.value = self._position, value
        self._direction += (1 - _MOMENTUM) * (subgradient - self._direction)
        self._mean_square += (1 - _SQUARE_DECAY) * (subgradient**2 - self._mean_square)
        scale = np.abs(self.duals) + np.abs(self.duals).mean() + 1e-3
        step_size = _FIRST_STEP_SIZE / (1 + self._taken / _STEPS_TO_HALVE)
        heading = self._direction / np.sqrt(self._mean_square + 1e-3)
        self._position = self._position + step_size * scale * heading
        self._taken += 1

    def _evaluate(self, lists: ArcLists, duals: Floats) -> tuple[float, Floats]:
        """The Lagrangian function and a subgradient."""
        model = self._model
        ends = Ends(
            np.full(model.tasks + 1, np.inf),
            np.zeros(model.tasks + 1, np.int64),
            np.full(model.vertices, np.inf),
        )
        fill_table(lists, np.append(0, duals), self._states, ends)
        routes = min(max(self._fewest, (ends.cost < 0).sum()), self._most)
        chosen, visits = np.argsort(ends.cost)[:routes], np.zeros(model.vertices)
        if lists is self._all_arcs:
            retrace(self._states, ends.state, visits.copy(), self._arcs)
        retrace(self._states, ends.state[chosen], visits, self._arcs)
        paid = np.minimum(duals, model.penalty[1:])
        subgradient = (paid == duals) - np.bincount(model.task, visits)[1:]
        return float(self._refunds + paid.sum() + ends.cost[chosen].sum()), subgradient

    def _arc_lists(self, arcs: Flags) -> ArcLists:
        tails, heads = np.nonzero(arcs[:, 1:])
        heads += 1
        lists, discretisation = np.empty(len(tails), ARC), self._ladder
        lists["head"], lists["levels"] = heads, discretisation.levels[tails, heads]
        lists["cost"] = self._cost[tails, heads]
        starts = np.searchsorted(tails, np.arange(len(arcs) + 1))
        home = self._cost[:, 0].copy()
        return ArcLists(
            starts, lists, home, self._model.task, discretisation.lowest, discretisation.highest
        )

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
