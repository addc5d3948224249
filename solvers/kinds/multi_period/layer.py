"""The routing variables of one period, or of all periods pooled."""

from collections.abc import Sequence

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.core.schema import TOLERANCE
from solvers.kinds.multi_period.instance import Instance
from solvers.mip.distances import is_symmetric
from solvers.mip.graph import Graph
from solvers.mip.model import Model, at_most, exactly


def is_directed(instance: Instance) -> bool:
    """Whether it can matter which way round a route is driven."""
    if instance.problem.network.matrices is None:
        return False
    timed = np.isfinite(instance.max_duration)
    return not is_symmetric(instance.distances) or (timed and not is_symmetric(instance.durations))


class Layer:
    """A graph on the depot and some of the orders, which can be driven in so many `periods`.

    `visits` has a variable for each of `orders`, and `routes` is the one that counts the routes.
    """

    def __init__(
        self,
        model: Model,
        instance: Instance,
        orders: Ints,
        visits: Ints,
        routes: Ints,
        *,
        directed: bool,
        periods: int = 1,
    ) -> None:
        self.orders = orders
        self.nodes = np.append(0, orders + 1)
        """By node of the graph: the instance's node."""
        self.pairs = np.ix_(self.nodes, self.nodes)
        there_and_back = (self.nodes == 0)[:, None] & (not directed)
        upper = periods * np.where(there_and_back, 2, 1)
        self.graph = Graph(model, instance.costs[self.pairs], directed=directed, upper=upper)
        self.graph.require_degrees(visits)
        model.add(exactly(0, (self.graph.crossing(self.graph.is_customer), 1), (routes, -2)))
        if np.isfinite(instance.max_duration):
            self._limit_total_duration(instance, visits, routes)

    def members(self, nodes: Flags) -> Flags:
        """A set of the instance's nodes as one of the graph's."""
        return nodes[self.nodes]

    def by_node(self, by_order: Floats) -> Floats:
        return np.append(0, by_order[self.orders])

    def walk(self, orders: Sequence[int]) -> list[int]:
        """The nodes of a route through these orders."""
        return [0, *(np.searchsorted(self.orders, orders) + 1).tolist(), 0]

    def sequences(self, values: Floats) -> list[list[int]]:
        """The orders of each route at an integral point."""
        return [(self.nodes[walk[1:-1]] - 1).tolist() for walk in self.graph.routes(values)]

    def _limit_total_duration(self, instance: Instance, visits: Ints, routes: Ints) -> None:
        graph, limit = self.graph, instance.max_duration + TOLERANCE
        driving = instance.durations[self.pairs][graph.tails, graph.heads]
        shares = (np.minimum(time / limit, 2) for time in (driving, instance.service[self.orders]))
        graph.model.add(
            at_most(0, *zip((graph.variables, visits), shares, strict=True), (routes, -1))
        )
