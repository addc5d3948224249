"""Adaptive penalties, under which a round passes through overloaded and late routes.

Where routes are full, two good plans are often many moves apart unless that is allowed.
"""

import math

import numpy as np

from solvers.core.network import Floats
from solvers.routing.scale import Scale
from solvers.routing.settings import LONG_ROUTE, has_few_unlike_vehicles
from solvers.routing.workspace import Workspace, site_routes
from solvers.search.state import Search, current_routes_of

_FIRST_PENALTY, _LEAST_PENALTY = 3, 0.1  # typical legs, for a violation of one unit
_PENALTY_SPEED = 30  # a penalty can grow by e to this power in one round
_PENALTY_STEP = 0.3
_SLIGHT_EXCESS = 0.5  # typical orders

# Shares of the routes that are to be in violation
_OVERLOADED, _OVERLOADED_IF_UNLIKE, _MOST_OVERLOADED = 0.05, 0.2, 0.3
_OVERLOADED_WITH_RELOADS = 0.01
_VISITS_PER_OVERLOAD = 80  # so that long routes are overloaded more often
_WARPED, _WARPED_IF_VEHICLES_ARE_SCARCE, _WARPED_IF_VEHICLES_COST = 0.005, 0.25, 0.3
_WARPED_IF_LONG = 0.5  # to save a long route, the others must take in many visits
_COMMON = 0.25  # of the orders
_FEW_SPARE = 0.1  # of the vehicles in use

# Fractions of a round
_VIOLATIONS_END, _VIOLATIONS_END_IF_TIMED = 0.8, 0.72
_REPAIRS_BEGIN, _REPAIR_RATE = 0.6, 0.5
_MIDWAY = 0.75  # of the way to the violations' end
_HARD_FROM, _HARD_FROM_IF_PARTIAL = 0.93, 0.5


class _AdaptivePenalty:
    """Keeps about a given number of routes in violation of one rule."""

    def __init__(
        self, search: Search, field: str, violation: str, slight: float = math.inf
    ) -> None:
        """`field` names the penalty in the state, and `violation` its amount in a route.

        More than a `slight` violation counts as several routes, or a few would take on any.
        """
        self._state, self.field = search.state[0], field
        self._amounts, self._slight = search.routes[violation], slight
        self.strict = math.inf

    def steer(self, wanted: float, step: float, cost_per_unit: float) -> None:
        state, amounts = self._state, self._amounts
        violations = max(np.count_nonzero(amounts), amounts.sum() / self._slight)
        if state[self.field] == math.inf:
            state[self.field] = _FIRST_PENALTY * cost_per_unit
        growth = math.exp(step * min(2, violations / max(wanted, 0.5) - 1))
        state[self.field] = max(_LEAST_PENALTY * cost_per_unit, growth * state[self.field])


def _packs_easily(demands: Floats) -> bool:
    """Whether the smallest orders are common and fill any gap, so that overloads gain little."""
    sizes = demands[demands > 0] / demands.min(initial=np.inf, where=demands > 0)
    return np.allclose(sizes, sizes.round()) and np.sum(sizes == 1) >= _COMMON * len(sizes)


class Penalties:
    """Many routes are in violation early in a round, then ever fewer, and in the end none."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, (model, search) = workspace, workspace
        rules, self._fraction = model.rules[0], 0.0
        self._end = _VIOLATIONS_END_IF_TIMED if rules["has_time"] else _VIOLATIONS_END
        self._load: _AdaptivePenalty | None = None
        self._warp: _AdaptivePenalty | None = None
        if has_few_unlike_vehicles(model):  # violations only blur which vehicle suits which route
            return
        if not (rules["capacity_only"] and _packs_easily(model.tasks["demand"])):
            # Where time limits a route, that also limits its overload.
            slight = math.inf if rules["has_time"] else _SLIGHT_EXCESS
            self._load = _AdaptivePenalty(search, "load_penalty", "excess", slight)
        if rules["has_time"]:
            self._warp = _AdaptivePenalty(search, "warp_penalty", "time_warp")

    @property
    def _penalties(self) -> list[_AdaptivePenalty]:
        return [penalty for penalty in (self._load, self._warp) if penalty]

    def strict(self) -> dict[str, float]:
        """By field: penalties that let few violations through once a solution has taken shape."""
        return {penalty.field: penalty.strict for penalty in self._penalties}

    def steer(self, fraction: float, scale: Scale) -> None:
        model, search = self._workspace
        # While orders are left out, a solution with violations is not even a partial plan.
        if fraction >= (_HARD_FROM_IF_PARTIAL if search.state[0]["best_missing"] else _HARD_FROM):
            self.harden()
            return
        model.settings["repair_rate"] = _REPAIR_RATE * (fraction > _REPAIRS_BEGIN)
        routes = np.count_nonzero(search.routes["size"]) * min(1.0, 3 * (1 - fraction / self._end))
        step = min(_PENALTY_SPEED * abs(fraction - self._fraction), _PENALTY_STEP)
        self._fraction = fraction
        if self._load:
            self._load.steer(routes * self._overloaded_share(), step, scale.leg_cost)
        if self._warp:
            self._warp.steer(routes * self._warped_share(), step, scale.leg_cost / scale.leg_time)
        if fraction < _MIDWAY * self._end:
            for penalty in self._penalties:
                penalty.strict = 2 * float(search.state[0][penalty.field])

    def harden(self) -> None:
        """Allow no violation. The requests that cause one are taken out, and inserted anew."""
        search, state = self._workspace.search, self._workspace.search.state[0]
        state["load_penalty"] = state["warp_penalty"] = math.inf
        if state["overloaded"] > 0 or state["warped"] > 0:
            self._workspace.replace_routes(site_routes(current_routes_of(search)))
            state["constructing"] = True

    def _overloaded_share(self) -> float:
        model, search = self._workspace
        if model.rules[0]["has_reloads"]:  # a reload is a better way out than an overload
            return _OVERLOADED_WITH_RELOADS
        limits = model.capacities["limit"]
        least = _OVERLOADED if (limits == limits[:1]).all() else _OVERLOADED_IF_UNLIKE
        by_length = search.state[0]["typical_route"] / _VISITS_PER_OVERLOAD
        return float(max(least, min(_MOST_OVERLOADED, by_length)))

    def _warped_share(self) -> float:
        """Where another vehicle is free for the taking, it is a better way out than time warp."""
        model, search = self._workspace
        types, in_use = model.vehicle_types, search.counters["value"][: len(model.vehicle_types)]
        free = (types["count"] - in_use)[types["fixed"] <= 0].sum()
        if free > _FEW_SPARE * in_use.sum():
            return _WARPED
        if not (types["fixed"].any() or types["per_duration"].any()):
            return _WARPED_IF_VEHICLES_ARE_SCARCE
        is_long = search.state[0]["typical_route"] >= LONG_ROUTE
        return _WARPED_IF_LONG if is_long else _WARPED_IF_VEHICLES_COST
