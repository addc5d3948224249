"""A request's places as the locations of a problem.

VROOM drives a matrix's diagonal between two tasks of one row, while our leg from a location to
itself is 0. So where that entry is not 0, each task of the row gets a location of its own.
"""

from collections import Counter
from typing import Any

import numpy as np

from app.formats.draft import Json
from app.formats.vroom.legs import Legs
from app.formats.vroom.schema import Place, Task
from solvers.core.network import Floats


class Locations:
    def __init__(self, legs: Legs) -> None:
        self._legs = legs
        self._rows = list(range(legs.size)) if legs.request.has_matrices else []
        """The row of the request's matrices that each location stands for."""
        self._ids = [str(row) for row in self._rows]
        self._own: dict[object, str] = {}
        self._followers: dict[object, int] = {}
        self.is_exact = True
        """False if some setup is paid that VROOM would skip."""
        driven = {
            int(row)
            for tables in legs.given.values()
            for table in tables
            if table is not None
            for row in np.flatnonzero(table.diagonal())
        }
        uses = Counter(place.row for place in legs.request.places())
        for task in legs.request.tasks:
            if task.place.row in driven and uses[task.place.row] > 1:
                self._set_apart(task)

    def of(self, place: Place) -> Json | str:
        return str(place.row) if self._rows else _coordinates(place.point)

    def of_task(self, task: Task) -> Json | str:
        return self._own.get(task.key) or self.of(task.place)

    def without_setup(self, task: Task) -> str | None:
        """A job's second location, which only the other locations of its row lead to."""
        return self._ids[self._followers[task.key]] if task.key in self._followers else None

    def listed(self) -> list[Json]:
        points = self._legs.points
        pairs = zip(self._ids, self._rows, strict=True)
        return [{"id": id_, **_coordinates(points.get(row))} for id_, row in pairs]

    def matrix(self, table: Floats) -> list[list[Any]]:
        rows = np.array(self._rows)
        legs = table[np.ix_(rows, rows)]
        np.fill_diagonal(legs, 0)
        matrix: list[list[Any]] = legs.tolist()
        for follower in self._followers.values():
            for stranger in np.flatnonzero(rows != rows[follower]):
                matrix[stranger][follower] = None
        return matrix

    def _set_apart(self, task: Task) -> None:
        row, name = task.place.row or 0, f"{task.place.row}: {task.type} {task.call.id}"
        self._own[task.key] = name
        self._ids.append(name)
        self._rows.append(row)
        has_setup = bool(task.call.setup or any(task.call.setup_per_type.values()))
        if has_setup and task.type == "job":
            self._followers[task.key] = len(self._ids)
            self._ids.append(f"{name}, set up")
            self._rows.append(row)
        elif has_setup:
            self.is_exact = False  # a shipment's end has no choice of places


def _coordinates(point: tuple[float, float] | None) -> Json:
    return {"lat": point[1], "lon": point[0]} if point else {}
