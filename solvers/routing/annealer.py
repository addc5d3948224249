"""Runs the routing kernels, and steers them through each round of annealing."""

from collections.abc import Callable, Iterable

import numpy as np

from solvers.core.network import Ints
from solvers.routing.decomposition import SpatialDecomposition
from solvers.routing.fleet_size import FleetMinimisation, consolidate
from solvers.routing.long_routes.resequence import resequence
from solvers.routing.long_routes.tour import Tour, new_tour
from solvers.routing.penalties import Penalties
from solvers.routing.population import MemeticPopulation
from solvers.routing.scale import Scale, scale_of
from solvers.routing.settings import FEW_TASKS, annealing_params, configure
from solvers.routing.workspace import Crew, SiteRoute, Workspace
from solvers.search.driver import Annealer
from solvers.search.state import clear

_SHORT_ROUTE, _LONG_ROUTE = 10, 40  # visits
_FEW_WINDOWS = 0.3  # of the tasks; with more, the windows dictate the order of visits
_RESEQUENCING_BEGINS = 0.5  # of a round
_KICKS, _KICKS_IF_ONE_TOUR = 0.1, 5.0  # for each iteration of ruin and recreate
_LEAST_KICKS = 40  # at a time
_TIE = 1e-9  # of a typical leg

# Between these shares of overruled iterations, ever more insertions are simulated.
_OVERRULED_RANGE, _VERIFIED_SAMPLE, _MOST_SIMULATING = (0.3, 0.8), 40, 0.9

# Seconds that threads work apart: regrouping takes time in proportion to the problem.
_SLICE_PER_TASK, _SHORTEST_SLICE, _LONGEST_SLICE = 6e-5, 0.04, 0.3


class RouteAnnealer(Annealer):
    """A kind adds the translation to and from its plans."""

    def __init__(self, workspace: Workspace, cores: Callable[[], int]) -> None:
        self.workspace, self.search, model = workspace, workspace.search, workspace.model
        self._rules, self._few = model.rules[0], len(model.tasks) < FEW_TASKS
        self._params, self._scale = annealing_params(model), Scale()
        configure(workspace, self._params)
        self.initial_temperature, self.final_temperature = self._params[:2]

        self._crew, self._cores, self._threads = Crew(workspace), cores, 1
        self._decomposition = SpatialDecomposition(workspace, self._crew)
        self._penalties, self._fleet_minimisation = (
            Penalties(workspace),
            FleetMinimisation(workspace),
        )

        deadlines = np.isfinite(model.sites["due"][model.tasks["first_site"]]).sum()
        self._is_loosely_ordered = (
            deadlines <= _FEW_WINDOWS * len(model.tasks) and not self._rules["has_shipments"]
        )
        self._tour: Tour | None = None
        self._kicks_per_iteration, self._kicks_due = 0.0, 0.0
        self._random = np.random.default_rng(self.search.state["random"])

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

    def advance(self, iterations: int) -> None:
        if self._threads > 1 and not self.search.state[0]["constructing"]:
            self._decomposition.advance(iterations, self._threads)
        else:
            self.workspace.advance(iterations)
        self._kicks_due += self._kicks_per_iteration * iterations
        if self._kicks_due >= _LEAST_KICKS:
            self._resequence(int(self._kicks_due))
            self._kicks_due = 0

    def _resequence(self, kicks: int) -> None:
        long_routes = np.flatnonzero(self.search.routes["size"] >= _LONG_ROUTE)
        if len(long_routes) > 0:
            self._tour = self._tour or new_tour(len(self.search.visits))
            route = int(self._random.choice(long_routes))
            resequence(self.workspace.model, self.search, self._tour, route, kicks)

    def cost_scale(self) -> float:
        self._scale = scale_of(self.workspace)
        self.workspace.model.rules["tie"] = _TIE * self._scale.leg_cost
        return self._scale.leg_cost

    def steer(self, fraction: float) -> None:
        self._steer_by_route_length(fraction)
        self._steer_simulation()
        consolidate(self.workspace, fraction, self._scale)
        if not self._few and self._fleet_minimisation.is_due(fraction):
            self._penalties.harden()
        else:
            self._penalties.steer(fraction, self._scale)
        if not self._few:
            self._fleet_minimisation.steer(fraction)
        self._threads = self._decomposition.size(self._cores())
        apart = min(_LONGEST_SLICE, _SLICE_PER_TASK * len(self.workspace.model.tasks))
        self.slice = Annealer.slice if self._threads == 1 else max(_SHORTEST_SLICE, apart)

    @property
    def _is_one_long_tour(self) -> bool:
        size = self.search.state[0]["typical_route"]
        return bool(self._rules["capacity_only"] and _LONG_ROUTE <= size == len(self.search.orders))

    def _steer_by_route_length(self, fraction: float) -> None:
        rules, params, length = self._rules, self._params, self.search.state[0]["typical_route"]
        plain_moves = rules["capacity_only"] or rules["has_shipments"]
        self.workspace.model.settings["probes"] = length >= _LONG_ROUTE and not plain_moves
        if self._is_one_long_tour:
            self.initial_temperature = self.final_temperature  # heat would undo the kicks' work
            self._kicks_per_iteration = _KICKS_IF_ONE_TOUR
            return
        heat = 1.0
        if rules["has_time"] and not rules["has_shipments"]:
            # The longer routes are, the more heat it takes to change their shape against windows.
            heat = np.clip((length / _SHORT_ROUTE) ** 1.3, 1, 2 if self._is_loosely_ordered else 6)
        self.initial_temperature = params.initial_temperature * heat
        self.final_temperature = params.final_temperature * heat**0.4
        polishing = fraction > _RESEQUENCING_BEGINS and self._is_loosely_ordered
        self._kicks_per_iteration = _KICKS if polishing else 0

    def _steer_simulation(self) -> None:
        """Simulate every insertion only as far as the segments' estimates prove misleading."""
        model, scratch = self.workspace.model, self.workspace.model.scratch[0]
        if scratch["verified"] >= _VERIFIED_SAMPLE:
            overruled = scratch["overruled"] / scratch["verified"]
            rates = (0.5 if self._few else 0, _MOST_SIMULATING)
            model.settings["simulating_rate"] = np.interp(overruled, _OVERRULED_RANGE, rates)
            scratch["verified"] = scratch["overruled"] = 0

    def population(self, stopped: Callable[[], bool]) -> MemeticPopulation | None:
        if self._few or self._is_one_long_tour:
            return None
        temperature, penalties = self.final_temperature * self.cost_scale(), self._penalties.strict
        return MemeticPopulation(
            self.workspace, self._crew, temperature, penalties, self._cores, stopped
        )
