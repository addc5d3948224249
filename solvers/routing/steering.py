"""Adjusts the search of one workspace as a round of annealing goes on."""

import numpy as np

from solvers.routing.fleet_size import FleetMinimisation, consolidate
from solvers.routing.long_routes.resequence import resequence
from solvers.routing.long_routes.tour import Tour, new_tour
from solvers.routing.penalties import Penalties
from solvers.routing.scale import Scale, scale_of
from solvers.routing.settings import FEW_TASKS, LONG_ROUTE, annealing_params, set_reach
from solvers.routing.workspace import Workspace
from solvers.search.cooling import Cooling

_SHORT_ROUTE = 10  # visits
_FEW_WINDOWS = 0.3  # of the tasks; with more, the windows dictate the order of visits
_RESEQUENCING_BEGINS = 0.5  # of a round
_KICKS, _KICKS_IF_ONE_TOUR = 0.1, 5.0  # for each iteration of ruin and recreate
_LEAST_KICKS = 40  # at a time
_REACH_IF_MINIMISING = 2  # room for one more order is found only by changing much
_TIE = 1e-9  # of a typical leg

# A route of optional orders pays only once it has many, so one that heat has dissolved seldom comes
# back. Early in a round their penalties therefore count for more.
_PREMIUM, _PREMIUM_END = 1.5, 0.7
_BUSY_FLEET = 0.8  # of the vehicles

# Between these shares of overruled iterations, ever more insertions are simulated.
_OVERRULED_RANGE, _VERIFIED_SAMPLE, _MOST_SIMULATING = (0.3, 0.8), 40, 0.9


class Steering:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, (model, search) = workspace, workspace
        self._rules, self._few = model.rules[0], len(model.tasks) < FEW_TASKS
        self._params, self._scale = annealing_params(model), Scale()
        self.penalties = Penalties(workspace)
        self._fleet_minimisation = FleetMinimisation(workspace)

        deadlines = np.isfinite(model.sites["due"][model.tasks["first_site"]]).sum()
        self._is_loosely_ordered = (
            deadlines <= _FEW_WINDOWS * len(model.tasks) and not self._rules["has_shipments"]
        )
        self._tour: Tour | None = None
        self._kicks_per_iteration, self._kicks_due = 0.0, 0.0
        self._random = np.random.default_rng(search.state["random"])

    @property
    def _route_length(self) -> float:
        return float(self._workspace.search.state[0]["typical_route"])

    @property
    def is_one_long_tour(self) -> bool:
        orders = len(self._workspace.search.orders)
        return bool(self._rules["capacity_only"] and LONG_ROUTE <= self._route_length == orders)

    def measure_scale(self) -> float:
        """The cost of a typical leg of the current solution. Penalties go by it from now on."""
        self._scale = scale_of(self._workspace)
        self._workspace.model.rules["tie"] = _TIE * self._scale.leg_cost
        return self._scale.leg_cost

    def cooling(self) -> Cooling:
        initial, final = self._params.initial_temperature, self._params.final_temperature
        if self.is_one_long_tour:
            return Cooling(final, final)  # heat would undo the kicks' work
        heat = 1.0
        if self._rules["has_time"] and not self._rules["has_shipments"]:
            # The longer routes are, the more heat it takes to change their shape against windows.
            most = 2 if self._is_loosely_ordered else 6
            heat = min(max((self._route_length / _SHORT_ROUTE) ** 1.3, 1), most)
        return Cooling(initial * heat, final * heat**0.4)

    def steer(self, fraction: float) -> None:
        """`fraction` is how much of the round is done."""
        self._steer_long_routes(fraction)
        self._steer_simulation()
        self._steer_premium(fraction)
        consolidate(self._workspace, fraction, self._scale)
        minimising = not self._few and self._fleet_minimisation.is_due(fraction)
        set_reach(self._workspace, self._params, _REACH_IF_MINIMISING if minimising else 1)
        if minimising or self._fleet_minimisation.is_holding(fraction):
            self.penalties.harden()
        else:
            self.penalties.steer(fraction, self._scale)
        if not self._few:
            self._fleet_minimisation.steer(fraction)

    def resequence_after(self, iterations: int) -> None:
        """Give a long route the kicks that are due for so many iterations."""
        model, search = self._workspace
        self._kicks_due += self._kicks_per_iteration * iterations
        if self._kicks_due < _LEAST_KICKS:
            return
        kicks, self._kicks_due = int(self._kicks_due), 0
        long_routes = np.flatnonzero(search.routes["size"] >= LONG_ROUTE)
        if len(long_routes) > 0:
            self._tour = self._tour or new_tour(len(search.visits))
            resequence(model, search, self._tour, int(self._random.choice(long_routes)), kicks)

    def _steer_long_routes(self, fraction: float) -> None:
        plain_moves = self._rules["capacity_only"] or self._rules["has_shipments"]
        probes = self._route_length >= LONG_ROUTE and not plain_moves
        self._workspace.model.settings["probes"] = probes
        polishing = fraction > _RESEQUENCING_BEGINS and self._is_loosely_ordered
        kicks = _KICKS if polishing else 0
        self._kicks_per_iteration = _KICKS_IF_ONE_TOUR if self.is_one_long_tour else kicks

    def _steer_premium(self, fraction: float) -> None:
        """Where nearly all vehicles are out, a premium would only crowd in unprofitable orders."""
        model, search = self._workspace
        in_use = np.count_nonzero(search.routes["size"])
        has_idle = in_use < _BUSY_FLEET * model.vehicle_types["count"].sum()
        search.state["premium"] = has_idle * _PREMIUM * max(0, 1 - fraction / _PREMIUM_END)

    def _steer_simulation(self) -> None:
        """Simulate every insertion only as far as the segments' estimates prove misleading."""
        model, scratch = self._workspace.model, self._workspace.model.scratch[0]
        if scratch["verified"] >= _VERIFIED_SAMPLE:
            overruled = scratch["overruled"] / scratch["verified"]
            rates = (0.5 if self._few else 0, _MOST_SIMULATING)
            model.settings["simulating_rate"] = np.interp(overruled, _OVERRULED_RANGE, rates)
            scratch["verified"] = scratch["overruled"] = 0
