"""Two ways to save vehicles.

Annealing by cost alone seldom saves one, since nothing is gained until its last order has left.
"""

import numpy as np

from solvers.routing.scale import Scale
from solvers.routing.workspace import Workspace, site_routes
from solvers.search.state import best_routes_of, current_routes_of

_CONSOLIDATION_END = 0.5  # of a round
_MOST_SAVING = 2  # times a typical route's driving
_MINIMISATION_SHARE = 0.65  # of a round, where fixed costs are all that counts
_HOLDING_BEGINS = 0.85  # of a round


def consolidate(workspace: Workspace, fraction: float, scale: Scale) -> None:
    """Early in a round, make a visit dearer the smaller its route is.

    That spreads the saving of a vehicle over its visits, and so guides the search all the way. It
    also carries a route over the step in cost where it begins to owe its break.
    """
    model, search = workspace
    types, typical_size = model.vehicle_types, search.state[0]["typical_route"]
    savings = types["fixed"] + types["per_duration"] * types["break_duration"]
    saving = np.min(savings, initial=_MOST_SAVING * scale.leg_cost * typical_size)
    weight = max(0.0, saving) * max(0.0, 1 - fraction / _CONSOLIDATION_END)
    if weight > 0 or model.size_penalties[1] > 0:
        sizes = np.arange(len(model.size_penalties)) / typical_size
        # The linear part sums to the same in every plan. It keeps a typical insertion unbiased.
        model.size_penalties[:] = weight * (2 * np.sqrt(sizes) - sizes)


class FleetMinimisation:
    """Where fixed costs dominate: drops the smallest route, for its orders to fit in elsewhere."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._active = self._has_run = False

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

    def is_holding(self, fraction: float) -> bool:
        """Mending a violation may cost the vehicle that was saved, so a round ends without any."""
        return self._has_run and fraction > _HOLDING_BEGINS

    def steer(self, fraction: float) -> None:
        workspace, search = self._workspace, self._workspace.search
        if not self.is_due(fraction):
            in_use, best = (
                np.count_nonzero(r["size"]) for r in (search.routes, search.best_routes)
            )
            if self._active or (self.is_holding(fraction) and in_use > best):
                self._active = False
                workspace.limit_routes(None)
                workspace.replace_routes(site_routes(best_routes_of(search)))
        elif not search.orders["left_out"][search.orders["penalty"] > 0].any():
            routes = site_routes(current_routes_of(search))
            if len(routes) > 1:
                self._active = self._has_run = True
                kept = sorted(routes, key=lambda route: len(route.sites))[1:]
                workspace.limit_routes(len(kept))
                workspace.replace_routes(kept)
