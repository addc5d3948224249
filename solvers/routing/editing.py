"""Edits that keep the vehicle counts, the trips and the caches in order.

A counter for each vehicle type holds its routes in use, and the one after those holds all of them.
"""

from typing import Any

import numpy as np

from solvers.core.jit import inline, outlined
from solvers.routing.costing import settle
from solvers.routing.evaluate import EMPTY_ROW, expire_around, prefix_row
from solvers.routing.model import NONE, Model, is_task
from solvers.routing.rules.loads import ends_loaded
from solvers.search.indices import signed
from solvers.search.rng import below
from solvers.search.routes import add_to_counter, enqueue, link, set_ends, set_profile, unlink
from solvers.search.state import OUT, Search
from solvers.search.travel import profile_distance


@inline
def has_spare(model: Model, search: Search, vehicle_type: int) -> bool:
    return search.counters[vehicle_type].value < model.vehicle_types[vehicle_type].count


@inline
def may_open_route(model: Model, search: Search) -> bool:
    return search.counters[len(model.vehicle_types)].value < model.settings[0].max_routes


@outlined
def open_route(model: Model, search: Search, vehicle_type: int) -> int:
    """An empty route with the vehicle type's ends."""
    route_id = len(model.vehicle_types)
    while search.routes[route_id].size > 0:
        route_id += 1
    model.scratch[0].route_end = max(model.scratch[0].route_end, route_id + 1)
    assign(model, search, route_id, vehicle_type)
    return route_id


@outlined
def assign(model: Model, search: Search, route_id: int, vehicle_type: int) -> None:
    """Give a route to a vehicle type. It must have no reloads."""
    route, vehicle = search.routes[route_id], model.vehicle_types[vehicle_type]
    if route.size > 0:
        add_to_counter(search, route.vehicle_type, -1)
        add_to_counter(search, vehicle_type, 1)
    set_ends(search, route_id, vehicle_type, vehicle.start, vehicle.end)
    if route.profile != vehicle.profile:
        set_profile(search, route_id, vehicle.profile)
    expire_around(model, search, route.head)
    expire_around(model, search, route.head + 1)


@inline
def place_visit(
    model: Model, search: Search, visit: int, site_id: int, share: float, after: int
) -> None:
    site, route = model.sites[site_id], search.routes[np.uint32(search.visits[after].route)]
    _note_size(model, search, route.id, 1)
    amount = model.tasks[visit].demand if is_task(model, visit) else 0.0
    link(search, visit, after, site.node, amount, site_id)
    search.visits[visit].share = share
    if not model.rules[0].capacity_only:
        model.route_caches[route.id].last_edit = visit
        expire_around(model, search, visit)
        _expire_setup(model, search, search.visits[visit].next)


@outlined
def place(model: Model, search: Search, site_id: int, share: float, after: int) -> int:
    """Put a task's or a reload's site behind a visit, and give the new visit."""
    task = signed(model.sites[site_id].task)
    visit = len(model.tasks) if task == NONE else task
    while search.visits[visit].route != OUT:
        visit += 1
    place_visit(model, search, visit, site_id, share, after)
    return visit


@inline
def _remove(model: Model, search: Search, visit_id: int) -> None:
    visit = search.visits[visit_id]
    _note_size(model, search, visit.route, -1)
    if not model.rules[0].capacity_only:
        model.route_caches[visit.route].last_edit = visit.prev
        expire_around(model, search, visit_id)
        _expire_setup(model, search, visit.next)
    unlink(search, visit_id)


@outlined
def remove(model: Model, search: Search, visit: int) -> None:
    _remove(model, search, visit)


@inline
def _expire_setup(model: Model, search: Search, visit: int) -> None:
    """A suffix includes the setup of its first visit, which depends on the visit before."""
    if model.rules[0].has_setup:
        model.fresh[2 * visit + 1] = False


@inline
def _note_size(model: Model, search: Search, route_id: int, change: int) -> None:
    route = search.routes[np.uint32(route_id)]
    old, new = np.uint32(route.size), np.uint32(route.size + change)
    search.state[0].penalty_change += model.size_penalties[new] - model.size_penalties[old]
    if old == 0 or new == 0:
        add_to_counter(search, route.vehicle_type, change)
        add_to_counter(search, len(model.vehicle_types), change)


@inline
def take_out(model: Model, search: Search, visit: int) -> None:
    """Remove and queue a visit's request, with all its other visits. Reloads stay."""
    if is_task(model, visit):
        task = model.tasks[visit]
        if task.partner == NONE and task.max_visits == 1 and task.group == NONE:
            _remove(model, search, visit)
            enqueue(search, task.request)
        elif task.group != NONE and model.scratch[0].ruining_groups:
            take_out_group(model, search, task.group)
        else:
            take_out_request(model, search, task.request)


@outlined
def take_out_request(model: Model, search: Search, request: int) -> None:
    first = model.first_tasks[request]
    count = 2 if model.tasks[first].partner != NONE else model.tasks[first].max_visits
    for visit in range(first, first + count):
        if search.visits[visit].route != OUT:
            remove(model, search, visit)
    enqueue(search, request)


@outlined
def take_out_group(model: Model, search: Search, group_id: int) -> None:
    group = model.groups[group_id]
    for member in range(group.first_member, group.first_member + group.members):
        take_out_request(model, search, model.group_members[member])


@outlined
def tidy_reloads(model: Model, search: Search, route_id: int) -> None:
    """Drop the reloads of empty trips, and keep a last unloading just where one is needed."""
    route = search.routes[route_id]
    vehicle, tail = model.vehicle_types[route.vehicle_type], route.head + 1
    visit = search.visits[route.head].next
    while visit != tail:
        before, behind = search.visits[visit].prev, search.visits[visit].next
        if not is_task(model, visit):
            if behind == tail:
                needed = _must_unload(model, search, vehicle, before)
            else:
                needed = is_task(model, behind) and (is_task(model, before) or vehicle.under_way)
            if not needed:
                remove(model, search, visit)
        visit = behind
    last = search.visits[tail].prev
    if _must_unload(model, search, vehicle, last):
        place(model, search, nearest_depot(model, search, vehicle, last), 1.0, last)


@inline
def _must_unload(model: Model, search: Search, vehicle: Any, last: int) -> bool:
    if not (vehicle.end_empty and is_task(model, last)):
        return False
    row = prefix_row(model, search, last)
    return ends_loaded(model, vehicle, row, EMPTY_ROW, model.segments[row].one_trip)


@outlined
def nearest_depot(model: Model, search: Search, vehicle: Any, after: int) -> int:
    """The site of the reload that makes the shortest detour behind a visit."""
    origin, destination = search.visits[after].node, search.visits[search.visits[after].next].node
    nearest, least = signed(vehicle.first_depot), np.inf
    for depot in range(vehicle.first_depot, vehicle.first_depot + vehicle.depots):
        node = model.sites[depot].node
        length = profile_distance(search.travel, vehicle.profile, origin, node)
        length += profile_distance(search.travel, vehicle.profile, node, destination)
        if length < least:
            nearest, least = depot, length
    return nearest


@inline
def settle_changed_routes(model: Model, search: Search) -> None:
    for position in range(search.state[0].saved_routes):
        route_id = signed(search.saved_routes[position].id)
        if search.routes[route_id].dirty:
            if model.rules[0].has_reloads:
                tidy_reloads(model, search, route_id)
            settle(model, search, route_id)


@outlined
def random_visit(search: Search, route_id: int) -> int:
    route = search.routes[route_id]
    visit = search.visits[route.head].next
    for _ in range(below(search, route.size)):
        visit = search.visits[visit].next
    return signed(visit)
