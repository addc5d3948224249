"""What `delivery` offers for bounds and proofs."""

import math

from solvers.core.kind import Run
from solvers.core.options import Method, Options
from solvers.core.progress import Progress
from solvers.core.schema import parse
from solvers.core.served import revised
from solvers.kinds.delivery import KIND
from solvers.kinds.delivery.bounds import quick_bound
from solvers.kinds.delivery.branch_and_cut import branch_and_cut, vmnd
from solvers.kinds.delivery.check import DeliveryChecker
from solvers.kinds.delivery.columns.translation import DeliveryTranslator
from solvers.kinds.delivery.instance import build_instance
from solvers.kinds.delivery.lagrangian import LagrangianBound, PairedBound
from solvers.kinds.delivery.relaxed import Day
from solvers.kinds.delivery.rules import Bound, UsedRules
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Shipment
from solvers.kinds.delivery.strategy import auto, branch_and_price, prove_if_tiny
from solvers.mip.warm_up import warm_up_separation
from solvers.pricing.bound_tracker import BoundTracker
from solvers.pricing.warm_up import exercise

__all__ = ["PROOFS", "WARM_UPS", "first_bound", "make_optional", "prove_if_tiny"]

PROOFS: dict[Method, Run[DeliveryProblem]] = {
    "auto": auto,
    "branch_and_cut": branch_and_cut,
    "branch_and_price": branch_and_price,
    "vmnd": vmnd,
}


def warm_up_pricing() -> None:
    day, progress = _example()
    exercise(BoundTracker(DeliveryTranslator(day), progress))


def warm_up_lagrangian() -> None:
    LagrangianBound(*_example()).run(passes=1)


def warm_up_pairing() -> None:
    here = {"location": {"x": 0, "y": 0}}
    van = {"id": "van", "start": {"x": 1, "y": 0}, "shift": [0, 9]}
    example = {"vehicles": [van], "shipments": [{"id": "box", "pickup": here, "dropoff": here}]}
    PairedBound(*_example(example)).run(passes=1)


WARM_UPS = (warm_up_separation, warm_up_pricing, warm_up_lagrangian, warm_up_pairing)


def first_bound(problem: DeliveryProblem) -> float:
    if DeliveryChecker(problem).has_hopeless_order():
        return math.inf
    return quick_bound(problem) if UsedRules(problem).allow(Bound.QUICK) else 0.0


def make_optional(problem: DeliveryProblem, excused: frozenset[str]) -> DeliveryProblem:
    def excuse(request: Order | Shipment) -> Order | Shipment:
        return request.model_copy(update={"penalty": 0.0}) if request.id in excused else request

    orders, shipments = map(excuse, problem.orders), map(excuse, problem.shipments)
    return revised(problem, orders=list(orders), shipments=list(shipments))


def _example(data: object = KIND.example) -> tuple[Day, Progress]:
    problem = parse(DeliveryProblem, data)
    progress = Progress(DeliveryChecker(problem), KIND.sense, Options(time_limit=3_600))
    return Day(build_instance(problem)), progress
