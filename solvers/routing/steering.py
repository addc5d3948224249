"""Adaptive penalties and fleet minimisation: ways through solutions that are no plans."""

import math

import numpy as np

from solvers.routing.workspace import Workspace, site_routes
from solvers.search.state import Search, best_routes_of, current_routes_of

_FIRST_PENALTY = 3  # typical legs, for a violation of one unit
_LEAST_PENALTY = 0.1
_PENALTY_SPEED = 30  # a penalty can grow by e to this power in one round
_PENALTY_STEP = 0.3
_MIDWAY = 0.6  # of a round
_VIOLATIONS_END = 0.8  # of a round
_MINIMISATION_SHARE = 0.65  # of a round, where fixed costs are all that counts


class AdaptivePenalty:
    """Keeps a share of the routes in violation of one rule early in a round, and none late.

    Where routes are full, two good plans are often many moves apart unless one may pass through
    an overload or a late arrival.
    """

    def __init__(self, search: Search, penalty: str, violations: str) -> None:
        """`penalty` and `violations` name fields of the search's state."""
        self._search, self.field, self._violations = search, penalty, violations
        self._fraction = 0.0
        self.strict = math.inf
        """A penalty that lets only a few violations through once a solution has taken shape."""

    def steer(self, fraction: float, share: float, cost_per_unit: float) -> None:
        state = self._search.state[0]
        if state[self.field] == math.inf:
            state[self.field] = _FIRST_PENALTY * cost_per_unit
        fading = min(1.0, 3 * (1 - fraction / _VIOLATIONS_END))
        routes = int(np.count_nonzero(self._search.routes["size"]))
        wanted = max(share * fading * routes, 0.5)
        step = min(_PENALTY_SPEED * abs(fraction - self._fraction), _PENALTY_STEP)
        growth = math.exp(step * min(2, state[self._violations] / wanted - 1))
        state[self.field] = max(_LEAST_PENALTY * cost_per_unit, growth * state[self.field])
        self._fraction = fraction
        if fraction < _MIDWAY:
            self.strict = 2 * float(state[self.field])


class FleetMinimisation:
    """Early in a round, drops the smallest route and has the search fit its orders in elsewhere.

    Annealing by cost alone seldom saves a vehicle, since nothing is gained until its last order
    has left.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._active = False

    def is_due(self, fraction: float) -> bool:
        """The more of the cost is fixed, the more of a round goes to this, under hard rules."""
        model, search = self._workspace
        used = search.routes[search.routes["size"] > 0]
        types = model.vehicle_types[used["vehicle_type"]]
        if len(used) == 0 or 2 * types["fixed"].min() <= used["cost"].mean():
            return False
        if fraction >= _MINIMISATION_SHARE * types["fixed"].sum() / used["cost"].sum():
            return False
        has_room = used["load"].sum() + types["room"].min() <= types["room"].sum()
        return self._active or bool(len(used) > 1 and has_room)

    def steer(self, fraction: float) -> None:
        workspace, search = self._workspace, self._workspace.search
        if not self.is_due(fraction):
            if self._active:
                self._active = False
                workspace.limit_routes(None)
                workspace.replace_routes(site_routes(best_routes_of(search)))
        elif not search.orders["left_out"][search.orders["penalty"] > 0].any():
            routes = site_routes(current_routes_of(search))
            if len(routes) > 1:
                self._active = True
                kept = sorted(routes, key=lambda route: len(route.sites))[1:]
                workspace.limit_routes(len(kept))
                workspace.replace_routes(kept)
