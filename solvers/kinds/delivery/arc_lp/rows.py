"""The arc LP's rows other than cuts, and its columns other than links.

Each task is entered and left. Each pool's vehicles begin and end as many routes, and reload within
their limit. All vehicles together have time for the work, and all trips room for the load.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from solvers.core.network import Flags, Floats
from solvers.kinds.delivery.arc_lp.graph import AFTER_RELOAD, BEFORE_RELOAD, END, START, TaskGraph
from solvers.kinds.delivery.arc_lp.links import LinkList

_STARTS, _ENDS, _RELOADS, _TRIPS, _COUNT = range(5)
"""The rows of each pool."""
_POOL_ROWS = 5


class Column(NamedTuple):
    entries: dict[int, float]
    cost: float
    upper: float


class FixedRows:
    def __init__(self, graph: TaskGraph) -> None:
        self._graph, day, pools = graph, graph.day, graph.pools
        self.heads_from = day.tasks * graph.directed
        """The first row for entering a task. An edge counts in one row for each end."""
        self._pools_from = self.heads_from + day.tasks
        self.time = self._pools_from + _POOL_ROWS * len(pools)
        self.per_time = 1 / max(graph.longest_day, 1e-5)
        capacities = np.array([pool.capacity for pool in pools]).reshape(-1, day.cargo.shape[1])
        self._loads: list[tuple[Floats, Floats]] = [
            (cargo / limits.max(), limits / limits.max())
            for cargo, limits in zip(day.cargo.T, capacities.T, strict=True)
            if pools and cargo.any() and np.isfinite(limits).all()
        ]
        """For each row of a load: by task and by pool, in largest loads."""
        self._degree = 1.0 if graph.directed else 2.0
        self.sides = self._sides()

    def escape(self) -> dict[int, float]:
        """The entries of a column that meets every row by itself."""
        return {
            row: lower if math.isfinite(lower) else min(upper, 0)
            for row, (lower, upper) in enumerate(self.sides)
        }

    def skip(self, task: int) -> dict[int, float]:
        entries = dict.fromkeys((task, self.heads_from + task), self._degree)
        entries[self.time] = -self._graph.service[task] * self.per_time
        return entries | {self.time + n: cargo[task] for n, (cargo, _) in enumerate(self._loads, 1)}

    def vehicles(self) -> list[Column]:
        """For each pool, and each choice of breaks."""
        columns = []
        for number, pool in enumerate(self._graph.pools):
            row = self._pools_from + _POOL_ROWS * number
            reloads = pool.max_trips - 1 if math.isfinite(pool.max_trips) else 0
            entries = {
                row + _STARTS: -1,
                row + _ENDS: -1,
                row + _TRIPS: -reloads,
                row + _COUNT: 1.0,
            }
            entries |= {self.time + n: room[number] for n, (_, room) in enumerate(self._loads, 1)}
            for breaks, busy in pool.day_lengths:
                time = {self.time: -busy * self.per_time if self.per_time else 0}
                columns.append(
                    Column(entries | time, pool.fixed + pool.per_duration * breaks, pool.vehicles)
                )
        return columns

    def coefficients(self, links: LinkList) -> csr_array:
        """By link and row."""
        tails, heads, kinds = links["tail"], links["head"], links["kind"]
        pool_rows, reloading = self._pools_from + _POOL_ROWS * links["pool"], kinds == AFTER_RELOAD
        entries: list[tuple[Flags, Any, Any]] = [
            (tails > 0, tails - 1, 1.0),
            (heads > 0, self.heads_from + heads - 1, 1.0),
            (kinds == START, pool_rows + _STARTS, 1.0),
            (kinds == END, pool_rows + _ENDS, 1.0),
            (kinds == BEFORE_RELOAD, pool_rows + _RELOADS, 1.0),
            (reloading, pool_rows + _RELOADS, -1.0),
            (reloading, pool_rows + _TRIPS, 1.0),
            (links["time"] > 0, self.time, self.per_time * links["time"]),
        ]
        entries += [
            (reloading, self.time + n, room[links["pool"]])
            for n, (_, room) in enumerate(self._loads, 1)
        ]
        parts = [
            (np.flatnonzero(where), *(np.broadcast_to(part, len(links))[where] for part in entry))
            for where, *entry in entries
        ]
        columns, rows, values = map(np.concatenate, zip(*parts, strict=True))
        return coo_array((values, (columns, rows)), (len(links), len(self.sides))).tocsr()

    def _sides(self) -> list[tuple[float, float]]:
        graph = self._graph
        degrees = [
            (self._degree, self._degree if most == 1 else math.inf) for most in graph.max_visits[1:]
        ]
        sides = degrees * (1 + graph.directed)
        for pool in graph.pools:
            reloads = 0 if math.isfinite(pool.max_trips) else math.inf
            sides += [(0, 0), (0, 0), (0, 0), (-math.inf, reloads), (-math.inf, pool.vehicles)]
        sides.append((-math.inf, -graph.service.sum() * self.per_time))
        return sides + [(cargo.sum(), math.inf) for cargo, _ in self._loads]


def as_matrix(columns: list[Column], rows: int) -> csr_array:
    """By column and row."""
    entries = [(n, *entry) for n, column in enumerate(columns) for entry in column.entries.items()]
    numbers, positions, values = zip(*entries, strict=True)
    return coo_array((values, (numbers, positions)), (len(columns), rows)).tocsr()
