"""The shared search, taught the rules of `delivery`."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from solvers.core.plan import Plan
from solvers.core.progress import PooledRoute
from solvers.kinds.delivery.instance import BreakStop, IndexedRoute, Instance, Reload
from solvers.kinds.delivery.search import kernels
from solvers.kinds.delivery.search.breeding import Breeding
from solvers.kinds.delivery.search.model import breaks_in_order, lay_out
from solvers.kinds.delivery.search.nearness import describe_requests
from solvers.kinds.delivery.search.steering import FleetCutting, Overloading
from solvers.kinds.delivery.search.team import Team
from solvers.kinds.delivery.search.workspace import Workspace, outlines_of_plan
from solvers.search.driver import Annealer
from solvers.search.neighbors import along_curve
from solvers.search.state import LinkedRoute, best_routes_of, clear, current_routes_of, new_search
from solvers.search.travel import travel_matrix

_MAX_POOLED_TASKS = 400  # no method combines routes of larger problems
_FEW_TASKS = 20
_SHORT_ROUTE = 10
_OVERLOADED_SHARE, _OVERLOADED_SHARE_IF_MIXED = 0.05, 0.2

# Seconds that a team works apart: regrouping takes time in proportion to the problem.
_SPELL_PER_TASK, _SHORTEST_SPELL, _LONGEST_SPELL = 6e-5, 0.04, 0.3


class _Temper(NamedTuple):
    initial_temperature: float
    final_temperature: float
    mean_removed: float
    max_string: float
    wide_rate: float
    bulky_rate: float


# Windows make for steeper hills between good plans, which take more heat and larger ruins.
_UNTIMED, _TIMED = _Temper(1.2, 0.022, 6.5, 7, 0.1, 0.2), _Temper(3.0, 0.04, 13, 16, 0, 0)


class DeliveryAnnealer(Annealer):
    def __init__(self, instance: Instance, seed: int, cores: Callable[[], int] = lambda: 1) -> None:
        network = instance.problem.network
        self._instance = instance
        self._locations = along_curve(network)  # which keeps the legs of one area in the cache
        self._model, visit_count, route_count = lay_out(instance, self._locations)
        orders, legs = (
            describe_requests(instance, self._model),
            travel_matrix(network, self._locations),
        )
        self.search = new_search(
            legs,
            orders,
            visit_count,
            route_count,
            seed,
            counter_count=len(instance.vehicle_types) + 1,
        )
        self._workspace = Workspace(self._model, self.search)
        self._team = Team(self._workspace, network, self._locations, seed)
        self._cores, self._threads = cores, 1
        self._overloading: Overloading | None = None
        self._fleet_cutting: FleetCutting | None = None
        self._typical_leg = 1.0
        self._shared: set[bytes] = set()
        self._suit_the_problem()

    def _suit_the_problem(self) -> None:
        model, state, rules = self._model, self.search.state, self._model.rules[0]
        few = len(model.tasks) < _FEW_TASKS
        temper = _TIMED if rules["timed"] else _UNTIMED
        self.initial_temperature, self.final_temperature = (
            temper.initial_temperature,
            temper.final_temperature,
        )
        for setting in ("mean_removed", "max_string", "wide_rate", "bulky_rate"):
            state[setting] = getattr(temper, setting)
        state["least_strings"] = 1 if few else 2
        state["give_up_early"] = not (rules["mixed"] or few)
        if not (rules["reloading"] or rules["paired"]):
            model.tasks["least_alone"] = self.search.orders["single_route_cost"]
        if not (rules["laden"] or few) and len(set(model.tasks["demand"])) > 1:
            unlike = len(set(model.fleets["room"])) > 1
            share = _OVERLOADED_SHARE_IF_MIXED if unlike else _OVERLOADED_SHARE
            self._overloading = Overloading(self._workspace, share)
        if not few and (model.fleets["fixed"] > 0).all():
            self._fleet_cutting = FleetCutting(self._workspace)

    def advance(self, iterations: int) -> None:
        if self._threads > 1:
            self._team.advance(iterations, self._threads)
        else:
            self._workspace.advance(iterations)

    def load(self, plan: Plan) -> None:
        clear(self.search)
        self._workspace.limit_routes(None)
        self._workspace.replace_routes(outlines_of_plan(self._instance, self._model, plan))

    def best_plan(self) -> Plan:
        return self._instance.plan(self._tour(linked) for linked in best_routes_of(self.search))

    def cost_scale(self) -> float:
        """Leaves out fixed costs, which most moves do not touch."""
        used = self.search.routes[self.search.routes["size"] > 0]
        running = used["cost"] - self._model.fleets["fixed"][used["vehicle_type"]]
        per_leg = float(running.sum() / max(1, (used["size"] + 1).sum()))
        self._typical_leg = per_leg if per_leg > 0 else super().cost_scale() or 1.0
        return self._typical_leg

    def steer(self, fraction: float) -> None:
        if self._model.rules[0]["timed"]:  # long routes need more heat before they change shape
            length = self.search.state[0]["typical_route"] / _SHORT_ROUTE
            self.initial_temperature = _TIMED.initial_temperature * min(2.0, max(1.0, length**0.5))
        if self._overloading is not None:
            self._overloading.steer(fraction, self._typical_leg)
        if self._fleet_cutting is not None:
            self._fleet_cutting.steer(fraction)
        self._threads = self._team.size(self._cores())
        together = min(_LONGEST_SPELL, _SPELL_PER_TASK * len(self._instance.tasks))
        self.slice = Annealer.slice if self._threads == 1 else max(_SHORTEST_SPELL, together)

    def population(self, stopped: Callable[[], bool]) -> Breeding | None:
        if len(self._model.tasks) < _FEW_TASKS:
            return None
        final_temperature = self.final_temperature * self.cost_scale()
        return Breeding(self._workspace, final_temperature, self._toll, self._cores, stopped)

    def _toll(self) -> float:
        return math.inf if self._overloading is None else self._overloading.strict_toll

    def good_routes(self) -> Iterable[PooledRoute]:
        if len(self._instance.tasks) <= _MAX_POOLED_TASKS and not self._instance.problem.shipments:
            for linked in current_routes_of(self.search):
                sites = linked.visits["choice"]
                key = sites.tobytes() + linked.vehicle_type.to_bytes(4)
                if key not in self._shared and sites.max() < len(self._instance.sites):
                    self._shared.add(key)
                    yield self._instance.pooled(linked.vehicle_type, sites.tolist())

    def _tour(self, linked: LinkedRoute) -> IndexedRoute:
        task_sites = len(self._instance.sites)
        steps: list[int | Reload | BreakStop] = [
            site if site < task_sites else Reload(int(self._locations[node]))
            for site, node in linked.visits[["choice", "node"]].tolist()
        ]
        for gap, rest in reversed(list(self._breaks(linked))):
            steps.insert(gap, rest)
        return IndexedRoute(linked.vehicle_type, steps)

    def _breaks(self, linked: LinkedRoute) -> Iterator[tuple[int, BreakStop]]:
        rules = breaks_in_order(self._instance.vehicle_types[linked.vehicle_type])
        if rules:
            best = self.search._replace(
                visits=self.search.best_visits, routes=self.search.best_routes.copy()
            )
            kernels.find_breaks(self._model, best, linked.route)
            self.search.routes["dirty"] = True  # their caches now describe the best solution
            gaps = self._model.break_gaps[-1].tolist()
            yield from (
                (gap, BreakStop(r.id)) for gap, r in zip(gaps, rules, strict=False) if gap >= 0
            )
