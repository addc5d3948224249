"""The methods of the `delivery` kind."""

import math

from solvers.core.kind import Solver
from solvers.core.options import Options
from solvers.core.progress import Progress
from solvers.core.schema import parse
from solvers.kinds.delivery import KIND
from solvers.kinds.delivery.bounds import quick_bound
from solvers.kinds.delivery.check import DeliveryChecker
from solvers.kinds.delivery.columns import auto, branch_and_price, prove_if_tiny, warm_up_pricing
from solvers.kinds.delivery.cutting import branch_and_cut, vmnd
from solvers.kinds.delivery.instance import build_instance
from solvers.kinds.delivery.schema import DeliveryProblem
from solvers.kinds.delivery.search import DeliveryAnnealer
from solvers.mip.warm_up import warm_up_separation
from solvers.search.driver import drive, exercise

_TEAM_ORDERS, _TEAM_VEHICLES = 400, 8


def search(problem: DeliveryProblem, options: Options, progress: Progress) -> None:
    annealer = DeliveryAnnealer(build_instance(problem), options.seed, lambda: progress.team_size)
    drive(annealer, progress)


def suits_a_team(problem: DeliveryProblem) -> bool:
    """Smaller problems gain more from searches that each go their own way."""
    vehicles = sum(vehicle.count for vehicle in problem.vehicles)
    return problem.size >= _TEAM_ORDERS and vehicles >= _TEAM_VEHICLES


def first_bound(problem: DeliveryProblem) -> float:
    return math.inf if DeliveryChecker(problem).has_hopeless_order() else quick_bound(problem)


def warm_up_search() -> None:
    rest = {"id": "rest", "duration": 1, "windows": [[0, 1]]}
    vehicles = [vehicle | {"breaks": [rest]} for vehicle in KIND.example["vehicles"]]
    problem = parse(DeliveryProblem, KIND.example | {"vehicles": vehicles})
    exercise(DeliveryAnnealer(build_instance(problem), seed=0))


SOLVER = Solver(
    search=search,
    quick_bound=first_bound,
    proofs={
        "auto": auto,
        "branch_and_cut": branch_and_cut,
        "branch_and_price": branch_and_price,
        "vmnd": vmnd,
    },
    warm_up=(warm_up_search, warm_up_separation, warm_up_pricing),
    shortcut=prove_if_tiny,
    suits_a_team=suits_a_team,
)
