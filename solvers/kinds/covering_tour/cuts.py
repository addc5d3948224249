"""The cuts of the thesis's fourth scheme. All say that a set of nodes must be entered.

The thesis derives its lifted cuts from the sets that plain connectivity finds. Here each has a
minimum cut of its own, from the whole group of nodes that the set must hold.
"""

from collections.abc import Iterator

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.kinds.covering_tour.instance import Instance
from solvers.mip.cuts import connectivity_cuts
from solvers.mip.distances import closure
from solvers.mip.flows import weakly_linked_groups
from solvers.mip.graph import Graph
from solvers.mip.model import ABSENT, Row, at_most


class CoveringCuts:
    def __init__(self, instance: Instance, graph: Graph, covers: Ints) -> None:
        self._graph, self._covers = graph, covers
        self._covering: Flags = instance.covered_by & instance.reachable
        in_reach = np.ix_(instance.reachable, instance.reachable)
        shortest = np.full_like(instance.distance, np.inf)
        shortest[in_reach] = closure(instance.distance[in_reach])
        round_trips = instance.outward[:, None] + shortest + instance.homeward
        self._exclusive: Flags = np.minimum(round_trips, round_trips.T) > instance.limit
        """Pairs of nodes that no tour visits both."""
        np.fill_diagonal(self._exclusive, False)

    def separate(self, values: Floats) -> list[Row]:
        support, visited = self._graph.support(values), self._graph.visited(values)
        return [
            *self._links_need_visits(support, visited),
            *connectivity_cuts(self._graph, values),
            *self._lifted_connectivity(support, visited + values[self._covers]),
            *self._cover(support, visited),
        ]

    def _links_need_visits(self, support: Floats, visited: Floats) -> Iterator[Row]:
        """(4.6) for two nodes, which fractional points break by the dozen."""
        graph = self._graph
        for node, other in np.argwhere(support[1:] > visited[1:, None] + 1e-3) + np.array([1, 0]):
            links = np.unique(graph.link[[node, other], [other, node]])
            yield at_most(0, (links, 1), (graph.visits[node], -1))

    def _lifted_connectivity(self, support: Floats, served: Floats) -> Iterator[Row]:
        """(4.20): a set with every stop that could cover a node is entered if that one counts."""
        need = 2 * served * (self._covers != ABSENT)
        for members, node in zip(*weakly_linked_groups(support, self._covering, need), strict=True):
            counted = [self._graph.visits[node], self._covers[node]]
            yield self._graph.entered(members, 0, (counted, -1))

    def _cover(self, support: Floats, visited: Floats) -> Iterator[Row]:
        """(4.22): a set with two nodes that exclude each other is entered for either."""
        rivals = self._exclusive * visited
        rival, nodes = rivals.argmax(axis=1), np.arange(len(visited))
        need = 2 * (visited + visited[rival]) * (visited * rivals.max(axis=1) > 0)
        pairs = (nodes == nodes[:, None]) | (nodes == rival[:, None])
        for members, node in zip(*weakly_linked_groups(support, pairs, need), strict=True):
            yield self._graph.entered(members, 0, (self._graph.visits[[node, rival[node]]], -1))
