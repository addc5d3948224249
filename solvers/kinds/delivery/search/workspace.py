"""The arrays that one thread works on, and how routes get into them."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from solvers.core.plan import Plan
from solvers.kinds.delivery.instance import IndexedRoute, Instance, Reload
from solvers.kinds.delivery.search import kernels
from solvers.kinds.delivery.search.model import Model
from solvers.search.state import LinkedRoute, Search, duplicate, empty


class Outline(NamedTuple):
    """A route in the kernels' own numbers."""

    fleet: int
    sites: Sequence[int]


class Workspace(NamedTuple):
    model: Model
    search: Search

    def advance(self, iterations: int) -> None:
        kernels.advance(self.model, self.search, iterations)

    def replace_routes(self, routes: Iterable[Outline]) -> None:
        """Make these the current solution, as far as they obey the rules. The best one is kept."""
        script: list[int] = []
        for fleet, sites in routes:
            script += [fleet, len(sites), *sites]
        empty(self.search)
        self.model.rules["route_end"] = len(self.model.fleets)
        kernels.load(self.model, self.search, np.array(script, np.int64))

    def limit_routes(self, count: int | None) -> None:
        self.model.rules["open_routes"] = len(self.search.routes) if count is None else count

    def duplicate(self, seed: int) -> "Workspace":
        model = Model._make(array.copy() for array in self.model)
        return Workspace(model, duplicate(self.search, seed))


def outlines(linked_routes: Iterable[LinkedRoute]) -> list[Outline]:
    return [
        Outline(linked.vehicle_type, linked.visits["choice"].tolist()) for linked in linked_routes
    ]


def outlines_of_plan(instance: Instance, model: Model, plan: Plan) -> Iterator[Outline]:
    served: set[int] = set()
    for tour in instance.routes(plan):
        if sites := _loadable_sites(instance, model, tour, served):
            yield Outline(tour.vehicle_type, sites)


def _loadable_sites(
    instance: Instance, model: Model, tour: IndexedRoute, served: set[int]
) -> list[int]:
    """Without what the kernels take for granted: repeats, halves of shipments, odd reloads."""
    fleet = instance.vehicle_types[tour.vehicle_type]
    first_depot = int(model.fleets[tour.vehicle_type]["first_depot"])
    sites: list[int] = []
    riding: dict[int, int] = {}
    unfinished: list[int] = []
    trips = 1
    for step in tour.steps:
        if isinstance(step, Reload):
            fresh = fleet.under_way if not sites else sites[-1] < len(instance.sites)
            if fresh and step.location in fleet.reload_at and trips < fleet.max_trips:
                trips += 1
                sites.append(first_depot + fleet.reload_at.index(step.location))
                unfinished += riding.values()
                riding.clear()
        elif isinstance(step, int) and (task := instance.sites[step].task) not in served:
            partner = instance.tasks[task].partner
            if partner > task:
                riding[task] = step
            elif partner >= 0 and riding.pop(partner, None) is None:
                continue
            served.add(task)
            sites.append(step)
    return [site for site in sites if site not in (*unfinished, *riding.values())]
