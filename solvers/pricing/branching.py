"""Chooses what to branch on: a number of vehicles, who serves a task, its place, or an edge.

Each is a count of arcs, so branching never makes pricing harder. If all are whole and no route
repeats a task, the routes in use differ at most in their direction.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.core.network import Flags, Floats
from solvers.pricing.master import Master, Solution
from solvers.pricing.model import RouteModel
from solvers.pricing.rows import ArcRow

_WHOLE = 1e-4


class _Count(NamedTuple):
    value: float
    classes: Flags
    tails: Flags
    heads: Flags

    def branches(self) -> tuple[ArcRow, ArcRow]:
        down = ArcRow(self.classes, self.tails, self.heads, math.floor(self.value))
        return down, replace(down, side=down.side + 1, at_least=True)


def choose_branches(
    model: RouteModel, master: Master, solution: Solution, target: float, trials: int
) -> tuple[ArcRow, ArcRow] | None:
    """Of about `trials` candidates, the one whose two rows raise the restricted LP most."""

    def score(rows: tuple[ArcRow, ArcRow]) -> float:
        gains = np.minimum(master.values_with(rows), target) - solution.value
        return float(np.maximum(gains, 1e-3).prod())

    candidates = [count.branches() for count in _fractional_counts(model, solution, trials)]
    return max(candidates, key=score) if len(candidates) > 1 else next(iter(candidates), None)


def fleet_branches(
    model: RouteModel, solution: Solution, least_cost: float
) -> tuple[ArcRow, ArcRow] | None:
    """On the number of all vehicles, or else of one kind, if these cost so much each."""
    fleet, depot = solution.fleet(len(model.classes)), model.task == 0
    dear = np.array([vehicles.fixed > least_cost for vehicles in model.classes])
    for classes in (dear, *(dear & pool for pool, count in model.pools if count > 1)):
        if abs((count := fleet[classes].sum()) - round(count)) > _WHOLE:
            return _Count(count, classes, depot, ~depot).branches()
    return None


def _fractional_counts(model: RouteModel, solution: Solution, most: int) -> Iterator[_Count]:
    routes, shares, size = solution.routes, solution.shares[:, None], model.vertices
    classes, vertices = np.arange(len(model.classes)), np.arange(size)
    everyone, anywhere, depot = classes >= 0, vertices >= 0, vertices == 0

    fleet = solution.fleet(len(classes))
    for _ in _most_fractional(fleet.sum(keepdims=True), 1):
        yield _Count(fleet.sum(), everyone, depot, anywhere)
    if len(classes) > 1:
        for (vehicle_class,) in _most_fractional(fleet, 1 + most // 4):
            yield _Count(fleet[vehicle_class], classes == vehicle_class, depot, anywhere)
        served = np.zeros((len(classes), model.tasks + 1))
        np.add.at(served, (routes.vehicle_class[:, None], model.task[routes.visits]), shares)
        served[:, 0] = 0
        for vehicle_class, task in _most_fractional(served, 1 + most // 4):
            yield _Count(
                served[vehicle_class, task], classes == vehicle_class, anywhere, model.task == task
            )

    visited = np.zeros(size)
    np.add.at(visited, routes.visits, shares)
    for (vertex,) in _most_fractional(visited * ~depot, 1 + most // 3):
        yield _Count(visited[vertex], everyone, anywhere, vertices == vertex)
    edges = np.triu(solution.support(model), 1)
    for one, other in _most_fractional(edges, most):
        ends = (model.task == one) | (model.task == other)
        yield _Count(edges[one, other], everyone, ends, ends)


def _most_fractional(values: Floats, most: int) -> list[list[int]]:
    distance = np.abs(values - values.round())
    places = np.argwhere(distance > _WHOLE)
    return places[np.argsort(-distance[distance > _WHOLE], kind="stable")[:most]].tolist()
