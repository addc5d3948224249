"""Serve one request at the cheapest place that can be found for it."""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from solvers.core.jit import hot, inline
from solvers.kinds.delivery.search.costing import refresh, reprice, reprice_around
from solvers.kinds.delivery.search.editing import (
    drop_empty_trips,
    has_spare,
    may_open_route,
    open_route,
    place,
    place_task,
    remove,
)
from solvers.kinds.delivery.search.gaps import offer_gaps, offer_plain_gaps
from solvers.kinds.delivery.search.model import Model
from solvers.kinds.delivery.search.shipments import offer_shipment
from solvers.search.indices import signed
from solvers.search.state import OUT, Search

_NEAR, _EVERYWHERE, _REGARDLESS = range(3)
"""How far an insertion looks. The last ignores times and roads, for later insertions to mend."""

_FEW_ROUTES = 12
_NEAR_COUNT, _NEAR_IF_TIMED = 12, 16
_LONG_ROUTE = 30  # of a longer one, only the gaps beside neighbours are looked at
_LONG_TOUCHED_ROUTE = 100  # the same for routes with holes, where the best gap most often is
# On a new route's driving. Ruin and recreate merges routes far more easily than it splits them.
_FIRST_PLAN_DISCOUNT = 0.65
_MAX_REFUSALS = 16
_REFUSALS_PER_ROUTE = 3


@inline
def insert(model: Model, search: Search, request: int, budget: float) -> bool:
    rules, spot = model.rules[0], model.spot[0]
    task = model.tasks[np.uint32(model.requests[request])]
    rules.insertion += 1
    small = rules.route_end - len(model.fleets) <= _FEW_ROUTES and len(model.tasks) <= 100
    scope, refusals = _EVERYWHERE if small else _NEAR, 0
    spot.cost, spot.after = budget, -1
    while True:
        _find_spot(model, search, task, scope)
        if scope == _NEAR and _far_route_may_pay(model, search, request):
            scope = _EVERYWHERE
        elif spot.after >= 0:
            if _apply(model, search, task, scope == _REGARDLESS):
                return True
            refusals += 1
            if refusals == _MAX_REFUSALS:
                return False
            spot.cost, spot.after = budget, -1
        elif scope != _REGARDLESS and small and rules.irregular and search.state[0].diversifying:
            scope = _REGARDLESS
        else:
            return False


@inline
def _find_spot(model: Model, search: Search, task: Any, scope: int) -> None:
    """The likeliest routes come first, so that their best spot rules out others."""
    model.rules[0].scan += 1
    for stage in range(3):
        if stage == 0:
            count = _list_in_use(model, search, task, scope == _NEAR)
        elif stage == 1:
            count = _list_nearby(model, search, task) if scope == _NEAR else 0
        else:
            count = _list_new(model, search, task)
        for position in range(count):
            _offer(model, search, task, model.stretches[position], scope == _REGARDLESS)


@inline
def _far_route_may_pay(model: Model, search: Search, request: int) -> bool:
    """Where the near routes offer nothing better than a route of the request's own."""
    spot = model.spot[0]
    if spot.after < 0:
        return spot.cost > search.orders[request].single_route_cost
    opens_route = search.visits[np.uint32(spot.after)].route < len(model.fleets)
    return opens_route and not search.state[0].constructing


@inline
def _list_in_use(model: Model, search: Search, task: Any, touched_only: bool) -> int:
    count, end = 0, search.state[0].saved_routes if touched_only else model.rules[0].route_end
    for position in range(end):
        route_id = search.saved_routes[position].id if touched_only else np.uint32(position)
        route = search.routes[route_id]
        if route.size > 0 and _has_room(model, search, route, task):
            if route.size <= _LONG_TOUCHED_ROUTE or not touched_only:
                count = _list_whole(model, route, count)
            else:
                count = _list(model, count, route.head, 1)
                count = _list(model, count, search.visits[route.head + 1].prev, 1)
    return count


@inline
def _list_nearby(model: Model, search: Search, task: Any) -> int:
    neighbors, scan = search.neighbors[np.uint32(task.request)], model.rules[0].scan
    near = _NEAR_IF_TIMED if model.rules[0].timed else _NEAR_COUNT
    promising = 0  # a bit per neighbour: a loop that neither branches nor stores is much faster
    for rank in range(min(near, len(neighbors))):
        route_id = search.visits[np.uint32(model.requests[neighbors[rank]])].route
        route = search.routes[np.uint32(max(route_id, 0))]
        unseen = (route_id != OUT) & (model.route_marks[route.id].listed_in != scan)
        promising |= int(unseen & _has_room(model, search, route, task)) << rank
    count = 0
    while promising:
        neighbor = neighbors[np.uint32(trailing_zeros(promising))]
        visit = search.visits[np.uint32(model.requests[neighbor])]
        route = search.routes[np.uint32(visit.route)]
        if route.size > _LONG_ROUTE:
            count = _list(model, count, visit.prev, 2)
        elif model.route_marks[route.id].listed_in != scan:
            count = _list_whole(model, route, count)
        promising &= promising - 1
    return count


@inline
def _list_new(model: Model, search: Search, task: Any) -> int:
    count, may_pay = 0, search.state[0].constructing or model.spot[0].cost > task.least_alone
    if may_pay and may_open_route(model, search):
        for group in range(len(model.fleets)):
            if has_spare(model, search, group) and task.demand <= model.fleets[group].room:
                count = _list(model, count, search.routes[group].head, 1)
    return count


@inline
def _list_whole(model: Model, route: Any, count: int) -> int:
    model.route_marks[route.id].listed_in = model.rules[0].scan
    return _list(model, count, route.head, route.size + 1)


@inline
def _list(model: Model, count: int, visit: int, gaps: int) -> int:
    stretch = model.stretches[np.uint32(count)]
    stretch.visit, stretch.gaps = visit, gaps
    return count + 1


@inline
def _has_room(model: Model, search: Search, route: Any, task: Any) -> bool:
    excess = route.load + task.demand - model.fleets[np.uint32(route.vehicle_type)].room
    return (excess <= 0) | (
        search.state[0].load_penalty * (excess - route.excess) < model.spot[0].cost
    )


@inline
def _offer(model: Model, search: Search, task: Any, stretch: Any, regardless: bool) -> None:
    rules, route = model.rules[0], search.routes[np.uint32(search.visits[stretch.visit].route)]
    fleet = model.fleets[np.uint32(route.vehicle_type)]
    excess = route.load + task.demand - fleet.room
    entry = fleet.fixed + fleet.per_distance * route.length if route.size == 0 else 0.0
    if route.size == 0 and search.state[0].constructing:
        entry -= _FIRST_PLAN_DISCOUNT * max(0.0, task.least_alone - fleet.fixed)
    if excess > 0:
        entry += search.state[0].load_penalty * (excess - route.excess)
        if entry >= model.spot[0].cost:
            return
    if (rules.timed or rules.laden) and route.dirty:
        refresh(model, search, route.id)
    for site_id in range(task.first_site, signed(task.first_site) + task.sites):
        if rules.plain:
            offer_plain_gaps(model, search, stretch, site_id, entry)
        elif task.partner >= 0:
            offer_shipment(model, search, stretch, site_id, entry)
        else:
            offer_gaps(model, search, stretch, site_id, entry, regardless)


@inline
def _apply(model: Model, search: Search, task: Any, regardless: bool) -> bool:
    """Make the best insertion. If the exact test fails, take it back and bar its gap."""
    spot = model.spot[0]
    after = signed(spot.after)
    route_id = signed(search.visits[after].route)
    opening = route_id < len(model.fleets)
    if opening:
        route_id = open_route(model, search, route_id)
        after = signed(search.routes[route_id].head)
    was_broken = search.routes[route_id].infeasible
    if spot.depot >= 0 and spot.reload_first:
        after = place(model, search, spot.depot, after)
    place_task(model, search, spot.site, after)
    visit = model.sites[spot.site].task
    if spot.depot >= 0 and not spot.reload_first:
        place(model, search, spot.depot, visit)
    if task.partner >= 0:
        place(model, search, spot.site + 1, spot.dropoff_after)
    if opening or was_broken or regardless:
        reprice(model, search, route_id)
    else:
        reprice_around(model, search, visit)
    if search.routes[route_id].infeasible and not (was_broken or regardless):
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
