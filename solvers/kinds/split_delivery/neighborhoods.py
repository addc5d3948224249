"""The sub-MIPs of VMND. In each, any order may gain or lose visits."""

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.kinds.split_delivery.instance import Instance
from solvers.mip.distances import vicinities
from solvers.mip.formulation import Neighborhood
from solvers.mip.graph import Graph

_VICINITY = 6
_ROUTES_TOGETHER = (2, 4)
_SHORT_LINKS = 6


def neighborhoods(instance: Instance, graph: Graph, visits: Ints) -> list[Neighborhood]:
    def reinsert(point: Floats, nodes: Ints) -> Ints:
        """These orders may go anywhere, so any link in use may make way."""
        in_use = graph.variables[point[graph.variables] > 0]
        return np.concatenate([graph.touching(graph.mask(nodes)), in_use, visits])

    def rebuild(point: Floats, nodes: Ints) -> Ints:
        return np.concatenate([graph.within(graph.mask([0, *nodes])), visits])

    def routes(count: int) -> Neighborhood:
        return Neighborhood(lambda point: _adjacent_routes(instance, graph, point, count), rebuild)

    near = vicinities(instance.costs, _VICINITY)
    few, many = _ROUTES_TOGETHER
    return [routes(few), Neighborhood(lambda point: near, reinsert), routes(many)]


def long_links(instance: Instance, graph: Graph) -> Ints:
    """The links between orders of which neither is among the other's nearest."""
    ranks = instance.costs.argsort(axis=1).argsort(axis=1)
    far = np.minimum(ranks, ranks.T)[graph.tails, graph.heads] > _SHORT_LINKS
    return graph.variables[far & (graph.tails > 0) & (graph.heads > 0)]


def _adjacent_routes(instance: Instance, graph: Graph, point: Floats, count: int) -> list[Ints]:
    """For each route, its orders and those of the routes nearest to it."""
    routes = sorted({tuple(sorted(walk[1:-1])) for walk in graph.routes(point)})
    groups = set()
    for route in routes:
        away = instance.costs[list(route)].min(axis=0)
        nearest = sorted(routes, key=lambda other: away[list(other)].mean())[:count]
        groups.add(tuple(sorted(set(route).union(*nearest))))
    return [np.array(group) for group in sorted(groups)]
