"""Serve one request at the cheapest place that can be found for it."""

from typing import Any

import numpy as np

from solvers.core.jit import hot, inline
from solvers.kinds.delivery.search.costing import refresh, reprice
from solvers.kinds.delivery.search.editing import (
    drop_empty_trips,
    has_spare,
    may_open_route,
    open_route,
    place,
    place_task,
    remove,
)
from solvers.kinds.delivery.search.model import Model
from solvers.kinds.delivery.search.screening import load_fits, offer_new_trips, time_cost_with
from solvers.kinds.delivery.search.shipments import offer_shipment
from solvers.search.chance import blinks, uniform
from solvers.search.legs import distance, distance_into, duration
from solvers.search.state import OUT, Search

_NEAR, _EVERYWHERE, _REGARDLESS = range(3)
"""How far an insertion looks. The last ignores times and roads, for later insertions to mend."""

_FEW_ROUTES = 12
_LONG_ROUTE = 30
_MAX_REFUSALS = 16
_REFUSALS_PER_ROUTE = 3


@inline
def insert(model: Model, search: Search, request: int, budget: float) -> bool:
    rules, spot = model.rules[0], model.spot[0]
    task = model.tasks[np.uint32(model.requests[request])]
    rules.insertion += 1
    small = rules.route_end - len(model.fleets) <= _FEW_ROUTES and len(model.tasks) <= 100
    scope, refusals = _EVERYWHERE if small else _NEAR, 0
    while True:
        spot.cost, spot.after = budget, -1
        count = _list_stretches(model, search, task, scope)
        for position in range(count):
            stretch = model.stretches[position]
            if rules.timed or rules.laden:
                route_id = np.int64(search.visits[stretch.visit].route)
                if search.routes[route_id].dirty:
                    refresh(model, search, route_id)
            for site_id in range(task.first_site, np.int64(task.first_site) + task.sites):
                if task.partner >= 0:
                    offer_shipment(model, search, stretch, site_id)
                else:
                    _offer_gaps(model, search, stretch, site_id, scope == _REGARDLESS)
        if spot.after >= 0:
            if _apply(model, search, task, scope == _REGARDLESS):
                return True
            refusals += 1
            if refusals == _MAX_REFUSALS:
                return False
        elif scope == _NEAR and budget > search.orders[request].remoteness:
            scope = _EVERYWHERE
        elif scope != _REGARDLESS and small and rules.irregular and search.state[0].bold:
            scope = _REGARDLESS
        else:
            return False


@inline
def _list_stretches(model: Model, search: Search, task: Any, scope: int) -> int:
    """List the gaps worth a look: in routes with room, near the task, and in new routes."""
    rules, state, count = model.rules[0], search.state[0], 0
    rules.scan += 1
    if scope == _NEAR:
        for rank in range(min(rules.near_count, search.neighbors.shape[1])):
            visit = search.visits[np.uint32(model.requests[search.neighbors[task.request, rank]])]
            if visit.route != OUT:
                route = search.routes[np.uint32(visit.route)]
                if _has_room(model, route, task):
                    count = _list_route(model, search, route, count, route.size <= _LONG_ROUTE)
                    if route.size > _LONG_ROUTE:
                        count = _list(model, count, visit.prev, 2)
    for position in range(state.saved_routes if scope == _NEAR else rules.route_end):
        route = search.routes[
            search.saved_routes[position].id if scope == _NEAR else np.uint32(position)
        ]
        if route.size > 0 and _has_room(model, route, task):
            whole = scope != _NEAR or route.size <= _LONG_ROUTE
            count = _list_route(model, search, route, count, whole)
    if may_open_route(model, search):
        for group in range(len(model.fleets)):
            if has_spare(model, search, group) and _has_room(model, search.routes[group], task):
                count = _list(model, count, search.routes[group].head, 1)
    return count


@inline
def _has_room(model: Model, route: Any, task: Any) -> bool:
    return route.load + task.demand <= model.fleets[np.uint32(route.group)].room


@inline
def _list_route(model: Model, search: Search, route: Any, count: int, whole: bool) -> int:
    """All of a route's gaps or just the two at its ends, once."""
    mark = model.route_marks[route.id]
    if mark.listed_in == model.rules[0].scan:
        return count
    mark.listed_in = model.rules[0].scan
    if whole:
        return _list(model, count, route.head, route.size + 1)
    count = _list(model, count, route.head, 1)
    return _list(model, count, search.visits[route.head + 1].prev, 1)


@inline
def _list(model: Model, count: int, visit: int, gaps: int) -> int:
    stretch = model.stretches[np.uint32(count)]
    stretch.visit, stretch.gaps = visit, gaps
    return count + 1


@inline
def _offer_gaps(model: Model, search: Search, stretch: Any, site_id: int, regardless: bool) -> None:
    visits, legs, rules, spot = search.visits, search.legs, model.rules[0], model.spot[0]
    before, site = visits[stretch.visit], model.sites[site_id]
    route = search.routes[np.uint32(before.route)]
    fleet = model.fleets[np.uint32(route.group)]
    rate, node, timed = fleet.per_distance, site.node, rules.timed and not regardless
    opening = fleet.fixed + rate * route.length if route.size == 0 else 0.0
    if fleet.depots > 0 and before.id == route.head:
        offer_new_trips(model, search, route.id, site_id)
    best, ready = spot.cost, site.opens + site.service
    for _ in range(stretch.gaps):
        gap, before = before, visits[before.next]
        if timed:
            if model.times[gap.id].leave > site.closes:
                break
            if model.times[before.id].latest < ready:
                continue
        inbound, outbound = distance_into(legs, gap.node, node), distance(legs, node, before.node)
        detour = inbound + outbound - gap.leg
        cost = opening + rate * detour
        if cost >= best and not regardless:
            continue
        if regardless:
            cost = -uniform(search)
        elif route.length + detour > fleet.max_distance or max(inbound, outbound) >= legs.no_road:
            continue
        if (rules.laden or rules.scheduled) and not _may_try(model, route, site.task, gap.id):
            continue
        if timed:
            inbound = duration(legs, gap.node, node, inbound)
            outbound = duration(legs, node, before.node, outbound)
            time_cost = time_cost_with(model, route, site, gap, inbound, outbound)
            if rules.clocked and route.size > 0 and not route.broken:
                time_cost -= route.cost - fleet.fixed - rate * route.length
            cost += time_cost
        if cost < best and not blinks(search):
            best = spot.cost = cost
            spot.after, spot.site, spot.depot = gap.id, site_id, -1


@inline
def _may_try(model: Model, route: Any, task: int, after: int) -> bool:
    if model.rules[0].laden:
        return load_fits(model, route.group, task, after)
    return model.marks[after].refused_in != model.rules[0].insertion


@inline
def _apply(model: Model, search: Search, task: Any, regardless: bool) -> bool:
    """Make the best insertion. If the exact test fails, take it back and bar its gap."""
    spot = model.spot[0]
    after = np.int64(spot.after)
    route_id = np.int64(search.visits[after].route)
    if route_id < len(model.fleets):
        route_id = open_route(model, search, route_id)
        after = np.int64(search.routes[route_id].head)
    was_broken = search.routes[route_id].broken
    if spot.depot >= 0 and spot.reload_first:
        after = place(model, search, spot.depot, after)
    place_task(model, search, spot.site, after)
    visit = model.sites[spot.site].task
    if spot.depot >= 0 and not spot.reload_first:
        place(model, search, spot.depot, visit)
    if task.partner >= 0:
        place(model, search, spot.site + 1, spot.dropoff_after)
    reprice(model, search, route_id)
    if search.routes[route_id].broken and not (was_broken or regardless):
        _take_back(model, search, route_id, visit)
        return False
    return True


@hot
def _take_back(model: Model, search: Search, route_id: int, visit: int) -> None:
    remove(model, search, visit)
    if model.tasks[visit].partner >= 0:
        remove(model, search, model.tasks[visit].partner)
    drop_empty_trips(model, search, route_id)
    reprice(model, search, route_id)

    insertion, refused = model.rules[0].insertion, search.visits[model.spot[0].after]
    model.marks[refused.id].refused_in = insertion
    if refused.route != OUT:
        route, mark = search.routes[refused.route], model.route_marks[refused.route]
        mark.refusals = mark.refusals + 1 if mark.refused_in == insertion else 1
        mark.refused_in = insertion
        gap = route.head
        for _ in range(route.size + 1 if mark.refusals >= _REFUSALS_PER_ROUTE else 0):
            model.marks[gap].refused_in, gap = insertion, search.visits[gap].next
