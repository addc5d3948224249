"""Cuts on the aggregated links, and on the loads that flow over them."""

from collections.abc import Iterator

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.kinds.split_delivery.instance import Instance
from solvers.mip.capacity import capacity_sets
from solvers.mip.flows import min_cut, weakly_linked_sets
from solvers.mip.graph import Graph
from solvers.mip.model import Row, at_least, at_most

_SETS_PER_ROUND = 50
_SMALL = 1e-3


def overloaded_sets(instance: Instance, support: Floats) -> Iterator[tuple[Flags, int]]:
    """Sets of orders that too few vehicles enter, each with the number that must."""
    sets = capacity_sets(support, instance.need, instance.room, limit=_SETS_PER_ROUND)
    weightless = instance.need <= _SMALL * instance.room
    if weightless[1:].any():
        sets = np.vstack([sets, weakly_linked_sets(support, np.where(weightless, 2.0, 0.0))[0]])
    for members in sets:
        yield members, int(instance.vehicles_for(instance.need[members].sum()))


def rounded_capacity_cuts(instance: Instance, graph: Graph, values: Floats) -> list[Row]:
    sets = overloaded_sets(instance, graph.support(values))
    return [graph.entered(members, vehicles) for members, vehicles in sets]


def split_cycle_cuts(graph: Graph, values: Floats) -> Iterator[Row]:
    """The links between orders form a forest. Needs the triangle inequality.

    Quantities can be passed around a cycle of routes until one visit is empty and can be skipped.
    A set breaks this if its entries fall short of its repeat visits plus one: a minimum cut, in
    which a source pays for the repeat visits outside.
    """
    repeats, size = np.maximum(graph.visited(values) - 1, 0), graph.size
    network = np.zeros((size + 1, size + 1))
    network[:size, :size], network[size, :size] = graph.support(values) / 2, repeats
    covered = repeats <= _SMALL
    for anchor in np.argsort(-repeats):
        if not covered[anchor]:
            network[size, anchor] = size + repeats.sum()
            cut, side = min_cut(network, size, 0)
            network[size, anchor] = repeats[anchor]
            if cut < repeats.sum() + 1 - _SMALL:
                covered |= (members := side[:size])
                yield at_most(members.sum() - 1, (graph.within(members), 1))


def cutset_cuts(instance: Instance, graph: Graph, flows: Ints, values: Floats) -> Iterator[Row]:
    """For single orders, the inequalities (3.23), with flows counted in vehicle loads."""
    for node in range(1, graph.size):
        vehicles = instance.fewest_visits[node]
        remainder = instance.need[node] / instance.room - vehicles + 1
        if not _SMALL < remainder < 1 - _SMALL:
            continue
        arcs_in, flows_in = graph.link[:, node], flows[:, node]
        arcs_out, flows_out = graph.link[node], flows[node]
        heavy_in = values[flows_in] >= remainder * values[arcs_in]
        heavy_out = values[flows_out] > (1 - remainder) * values[arcs_out]
        yield at_least(
            remainder * vehicles,
            (flows_in[~heavy_in], 1),
            (arcs_in[heavy_in], remainder),
            (arcs_out[heavy_out], 1 - remainder),
            (flows_out[heavy_out], -1),
        )
