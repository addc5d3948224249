"""Edits that keep the fleet counts, the trips and the shipments in order."""

import numpy as np

from solvers.core.jit import hot, inline
from solvers.kinds.delivery.search.costing import reprice
from solvers.kinds.delivery.search.model import Model, is_task
from solvers.search.indices import signed
from solvers.search.rng import below
from solvers.search.routes import add_to_counter, enqueue, link, set_ends, unlink
from solvers.search.state import OUT, Search

# One counter per fleet counts its routes in use, and the last one all of them.


@inline
def has_spare(model: Model, search: Search, group: int) -> bool:
    return search.counters[group].value < model.fleets[group].count


@inline
def may_open_route(model: Model, search: Search) -> bool:
    return search.counters[len(model.fleets)].value < model.rules[0].open_routes


@hot
def open_route(model: Model, search: Search, group: int) -> int:
    """An empty route with the fleet's ends."""
    route_id = len(model.fleets)
    while search.routes[route_id].size > 0:
        route_id += 1
    model.rules[0].route_end = max(model.rules[0].route_end, route_id + 1)
    assign(model, search, route_id, group)
    return route_id


@hot
def assign(model: Model, search: Search, route_id: int, group: int) -> None:
    """Give a route to a fleet. It must have no reloads."""
    if search.routes[route_id].size > 0:
        add_to_counter(search, search.routes[route_id].vehicle_type, -1)
        add_to_counter(search, group, 1)
    set_ends(search, route_id, group, model.fleets[group].start, model.fleets[group].end)


@inline
def _count_route(model: Model, search: Search, group: int, change: int) -> None:
    add_to_counter(search, group, change)
    add_to_counter(search, len(model.fleets), change)


@inline
def place_task(model: Model, search: Search, site_id: int, after: int) -> None:
    site, route = model.sites[site_id], search.routes[search.visits[after].route]
    if route.size == 0:
        _count_route(model, search, route.vehicle_type, 1)
    link(search, site.task, after, site.node, model.tasks[site.task].demand, site_id)


@hot
def place(model: Model, search: Search, site_id: int, after: int) -> int:
    """Put a task's or a reload's site behind a visit, and give the new visit."""
    site = model.sites[site_id]
    if site.task >= 0:
        place_task(model, search, site_id, after)
        return signed(site.task)
    route = search.routes[search.visits[after].route]
    if route.size == 0:
        _count_route(model, search, route.vehicle_type, 1)
    visit = len(model.tasks)
    while search.visits[visit].route != OUT:
        visit += 1
    link(search, visit, after, site.node, 0.0, site_id)
    return visit


@inline
def _remove(model: Model, search: Search, visit: int) -> None:
    route = search.routes[search.visits[visit].route]
    unlink(search, visit)
    if route.size == 0:
        _count_route(model, search, route.vehicle_type, -1)


@hot
def remove(model: Model, search: Search, visit: int) -> None:
    _remove(model, search, visit)


@inline
def take_out(model: Model, search: Search, visit: int) -> None:
    """Remove and queue a task, with the other end of its shipment. Reloads stay."""
    if is_task(model, visit):
        task = model.tasks[visit]
        _remove(model, search, visit)
        if task.partner >= 0:
            remove(model, search, task.partner)
        enqueue(search, task.request)


@hot
def drop_empty_trips(model: Model, search: Search, route_id: int) -> None:
    route = search.routes[route_id]
    visit = search.visits[route.head].next
    while visit != route.head + 1:
        before, behind = search.visits[visit].prev, search.visits[visit].next
        leading = before == route.head and not model.fleets[route.vehicle_type].under_way
        if not is_task(model, visit) and (leading or not is_task(model, behind)):
            remove(model, search, visit)
        visit = behind


@hot
def random_visit(search: Search, route_id: int) -> int:
    route = search.routes[route_id]
    visit = search.visits[route.head].next
    for _ in range(below(search, route.size)):
        visit = search.visits[visit].next
    return signed(visit)


@hot
def shed(model: Model, search: Search, route_id: int) -> None:
    """Take tasks out of a route, the likely cause first, until it obeys every rule."""
    route = search.routes[route_id]
    while True:
        drop_empty_trips(model, search, route_id)
        reprice(model, search, route_id)
        if route.size == 0 or not (route.infeasible or route.missing_arcs > 0):
            return
        visit = _culprit(model, search, route_id)
        while not is_task(model, visit):
            visit = random_visit(search, route_id)
        take_out(model, search, visit)


@inline
def _culprit(model: Model, search: Search, route_id: int) -> int:
    route, rules = search.routes[route_id], model.rules[0]
    if rules.laden and model.route_marks[route_id].culprit >= 0:
        return signed(model.route_marks[route_id].culprit)
    before = search.visits[route.head]
    for _ in range(route.size):
        late = rules.timed and model.times[before.next].leave == np.inf
        if late or before.leg == search.travel.no_road:
            return signed(before.next)
        before = search.visits[before.next]
    return random_visit(search, route_id)
