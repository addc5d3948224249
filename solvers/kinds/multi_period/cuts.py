"""Cuts within one period, and across several."""

import math
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.kinds.multi_period.distribution import Distribution, Span
from solvers.kinds.multi_period.layer import Layer
from solvers.mip.capacity import capacity_sets, in_loads
from solvers.mip.flows import components, min_cut
from solvers.mip.graph import Graph
from solvers.mip.model import ABSENT, Row, at_least, at_most

_MOST_LINK_CUTS = 50
_VISIBLE = 0.01
_MOSTLY = 1.5  # an order counts in full where it gets at most 1 / 1.5 of the rest elsewhere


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


class SpanCuts:
    """Over some periods, a set is entered often enough to bring all that it must get in them.

    An order must get there what its schedule says; or all that it needs, less what its visits in
    other periods can bring. Mixed-integer rounding of the sum is what makes the cuts strong.
    """

    def __init__(self, distribution: Distribution) -> None:
        self._distribution, self._instance = distribution, distribution.instance
        self._needed = cache(self._instance.amount_needed)

    def separate(
        self, span: Span, layers: Sequence[Layer], values: Floats, limit: int
    ) -> Iterator[Row]:
        instance = self._instance
        needed, excuses, reliefs = self._needs(span, values)
        excused = (reliefs * values[excuses]).sum(axis=1)
        loads = in_loads(needed, instance.capacity)
        shares = 1 - np.divide(excused, loads, out=np.zeros_like(loads), where=loads > 0)
        support = np.zeros((instance.size + 1, instance.size + 1))
        for layer in layers:
            support[layer.pairs] += layer.graph.support(values)

        demand, visited = np.append(0, needed), np.append(0, shares)
        for members in capacity_sets(support, demand, instance.capacity, visited, limit):
            inside = members[1:]
            times, weights = _rounded(loads[inside].sum(), reliefs[inside], values[excuses[inside]])
            rows = [layer.graph.entered(layer.members(members), 0) for layer in layers]
            entries = ((row.variables, row.coefficients) for row in rows)
            lower = times + sum(row.lower for row in rows)
            yield at_least(lower, *entries, (excuses[inside], weights))

    def _needs(self, span: Span, values: Floats) -> tuple[Floats, Ints, Floats]:
        """By order: an amount, the binaries that each excuse a part, and those parts in loads."""
        instance, distribution = self._instance, self._distribution
        first, last = span
        inside, total = self._needed(first, last), self._needed(0, instance.horizon - 1)
        elsewhere = np.delete(distribution.visit, range(first, last + 1), axis=1)
        brought = np.delete(distribution.most, range(first, last + 1), axis=1)
        surplus = in_loads(total - inside, instance.capacity)
        whole = surplus > _MOSTLY * (brought * values[elsewhere]).sum(axis=1)
        needed = np.where(whole, total, inside)
        loads = in_loads(needed, instance.capacity)[:, None]
        reliefs = np.hstack([np.minimum(brought, loads) * whole[:, None], loads])
        return needed, np.column_stack([elsewhere, distribution.skipped]), reliefs


def _rounded(need: float, reliefs: Floats, excused: Floats) -> tuple[float, Floats]:
    """`entries + reliefs * excuses >= need`, rounded unless the point breaks it more as it is."""
    remainder = max(need - math.ceil(need) + 1, 1e-12)
    whole, part = np.divmod(reliefs, 1)
    # Any larger weight is valid too, and a tiny remainder would give unstable ones.
    weights = whole + (np.minimum(1, part / remainder) if remainder > 1e-4 else part > 0)
    forms = [(float(math.ceil(need)), np.asarray(weights, float)), (need, reliefs)]
    return max(forms, key=lambda form: form[0] - (form[1] * excused).sum())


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
