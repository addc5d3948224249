"""The methods of the `delivery` kind."""

from solvers.core.kind import Solver
from solvers.core.options import Options
from solvers.core.progress import Progress
from solvers.core.schema import parse
from solvers.kinds.delivery import KIND, proofs
from solvers.kinds.delivery.instance import build_instance
from solvers.kinds.delivery.schema import DeliveryProblem
from solvers.kinds.delivery.search import DeliveryAnnealer
from solvers.search.driver import drive, exercise

_TEAM_ORDERS, _TEAM_VEHICLES = 400, 8


def search(problem: DeliveryProblem, options: Options, progress: Progress) -> None:
    annealer = DeliveryAnnealer(build_instance(problem), options.seed, lambda: progress.team_size)
    drive(annealer, progress)


def suits_a_team(problem: DeliveryProblem) -> bool:
    """Smaller problems gain more from searches that each go their own way."""
    vehicles = sum(vehicle.count for vehicle in problem.vehicles)
    return problem.size >= _TEAM_ORDERS and vehicles >= _TEAM_VEHICLES


def warm_up_search() -> None:
    rest = {"id": "rest", "duration": 1, "windows": [[0, 1]]}
    vehicles = [vehicle | {"breaks": [rest]} for vehicle in KIND.example["vehicles"]]
    problem = parse(DeliveryProblem, KIND.example | {"vehicles": vehicles})
    exercise(DeliveryAnnealer(build_instance(problem), seed=0))


SOLVER = Solver(
    search=search,
    quick_bound=proofs.first_bound,
    proofs=proofs.PROOFS,
    warm_up=(warm_up_search, *proofs.WARM_UPS),
    shortcut=proofs.prove_if_tiny,
    make_optional=proofs.make_optional,
    suits_a_team=suits_a_team,
)
