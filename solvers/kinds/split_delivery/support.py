"""The best plan on the few links that a relaxed solution uses."""

from collections.abc import Iterable

import numpy as np

from solvers.core.gaps import OPTIMAL_GAP
from solvers.core.network import Flags, Floats
from solvers.core.plan import Plan
from solvers.core.progress import Progress
from solvers.kinds.split_delivery.cuts import overloaded_sets
from solvers.kinds.split_delivery.instance import Instance, Path
from solvers.kinds.split_delivery.quantities import plan_along
from solvers.kinds.split_delivery.route_choice import Demands, RouteChoice, routes_on
from solvers.mip.formulation import Formulation
from solvers.mip.model import Row, at_least
from solvers.mip.restriction import Restriction
from solvers.mip.tree import Tree

_TIME_SHARE = 0.2


def exhaust(instance: Instance, links: Flags, progress: Progress, source: str) -> bool:
    """Offer the best plan on these links. True if none on them beats the best plan any more."""
    if progress.stopped or (paths := routes_on(links, instance.symmetric)) is None:
        return False
    formulation = _OnPaths(instance, paths)
    model = formulation.model
    tree = Tree(formulation, progress, source, Restriction(model, model.lower, model.upper))
    finished, values = tree.solve(_TIME_SHARE * progress.options.time_limit)
    if not finished or values is None:
        return finished
    best = progress.objective
    return best is not None and best <= model.objective(values) * (1 + OPTIMAL_GAP / 2)


class _OnPaths(Formulation):
    def __init__(self, instance: Instance, paths: list[Path]) -> None:
        self._instance, self._paths = instance, paths
        need, least = instance.need / instance.room, instance.least / instance.room
        demands = Demands(need, least, instance.fewest_visits, instance.most_visits)
        costs = [instance.costs[[0, *path], [*path, 0]].sum() for path in paths]
        choice = RouteChoice(demands, paths, costs)
        self.model, self._drivers, self._calls = choice.model, choice.drivers, choice.calls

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

    def values(self, plan: Plan) -> Floats | None:
        return None
