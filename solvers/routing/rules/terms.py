"""What a vehicle may do with a visit, how long that takes it, and what it costs."""

from typing import Any

import numpy as np

from solvers.core.jit import inline
from solvers.routing.model import EPS, FIRST_TRIP, LATER_TRIP, Model


@inline
def time_and_cost(model: Model, vehicle: Any, site: Any, previous_node: int) -> tuple[float, float]:
    """Of the work at a site. Setup is skipped where the visit before was at the same location."""
    service, setup, cost = site.service, site.setup, site.cost
    if vehicle.terms >= 0 and site.task >= 0:
        terms = model.terms[np.uint32(vehicle.terms), np.uint32(site.place)]
        service, setup, cost = terms.service, terms.setup, terms.cost
    time = service + setup if previous_node != site.node else service
    return time, cost + vehicle.per_service * time if site.task >= 0 else 0.0


@inline
def permitted_trips(model: Model, vehicle: Any, site: Any, share: float) -> int:
    """`FIRST_TRIP` and `LATER_TRIP`, as far as the vehicle may make this visit on them."""
    permitted = model.allowed[np.uint32(vehicle.id), np.uint32(site.task)] & (
        FIRST_TRIP | LATER_TRIP
    )
    if share > share_aboard(model, vehicle, site) + EPS:
        permitted &= LATER_TRIP
    return int(permitted)


@inline
def share_aboard(model: Model, vehicle: Any, site: Any) -> float:
    if vehicle.under_way and vehicle.terms >= 0:
        return model.terms[vehicle.terms, site.place].share_aboard
    return 1.0
