"""Branch-and-price over the drivers' days, which sees `max_duration` far better than cuts do.

It is a relaxation: a day may call at an interchange with no partner, and capacity is left to cuts.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.core.plan import Plan
from solvers.core.progress import PooledRoute, Progress
from solvers.kinds.interchange.cuts import overloaded_sets
from solvers.kinds.interchange.instance import Instance, Tour
from solvers.kinds.interchange.layers import Roads
from solvers.pricing.bound_tracker import SOURCE, BoundTracker, StallCriterion
from solvers.pricing.master import Solution
from solvers.pricing.model import RouteModel, VehicleClass
from solvers.pricing.node import Parameters
from solvers.pricing.routes import Routes, Walk
from solvers.pricing.separation import capacity_cuts
from solvers.pricing.subgradient import subgradient_bound
from solvers.pricing.tree import Tree

_TYPICAL_LEG = 32  # costs of this size suit the tolerances of pricing
_ANY = -1  # the depot of a vertex that all may visit
_MOST_ORDERS = 500
_MOST_ARCS = 4_000_000


def can_price(instance: Instance) -> bool:
    """Labels are ordered by time, so every day must have a limit."""
    orders = len(instance.problem.orders)
    fits = orders <= _MOST_ORDERS and len(instance.depots) * instance.size**2 <= _MOST_ARCS
    return fits and bool(np.isfinite(instance.max_duration).all())


def price_days(instance: Instance, progress: Progress, patience: float = math.inf) -> None:
    """Until the relaxation is solved, or its bound has stalled for `patience` seconds."""
    tracker = _CutBoundTracker(DayRelaxation(instance), progress, StallCriterion(patience))
    guess = subgradient_bound(tracker, progress.remaining / 4, passes=3)
    Tree(tracker, Parameters()).search(guess)


@dataclass(frozen=True)
class _DayModel(RouteModel):
    """No day has a capacity, yet all together must bring enough vehicles into every set."""

    instance: Instance
    node: Ints
    """By vertex."""

    @cached_property
    def required_cargo(self) -> list[tuple[Floats, float]]:
        demand, capacity = self.instance.demand[self.node], self.instance.capacity
        return [(demand, capacity)] if demand.sum() > capacity else []

    def overloaded_sets(self, support: Floats, demand: Floats, capacity: float) -> Flags:
        """Load changes hands between the vertices of an interchange, so no set may part them."""
        merging = np.eye(self.instance.size)[self.node]
        return overloaded_sets(self.instance, merging.T @ support @ merging)[:, self.node]


class _CutBoundTracker(BoundTracker):
    def offer(self, routes: Routes, source: str = SOURCE) -> None:
        """Days that a capacity cut would rule out must not cap the bound."""
        if not capacity_cuts(
            self.model, Solution(0, np.zeros(0), routes, np.ones(len(routes)), False)
        ):
            super().offer(routes, source)


class DayRelaxation:
    """A class is a depot. Past the orders, each depot has an optional task for each interchange."""

    def __init__(self, instance: Instance) -> None:
        self._instance, depots = instance, range(len(instance.depots))
        orders = range(instance.first_order, instance.size)
        places = instance.interchanges if instance.can_swap else ()
        calls = [(_ANY, 0), *product([_ANY], orders), *product(depots, places)]
        self._vertices = {call: vertex for vertex, call in enumerate(calls)}
        self._depot, self._node = np.array(calls).T
        size, roads = len(calls), [Roads(instance, depot) for depot in depots]
        costs = [one.cost(0, 0, np.ones(instance.size, np.bool_)) for one in roads]
        usable = np.concatenate([cost[np.isfinite(cost)] for cost in costs])
        typical = max(usable.sum() / max(1, len(usable)), 1e-3 * instance.rates.fixed)
        self._unit = 2.0 ** round(math.log2(typical / _TYPICAL_LEG)) if typical else 1.0
        self.model: RouteModel = _DayModel(
            task=np.arange(size),
            service=np.zeros(size),
            release=np.zeros(size),
            load=np.zeros((size, 0)),
            penalty=np.where(self._node < instance.first_order, 0, np.inf),
            classes=list(map(self._drivers, depots, roads, costs)),
            unit=self._unit,
            offset=0,
            step=0,
            instance=instance,
            node=self._node,
        )

    def plan(self, routes: Routes) -> Plan:
        return self._instance.plan(Tour(depot, self._node[day].tolist()) for depot, day in routes)

    def walks(self, plan: Plan) -> list[Walk]:
        vertices = self._vertices
        return [
            (depot, [vertices.get((depot, node)) or vertices[_ANY, node] for node in nodes])
            for depot, nodes in self._instance.tours(plan)
        ]

    def pooled(self, routes: Routes) -> Iterable[PooledRoute]:
        return ()

    def unpooled(self, routes: Sequence[PooledRoute]) -> list[Walk]:
        return []

    def _drivers(self, depot: int, roads: Roads, cost: Floats) -> VehicleClass:
        """The day's limit is stated as deadlines, so that labels are ordered by time."""
        size, legs = len(self._node), np.ix_(self._node, self._node)
        own = np.isin(self._depot, (_ANY, depot))
        arcs = np.isfinite(cost[legs]) & own & own[:, None] & ~np.eye(size, dtype=np.bool_)
        return VehicleClass(
            count=int(self._instance.drivers[depot]),
            distance=np.where(arcs, cost[legs], 0),
            duration=np.where(arcs, roads.time[legs], 0),
            arcs=arcs,
            opens=np.zeros(size),
            closes=np.maximum(0, roads.limit - roads.quickest[self._node, 0]),
            earliest=0,
            last_departure=math.inf,
            latest=roads.limit,
            max_duration=math.inf,
            max_distance=math.inf,
            capacity=np.zeros(0),
            fixed=self._instance.rates.fixed / self._unit,
            per_distance=1 / self._unit,
            per_duration=0,
            per_delay=0,
        )
