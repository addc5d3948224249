"""VMND neighbourhoods for a model with one layer per depot."""

from itertools import combinations

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.kinds.interchange.formulation import DepotFormulation
from solvers.mip.distances import vicinities
from solvers.mip.formulation import Neighborhood

_VICINITY = 8


def neighborhoods(formulation: DepotFormulation) -> list[Neighborhood]:
    """Each frees the links among some orders, so the rest of every day keeps its driver."""
    instance, graphs = formulation.instance, [layer.graph for layer in formulation.layers]
    links = np.stack([graph.link for graph in graphs])
    visits = np.stack([graph.visits for graph in graphs])
    distances = instance.network.distance_matrix(instance.locations)
    areas = vicinities(distances, _VICINITY, instance.first_order)

    def served_by(values: Floats, depots: tuple[int, ...]) -> Ints:
        return np.flatnonzero(values[visits[list(depots)]].any(axis=0))

    def one_depot(values: Floats) -> list[Ints]:
        return [served_by(values, (depot,)) for depot in range(len(graphs))]

    def two_depots(values: Floats) -> list[Ints]:
        return [served_by(values, pair) for pair in combinations(range(len(graphs)), 2)]

    def replan(values: Floats, orders: Ints) -> Ints:
        """These orders may go anywhere between their present neighbours, swaps and depots."""
        used = values[links].sum(axis=0) > 0
        freed = np.append(np.arange(instance.first_order), orders)
        ends = np.union1d(freed, np.flatnonzero((used | used.T)[freed].any(axis=0)))
        choices = links[:, ends[:, None], ends], visits, formulation.drivers, formulation.swapped
        return np.concatenate([variables.ravel() for variables in choices])

    return [
        Neighborhood(lambda values: areas, replan),
        Neighborhood(one_depot, replan),
        Neighborhood(two_depots, replan, once=True),
    ]
