"""The routing search, given the problems of `delivery`."""

from collections.abc import Callable, Iterable

import numpy as np

from solvers.core.gaps import CERTAIN_REASONS
from solvers.core.plan import Plan
from solvers.core.progress import PooledRoute
from solvers.kinds.delivery.instance import Instance
from solvers.kinds.delivery.search.layout import lay_out
from solvers.kinds.delivery.search.translation import Translator
from solvers.routing.annealer import RouteAnnealer
from solvers.routing.model import NONE
from solvers.routing.workspace import site_routes
from solvers.search.state import best_routes_of, current_routes_of

_MAX_POOLED_TASKS = 400  # no method combines routes of larger problems


class DeliveryAnnealer(RouteAnnealer):
    def __init__(self, instance: Instance, seed: int, cores: Callable[[], int] = lambda: 1) -> None:
        layout = lay_out(instance, seed)
        super().__init__(layout.workspace, cores)
        self._instance, self._layout = instance, layout
        self._translator = Translator(instance, layout)
        self._shared: set[bytes] = set()

    def load(self, plan: Plan) -> None:
        hopeless = {left.order for left in plan.unassigned if left.reason in CERTAIN_REASONS}
        tasks = [number for number, task in enumerate(self._instance.tasks) if task.id in hopeless]
        self.give_up_on(self._layout.task_of[tasks])
        self.start_from(self._translator.routes(plan))

    def best_plan(self) -> Plan:
        return self._translator.plan(site_routes(best_routes_of(self.search)))

    def good_routes(self) -> Iterable[PooledRoute]:
        model, problem = self.workspace.model, self._instance.problem
        if (
            len(model.tasks) > _MAX_POOLED_TASKS
            or problem.shipments
            or model.rules[0]["has_splits"]
        ):
            return
        for linked in current_routes_of(self.search):
            places = model.sites["place"][linked.visits["choice"]]
            key = places.tobytes() + linked.vehicle_type.to_bytes(4)
            if key not in self._shared and not np.any(places == NONE):
                self._shared.add(key)
                yield self._instance.pooled(linked.vehicle_type, places.tolist())
