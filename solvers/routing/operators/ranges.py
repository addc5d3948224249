"""Which stretches of which routes an insertion looks at.

Each `list_` function fills `Model.ranges` from its beginning, and gives how many it has listed.
"""

from typing import Any

import numpy as np

from solvers.core.jit import inline
from solvers.routing.editing import has_spare, may_open_route
from solvers.routing.model import NONE, Model
from solvers.search.indices import lowest_bit
from solvers.search.state import OUT, Search

_LONG_ROUTE = 30  # of a longer one, only the positions beside neighbours are looked at
_MOST_TOUCHED_POSITIONS = 1_500
_SAME_ADDRESS_NEIGHBORS = 4
_PROBE_STEPS = 6  # back along the visits that were taken out with it


@inline
def list_likeliest(model: Model, search: Search, task: Any) -> int:
    """Beside a request at the same address, and where this one was taken out.

    The former get a bonus that wins a tie, so that one call serves all that goes to an address.
    """
    rules, count, visits = model.rules[0], 0, search.visits
    neighbors = search.neighbors[np.uint32(task.request)]
    for rank in range(min(_SAME_ADDRESS_NEIGHBORS, len(neighbors)) * rules.has_shared_addresses):
        visit = visits[np.uint32(model.first_tasks[neighbors[rank]])]
        if visit.route != OUT and visit.node == model.sites[task.first_site].node:
            count = _list(model, count, visit.prev, 2)
            model.ranges[count - 1].bonus = rules.tie
    if model.settings[0].probes and not search.state[0].constructing:
        visit = visits[visits[np.uint32(model.first_tasks[np.uint32(task.request)])].prev]
        for _ in range(_PROBE_STEPS):
            if visit.route != OUT:
                return _list(model, count, visit.id, 1) if _is_in_use(search, visit) else count
            visit = visits[visit.prev]
    return count


@inline
def _is_in_use(search: Search, visit: Any) -> bool:
    route = search.routes[np.uint32(visit.route)]
    return route.size > 0 and visit.id != route.head + 1


@inline
def list_touched(model: Model, search: Search, task: Any) -> int:
    """The latest first, since a first plan touches more routes than can be looked at."""
    count = positions = 0
    for position in range(search.state[0].saved_routes - 1, -1, -1):
        route = search.routes[search.saved_routes[np.uint32(position)].id]
        if route.size > 0 and _has_room(model, search, route, task):
            positions += route.size
            if route.size <= model.settings[0].whole_route or task.partner != NONE:
                count = _list_whole(model, route, count)
            else:
                count = _list(model, count, route.head, 1)
                count = _list(model, count, search.visits[route.head + 1].prev, 1)
        if positions > _MOST_TOUCHED_POSITIONS:
            break
    return count


@inline
def list_neighbors(model: Model, search: Search, task: Any, wide: bool) -> int:
    neighbors, settings = search.neighbors[np.uint32(task.request)], model.settings[0]
    first = settings.near if wide else 0
    insertion = model.scratch[0].insertion
    promising = 0  # a bit per neighbour: a loop that neither branches nor stores is much faster
    for rank in range(first, min(settings.wide if wide else settings.near, len(neighbors))):
        route_id = search.visits[np.uint32(model.first_tasks[neighbors[np.uint32(rank)]])].route
        route = search.routes[np.uint32(max(route_id, 0))]
        unseen = (route_id != OUT) & (model.route_caches[route.id].listed_in != insertion)
        promising |= int(unseen & _has_room(model, search, route, task)) << (rank - first)
    count = 0
    while promising:
        neighbor = neighbors[np.uint32(first + lowest_bit(promising))]
        visit = search.visits[np.uint32(model.first_tasks[neighbor])]
        route = search.routes[np.uint32(visit.route)]
        if route.size > _LONG_ROUTE and task.partner == NONE:
            count = _list(model, count, visit.prev, 2)
        elif model.route_caches[route.id].listed_in != insertion:
            count = _list_whole(model, route, count)
        promising &= promising - 1
    return count


@inline
def list_in_use(model: Model, search: Search, task: Any, only_route: int) -> int:
    count = 0
    if only_route != OUT:
        return _list_whole(model, search.routes[only_route], count)
    for route_id in range(len(model.vehicle_types), model.scratch[0].route_end):
        route = search.routes[route_id]
        unseen = model.route_caches[route_id].listed_in != model.scratch[0].insertion
        if route.size > 0 and unseen and _has_room(model, search, route, task):
            count = _list_whole(model, route, count)
    return count


@inline
def list_new(model: Model, search: Search, task: Any) -> int:
    count, may_pay = 0, search.state[0].constructing or model.scratch[0].cutoff > task.least_alone
    if may_pay and may_open_route(model, search):
        for number in range(len(model.vehicle_types)):
            if has_spare(model, search, number) and task.demand <= model.vehicle_types[number].room:
                count = _list(model, count, search.routes[number].head, 1)
    return count


@inline
def _list_whole(model: Model, route: Any, count: int) -> int:
    model.route_caches[route.id].listed_in = model.scratch[0].insertion
    return _list(model, count, route.head, route.size + 1)


@inline
def _list(model: Model, count: int, visit: int, positions: int) -> int:
    listed = model.ranges[np.uint32(count)]
    listed.visit, listed.count, listed.bonus = visit, positions, 0.0
    return count + 1


@inline
def _has_room(model: Model, search: Search, route: Any, task: Any) -> bool:
    vehicle = model.vehicle_types[np.uint32(route.vehicle_type)]
    over = min(route.load + task.demand - vehicle.room, task.demand)
    dearest = model.scratch[0].cutoff
    return (over <= 0) | (
        search.state[0].load_penalty * model.rules[0].load_weight * over < dearest
    )
