"""Graphs of the links that one depot's drivers may use."""

from typing import NamedTuple

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.core.schema import TOLERANCE
from solvers.kinds.interchange.instance import Instance
from solvers.mip.capacity import in_loads
from solvers.mip.distances import closure, is_symmetric
from solvers.mip.graph import Graph
from solvers.mip.model import Model


class Roads:
    """Travel between the nodes, for the drivers of one depot."""

    def __init__(self, instance: Instance, depot: int) -> None:
        locations = instance.locations_from(depot)
        distance = instance.network.distance_matrix(locations)
        duration = instance.network.duration_matrix(locations)
        self.symmetric = is_symmetric(distance) and is_symmetric(duration)
        self.limit = float(instance.max_duration[depot]) * (1 + 1e-12) + TOLERANCE
        self.time: Floats = duration + (instance.service[:, None] + instance.service) / 2
        """With half of the service at each end, so that a day is the sum of its links."""
        np.fill_diagonal(self.time, 0)
        self.quickest = closure(self.time)
        through_both = self.quickest[0, :, None] + self.quickest + self.quickest[:, 0]
        self.conflicts: Flags = np.minimum(through_both, through_both.T) > self.limit
        """Pairs of nodes that no day has time for."""

        loads = in_loads(instance.demand, instance.capacity)
        usable = np.isfinite(distance) & (loads[:, None] + loads <= 1)
        usable[1 : instance.first_order, 1 : instance.first_order] = False
        self._cost = np.where(usable, distance, 0) * instance.rates.per_distance
        self._usable = usable

    def cost(self, origin: int, destination: int, allowed: Flags) -> Floats:
        """Of each link between `allowed` nodes on the way from `origin` to `destination`.

        It is infinite where no day that leads from the depot to those two, and home, can use it.
        """
        quickest = self.quickest
        before = quickest[0, origin] + quickest[origin]
        after = quickest[:, destination] + quickest[destination, 0]
        day = before[:, None] + self.time + after
        usable = self._usable & allowed[:, None] & allowed & np.isfinite(day) & (day <= self.limit)
        return np.where(usable, self._cost, np.inf)


class Layer(NamedTuple):
    """Paths through orders, whose ends are the depot and the interchanges."""

    depot: int
    roads: Roads
    graph: Graph

    @property
    def time(self) -> tuple[Ints, Floats]:
        graph = self.graph
        return graph.variables, self.roads.time[graph.tails, graph.heads]

    def links_at(self, node: int) -> Ints:
        return self.graph.touching(self.graph.mask([node]))


def new_graph(model: Model, instance: Instance, cost: Floats, directed: bool, path: bool) -> Graph:
    """With a variable for each order that it can reach. A `path` uses no edge there and back."""
    if not directed:
        cost = np.minimum(cost, cost.T)
    upper = 1 if path else None
    graph = Graph(model, cost, directed=directed, depots=instance.first_order, upper=upper)
    reached = np.isin(np.arange(instance.size), [graph.tails, graph.heads])[instance.first_order :]
    graph.require_degrees(model.variables(0, upper=reached, priority=1))
    return graph
