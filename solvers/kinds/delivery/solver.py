"""The methods of the `delivery` kind."""

import numpy as np

from solvers.core.kind import Solver
from solvers.core.options import Options
from solvers.core.progress import Progress
from solvers.core.schema import parse
from solvers.kinds.delivery import KIND, proofs
from solvers.kinds.delivery.calls import merge_calls
from solvers.kinds.delivery.instance import build_instance
from solvers.kinds.delivery.schema import DeliveryProblem
from solvers.kinds.delivery.search import DeliveryAnnealer
from solvers.routing.long_routes.resequence import resequence
from solvers.routing.long_routes.tour import new_tour
from solvers.routing.savings import savings_routes
from solvers.routing.workspace import SiteRoute
from solvers.search.driver import drive

_TEAM_ORDERS, _TEAM_VEHICLES = 400, 8


def search(problem: DeliveryProblem, options: Options, progress: Progress) -> None:
    annealer = DeliveryAnnealer(build_instance(problem), options.seed, lambda: progress.team_size)
    drive(annealer, progress)


def suits_a_team(problem: DeliveryProblem) -> bool:
    """Smaller problems gain more from searches that each go their own way."""
    vehicles = sum(vehicle.count for vehicle in problem.vehicles)
    return problem.size >= _TEAM_ORDERS and vehicles >= _TEAM_VEHICLES


def warm_up_search() -> None:
    """The kernel that takes longest to compile, by itself."""
    annealer = _example_annealer()
    annealer.workspace.advance(0)


def warm_up_other_search_kernels() -> None:
    annealer = _example_annealer()
    workspace, route = annealer.workspace, SiteRoute(0, np.zeros(1, np.int64), np.ones(1))
    annealer.start_from([route])
    workspace.schedule(route)
    savings_routes(workspace)
    resequence(workspace.model, workspace.search, new_tour(0), 0, 0)


def _example_annealer() -> DeliveryAnnealer:
    return DeliveryAnnealer(build_instance(parse(DeliveryProblem, KIND.example)), seed=0)


SOLVER = Solver(
    search=search,
    quick_bound=proofs.first_bound,
    proofs=proofs.PROOFS,
    warm_up=(warm_up_search, warm_up_other_search_kernels, *proofs.WARM_UPS),
    shortcut=proofs.prove_if_tiny,
    make_optional=proofs.make_optional,
    tidy=merge_calls,
    suits_a_team=suits_a_team,
)
