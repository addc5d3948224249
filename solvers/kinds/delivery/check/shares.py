"""Orders that several visits share."""

import math
from collections.abc import Sequence
from typing import Any

from solvers.core.checking import Audit
from solvers.core.plan import Stop
from solvers.core.schema import TOLERANCE
from solvers.kinds.delivery.schema import DeliveryProblem, Order

_ROUNDING = 1e-12


def read_share(
    problem: DeliveryProblem, audit: Audit, order: Order, stop: Stop, where: dict[str, Any]
) -> float:
    """The share that a stop serves. With neither `share` nor `quantity`, all that remains."""
    share = stop.share
    demand = problem.vector(order.demand)
    size = demand if any(demand) else problem.vector(order.pickup)
    if share is None and stop.quantity is not None and any(size):
        parts = list(zip(problem.vector(stop.quantity), size, strict=True))
        share = max(part / whole for part, whole in parts if whole)
        if share <= 0 or any(abs(part - share * whole) > TOLERANCE for part, whole in parts):
            audit.flag(
                "split", "A visit takes the same share, above 0, of every dimension.", **where
            )
    if share is None:
        return 1 - sum(past_shares(problem, order))
    if (units := problem.whole_amount(order)) is not None:
        if _differ(share, round(share * units) / units, units):
            message = f"It takes {share * units:.10g} of {units}. Give a whole number."
            audit.flag("split", message, **where)
        else:
            share = round(share * units) / units or share
    return share


def past_shares(problem: DeliveryProblem, order: Order) -> list[float]:
    return problem.past.shares.get(order.id, []) if problem.past else []


def check_shares(
    problem: DeliveryProblem, audit: Audit, order: Order, shares: Sequence[float]
) -> None:
    """`shares` are those of the visits that are still to come."""
    shares = [*past_shares(problem, order), *shares]
    what = f"The number of visits to {order.id!r}"
    audit.limit("max_visits", what, len(shares), order.max_visits, order=order.id)
    size = max(1.0, *problem.vector(order.demand), *problem.vector(order.pickup))
    if _differ(served := math.fsum(shares), 1, size):
        message = f"The visits to {order.id!r} serve {served:.10g} of it. Serve all of it, or none."
        audit.flag("split", message, order=order.id, excess=abs(served - 1))


def _differ(share: float, other: float, size: float) -> bool:
    return abs(share - other) > TOLERANCE / size + _ROUNDING
