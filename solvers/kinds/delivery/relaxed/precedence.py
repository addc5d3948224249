"""Which nodes may follow each other, by shipments, ranks, goods and relations."""

from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np

from solvers.core.network import Flags
from solvers.kinds.delivery.instance import Instance, Run
from solvers.kinds.delivery.relaxed.nodes import Nodes


class Precedence:
    def __init__(
        self, instance: Instance, nodes: Nodes, orders: Sequence[str] | None = None
    ) -> None:
        """`orders` names by task the posted order that it is a visit to, where orders are split."""
        tasks, self._task = instance.tasks, np.append(-1, nodes.task)
        origin = (
            np.arange(len(tasks)) if orders is None else np.unique(orders, return_inverse=True)[1]
        )
        origin = np.append(origin, -1)[self._task]
        self.on_a_trip: Flags = origin[:, None] != origin
        """By two nodes: whether one trip may serve the first and later the second."""
        self.on_a_route: Flags = self._task[:, None] != self._task
        """By two nodes: whether the second may be the next stop of a route, a reload aside."""
        ranks = np.array([*(np.nan if t.rank is None else t.rank for t in tasks), np.nan])[
            self._task
        ]
        self.on_a_trip &= ~(ranks[:, None] > ranks)
        goods = np.array([*(task.goods for task in tasks), None], object)[self._task]
        for one, other in instance.problem.clashing_goods:
            self.on_a_trip[np.ix_(goods == one, goods == other)] = False
        for pickup, dropoff in nodes.shipments:
            self._keep_order(self._task[pickup], self._task[dropoff])
        for run in (run for group in instance.groups for run in group.runs):
            self._keep_run(run)

    def _keep_order(self, before: int, after: int) -> None:
        first, second = self._task == before, self._task == after
        self.on_a_trip[np.ix_(second, first)] = self.on_a_route[np.ix_(second, first)] = False
        self.on_a_route[0, second] = self.on_a_route[first, 0] = False

    def _keep_run(self, run: Run) -> None:
        for before, after in combinations(run.tasks, 2):
            self._keep_order(before, after)
        for before, after in pairwise(run.tasks if run.direct else ()):
            first, second = self._task == before, self._task == after
            self.on_a_route[np.ix_(first, ~second)] = self.on_a_route[np.ix_(~first, second)] = (
                False
            )
        if run.opens_route:
            self.on_a_route[1:, self._task == run.tasks[0]] = False
        if run.closes_route:
            self.on_a_route[self._task == run.tasks[-1], 1:] = False
