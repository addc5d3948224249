"""The ng-route relaxation: which tasks a route remembers at each vertex, and so cannot repeat.

Baldacci, Mingozzi and Roberti, "New route relaxation and pricing strategies for the vehicle
routing problem". The sets grow where cycles turn up in the master's solution.
"""

import numpy as np

from solvers.core.jit import hot_kernel
from solvers.core.network import Flags, Ints
from solvers.pricing.model import RouteModel
from solvers.pricing.routes import Routes, Visits

_LARGEST = 48


class NgSets:
    def __init__(self, model: RouteModel, size: int) -> None:
        self._model = model
        self.tasks = np.zeros((model.vertices, _LARGEST), np.int64)
        self.position = np.full((model.vertices, model.tasks + 1), -1, np.int8)
        """By vertex and task: where in `tasks` it is, or -1."""
        self._sizes = np.zeros(model.vertices, np.int64)
        apart = _apart(model)
        nearest = np.argsort(apart, axis=1, kind="stable")[:, :size]
        for vertex in range(1, model.vertices):
            for task in nearest[vertex][np.isfinite(apart[vertex, nearest[vertex]])].tolist():
                self._add(vertex, task)

    def forbid_cycles(self, routes: Routes) -> None:
        """Remember enough to rule out the shortest cycle of each route."""
        for _, walk in routes[~routes.elementary(self._model)]:
            tasks = self._model.task[walk].tolist()
            seen: dict[int, int] = {}
            cycles = []
            for position, task in enumerate(tasks):
                if task in seen:
                    cycles.append((task, walk[seen[task] + 1 : position]))
                seen[task] = position
            shortest = min(len(between) for _, between in cycles)
            for task, between in cycles:
                if len(between) <= max(shortest, 4) and self._sizes[between].max() < _LARGEST:
                    for vertex in between:
                        self._add(vertex, task)

    def admit(self, routes: Routes) -> Flags:
        admitted = np.ones(len(routes), np.bool_)
        _admit(self._model.task, self.position, routes.visits, admitted)
        return admitted

    def _add(self, vertex: int, task: int) -> None:
        if self.position[vertex, task] < 0 and task != self._model.task[vertex]:
            self.tasks[vertex, self._sizes[vertex]] = task
            self.position[vertex, task] = self._sizes[vertex]
            self._sizes[vertex] += 1


def _apart(model: RouteModel) -> np.ndarray:
    """By vertex and task: the distance there and back, if a route could come back at all."""
    leaving = np.full((model.vertices, model.tasks + 1), np.inf)
    entering = leaving.copy()
    firsts = model.first_vertices
    for vehicles in model.classes:
        distance = np.where(vehicles.arcs, vehicles.distance, np.inf)
        np.minimum(leaving, np.minimum.reduceat(distance, firsts, axis=1), out=leaving)
        np.minimum(entering, np.minimum.reduceat(distance, firsts, axis=0).T, out=entering)
    leaving[:, 0] = np.inf
    return leaving + entering


@hot_kernel
def _admit(task: Ints, position: np.ndarray, visits: Visits, admitted: Flags) -> None:
    for route in range(len(visits)):
        for first in range(visits.shape[1]):
            served = task[visits[route, first]]
            if served == 0:
                break
            for later in range(first + 1, visits.shape[1]):
                vertex = visits[route, later]
                if task[vertex] == served:
                    admitted[route] = False
                if position[vertex, served] < 0:
                    break
