"""Finds sets of customers that too few vehicles enter to carry their demand.

Components and a minimum cut as in Lysgaard, Letchford and Eglese, "A new branch-and-cut algorithm
for the capacitated vehicle routing problem"; then greedy growth with a tabu search at each multiple
of the capacity, as in Augerat et al., "Separating capacity constraints in the CVRP using tabu
search".
"""

from typing import NamedTuple

import numpy as np

from solvers.core.jit import hot, hot_kernel
from solvers.core.network import Flags, Floats, Ints
from solvers.core.schema import TOLERANCE
from solvers.mip.flows import EPSILON, Adjacency, adjacency, components, min_cut

_MIN_VIOLATION = 0.01
_TABU_STEPS = 15
_TENURE = 4
_MOST_SEEDS_TIMES_NODES_SQUARED = 4_000_000
_SETS_PER_SEED = 4


class _Nodes(NamedTuple):
    """Demands count in vehicle loads."""

    support: Floats
    degree: Floats
    demand: Floats
    missing: Floats
    """The part of the demand that is not visited."""


class _Walk(NamedTuple):
    inside: Flags
    pull: Floats
    """By node: its support towards the set."""
    tabu_until: Ints
    totals: Floats
    """The set's cut, demand and missing demand."""


def in_loads(demand: Floats, capacity: float) -> Floats:
    """Demands as shares of what a vehicle may carry, the tolerance included."""
    return demand / (capacity * (1 + 1e-12) + TOLERANCE)


def vehicles_needed(demand: Floats, capacity: float) -> int:
    """For all of these demands together."""
    return int(np.ceil(in_loads(demand, capacity).sum()))


def capacity_sets(
    support: Floats,
    demand: Floats,
    capacity: float,
    visited: Floats | None = None,
    limit: int = 30,
) -> Flags:
    """Masks of sets whose rounded capacity inequality is violated, the most violated first.

    `support` is symmetric and node 0 is the depot. `visited` tells by node how far its demand
    counts; by default wholly. At an integral point, an overloaded component is always found.
    """
    loads = in_loads(demand, capacity)
    if not loads.any():
        return np.zeros((0, len(support)), np.bool_)
    missing = loads * (0 if visited is None else np.clip(1 - visited, 0, 1))
    nodes = _Nodes(np.ascontiguousarray(support, float), support.sum(axis=1), loads, missing)
    found = np.vstack([components(support), _fractional_set(nodes), _search(nodes, 0)])
    best = _most_violated(nodes, found, limit)
    if len(best) < limit // 4:
        best = _most_violated(nodes, np.vstack([best, _search(nodes, _TABU_STEPS)]), limit)
    return best


def _fractional_set(nodes: _Nodes) -> Flags:
    """The set that most violates the inequality without rounding."""
    size = len(nodes.demand)
    network = np.zeros((size + 1, size + 1))
    network[:size, :size] = nodes.support
    network[size, 1:size] = 2 * (nodes.demand - nodes.missing)[1:]
    return min_cut(network, size, 0)[1][:size]


def _search(nodes: _Nodes, tabu_steps: int) -> Flags:
    size = len(nodes.demand)
    seeds = np.flatnonzero(nodes.degree[1:] > EPSILON) + 1
    affordable = max(10, _MOST_SEEDS_TIMES_NODES_SQUARED // size**2)
    if len(seeds) > affordable:
        rng = np.random.default_rng(int(1e6 * nodes.support[0] @ np.arange(size)) % 2**32)
        seeds = rng.choice(seeds, affordable, replace=False)
    walk = _Walk(np.zeros(size, np.bool_), np.zeros(size), np.zeros(size, np.int64), np.zeros(3))
    sets = np.zeros((_SETS_PER_SEED * size + 1, size), np.bool_)
    return sets[: _grow_each(adjacency(nodes.support), nodes, walk, seeds, tabu_steps, sets)]


def _most_violated(nodes: _Nodes, sets: Flags, limit: int) -> Flags:
    sets = sets[list({members.tobytes(): row for row, members in enumerate(sets)}.values())]
    violations = np.empty(len(sets))
    _measure(adjacency(nodes.support), nodes, sets, violations)
    order = np.lexsort((sets.sum(axis=1), -violations.round(6)))[:limit]
    return sets[order[violations[order] > _MIN_VIOLATION]]


@hot
def _violation(cut: float, demand: float, missing: float) -> float:
    """Of the stronger of the rounded and the fractional inequality."""
    if demand <= 1e-12:
        return -1.0
    vehicles = np.ceil(demand)
    rounded = vehicles - missing / (demand - vehicles + 1)
    return max(rounded, demand - missing) - cut / 2


@hot_kernel
def _measure(graph: Adjacency, nodes: _Nodes, sets: Flags, violations: Floats) -> None:
    for number in range(len(sets)):
        cut = demand = missing = 0.0
        for node in range(sets.shape[1]):
            if sets[number, node]:
                demand += nodes.demand[node]
                missing += nodes.missing[node]
                for entry in range(graph.starts[node], graph.starts[node + 1]):
                    if not sets[number, graph.neighbors[entry]]:
                        cut += nodes.support[node, graph.neighbors[entry]]
        violations[number] = _violation(cut, demand, missing)


@hot
def _flip(graph: Adjacency, nodes: _Nodes, walk: _Walk, node: int) -> None:
    sign = -1.0 if walk.inside[node] else 1.0
    walk.inside[node] = sign > 0
    walk.totals[0] += sign * (nodes.degree[node] - 2 * walk.pull[node])
    walk.totals[1] += sign * nodes.demand[node]
    walk.totals[2] += sign * nodes.missing[node]
    for entry in range(graph.starts[node], graph.starts[node + 1]):
        other = graph.neighbors[entry]
        walk.pull[other] += sign * nodes.support[node, other]


@hot
def _best_flip(nodes: _Nodes, walk: _Walk, step: int, level: float, may_drop: bool) -> int:
    """The node whose flip leaves the smallest cut, with a reward for demand up to `level`."""
    best, lowest, demand = 0, np.inf, walk.totals[1]
    for node in range(1, len(walk.inside)):
        inside = walk.inside[node]
        if nodes.degree[node] <= EPSILON or (inside and not may_drop):
            continue
        if may_drop and walk.tabu_until[node] > step:
            continue
        sign = -1.0 if inside else 1.0
        score = sign * (nodes.degree[node] / 2 - walk.pull[node] + 2 * nodes.missing[node])
        shortfall = level - demand - sign * nodes.demand[node]
        if shortfall >= 0:
            score += (0.3 + shortfall) if may_drop else 0.5 * shortfall
        if score < lowest:
            best, lowest = node, score
    return best


@hot_kernel
def _grow_each(
    graph: Adjacency, nodes: _Nodes, walk: _Walk, seeds: Ints, tabu_steps: int, sets: Flags
) -> int:
    """From each seed, keep the most violated set met at each multiple of the capacity."""
    count, size = 0, len(walk.inside)
    for seed in seeds:
        for node in range(size):
            walk.inside[node], walk.pull[node], walk.tabu_until[node] = False, 0, 0
        walk.totals[0] = walk.totals[1] = walk.totals[2] = 0
        node, step, level, steps_left, record = seed, 0, 1.0, -1, _MIN_VIOLATION
        while node and count < len(sets):
            _flip(graph, nodes, walk, node)
            step += 1
            walk.tabu_until[node] = step + _TENURE
            violation = _violation(walk.totals[0], walk.totals[1], walk.totals[2])
            if violation > record:
                record = violation + EPSILON
                for member in range(size):
                    sets[count, member] = walk.inside[member]
            if steps_left < 0 and walk.totals[1] > level:
                steps_left = tabu_steps
            node = _best_flip(nodes, walk, step, level, True) if steps_left > 0 else 0
            if steps_left >= 0 and not node:
                count += record > _MIN_VIOLATION
                level = max(level + 1, np.ceil(walk.totals[1]))
                steps_left, record = -1, _MIN_VIOLATION
            if node:
                steps_left -= 1
            else:
                node = _best_flip(nodes, walk, step, level, steps_left > 0)
        count += record > _MIN_VIOLATION
    return count
