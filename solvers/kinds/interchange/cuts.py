"""The cut families of the two-index model in Rebillas Loredo, section 4.2, and one on durations."""

from collections.abc import Iterator, Sequence

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.kinds.interchange.instance import Instance
from solvers.kinds.interchange.layers import Layer
from solvers.mip.capacity import capacity_sets, vehicles_needed
from solvers.mip.flows import EPSILON, min_cut, weakly_linked_sets
from solvers.mip.graph import Graph
from solvers.mip.model import Row, Term, at_least, at_most


class Bundle:
    """All the layers of some depots. Together their links form whole days."""

    def __init__(self, layers: Sequence[Layer], visits: Ints) -> None:
        self._links = np.stack([layer.graph.link for layer in layers])
        self._directed = layers[0].graph.directed
        self._visits = visits
        """A row for each of some counts by node, which add up to its visits."""

    def support(self, values: Floats) -> Floats:
        used: Floats = values[self._links].sum(axis=0)
        return used + used.T if self._directed else used

    def entered(self, members: Flags, times: float, *terms: Term) -> Row:
        """The row `entries into the set + terms >= times`, written on its smaller side."""
        side = np.flatnonzero(members if 2 * members.sum() <= len(members) else ~members)
        tails, heads = np.triu_indices(len(side), 1)
        inside = [(self._links[:, side[tails], side[heads]], -1)]
        if self._directed:
            inside.append((self._links[:, side[heads], side[tails]], -1))
        return at_least(times, (self._visits[:, side], 1), *inside, *terms)

    def connectivity_cuts(self, values: Floats) -> Iterator[Row]:
        """Whatever these drivers visit is linked to their own depots."""
        need = 2 * values[self._visits].sum(axis=0)
        need[0] = 0
        for members, anchor in zip(*weakly_linked_sets(self.support(values), need), strict=True):
            yield self.entered(members, 0, (self._visits[:, anchor], -1))

    def conflict_cuts(self, values: Floats, conflicts: Flags) -> Iterator[Row]:
        """Nodes that cannot share a day each bring another driver into a set around them."""
        visited, size = values[self._visits].sum(axis=0), len(conflicts)
        network = np.zeros((size + 1, size + 1))
        network[:size, :size] = self.support(values)
        for clique in _heavy_cliques(conflicts, visited):
            network[size] = 0
            network[size, clique] = size
            flow, members = min_cut(network, size, 0)
            if flow < 2 * visited[clique].sum() - EPSILON:
                yield self.entered(members[:size], 0, (self._visits[:, clique], -1))

    def capacity_cuts(self, values: Floats, instance: Instance) -> Iterator[Row]:
        """(4.38), for the bundle of all depots."""
        for members in overloaded_sets(instance, self.support(values)):
            yield self.entered(
                members, vehicles_needed(instance.demand[members], instance.capacity)
            )


def overloaded_sets(instance: Instance, support: Floats) -> Flags:
    """Sets that too few drivers enter. A vehicle's way also begins and ends at depots, so a set may
    hold interchanges; it is sought both with and without them."""
    supports, ends = [support], instance.first_order
    if support[1:ends].any():
        merged = support.copy()
        merged[0] = merged[:, 0] = support[:ends].sum(axis=0)
        merged[1:ends] = merged[:, 1:ends] = merged[0, 0] = 0
        supports.append(merged)
    demand, capacity = instance.demand, instance.capacity
    return np.vstack([capacity_sets(weights, demand, capacity, limit=10) for weights in supports])


def _heavy_cliques(conflicts: Flags, weights: Floats) -> list[list[int]]:
    """One grown greedily from each node. Those that weigh at most 1 are dropped."""
    cliques = set()
    for seed in np.flatnonzero((weights > EPSILON) & (conflicts @ weights > EPSILON)):
        clique, candidates = [int(seed)], conflicts[seed] * weights
        candidates[[0, seed]] = 0
        while candidates.max() > EPSILON:
            clique.append(int(candidates.argmax()))
            candidates *= conflicts[clique[-1]]
            candidates[clique[-1]] = 0
        if seed and weights[clique].sum() > 1 + EPSILON:
            cliques.add(tuple(sorted(clique)))
    return [list(clique) for clique in sorted(cliques)]


def multi_cuts(graph: Graph, values: Floats) -> Iterator[Row]:
    """(4.43) and (4.77): each link at an interchange leads on to the depot, past no other one."""
    used = values[graph.link]
    if graph.directed:
        used = used + used.T
    for place in np.flatnonzero(used[1 : graph.depots].sum(axis=1) > EPSILON) + 1:
        open_ = graph.is_customer | graph.mask([0, int(place)])
        flow, members = min_cut(used * open_ * open_[:, None], int(place), 0)
        if flow < used[place].sum() - EPSILON:
            crossing = np.setdiff1d(graph.crossing(members), graph.touching(~open_))
            yield at_least(0, (crossing, 1), (graph.touching(graph.mask([place])), -1))


def duration_cuts(layer: Layer, values: Floats) -> Iterator[Row]:
    """Each pass through a set, with the quickest ways from and to the depot, fits in a day.

    The time by which a set breaks this is a cut function, so one minimum cut finds the worst.
    """
    graph, roads = layer.graph, layer.roads
    if np.isinf(roads.limit):
        return
    tails, heads, size = graph.tails, graph.heads, graph.size
    inside = roads.time[tails, heads] / roads.limit
    entering = inside + roads.quickest[0, tails] / roads.limit - 0.5
    leaving = inside + roads.quickest[heads, 0] / roads.limit - 0.5

    used = values[graph.variables]
    spare = np.maximum(0, inside - entering - leaving) / 2
    gain = np.bincount(tails, used * (leaving + spare), size)
    gain += np.bincount(heads, used * (entering + spare), size)
    network = np.zeros((size + 1, size + 1))
    network[tails, heads] = used * spare
    network += network.T
    network[size, 1:size] = np.maximum(gain, 0)[1:]
    network[1:size, 0] += np.maximum(-gain, 0)[1:]
    flow, members = min_cut(network, size, 0)
    if flow < network[size].sum() - EPSILON:
        cases = [members[tails] & members[heads], members[heads], members[tails]]
        yield at_most(0, (graph.variables, np.select(cases, [inside, entering, leaving])))


def path_cut(values: Floats, *paths: Ints) -> Row:
    """(4.44) and (4.47): not all of these paths, each given by its links, are driven.

    Inner links weigh more, since an edge at the depot can count twice in another plan.
    """
    weights = {
        link: 3 if 0 < position < len(path) - 1 else 1
        for path in paths
        for position, link in enumerate(path.tolist())
    }
    links, coefficients = np.array(list(weights)), np.array(list(weights.values()))
    return at_most(values[links] @ coefficients - 1, (links, coefficients))
