"""Cuts within one period, and across several."""

from collections.abc import Iterator, Sequence

import numpy as np

from solvers.core.network import Flags, Floats
from solvers.kinds.multi_period.distribution import Distribution
from solvers.kinds.multi_period.layer import Layer
from solvers.mip.capacity import capacity_sets, vehicles_needed
from solvers.mip.flows import components, min_cut
from solvers.mip.graph import Graph
from solvers.mip.model import ABSENT, Row, at_least, at_most

_MOST_LINK_CUTS = 50
_VISIBLE = 0.01


def link_cuts(graph: Graph, values: Floats) -> Iterator[Row]:
    """Two orders are joined no more often than either is visited."""
    excess = (graph.support(values) - graph.visited(values)[:, None])[1:, 1:]
    orders, others = np.nonzero(excess > _VISIBLE)
    for worst in np.argsort(-excess[orders, others], kind="stable")[:_MOST_LINK_CUTS]:
        node, other = orders[worst] + 1, others[worst] + 1
        links = np.unique([graph.link[node, other], graph.link[other, node]])
        yield at_most(0, (links, 1), (graph.visits[node], -1))


def load_cuts(
    distribution: Distribution, period: int, layer: Layer, values: Floats
) -> Iterator[Row]:
    """A set is entered at least as often as it gets full loads. Exact, by a minimum cut."""
    support, size = layer.graph.support(values), layer.graph.size
    network = np.pad(support, (0, 1))
    network[size, :size] = 2 * layer.by_node(distribution.loads(values)[:, period])
    for members in (min_cut(network, size, 0)[1][:size], *components(support)):
        if members.any():
            orders = layer.orders[members[1:]]
            yield layer.graph.entered(members, 0, *distribution.load(orders, period, -1))


def span_cuts(
    layers: Sequence[Layer], values: Floats, needed: Floats, capacity: float, limit: int = 10
) -> Iterator[Row]:
    """Over some periods, a set is entered often enough to bring all that it must get in them.

    `needed` is by order. Rounding up is what makes these strong where quantities are free.
    """
    needed = np.append(0, needed)
    support = np.zeros((len(needed), len(needed)))
    for layer in layers:
        support[layer.pairs] += layer.graph.support(values)
    for members in capacity_sets(support, needed, capacity, limit=limit):
        yield _entered_in_all(layers, members, vehicles_needed(needed[members], capacity))


def _entered_in_all(layers: Sequence[Layer], members: Flags, times: int) -> Row:
    rows = [layer.graph.entered(layer.members(members), 0) for layer in layers]
    terms = ((row.variables, row.coefficients) for row in rows)
    return at_least(times + sum(row.lower for row in rows), *terms)


def route_cuts(layers: Sequence[Layer], orders: Sequence[int]) -> Iterator[Row]:
    """No period has a route through just these orders, in this sequence."""
    for layer in layers:
        if not np.isin(orders, layer.orders).all():
            continue
        links = layer.graph.along(layer.walk(orders))
        if (links == ABSENT).any():
            continue
        if layer.graph.directed or len(orders) == 1:
            yield at_most(len(orders), (np.unique(links), 1))
        else:
            # An edge at the depot may count twice, so an inner edge has to outweigh both of those.
            yield at_most(3 * len(orders) - 2, (links[[0, -1]], 1), (links[1:-1], 3))
