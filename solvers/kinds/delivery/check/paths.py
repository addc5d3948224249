"""Shortest paths, for networks in which a detour can beat the direct leg."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from solvers.core.network import Floats, Ints, Network

Measure = Literal["distance", "least_duration"]


class Tree(NamedTuple):
    """The shortest paths between some roots and every location."""

    lengths: Floats
    toward_root: Ints
    """Each location's neighbour on its path. A root has itself."""


class Paths:
    """Finds each tree once, by Dijkstra's algorithm. The work is quadratic in the locations."""

    def __init__(self) -> None:
        self._trees: dict[object, Tree] = {}

    def tree(self, network: Network, measure: Measure, roots: Sequence[int], outward: bool) -> Tree:
        """Paths lead away from the nearest root if `outward`, and otherwise to it."""
        key = id(network), measure, tuple(roots), outward
        if key not in self._trees:
            self._trees[key] = _grow(network, measure, roots, outward)
        return self._trees[key]

    def between(self, network: Network, measure: Measure, origin: int, goal: int) -> list[int]:
        """The locations passed on the way. Empty if the direct leg is best, or no path exists."""
        toward_goal = self.tree(network, measure, [goal], outward=False).toward_root
        passed = [origin]
        while (following := int(toward_goal[passed[-1]])) not in (goal, passed[-1]):
            passed.append(following)
        return passed[1:]


def _grow(network: Network, measure: Measure, roots: Sequence[int], outward: bool) -> Tree:
    legs, everywhere = getattr(network, measure), np.arange(len(network))
    lengths, toward_root = np.full(len(network), np.inf), everywhere.copy()
    lengths[list(roots)] = 0
    unsettled = lengths.copy()  # infinite once a location is settled
    while np.isfinite(unsettled[nearest := int(unsettled.argmin())]):
        unsettled[nearest] = np.inf
        via = lengths[nearest] + (
            legs(nearest, everywhere) if outward else legs(everywhere, nearest)
        )
        shorter = np.flatnonzero(via < lengths)
        lengths[shorter] = unsettled[shorter] = via[shorter]
        toward_root[shorter] = nearest
    return Tree(lengths, toward_root)
