"""The routing kernels, as the driver of the annealing sees them."""

from collections.abc import Callable, Iterable

import numpy as np

from solvers.core.network import Ints
from solvers.routing.decomposition import SpatialDecomposition
from solvers.routing.population import MemeticPopulation
from solvers.routing.savings import savings_routes, suits_savings
from solvers.routing.settings import FEW_TASKS, configure
from solvers.routing.steering import Steering
from solvers.routing.workspace import Crew, SiteRoute, Workspace
from solvers.search.cooling import Cooling
from solvers.search.driver import Annealer
from solvers.search.state import clear

# Seconds that threads work apart: regrouping takes time in proportion to the problem.
_SLICE_PER_TASK, _SHORTEST_SLICE, _LONGEST_SLICE = 6e-5, 0.04, 0.3


class RouteAnnealer(Annealer):
    """A kind adds the translation to and from its plans."""

    def __init__(self, workspace: Workspace, cores: Callable[[], int]) -> None:
        configure(workspace)
        self.workspace, self.search = workspace, workspace.search
        self._steering = Steering(workspace)
        self._crew, self._cores, self._threads = Crew(workspace), cores, 1
        self._decomposition = SpatialDecomposition(workspace, self._crew)

    def start_from(self, routes: Iterable[SiteRoute]) -> None:
        clear(self.search)
        self.workspace.limit_routes(None)
        self.workspace.model.size_penalties[:] = 0
        self.workspace.replace_routes(routes)

    def start_afresh(self) -> None:
        self.start_from(savings_routes(self.workspace) if suits_savings(self.workspace) else ())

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
        self._steering.resequence_after(iterations)

    def cost_scale(self) -> float:
        return self._steering.measure_scale()

    def cooling(self) -> Cooling:
        return self._steering.cooling()

    def steer(self, fraction: float) -> None:
        self._steering.steer(fraction)
        self._threads = self._decomposition.size(self._cores())
        apart = min(_LONGEST_SLICE, _SLICE_PER_TASK * len(self.workspace.model.tasks))
        self.slice = Annealer.slice if self._threads == 1 else max(_SHORTEST_SLICE, apart)

    def population(self, stopped: Callable[[], bool]) -> MemeticPopulation | None:
        if len(self.workspace.model.tasks) < FEW_TASKS or self._steering.is_one_long_tour:
            return None
        temperature = self.cooling().final * self.cost_scale()
        penalties = self._steering.penalties.strict
        return MemeticPopulation(
            self.workspace, self._crew, temperature, penalties, self._cores, stopped
        )
