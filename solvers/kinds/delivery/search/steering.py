"""Detours that a round of annealing takes through solutions that are no plans."""

import math

import numpy as np

from solvers.kinds.delivery.search.workspace import Workspace, outlines
from solvers.search.state import best_routes_of, current_routes_of

_FIRST_TOLL = 3  # typical legs, for an overload of one typical order
_TOLL_SPEED = 30  # the toll can grow by e to this power in one round
_TOLL_STEP = 0.3
_VISITS_PER_OVERLOAD = 80  # so that long routes are overloaded more often
_MOST_OVERLOADED = 0.3  # of the routes
_MIDWAY = 0.6  # of a round
_OVERLOADS_END = 0.8  # of a round
_CUTTING_END = 0.35


class Overloading:
    """Sets the toll so that a share of the routes is overloaded early in a round, and none late.

    Where routes are full, two good plans are often many moves apart unless one may pass through
    an overload.
    """

    def __init__(self, workspace: Workspace, share: float) -> None:
        self._search = workspace.search
        self._demand = float(workspace.model.tasks["demand"].sum() / len(workspace.model.tasks))
        self._share = share
        self._fraction = 0.0
        self.strict_toll = math.inf
        """One that lets a few overloads through once a solution has taken shape."""

    def steer(self, fraction: float, typical_leg: float) -> None:
        state = self._search.state[0]
        if state["best_missing"] > 0:  # an overloaded solution would not even be a partial plan
            return
        if state["load_penalty"] == math.inf:
            state["load_penalty"] = _FIRST_TOLL * typical_leg / self._demand
        fading = min(1.0, 3 * (1 - fraction / _OVERLOADS_END))
        share = max(
            self._share, min(_MOST_OVERLOADED, state["typical_route"] / _VISITS_PER_OVERLOAD)
        )
        wanted = share * fading * int(np.count_nonzero(self._search.routes["size"]))
        wanted = max(wanted, 0.5 if fraction < 0.95 else 0.01)
        step = _TOLL_SPEED * abs(fraction - self._fraction)
        # A round that ends overloaded has found nothing, and a short one has few steps left.
        if fraction < _OVERLOADS_END or state["overloaded"] == 0:
            step = min(step, _TOLL_STEP)
        state["load_penalty"] *= math.exp(step * min(2, state["overloaded"] / wanted - 1))
        self._fraction = fraction
        if fraction < _MIDWAY:
            self.strict_toll = 2 * float(state["load_penalty"])


class FleetCutting:
    """Early in a round, drops the smallest route and has the search fit its orders in elsewhere.

    Annealing by cost alone seldom saves a vehicle, since nothing is gained until its last order
    has left.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._cutting = False

    def steer(self, fraction: float) -> None:
        workspace, search = self._workspace, self._workspace.search
        if fraction >= _CUTTING_END and self._cutting:
            self._cutting = False
            workspace.limit_routes(None)
            workspace.replace_routes(outlines(best_routes_of(search)))
        elif fraction < _CUTTING_END and self._one_less_may_pay():
            self._cutting = True
            kept = sorted(outlines(current_routes_of(search)), key=lambda route: len(route.sites))[
                1:
            ]
            workspace.limit_routes(len(kept))
            workspace.replace_routes(kept)

    def _one_less_may_pay(self) -> bool:
        model, search = self._workspace
        if search.orders["left_out"].any() or search.state[0]["overloaded"] > 0:
            return False
        used = search.routes[search.routes["size"] > 0]
        fleets = model.fleets[used["vehicle_type"]]
        return (
            len(used) > 1
            and 2 * fleets["fixed"].min() > used["cost"].mean()
            and used["load"].sum() + fleets["room"].min() <= fleets["room"].sum()
        )
