"""Moves that inserting orders one by one never makes: other vehicles, and other trips."""

from solvers.core.jit import hot, inline
from solvers.kinds.delivery.search.costing import reprice
from solvers.kinds.delivery.search.editing import (
    assign,
    drop_empty_trips,
    has_spare,
    may_open_route,
    open_route,
    place,
    random_visit,
    remove,
    shed,
)
from solvers.kinds.delivery.search.model import Model, is_task
from solvers.search.indices import signed
from solvers.search.rng import below, uniform
from solvers.search.state import Search
from solvers.search.travel import distance


@hot
def change_vehicle(model: Model, search: Search, route_id: int) -> None:
    """Hand a route to another fleet, in exchange for one of its routes if it has none to spare."""
    old, new = signed(search.routes[route_id].vehicle_type), below(search, len(model.fleets))
    if new == old or _has_reloads(model, search, route_id):
        return
    if not has_spare(model, search, new):
        other = _random_route_of(model, search, new)
        if other < 0 or _has_reloads(model, search, other):
            return
        assign(model, search, other, old)
        shed(model, search, other)
    assign(model, search, route_id, new)
    shed(model, search, route_id)


@hot
def refit(model: Model, search: Search, route_id: int) -> None:
    """Hand a route to the spare vehicle that drives it for least."""
    route, legs = search.routes[route_id], search.travel
    if (
        route.size == 0
        or route.infeasible
        or route.missing_arcs > 0
        or _has_reloads(model, search, route_id)
    ):
        return
    head, last = search.visits[route.head], search.visits[search.visits[route.head + 1].prev]
    first_node, inner = search.visits[head.next].node, route.length - head.leg - last.leg
    old, cost = signed(route.vehicle_type), route.cost
    best, least = old, model.fleets[old].fixed + model.fleets[old].per_distance * route.length
    for group in range(len(model.fleets)):
        fleet = model.fleets[group]
        if route.load <= fleet.room and has_spare(model, search, group):
            ends = distance(legs, fleet.start, first_node) + distance(legs, last.node, fleet.end)
            estimate = fleet.fixed + fleet.per_distance * (inner + ends)
            if estimate < least:
                best, least = group, estimate
    for group in (best, old):
        if best != old:
            assign(model, search, route_id, group)
            reprice(model, search, route_id)
            if not route.infeasible and route.missing_arcs == 0 and route.cost < cost:
                return


@hot
def open_new_route(model: Model, search: Search) -> None:
    """Serve one queued order by a spare vehicle whatever it costs, for others to join it."""
    state, group = search.state[0], below(search, len(model.fleets))
    if state.queued == 0 or not (has_spare(model, search, group) and may_open_route(model, search)):
        return
    task = model.tasks[model.requests[search.queue[below(search, state.queued)]]]
    route_id = open_route(model, search, group)
    site_id = task.first_site + below(search, task.sites)
    visit = place(model, search, site_id, signed(search.routes[route_id].head))
    if task.partner >= 0:
        place(model, search, site_id + 1, visit)
    shed(model, search, route_id)


@hot
def change_trips(model: Model, search: Search, route_id: int) -> None:
    """Drop one of a route's reloads, add one, or both."""
    route = search.routes[route_id]
    fleet = model.fleets[route.vehicle_type]
    if fleet.depots == 0:
        return
    choice = uniform(search)
    if choice < 0.7:
        visit = random_visit(search, route_id)
        while is_task(model, visit):
            visit = signed(search.visits[visit].next)
        if visit != route.head + 1:
            remove(model, search, visit)
    if choice > 0.3:
        after = random_visit(search, route_id)
        if not _carries_shipment(model, search, after):
            place(model, search, fleet.first_depot + below(search, fleet.depots), after)
    drop_empty_trips(model, search, route_id)
    reprice(model, search, route_id)
    if model.route_marks[route_id].trips <= fleet.max_trips:
        shed(model, search, route_id)


@inline
def _has_reloads(model: Model, search: Search, route_id: int) -> bool:
    route = search.routes[route_id]
    visit = search.visits[route.head].next
    while model.rules[0].reloading and is_task(model, visit):
        visit = search.visits[visit].next
    return model.rules[0].reloading and visit != route.head + 1


@inline
def _random_route_of(model: Model, search: Search, group: int) -> int:
    skip = below(search, model.fleets[group].count)
    for route_id in range(len(model.fleets), model.rules[0].route_end):
        if search.routes[route_id].size > 0 and search.routes[route_id].vehicle_type == group:
            if skip == 0:
                return route_id
            skip -= 1
    return -1


@inline
def _carries_shipment(model: Model, search: Search, visit: int) -> bool:
    """On leaving a visit."""
    riding = 0
    while is_task(model, visit):
        if model.tasks[visit].partner >= 0:
            riding += 1 if model.tasks[visit].partner > visit else -1
        visit = signed(search.visits[visit].prev)
    return riding > 0
