"""Where in a route a shipment's two ends would cost least."""

from typing import Any

import numpy as np

from solvers.core.jit import hot, inline
from solvers.kinds.delivery.search.model import ABOARD, CAPACITY, PICKUP, Model, is_task
from solvers.kinds.delivery.search.screening import may_join_trip
from solvers.kinds.delivery.search.windows import leave_at
from solvers.search.rng import blinks
from solvers.search.state import Search
from solvers.search.travel import distance, distance_into, duration


@hot
def offer_shipment(model: Model, search: Search, stretch: Any, site_id: int, entry: float) -> None:
    """Consider the pickup in a stretch of gaps, and the dropoff anywhere later in the trip."""
    before, legs, spot = search.visits[stretch.visit], search.travel, model.spot[0]
    route, pickup = search.routes[before.route], model.sites[site_id]
    fleet, timed = model.fleets[route.vehicle_type], model.rules[0].timed
    for _ in range(stretch.gaps):
        behind = search.visits[before.next]
        inbound = distance_into(legs, before.node, pickup.node)
        detour = inbound + distance(legs, pickup.node, behind.node) - before.leg
        leave = 0.0
        if timed:
            travel = duration(legs, before.node, pickup.node, inbound)
            leave = leave_at(model.windows, pickup, model.times[before.id].leave + travel)
        # Without the triangle inequality the dropoff may shorten the way onward.
        promising = model.rules[0].irregular or entry + fleet.per_distance * detour < spot.cost
        reachable = leave < np.inf and inbound < legs.no_road
        if (
            promising
            and reachable
            and may_join_trip(model, route.vehicle_type, pickup.task, before.id)
        ):
            _offer_dropoffs(model, search, before, site_id, inbound, leave, entry)
        before = behind


@inline
def _offer_dropoffs(
    model: Model,
    search: Search,
    before: Any,
    site_id: int,
    detour: float,
    leave: float,
    entry: float,
) -> None:
    """`detour` and `leave` follow the vehicle, up to the stop that the dropoff would come after."""
    legs, spot, route = search.travel, model.spot[0], search.routes[before.route]
    fleet, timed = model.fleets[route.vehicle_type], model.rules[0].timed
    pickup, dropoff = model.sites[site_id], model.sites[site_id + 1]
    node, last = pickup.node, before
    while _has_room(model, route.vehicle_type, pickup.task, last.id):
        behind = search.visits[last.next]
        inbound = distance_into(legs, node, dropoff.node)
        outbound = distance(legs, dropoff.node, behind.node)
        total = detour + inbound + outbound - last.leg
        cost = entry + (fleet.per_distance + fleet.per_duration * legs.pace) * total
        fits = max(inbound, outbound) < legs.no_road and route.length + total <= fleet.max_distance
        if cost < spot.cost and fits:
            if timed:
                dropped = leave_at(
                    model.windows, dropoff, leave + duration(legs, node, dropoff.node, inbound)
                )
                arrival = dropped + duration(legs, dropoff.node, behind.node, outbound)
                fits = arrival <= model.times[behind.id].latest and arrival < np.inf
            if fits and not blinks(search):
                spot.cost, spot.after, spot.site, spot.depot = cost, before.id, site_id, -1
                spot.dropoff_after = pickup.task if last.id == before.id else last.id
        if not is_task(model, behind.id):
            return
        onward = distance(legs, node, behind.node)
        if timed:
            arrival = leave + duration(legs, node, behind.node, onward)
            leave = leave_at(model.windows, model.sites[behind.choice], arrival)
        if leave > dropoff.closes or onward >= legs.no_road:
            return
        detour, node, last = detour + onward - last.leg, behind.node, behind


@inline
def _has_room(model: Model, group: int, task: int, visit: int) -> bool:
    for dimension in range(model.loads.shape[2]):
        load = model.loads[visit, ABOARD, dimension] + model.amounts[task, PICKUP, dimension]
        if load > model.holds[group, CAPACITY, dimension]:
            return False
    return True
