"""An `interchange` problem as arrays."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.core.plan import Plan, Route, Stop
from solvers.kinds.interchange.schema import InterchangeProblem


class Tour(NamedTuple):
    """A driver's day."""

    depot: int
    nodes: list[int]
    """Without the depot."""


class Instance:
    """Node 0 stands for a driver's own depot. The interchanges follow, and then the orders."""

    def __init__(self, problem: InterchangeProblem) -> None:
        self.problem = problem
        self.network = network = problem.network
        vehicles, places, orders = problem.vehicles, problem.interchanges, problem.orders
        self.first_order = 1 + len(places)
        self.size = self.first_order + len(orders)
        self.depots: Ints = np.array([network.index(vehicle.start) for vehicle in vehicles])
        stops = [*(place.location for place in places), *(order.location for order in orders)]
        self.locations: Ints = np.array([self.depots[0], *map(network.index, stops)])
        self.demand: Floats = np.array([0.0] * self.first_order + [o.demand for o in orders])
        self.service: Floats = np.array(
            [0.0, *(place.duration for place in places), *(order.service for order in orders)]
        )

        self.drivers: Ints = np.array([min(vehicle.count, self.size) for vehicle in vehicles])
        """By depot, and no more than could be used."""
        self.max_duration: Floats = np.array([_limit(v.max_duration) for v in vehicles])
        self.capacity = _limit(vehicles[0].capacity)
        self.rates = vehicles[0].cost
        self.together = problem.starts == "together"

    @property
    def interchanges(self) -> range:
        return range(1, self.first_order)

    @property
    def can_swap(self) -> bool:
        return len(self.depots) > 1 and len(self.interchanges) > 0

    def locations_from(self, depot: int) -> Ints:
        """By node, for a driver of this depot."""
        return np.append(self.depots[depot], self.locations[1:])

    def plan(self, tours: Iterable[Tour]) -> Plan:
        routes = [
            Route(vehicle=self.problem.vehicles[depot].id, stops=list(map(self._stop, nodes)))
            for depot, nodes in tours
        ]
        return Plan(routes=routes)

    def tours(self, plan: Plan) -> list[Tour]:
        """Of a checked plan."""
        depots = {vehicle.id: depot for depot, vehicle in enumerate(self.problem.vehicles)}
        nodes: dict[tuple[str, str | None], int] = {
            ("order", order.id): node
            for node, order in enumerate(self.problem.orders, self.first_order)
        }
        nodes |= {("interchange", self._stop(node).location): node for node in self.interchanges}
        return [
            Tour(
                depots[route.vehicle],
                [nodes[stop.type, stop.order or stop.location] for stop in route.stops[1:-1]],
            )
            for route in plan.routes
        ]

    def _stop(self, node: int) -> Stop:
        if node < self.first_order:
            return Stop(type="interchange", location=self.network.ids[self.locations[node]])
        return Stop(order=self.problem.orders[node - self.first_order].id)


def _limit(given: float | None) -> float:
    return math.inf if given is None else given
