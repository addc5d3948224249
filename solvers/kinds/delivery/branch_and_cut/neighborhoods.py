"""Sub-MIPs for VMND: rearrange a vicinity, or two routes that lie near each other."""

from itertools import combinations

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.kinds.delivery.branch_and_cut.layer import Layer, trips
from solvers.mip.distances import vicinities
from solvers.mip.formulation import Neighborhood
from solvers.mip.graph import Graph

_VICINITY_SIZES = (10, 20)
_PAIRS_PER_ROUTE = 3


class Neighborhoods:
    def __init__(self, graph: Graph, layers: list[Layer]) -> None:
        self._graph, self._layers = graph, layers
        distance = layers[0].reach.direct.distance
        self._distance = np.minimum(distance, distance.T)
        self._ends = np.zeros((graph.model.size + 1, 2), np.int64)
        """By variable: the nodes that it links. Any other variable is always free."""
        own = [links for layer in layers for links, _ in layer.matrices]
        for links in [graph.link, *(layer.graph.link for layer in layers), *own]:
            self._ends[links] = np.moveaxis(np.indices(links.shape), 0, -1)

    def all(self) -> list[Neighborhood]:
        small, large = (vicinities(self._distance, size) for size in _VICINITY_SIZES)
        return [
            Neighborhood(lambda _: small, self._around),
            Neighborhood(self._route_pairs, self._around),
            Neighborhood(lambda _: large, self._around),
        ]

    def _around(self, values: Floats, nodes: Ints) -> Ints:
        """The links among some nodes, the depot and their neighbours on the routes."""
        used = self._ends[values > 0.5]
        members = self._graph.mask([0, *nodes, *used[np.isin(used, nodes).any(axis=1)].ravel()])
        return np.flatnonzero(members[self._ends].all(axis=1))

    def _route_pairs(self, values: Floats) -> list[Ints]:
        routes = [
            np.concatenate(trips(steps)) for layer in self._layers for steps in layer.walk(values)
        ]
        pairs = sorted(combinations(routes, 2), key=lambda pair: self._remoteness(*pair))
        return [np.concatenate(pair) for pair in pairs[: _PAIRS_PER_ROUTE * len(routes)]]

    def _remoteness(self, one: Ints, other: Ints) -> float:
        between = self._distance[np.ix_(one, other)]
        return float(between.min(axis=0).mean() + between.min(axis=1).mean())
