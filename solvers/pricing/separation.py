"""Finds rounded capacity cuts and subset-row cuts that the master's solution violates.

The latter are due to Jepsen, Petersen, Spoorendonk and Pisinger, "Subset-row inequalities applied
to the vehicle-routing problem with time windows".
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

import numpy as np

from solvers.core.network import Flags, Floats
from solvers.mip.capacity import vehicles_needed
from solvers.pricing.master import Solution
from solvers.pricing.model import RouteModel
from solvers.pricing.rows import ArcRow, Row, SubsetRow

_LEAST_VIOLATION = 0.02
_CUTS_PER_TASK = 4
_SHORT_ROUTE = 13


def fleet_rows(model: RouteModel) -> list[Row]:
    """No class has more routes than vehicles, and all together have enough for the load."""
    depot = model.task == 0
    rows: list[Row] = [
        ArcRow(classes, depot, ~depot, count)
        for classes, count in model.pools
        if count < model.tasks
    ]
    needed = max((vehicles_needed(*cargo) for cargo in model.required_cargo), default=0)
    return [*rows, _entered(model, np.arange(model.tasks + 1) > 0, needed)] if needed else rows


def capacity_cuts(model: RouteModel, solution: Solution) -> list[Row]:
    support = solution.support(model)
    cuts: list[Row] = []
    for demand, capacity in model.required_cargo:
        for members in model.overloaded_sets(support, demand, capacity):
            needed = vehicles_needed(demand[members], capacity)
            if support[~members][:, members].sum() / 2 < needed - _LEAST_VIOLATION:
                cuts.append(_entered(model, members, needed))
    return cuts


def subset_cuts(
    model: RouteModel, solution: Solution, known: Sequence[Row], most: int, forgetful: bool
) -> list[Row]:
    """The most violated, spread over the tasks. `forgetful` ones get the least memory needed."""
    served = model.task[solution.routes.visits]
    serves = np.zeros((len(served), model.tasks + 1))
    serves[np.arange(len(served))[:, None], served] = 1
    serves[:, 0] = serves[:, model.pairs.dropoffs] = 0  # skipping a dropoff must change no count
    walks = [row[: row.index(0)] for row in served.tolist()]
    by_vertex = sum(map(len, walks)) <= _SHORT_ROUTE * len(walks)
    memories = {row.tasks: row.memory for row in known if isinstance(row, SubsetRow)}

    cuts: list[Row] = []
    uses = np.zeros(model.tasks + 1, np.int64)
    for _, tasks in sorted(_violated_triples(serves, solution.shares), reverse=True):
        if len(cuts) == most:
            break
        if uses[list(tasks)].max() < _CUTS_PER_TASK:
            uses[list(tasks)] += 1
            memory = None
            if forgetful:
                paired = np.flatnonzero(serves[:, tasks].sum(axis=1) > 1).tolist()
                memory = _memory(tasks, [walks[route] for route in paired], by_vertex)
                memory |= memories.get(tasks) or frozenset()
            cuts.append(SubsetRow(tasks, memory))
    return cuts


def _entered(model: RouteModel, tasks: Flags, times: int) -> ArcRow:
    inside, everyone = tasks[model.task], np.ones(len(model.classes), np.bool_)
    return ArcRow(everyone, ~inside, inside, times, at_least=True, is_cut=True)


def _violated_triples(serves: Floats, shares: Floats) -> Iterator[tuple[float, tuple[int, ...]]]:
    """Three tasks of which routes with a total share above 1 serve two or more."""
    together = serves.T @ (serves * shares[:, None])
    for first in range(1, len(together)):
        others = first + 1 + np.flatnonzero(together[first, first + 1 :])
        if len(others) < 2:
            continue
        routes = np.flatnonzero(serves[:, first])
        among = serves[routes][:, others]
        all_three = among.T @ (among * shares[routes, None])
        with_first = together[first, others]
        total = together[others][:, others] + with_first + with_first[:, None] - 2 * all_three
        seconds, thirds = np.nonzero(np.triu(total, 1) > 1 + _LEAST_VIOLATION)
        found = total[seconds, thirds].tolist(), others[seconds].tolist(), others[thirds].tolist()
        for value, second, third in zip(*found, strict=True):
            yield value, (first, second, third)


def _memory(
    tasks: tuple[int, ...], walks: list[list[int]], by_vertex: bool
) -> frozenset[tuple[int, int]]:
    """The edges on which these walks go from one of the tasks to the next."""
    edges = set(combinations(tasks, 2))
    for walk in walks:
        positions = [position for position, task in enumerate(walk) if task in tasks]
        for start, end in zip(positions[::2], positions[1::2], strict=False):
            edges.update(pairwise(walk[start : end + 1]))
    if by_vertex:  # remembering every edge between the same tasks takes fewer rounds of cuts
        return frozenset(combinations({task for edge in edges for task in edge}, 2))
    return frozenset(edges)
