"""Components and minimum cuts of a support graph, given as a matrix."""

from typing import Any, NamedTuple

import numpy as np

from solvers.core.jit import hot, hot_kernel
from solvers.core.network import Flags, Floats, Ints

EPSILON = 1e-6
_MIN_SHORTFALL = 1e-3


class Adjacency(NamedTuple):
    """Node `i` is linked, in either direction, to `neighbors[starts[i]:starts[i + 1]]`."""

    starts: Ints
    neighbors: Ints


class _Residual(NamedTuple):
    capacity: Floats
    left: Floats
    previous: Ints
    queue: Ints


def adjacency(support: Floats) -> Adjacency:
    linked = support > EPSILON
    tails, heads = np.nonzero(linked | linked.T)
    return Adjacency(np.searchsorted(tails, np.arange(len(support) + 1)), heads.copy())


def components(support: Floats) -> Flags:
    """One mask for each component that is left without node 0. Unlinked nodes are in none."""
    labels = np.zeros(len(support), np.int64)
    count = _label(adjacency(support), labels, np.empty_like(labels))
    return labels == np.arange(1, count + 1)[:, None]


def min_cut(capacity: Floats, source: int, sink: int) -> tuple[float, Flags]:
    """The least capacity of the arcs that leave a set with `source` and without `sink`."""
    residual, sources = _residual(capacity), np.arange(len(capacity)) == source
    value = _max_flow(adjacency(capacity), residual, sources, int(sink), np.inf)
    return value, residual.previous >= 0


def weakly_linked_sets(support: Floats, need: Floats) -> tuple[Flags, Ints]:
    """Sets without node 0 whose cut is below the `need` of a member, each with that member.

    Finds one if there is any. Needier nodes go first, and a node in a set starts no other.
    """
    return weakly_linked_groups(support, np.eye(len(support), dtype=np.bool_), need)


def weakly_linked_groups(support: Floats, groups: Flags, need: Floats) -> tuple[Flags, Ints]:
    """The same for sets that hold a whole group of nodes, each with its group's number."""
    sets = np.zeros(groups.shape, np.bool_)
    need = np.where(groups[:, 0], 0.0, need)
    order = np.argsort(-need, kind="stable")
    groups = np.ascontiguousarray(groups)
    count = _cut_off_each(adjacency(support), _residual(support), groups, need, order, sets)
    return sets[:count], order[:count]


def _residual(capacity: Floats) -> _Residual:
    capacity, nodes = np.ascontiguousarray(capacity, float), np.empty(len(capacity), np.int64)
    return _Residual(capacity, np.empty_like(capacity), nodes, nodes.copy())


@hot_kernel
def _label(graph: Adjacency, labels: Ints, stack: Ints) -> int:
    count = 0
    for seed in range(1, len(labels)):
        if labels[seed] or graph.starts[seed] == graph.starts[seed + 1]:
            continue
        count += 1
        labels[seed], stack[0], height = count, seed, 1
        while height:
            height -= 1
            node = stack[height]
            for entry in range(graph.starts[node], graph.starts[node + 1]):
                other = graph.neighbors[entry]
                if other and not labels[other]:
                    labels[other], stack[height] = count, other
                    height += 1
    return count


@hot
def _find_path(graph: Adjacency, residual: _Residual, sources: Flags, sink: int) -> bool:
    previous, queue = residual.previous, residual.queue
    read = written = 0
    for node in range(len(previous)):
        previous[node] = -1
        if sources[node]:
            previous[node] = queue[written] = node
            written += 1
    while read < written and previous[sink] < 0:
        node = queue[read]
        read += 1
        for entry in range(graph.starts[node], graph.starts[node + 1]):
            other = graph.neighbors[entry]
            if previous[other] < 0 and residual.left[node, other] > EPSILON:
                previous[other], queue[written] = node, other
                written += 1
    return previous[sink] >= 0


@hot_kernel
def _max_flow(
    graph: Adjacency, residual: _Residual, sources: Flags, sink: int, enough: float
) -> float:
    """Edmonds-Karp. Short of `enough`, the sources' side is where `previous` is not negative."""
    left, previous = residual.left, residual.previous
    for node in range(len(previous)):
        for entry in range(graph.starts[node], graph.starts[node + 1]):
            left[node, graph.neighbors[entry]] = residual.capacity[node, graph.neighbors[entry]]
    flow = 0.0
    while flow < enough and _find_path(graph, residual, sources, sink):
        step, node = np.inf, sink
        while not sources[node]:
            step, node = min(step, left[previous[node], node]), previous[node]
        node = sink
        while not sources[node]:
            left[previous[node], node] -= step
            left[node, previous[node]] += step
            node = previous[node]
        flow += step
    return flow


@hot
def _is_within_any(group: Flags, sets: Flags, count: int) -> bool:
    for number in range(count):
        node = 0
        while node < len(group) and (sets[number, node] or not group[node]):
            node += 1
        if node == len(group):
            return True
    return False


@hot_kernel
def _cut_off_each(
    graph: Adjacency, residual: _Residual, groups: Flags, need: Floats, order: Ints, sets: Flags
) -> int:
    """Fills `sets`, and overwrites the front of `order` with their groups."""
    count = 0
    depot: Any = np.int64(0)  # a literal would compile `_max_flow` a second time
    for group in order:
        enough = need[group] - _MIN_SHORTFALL
        if enough <= 0 or _is_within_any(groups[group], sets, count):
            continue
        if _max_flow(graph, residual, groups[group], depot, enough) < enough:
            for node in range(sets.shape[1]):
                sets[count, node] = residual.previous[node] >= 0
            order[count] = group
            count += 1
    return count
