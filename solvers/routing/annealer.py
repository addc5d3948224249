"""Suits the search's settings to a problem, and steers them through each round."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from solvers.core.network import Ints
from solvers.routing.decomposition import SpatialDecomposition
from solvers.routing.long_routes.resequence import resequence
from solvers.routing.long_routes.tour import Tour, new_tour
from solvers.routing.population import MemeticPopulation
from solvers.routing.steering import AdaptivePenalty, FleetMinimisation
from solvers.routing.workspace import Crew, SiteRoute, Workspace, site_routes
from solvers.search.driver import Annealer
from solvers.search.state import LinkedRoute, clear, current_routes_of

_FEW_TASKS = 20
_SHORT_ROUTE, _LONG_ROUTE = 10, 40
_OVERLOADED_SHARE, _OVERLOADED_SHARE_IF_MIXED, _MOST_OVERLOADED = 0.05, 0.2, 0.3
_VISITS_PER_OVERLOAD = 80  # so that long routes are overloaded more often
_WARPED_SHARE, _WARPED_SHARE_IF_SCARCE = 0.03, 0.5
_FEW_SPARE = 0.1  # of the vehicles in use
_PENALTIES_END = 0.93  # of a round: from here on every rule is hard
_PENALTIES_END_IF_PARTIAL = 0.5
_CONSOLIDATION, _CONSOLIDATION_END = 1.0, 0.5
_RESEQUENCING_BEGINS = 0.5  # of a round
_KICKS, _KICKS_IF_ONE_TOUR = 0.1, 5.0  # for each iteration of ruin and recreate
_MOST_PER_ROUTE = 2
_FEW_WINDOWS = 0.3  # of the tasks; with more, the windows dictate the order of visits
_REPAIR_RATE, _REPAIR_BEGINS, _EARLY_REPAIR = 0.5, 0.6, 0.0
_VERIFIED_SAMPLE, _OVERRULED_RANGE, _MOST_SIMULATING = 40, (0.3, 0.8), 0.9
_SOFT_TIME = True
_SETTINGS: dict[str, float] = {}

# Seconds that threads work apart: regrouping takes time in proportion to the problem.
_SLICE_PER_TASK, _SHORTEST_SLICE, _LONGEST_SLICE = 6e-5, 0.04, 0.3


class _AnnealingParams(NamedTuple):
    initial_temperature: float
    final_temperature: float
    mean_removed: float
    max_string: float
    wide_rate: float
    bulky_rate: float
    near: int
    new_route_discount: float


# Windows make for steeper hills between good plans, which take more heat and larger ruins.
_UNTIMED = _AnnealingParams(1.2, 0.022, 6.5, 7, 0.1, 0.2, near=12, new_route_discount=0.65)
_TIMED = _AnnealingParams(3.0, 0.04, 13, 16, 0, 0, near=12, new_route_discount=0.85)
_SHIPMENTS = _AnnealingParams(
    18.0, 0.15, 7, 8, 0, 0, near=8, new_route_discount=0
)  # each visit brings another with it


class RouteAnnealer(Annealer):
    """A kind adds the translation to and from its plans."""

    def __init__(self, workspace: Workspace, cores: Callable[[], int]) -> None:
        self.workspace, self.search = workspace, workspace.search
        self._rules = workspace.model.rules[0]
        self._few = len(workspace.model.tasks) < _FEW_TASKS
        self._params = _TIMED if self._rules["has_time"] else _UNTIMED
        self._params = _SHIPMENTS if self._rules["has_shipments"] else self._params
        self._crew, self._cores, self._threads = Crew(workspace), cores, 1
        self._decomposition = SpatialDecomposition(workspace, self._crew)
        self._penalties = self._adaptive_penalties()
        costly = (workspace.model.vehicle_types["fixed"] > 0).all() and not self._few
        self._fleet_minimisation = FleetMinimisation(workspace) if costly else None
        self._typical_leg, self._typical_time = 1.0, 1.0
        self._tour: Tour | None = None
        tasks, sites = workspace.model.tasks, workspace.model.sites
        with_deadline = np.isfinite(sites["due"][tasks["first_site"]])
        self._is_loosely_ordered = not self._rules["has_shipments"] and (
            with_deadline.sum() <= _FEW_WINDOWS * len(tasks)
        )
        self._kicks_per_iteration, self._kicks_due = 0.0, 0.0
        self._random = np.random.default_rng(self.search.state["random"])
        self._apply_settings()

    def _apply_settings(self) -> None:
        model, state, rules, params = (
            self.workspace.model,
            self.search.state,
            self._rules,
            self._params,
        )
        self.initial_temperature = params.initial_temperature
        self.final_temperature = params.final_temperature
        for setting in ("mean_removed", "max_string", "wide_rate", "bulky_rate"):
            state[setting] = getattr(params, setting)
        if rules["small"] and rules["heterogeneous"]:  # so that whole areas can change vehicles
            state["wide_rate"] = 0.2
        state["least_strings"] = 1 if self._few else 2
        orders = self.search.orders
        unequal = len(set(orders["penalty"])) > 1 or len(set(orders["importance"])) > 1
        state["penalty_first_rate"] = 0.3 if unequal else 0
        state["give_up_early"] = not (
            self._few
            or (rules["heterogeneous"] and not rules["has_time"])
            or rules["non_metric"]
            or rules["has_relations"]
            or rules["longest_route_cost"]
        )
        if not (
            rules["non_metric"] or rules["has_splits"] or model.vehicle_types["under_way"].any()
        ):
            model.tasks["least_alone"] = orders["single_route_cost"][model.tasks["request"]]
        settings = model.settings
        settings["near"], settings["wide"] = params.near, params.near + 32
        settings["simulations"] = 100 if self._few else 4
        settings["departures"], settings["thorough"] = 20 if self._few else 6, self._few
        settings["simulating_rate"] = 0.5 if rules["rough_estimates"] or self._few else 0
        settings["new_route_discount"] = params.new_route_discount * (not rules["has_reloads"])
        settings["vehicle_change_rate"] = settings["trip_change_rate"] = 0.1
        settings["trip_move_rate"] = 0.05
        settings["recall_rate"] = 0.3 if np.isfinite(orders["penalty"]).any() else 0
        for k, v in _SETTINGS.items():
            (settings if k in (settings.dtype.names or ()) else state)[k] = v

    def _adaptive_penalties(self) -> list[AdaptivePenalty]:
        model, penalties = self.workspace.model, []
        # Where all orders are of one size, an overload makes no packing possible that was not.
        if len(np.unique(model.amounts, axis=0)) > 1 or not self._rules["capacity_only"]:
            penalties.append(AdaptivePenalty(self.search, "load_penalty", "overloaded"))
        if self._rules["has_time"] and _SOFT_TIME:
            penalties.append(AdaptivePenalty(self.search, "warp_penalty", "warped"))
        return penalties

    def start_from(self, routes: Iterable[SiteRoute]) -> None:
        clear(self.search)
        self.workspace.limit_routes(None)
        self.workspace.model.size_penalties[:] = 0
        self.workspace.replace_routes(routes)

    def give_up_on(self, tasks: Ints) -> None:
        """Spend no more time on these tasks' requests, which no plan can serve."""
        model, orders = self.workspace.model, self.search.orders
        requests = model.tasks["request"][tasks]
        required = requests[np.isinf(orders["penalty"][requests])]
        orders["penalty"][required] = orders["importance"][required] = 0
        model.allowed[:, tasks] = 0
        if len(tasks) > 0 and self._rules["capacity_only"]:  # which does not read `allowed`
            model.tasks["demand"][tasks] = math.inf

    def advance(self, iterations: int) -> None:
        if self._threads > 1 and not self.search.state[0]["constructing"]:
            self._decomposition.advance(iterations, self._threads)
        else:
            self.workspace.advance(iterations)
        self._kicks_due += self._kicks_per_iteration * iterations
        self._resequence()

    def _resequence(self) -> None:
        sizes = self.search.routes["size"]
        if self._kicks_due >= _LONG_ROUTE and len(long := np.flatnonzero(sizes >= _LONG_ROUTE)) > 0:
            self._tour = self._tour or new_tour(len(self.search.visits))
            route, kicks = int(self._random.choice(long)), int(self._kicks_due)
            resequence(self.workspace.model, self.search, self._tour, route, kicks)
        self._kicks_due %= _LONG_ROUTE

    def cost_scale(self) -> float:
        """The driving of a typical leg. Fixed costs and wages for service are beyond most moves."""
        model, used = self.workspace.model, self.search.routes[self.search.routes["size"] > 0]
        types, legs = model.vehicle_types[used["vehicle_type"]], max(1, (used["size"] + 1).sum())
        driving = used["length"] * types["pace"]
        if len(model.durations) > 0:
            driving = np.array(
                [self._driving_time(route) for route in current_routes_of(self.search)]
            )
        cost = (types["per_distance"] * used["length"]).sum()
        cost += ((types["per_duration"] + types["per_driving"]) * driving).sum()
        self._typical_leg = float(cost / legs) if cost > 0 else super().cost_scale() or 1.0
        self._typical_time = float(driving.sum() / legs) or 1.0
        model.rules["tie"] = 1e-9 * self._typical_leg
        return self._typical_leg

    def _driving_time(self, route: LinkedRoute) -> float:
        model = self.workspace.model
        vehicle = model.vehicle_types[route.vehicle_type]
        if vehicle["durations"] < 0:
            return float(self.search.routes[route.route]["length"] * vehicle["pace"])
        nodes = np.array([vehicle["start"], *route.visits["node"], vehicle["end"]])
        nodes = nodes[nodes >= 0]
        return float(
            model.durations[vehicle["durations"], nodes[:-1], nodes[1:]].sum() * vehicle["pace"]
        )

    def steer(self, fraction: float) -> None:
        state = self.search.state[0]
        one_tour = self._rules["capacity_only"] and state["typical_route"] == len(
            self.search.orders
        )
        if one_tour and state["typical_route"] >= _LONG_ROUTE:
            self.initial_temperature = self.final_temperature  # heat would undo the kicks' work
            self._kicks_per_iteration = _KICKS_IF_ONE_TOUR
        else:
            heat = self._heat_for_length()
            self.initial_temperature = self._params.initial_temperature * heat
            self.final_temperature = self._params.final_temperature * heat**0.4
            polishing = fraction > _RESEQUENCING_BEGINS and self._is_loosely_ordered
            self._kicks_per_iteration = _KICKS if polishing else 0
        self._steer_penalties(fraction)
        self._consolidate(fraction)
        self._steer_simulation()
        long = state["typical_route"] >= _LONG_ROUTE and not self._rules["capacity_only"]
        self.workspace.model.settings["probes"] = long and not self._rules["has_shipments"]
        if self._fleet_minimisation is not None:
            self._fleet_minimisation.steer(fraction)
        self._threads = self._decomposition.size(self._cores())
        apart = min(_LONGEST_SLICE, _SLICE_PER_TASK * len(self.workspace.model.tasks))
        self.slice = Annealer.slice if self._threads == 1 else max(_SHORTEST_SLICE, apart)

    def _heat_for_length(self) -> float:
        """The longer routes are, the more heat it takes to change their shape against windows."""
        if not self._rules["has_time"] or self._rules["has_shipments"]:
            return 1.0
        length = self.search.state[0]["typical_route"] / _SHORT_ROUTE
        return float(np.clip(length**1.3, 1, 2 if self._is_loosely_ordered else 6))

    def _steer_penalties(self, fraction: float) -> None:
        state = self.search.state[0]
        # While orders are left out, a solution with violations is not even a partial plan.
        end = _PENALTIES_END if state["best_missing"] == 0 else _PENALTIES_END_IF_PARTIAL
        settings = self.workspace.model.settings
        settings["repair_rate"] = _REPAIR_RATE if fraction > _REPAIR_BEGINS else _EARLY_REPAIR
        minimising = self._fleet_minimisation is not None and self._fleet_minimisation.is_due(
            fraction
        )
        if fraction < end and not minimising:
            aims = {
                "load_penalty": (self._overloaded_share(), self._typical_leg),
                "warp_penalty": (self._warped_share(), self._typical_leg / self._typical_time),
            }
            for penalty in self._penalties:
                penalty.steer(fraction, *aims[penalty.field])
        elif state["load_penalty"] < math.inf or state["warp_penalty"] < math.inf:
            state["load_penalty"] = state["warp_penalty"] = math.inf
            if state["overloaded"] > 0 or state["warped"] > 0:
                self.workspace.replace_routes(site_routes(current_routes_of(self.search)))
                state["constructing"] = True

    def _overloaded_share(self) -> float:
        limits = self.workspace.model.capacities["limit"]
        least = _OVERLOADED_SHARE if (limits == limits[:1]).all() else _OVERLOADED_SHARE_IF_MIXED
        by_length = self.search.state[0]["typical_route"] / _VISITS_PER_OVERLOAD
        return float(max(least, min(_MOST_OVERLOADED, by_length)))

    def _warped_share(self) -> float:
        """Where another vehicle is free for the taking, it is a better way out than time warp."""
        types, in_use = self.workspace.model.vehicle_types, self.search.counters["value"][:-2]
        free = (types["count"] - in_use)[types["fixed"] <= 0].sum()
        return _WARPED_SHARE if free > _FEW_SPARE * in_use.sum() else _WARPED_SHARE_IF_SCARCE

    def _steer_simulation(self) -> None:
        """Simulate every insertion only as far as the segments' estimates prove misleading."""
        model = self.workspace.model
        scratch = model.scratch[0]
        if scratch["verified"] >= _VERIFIED_SAMPLE:
            overruled = scratch["overruled"] / scratch["verified"]
            rates = (0.5 if self._few else 0, _MOST_SIMULATING)
            model.settings["simulating_rate"] = np.interp(overruled, _OVERRULED_RANGE, rates)
            scratch["verified"] = scratch["overruled"] = 0

    def _consolidate(self, fraction: float) -> None:
        """Early in a round, make a visit dearer the smaller its route is.

        A vehicle's fixed cost is only saved once its last visit has left. Spread over the visits,
        that saving guides the search all the way.
        """
        model, state = self.workspace.model, self.search.state[0]
        weight = _CONSOLIDATION * max(0.0, 1 - fraction / _CONSOLIDATION_END)
        types = model.vehicle_types
        costs = types["fixed"] + types["per_duration"] * types["break_duration"]
        driving = self._typical_leg * state["typical_route"]
        per_route = max(0.0, np.min(costs, initial=_MOST_PER_ROUTE * driving))
        if weight * per_route > 0 or model.size_penalties[1] > 0:
            sizes = np.arange(len(model.size_penalties)) / state["typical_route"]
            model.size_penalties[:] = weight * per_route * (2 * np.sqrt(sizes) - sizes)

    def population(self, stopped: Callable[[], bool]) -> MemeticPopulation | None:
        if self._few or self._kicks_per_iteration == _KICKS_IF_ONE_TOUR:
            return None
        final_temperature = self.final_temperature * self.cost_scale()
        return MemeticPopulation(
            self.workspace,
            self._crew,
            final_temperature,
            self._strict_penalties,
            self._cores,
            stopped,
        )

    def _strict_penalties(self) -> dict[str, float]:
        return {penalty.field: penalty.strict for penalty in self._penalties}
