"""Branch-and-price over the drivers' days, which sees `max_duration` far better than cuts do.

It is a relaxation: where drivers can swap, it leaves out the swaps and the capacity.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from solvers.core.network import Floats
from solvers.core.plan import Plan
from solvers.core.progress import PooledRoute, Progress
from solvers.kinds.interchange.instance import Instance, Tour
from solvers.kinds.interchange.layers import Roads
from solvers.mip.capacity import in_loads
from solvers.pricing.ascent import ascend
from solvers.pricing.ledger import Ledger
from solvers.pricing.model import RouteModel, VehicleClass
from solvers.pricing.node import Tactics
from solvers.pricing.routes import Routes, Walk
from solvers.pricing.tree import Tree

_TYPICAL_LEG = 32  # costs of this size suit the tolerances of pricing
_MOST_ORDERS = 500
_MOST_ARCS = 4_000_000
_PATIENCE = 0.3  # of the time limit


def can_price(instance: Instance) -> bool:
    """Labels are ordered by time, so every day must have a limit."""
    orders = len(instance.problem.orders)
    fits = orders <= _MOST_ORDERS and len(instance.depots) * instance.size**2 <= _MOST_ARCS
    return fits and bool(np.isfinite(instance.max_duration).all())


def price_days(instance: Instance, progress: Progress) -> None:
    """Until the relaxation is solved, or its bound has stalled."""
    ledger = Ledger(DayRelaxation(instance), progress, _PATIENCE * progress.options.time_limit)
    guess = ascend(ledger, progress.remaining / 4, passes=3)
    Tree(ledger, Tactics()).search(guess)


class DayRelaxation:
    """Vertex 0 is the driver's depot, and the orders follow. A class is a depot."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._nodes = np.append(0, np.arange(instance.first_order, instance.size))
        size, rates = len(self._nodes), instance.rates
        loads = in_loads(instance.demand, instance.capacity)[self._nodes]
        distances = [
            self._with_shortcuts(instance.network.distance_matrix(instance.locations_from(depot)))
            for depot in range(len(instance.depots))
        ]
        costs = rates.per_distance * np.concatenate([d[np.isfinite(d)] for d in distances])
        typical = max(costs.mean(), 1e-3 * rates.fixed)
        self._unit = 2.0 ** round(math.log2(typical / _TYPICAL_LEG)) if typical else 1.0
        self.model = RouteModel(
            task=np.arange(size),
            service=np.zeros(size),
            release=np.zeros(size),
            load=loads[:, None].copy(),
            penalty=np.append(0, np.full(size - 1, np.inf)),
            classes=[self._drivers(depot, distance) for depot, distance in enumerate(distances)],
            unit=self._unit,
            offset=0,
            step=0,
        )

    def plan(self, routes: Routes) -> Plan:
        return self._instance.plan(Tour(depot, self._nodes[day].tolist()) for depot, day in routes)

    def walks(self, plan: Plan) -> list[Walk]:
        skipped = self._instance.first_order - 1
        return [
            (depot, [node - skipped for node in nodes if node > skipped])
            for depot, nodes in self._instance.tours(plan)
        ]

    def pooled(self, routes: Routes) -> Iterable[PooledRoute]:
        return ()

    def unpooled(self, routes: Sequence[PooledRoute]) -> list[Walk]:
        return []

    def _drivers(self, depot: int, distance: Floats) -> VehicleClass:
        instance, size = self._instance, len(self._nodes)
        roads = Roads(instance, depot)
        time = self._with_shortcuts(roads.time)
        homeward = roads.quickest[self._nodes, 0]
        day = roads.quickest[0, self._nodes, None] + time + homeward
        arcs = np.isfinite(distance + time) & (day <= roads.limit) & ~np.eye(size, dtype=np.bool_)
        return VehicleClass(
            count=int(instance.drivers[depot]),
            distance=np.where(arcs, distance, 0),
            duration=np.where(arcs, time, 0),
            arcs=arcs,
            opens=np.zeros(size),
            closes=np.maximum(0, roads.limit - homeward),
            earliest=0,
            last_departure=math.inf,
            latest=roads.limit,
            max_duration=math.inf,
            max_distance=math.inf,
            capacity=np.array([np.inf if instance.can_swap else 1.0]),
            fixed=instance.rates.fixed / self._unit,
            per_distance=instance.rates.per_distance / self._unit,
            per_duration=0,
            per_delay=0,
        )

    def _with_shortcuts(self, legs: Floats) -> Floats:
        """From nodes to vertices. The way past an interchange may beat the direct leg."""
        nodes, shortest = self._nodes, legs[np.ix_(self._nodes, self._nodes)]
        for place in self._instance.interchanges:
            shortest = np.minimum(shortest, legs[nodes, place, None] + legs[place, nodes])
        return shortest
