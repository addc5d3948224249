"""What is aboard along a trip, in every dimension. An excess is measured in typical orders."""

from typing import Any

import numpy as np

from solvers.core.jit import inline
from solvers.routing.model import EPS, Model


@inline
def clear_loads(model: Model, row: int) -> None:
    for dimension in range(model.loads.shape[1]):
        load = model.loads[row, dimension]
        load.delivered = load.collected = load.peak = 0.0


@inline
def append_load(model: Model, source: int, target: int, task: int, share: float) -> None:
    for dimension in range(model.loads.shape[1]):
        old, new = model.loads[source, dimension], model.loads[target, dimension]
        amount = model.amounts[np.uint32(task), dimension]
        demand, collected = share * amount.demand, old.collected + share * amount.pickup
        new.peak = max(old.peak + demand, collected)
        new.delivered, new.collected = old.delivered + demand, collected


@inline
def prepend_load(model: Model, source: int, target: int, task: int, share: float) -> None:
    for dimension in range(model.loads.shape[1]):
        old, new = model.loads[source, dimension], model.loads[target, dimension]
        amount = model.amounts[np.uint32(task), dimension]
        pickup, delivered = share * amount.pickup, old.delivered + share * amount.demand
        new.peak = max(old.peak + pickup, delivered)
        new.delivered, new.collected = delivered, old.collected + pickup


@inline
def trip_excess(model: Model, vehicle: Any, prefix: int, suffix: int, first_trip: bool) -> float:
    """Of the trip that a prefix and a suffix have open between them."""
    excess = 0.0
    for dimension in range(model.loads.shape[1]):
        before, after = model.loads[prefix, dimension], model.loads[suffix, dimension]
        capacity = model.capacities[np.uint32(vehicle.id), dimension]
        peak = max(before.peak + after.delivered, before.collected + after.peak)
        over = peak - capacity.limit
        if first_trip and vehicle.under_way:
            # Its load is what it is. Only a rise above both that and the capacity is at fault.
            delivered, aboard = (
                before.delivered + after.delivered,
                capacity.stock + capacity.ballast,
            )
            room = max(capacity.limit - aboard, EPS)
            over = max(peak - delivered - room, delivered - capacity.stock - EPS)
        excess += capacity.weight * max(over, 0.0)
    return excess


@inline
def added_excess(model: Model, vehicle: Any, prefix: int, suffix: int, task: int) -> float:
    """By a task between a prefix and a suffix. A shipment is sure to ride only one leg."""
    excess, is_pickup = 0.0, model.tasks[np.uint32(task)].boarding > 0
    for dimension in range(model.loads.shape[1]):
        before, after = model.loads[prefix, dimension], model.loads[suffix, dimension]
        capacity = model.capacities[np.uint32(vehicle.id), dimension]
        amount = model.amounts[np.uint32(task), dimension]
        until_here, from_here = before.peak + after.delivered, before.collected + after.peak
        carried = before.collected + after.delivered if is_pickup else from_here
        peak = max(until_here + amount.demand, carried + amount.pickup)
        excess += capacity.weight * max(peak - max(capacity.limit, until_here, from_here), 0.0)
    return excess


@inline
def ends_loaded(model: Model, vehicle: Any, prefix: int, suffix: int, first_trip: bool) -> bool:
    """Whether anything is aboard at the end of that trip."""
    for dimension in range(model.loads.shape[1]):
        before, after = model.loads[prefix, dimension], model.loads[suffix, dimension]
        left = before.collected + after.collected
        if first_trip and vehicle.under_way:
            capacity = model.capacities[vehicle.id, dimension]
            left += capacity.ballast + capacity.stock - before.delivered - after.delivered
        if left > EPS:
            return True
    return False


@inline
def share_that_fits(
    model: Model, vehicle: Any, prefix: int, suffix: int, task: int, first_trip: bool
) -> float:
    """How much of an order there is room for between a prefix and a suffix."""
    share = 1.0
    for dimension in range(model.loads.shape[1]):
        before, after = model.loads[prefix, dimension], model.loads[suffix, dimension]
        capacity, amount = model.capacities[vehicle.id, dimension], model.amounts[task, dimension]
        limit = capacity.limit - EPS
        room_before = limit - before.peak - after.delivered
        if first_trip and vehicle.under_way:
            room_before = capacity.stock - before.delivered - after.delivered
        if amount.demand > 0:
            share = min(share, room_before / amount.demand)
        if amount.pickup > 0:
            share = min(share, (limit - before.collected - after.peak) / amount.pickup)
    return share
