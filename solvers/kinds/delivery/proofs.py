"""What `delivery` offers for bounds and proofs."""

import math

from solvers.core.kind import Run
from solvers.core.options import Method
from solvers.core.served import revised
from solvers.kinds.delivery.bounds import quick_bound
from solvers.kinds.delivery.branch_and_cut import branch_and_cut, vmnd
from solvers.kinds.delivery.check import DeliveryChecker
from solvers.kinds.delivery.columns import auto, branch_and_price, prove_if_tiny, warm_up_pricing
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Shipment
from solvers.mip.warm_up import warm_up_separation

__all__ = ["PROOFS", "WARM_UPS", "first_bound", "make_optional", "prove_if_tiny"]

PROOFS: dict[Method, Run[DeliveryProblem]] = {
    "auto": auto,
    "branch_and_cut": branch_and_cut,
    "branch_and_price": branch_and_price,
    "vmnd": vmnd,
}
WARM_UPS = (warm_up_separation, warm_up_pricing)


def first_bound(problem: DeliveryProblem) -> float:
    return math.inf if DeliveryChecker(problem).has_hopeless_order() else quick_bound(problem)


def make_optional(problem: DeliveryProblem, excused: frozenset[str]) -> DeliveryProblem:
    def excuse(request: Order | Shipment) -> Order | Shipment:
        return request.model_copy(update={"penalty": 0.0}) if request.id in excused else request

    orders, shipments = map(excuse, problem.orders), map(excuse, problem.shipments)
    return revised(problem, orders=list(orders), shipments=list(shipments))
