"""Sub-MIPs for VMND: choose anew among the nodes of a vicinity, or of two that trade length."""

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.kinds.covering_tour.instance import Instance
from solvers.mip.distances import vicinities
from solvers.mip.formulation import Neighborhood
from solvers.mip.graph import Graph

_VICINITY_SIZE = 20
_PAIRED_SIZE = 15


def neighborhoods(instance: Instance, graph: Graph, covers: Ints) -> list[Neighborhood]:
    def around(values: Floats, nodes: Ints) -> Ints:
        """The links among some nodes and their neighbours on the tour."""
        members = graph.mask(nodes)
        members |= graph.support(values)[members].any(axis=0)
        return np.concatenate([graph.within(members), graph.visits[members], covers])

    single = vicinities(instance.distance, _VICINITY_SIZE)
    halves = vicinities(instance.distance, _PAIRED_SIZE)
    partners = np.random.default_rng(0).permutation(len(halves))
    paired = [np.union1d(half, halves[other]) for half, other in zip(halves, partners, strict=True)]
    return [Neighborhood(lambda _: single, around), Neighborhood(lambda _: paired, around)]
