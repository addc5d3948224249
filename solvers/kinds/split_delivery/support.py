"""The best plan on the few links that a relaxed solution uses.

Such a graph has few routes, so all are listed and a model picks among them. That model is exact,
and has none of the symmetry of one with vehicle indices.
"""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from solvers.core.network import Flags, Floats
from solvers.core.plan import Plan
from solvers.core.progress import OPTIMAL_GAP, Progress
from solvers.kinds.split_delivery.cuts import overloaded_sets
from solvers.kinds.split_delivery.instance import Instance, Path
from solvers.kinds.split_delivery.quantities import plan_along
from solvers.mip.formulation import Formulation
from solvers.mip.model import Model, Row, at_least
from solvers.mip.restriction import Restriction
from solvers.mip.tree import Tree

_MOST_STEPS = 20_000
_TIME_SHARE = 0.2


def exhaust(instance: Instance, links: Flags, progress: Progress, source: str) -> bool:
    """Offer the best plan on these links. True if none on them beats the best plan any more."""
    beginnings = list(islice(_beginnings(links), _MOST_STEPS))
    if len(beginnings) == _MOST_STEPS:
        return False
    paths = [
        path
        for path in beginnings
        if links[path[-1], 0] and not (instance.symmetric and path[0] > path[-1])
    ]
    choice = _RouteChoice(instance, paths)
    model = choice.model
    tree = Tree(choice, progress, source, Restriction(model, model.lower, model.upper))
    finished, values = tree.solve(_TIME_SHARE * progress.options.time_limit)
    if not finished or values is None:
        return finished
    best = progress.objective
    return best is not None and best <= model.objective(values) * (1 + OPTIMAL_GAP / 2)


def _beginnings(links: Flags) -> Iterator[Path]:
    """Every way from the depot that visits no order twice."""
    onward = [(np.flatnonzero(row[1:]) + 1).tolist() for row in links]
    waiting: list[Path] = [(node,) for node in onward[0]]
    while waiting:
        yield (path := waiting.pop())
        waiting += [(*path, node) for node in onward[path[-1]] if node not in path]


class _RouteChoice(Formulation):
    """How many vehicles drive each path, and what they deliver together, in vehicle loads."""

    def __init__(self, instance: Instance, paths: list[Path]) -> None:
        self._instance, self._paths = instance, paths
        self._calls = np.zeros((len(paths), instance.size + 1), np.bool_)
        for number, path in enumerate(paths):
            self._calls[number, [0, *path]] = True
        self.model = Model()
        self._drivers = self.model.variables(
            [instance.costs[[0, *path], [*path, 0]].sum() for path in paths],
            upper=[instance.most_visits[[0, *path]].min() for path in paths],
        )
        self._limit_visits()
        self._deliver_demand()

    def _limit_visits(self) -> None:
        instance, drivers = self._instance, np.broadcast_to(self._drivers, self._calls.T.shape)
        self.model.add_rows(
            (drivers, self._calls.T), lower=instance.fewest_visits, upper=instance.most_visits
        )

    def _deliver_demand(self) -> None:
        instance, model, drivers = self._instance, self.model, self._drivers
        need, least = instance.need / instance.room, instance.least / instance.room
        shares = model.variables(0, upper=need, integer=False, where=self._calls & (need > 0))
        model.add_rows((shares.T, 1), lower=need, upper=need)
        model.add_rows((shares, 1), (drivers, -1), upper=0)
        paths, nodes = np.nonzero(self._calls & (need > 0))
        model.add_rows((shares[paths, nodes], 1), (drivers[paths], -need[nodes]), upper=0)
        model.add_rows((shares[paths, nodes], 1), (drivers[paths], -least[nodes]), lower=0)

    def separate(self, values: Floats, integral: bool) -> Iterable[Row]:
        """Capacity cuts that count a route once, however often it enters the set."""
        driven, used = values[self._drivers], np.zeros_like(self._instance.costs)
        for number in np.flatnonzero(driven):
            path = self._paths[number]
            used[[0, *path], [*path, 0]] += driven[number]
        for members, vehicles in overloaded_sets(self._instance, used + used.T):
            yield at_least(vehicles, (self._drivers[self._calls[:, members].any(axis=1)], 1))

    def plan(self, values: Floats) -> Plan | None:
        numbers = np.repeat(np.arange(len(self._paths)), values[self._drivers].astype(int))
        return plan_along(self._instance, (self._paths[number] for number in numbers))

    def values(self, plan: Plan) -> None:
        return None
