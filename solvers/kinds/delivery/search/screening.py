"""Constant-time tests of an insertion. They pass all that is feasible, and little else."""

from typing import Any

import numpy as np

from solvers.core.jit import hot, inline
from solvers.kinds.delivery.search.model import (
    CAPACITY,
    DEMAND,
    FIRST_TRIP,
    LATER_TRIP,
    PEAK_AFTER,
    PEAK_BEFORE,
    PICKUP,
    Model,
    is_task,
)
from solvers.kinds.delivery.search.windows import leave_at, time_cost
from solvers.search.state import Search
from solvers.search.travel import distance, duration


@inline
def may_join_trip(model: Model, group: int, task: int, after: int) -> bool:
    trip = FIRST_TRIP if model.marks[after].first_trip else LATER_TRIP
    return model.allowed[group, task] & trip != 0 and (
        model.marks[after].refused_in != model.rules[0].insertion
    )


@inline
def load_fits(model: Model, group: int, task: int, after: int) -> bool:
    if not may_join_trip(model, group, task, after):
        return False
    if model.fleets[group].under_way and model.marks[after].first_trip:
        return True  # its goods are aboard already, which only the exact test knows
    for dimension in range(model.loads.shape[2]):
        capacity = model.holds[group, CAPACITY, dimension]
        before = model.loads[after, PEAK_BEFORE, dimension] + model.amounts[task, DEMAND, dimension]
        behind = model.loads[after, PEAK_AFTER, dimension] + model.amounts[task, PICKUP, dimension]
        if before > capacity or behind > capacity:
            return False
    return True


@inline
def time_cost_with(
    model: Model, route: Any, site: Any, before: Any, inbound: float, outbound: float
) -> float:
    """The cost of the route's time with a site after `before`, given the new legs' durations."""
    fleet, rules = model.fleets[route.vehicle_type], model.rules[0]
    ahead, behind = model.times[before.id], model.times[before.next]
    leave, departure = ahead.leave, model.route_marks[route.id].first_departure
    first_trip = not rules.laden or model.marks[before.id].first_trip
    if rules.released and not (first_trip and fleet.under_way):
        release = model.tasks[site.task].release
        if release > ahead.trip_start_by:
            return np.inf
        leave = max(leave, release + ahead.trip_work)
        departure = max(departure, release) if first_trip else departure
    arrival = leave_at(model.windows, site, leave + inbound) + outbound
    if arrival > behind.latest or arrival == np.inf:
        return np.inf
    if not rules.clocked:
        return 0.0
    work = ahead.work + inbound + site.service + outbound
    start_by = min(ahead.start_by, site.closes - ahead.work - inbound, behind.latest - work)
    finish = max(arrival + behind.rest, behind.finish)
    if rules.scheduled:  # later windows may save waiting that these figures show
        finish = departure
    return time_cost(fleet, departure, start_by, work + behind.rest, finish)


@hot
def offer_new_trips(model: Model, search: Search, route_id: int, site_id: int) -> None:
    """Consider the site as a trip of its own, before the first trip or after any."""
    route, site = search.routes[route_id], model.sites[site_id]
    fleet = model.fleets[route.vehicle_type]
    if model.route_marks[route_id].trips >= fleet.max_trips:
        return
    for dimension in range(model.loads.shape[2]):
        most = max(
            model.amounts[site.task, DEMAND, dimension], model.amounts[site.task, PICKUP, dimension]
        )
        if most > model.holds[route.vehicle_type, CAPACITY, dimension]:
            return
    before = search.visits[route.head]
    for _ in range(route.size + 1):
        if model.marks[before.id].refused_in != model.rules[0].insertion:
            at_head = before.id == route.head
            leads = at_head and route.size > 0 and not fleet.under_way
            follows = not is_task(model, before.next) and (fleet.under_way or not at_head)
            if leads or (follows and model.allowed[route.vehicle_type, site.task] & LATER_TRIP):
                for depot in range(fleet.first_depot, fleet.first_depot + fleet.depots):
                    _offer_trip(model, search, before, site_id, depot, follows)
        before = search.visits[before.next]


@inline
def _offer_trip(
    model: Model, search: Search, before: Any, site_id: int, depot_id: int, reload_first: bool
) -> None:
    route, legs, spot = search.routes[before.route], search.travel, model.spot[0]
    fleet, site, depot = (
        model.fleets[route.vehicle_type],
        model.sites[site_id],
        model.sites[depot_id],
    )
    first, second = (depot.node, site.node) if reload_first else (site.node, depot.node)
    last = search.visits[before.next].node
    there = distance(legs, before.node, first)
    across, onward = distance(legs, first, second), distance(legs, second, last)
    length = route.length + there + across + onward - before.leg
    cost = fleet.per_distance * (length - route.length)
    if route.size == 0:
        cost += fleet.fixed + fleet.per_distance * route.length
    if (
        cost >= spot.cost
        or length > fleet.max_distance
        or max(there, across, onward) >= legs.no_road
    ):
        return
    if model.rules[0].timed:
        there, across = (
            duration(legs, before.node, first, there),
            duration(legs, first, second, across),
        )
        leave, release = model.times[before.id].leave, model.tasks[site.task].release
        if reload_first:
            leave = leave_at(
                model.windows, site, max(leave + there, release) + depot.service + across
            )
        else:
            served = leave_at(model.windows, site, max(fleet.earliest, release) + there)
            leave = max(served + across, leave) + depot.service
        onward = duration(legs, second, last, onward)
        if leave + onward > model.times[before.next].latest or leave == np.inf:
            return
        cost += fleet.per_duration * (there + across + depot.service + site.service)
    if cost < spot.cost:
        spot.cost, spot.after, spot.site = cost, before.id, site_id
        spot.depot, spot.reload_first = depot_id, reload_first
