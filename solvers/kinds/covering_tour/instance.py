"""A `covering_tour` problem as arrays. Node 0 is the depot, and node `i` is order `i - 1`."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from solvers.core.network import Flags, Floats
from solvers.core.plan import Plan, Route, Stop
from solvers.core.schema import TOLERANCE
from solvers.kinds.covering_tour.schema import CoveringTourProblem
from solvers.mip.distances import shortest_from


class Instance:
    def __init__(self, problem: CoveringTourProblem) -> None:
        network, orders = problem.network, problem.orders
        self.problem = problem
        places = [problem.vehicle.start, *(order.location for order in orders)]
        self.locations = np.array([network.index(place) for place in places], np.int64)
        self.distance = network.distance_matrix(self.locations)
        self.limit = problem.vehicle.max_distance * (1 + 1e-12) + TOLERANCE
        """No legal tour is longer, however its legs are added up."""
        self.demand: Floats = np.array([0, *(order.demand for order in orders)], float)
        self.fraction = problem.partial_coverage or 0.0
        radius = np.array([0, *(order.radius for order in orders)], float)
        self.covered_by: Flags = self.distance <= radius[:, None] + TOLERANCE
        """By node and stop. Every node covers itself."""
        self._nodes = {order.id: node for node, order in enumerate(orders, start=1)}

    @cached_property
    def outward(self) -> Floats:
        """By node: the shortest path from the depot."""
        return shortest_from(self.distance, [0])

    @cached_property
    def homeward(self) -> Floats:
        return shortest_from(self.distance.T, [0])

    @cached_property
    def reachable(self) -> Flags:
        return self.outward + self.homeward <= self.limit

    def plan(self, nodes: Iterable[int]) -> Plan:
        stops = [Stop(order=self.problem.orders[node - 1].id) for node in nodes]
        return Plan(routes=[Route(vehicle=self.problem.vehicle.id, stops=stops)] if stops else [])

    def nodes(self, plan: Plan) -> list[int]:
        """The orders of a checked plan's first route, each once."""
        stops = plan.routes[0].stops if plan.routes else []
        return list(dict.fromkeys(self._nodes[stop.order] for stop in stops if stop.order))
