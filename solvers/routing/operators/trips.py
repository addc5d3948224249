"""Moves of reloads and of whole trips, which inserting requests one by one never makes."""

from typing import Any

from solvers.core.jit import inline, outlined
from solvers.routing.costing import penalised_cost
from solvers.routing.editing import (
    nearest_depot,
    place,
    random_visit,
    remove,
)
from solvers.routing.evaluate import (
    EMPTY_ROW,
    TRIAL_ROW,
    append,
    evaluate,
    evaluate_at,
    prefix_row,
)
from solvers.routing.model import NONE, Model, is_task
from solvers.routing.repair import eject_until_feasible
from solvers.routing.rules.loads import trip_excess
from solvers.search.indices import signed
from solvers.search.rng import below, uniform
from solvers.search.state import Search

_DROP_RATE, _ADD_RATE = 0.7, 0.7  # of the changes; the overlap moves a reload
_BEST_POSITION_RATE = 0.5
_OVERLOOK_RATE = 0.2


@outlined
def change_trips(model: Model, search: Search, route_id: int) -> None:
    """Drop one of a route's reloads, add one, or both."""
    route = search.routes[route_id]
    vehicle, choice = model.vehicle_types[route.vehicle_type], uniform(search)
    if vehicle.depots == 0:
        return
    if choice < _DROP_RATE:
        visit = random_visit(search, route_id)
        while is_task(model, visit):
            visit = signed(search.visits[visit].next)
        if visit != route.head + 1:
            remove(model, search, visit)
    trips = model.segments[prefix_row(model, search, search.visits[route.head + 1].prev)].trips
    if choice > 1 - _ADD_RATE and trips < vehicle.max_trips and route.size > 0:
        after, depot = random_visit(search, route_id), NONE
        if uniform(search) < _BEST_POSITION_RATE:
            after, depot = _best_reload(model, search, vehicle, route)
        elif _may_reload_after(model, search, after):
            depot = vehicle.first_depot + below(search, vehicle.depots)
        if depot != NONE:
            place(model, search, depot, 1.0, after)
    eject_until_feasible(model, search, route_id, False)


@inline
def _may_reload_after(model: Model, search: Search, visit: int) -> bool:
    between_tasks = is_task(model, visit) and is_task(model, search.visits[visit].next)
    return between_tasks and model.segments[prefix_row(model, search, visit)].riding == 0


@inline
def _best_reload(model: Model, search: Search, vehicle: Any, route: Any) -> tuple[int, int]:
    """The visit to put it behind, and its site; `NONE` if the route is cheaper without."""
    visit = best_visit = signed(route.head)
    best_depot = NONE
    least = penalised_cost(model, search, vehicle, evaluate_at(model, search, vehicle, visit))
    for _ in range(route.size):
        visit = signed(search.visits[visit].next)
        if _may_reload_after(model, search, visit) and uniform(search) > _OVERLOOK_RATE:
            depot = nearest_depot(model, search, vehicle, visit)
            append(model, search, vehicle, prefix_row(model, search, visit), TRIAL_ROW, depot, 1.0)
            evaluation = evaluate(model, search, vehicle, TRIAL_ROW, search.visits[visit].next)
            cost = penalised_cost(model, search, vehicle, evaluation)
            if cost < least:
                best_visit, best_depot, least = visit, depot, cost
    return best_visit, best_depot


@outlined
def remove_reloads(model: Model, search: Search, route_id: int) -> None:
    route = search.routes[route_id]
    visit = signed(search.visits[route.head].next)
    while visit != route.head + 1:
        if not is_task(model, visit):
            remove(model, search, visit)
        visit = signed(search.visits[visit].next)


@outlined
def split_into_trips(model: Model, search: Search, route_id: int) -> None:
    """Reload wherever the next visit would overload the vehicle."""
    route = search.routes[route_id]
    vehicle, visit = model.vehicle_types[route.vehicle_type], signed(search.visits[route.head].next)
    while vehicle.depots > 0 and visit != route.head + 1:
        row, before = prefix_row(model, search, visit), signed(search.visits[visit].prev)
        segment = model.segments[row]
        overloaded = trip_excess(model, vehicle, row, EMPTY_ROW, segment.one_trip) > 0
        if (
            overloaded
            and segment.trips < vehicle.max_trips
            and _may_reload_after(model, search, before)
        ):
            place(model, search, nearest_depot(model, search, vehicle, before), 1.0, before)
        visit = signed(search.visits[visit].next)


@outlined
def move_trip(model: Model, search: Search, origin_id: int, target_id: int) -> None:
    """Move a random trip of one route to between the trips of another, or of the same."""
    target = search.routes[target_id]
    vehicle, first = model.vehicle_types[target.vehicle_type], random_visit(search, origin_id)
    if vehicle.depots == 0 or target.size == 0 or not is_task(model, first):
        return
    while is_task(model, search.visits[first].prev):
        first = signed(search.visits[first].prev)
    after = random_visit(search, target_id)
    if uniform(search) < 1 / 3:
        after = signed(target.head)
    while after != target.head and is_task(model, search.visits[after].next):
        after = signed(search.visits[after].next)
    last = first
    while is_task(model, search.visits[last].next):
        last = signed(search.visits[last].next)
    if after == last or search.visits[after].next == first:
        return
    stop = signed(search.visits[last].next)
    if after == stop:
        return

    # A reload on each side is more than enough, and tidying drops the needless ones.
    after = place(model, search, nearest_depot(model, search, vehicle, after), 1.0, after)
    while first != stop:
        moved = search.visits[first]
        site, share, following = moved.choice, moved.share, signed(moved.next)
        remove(model, search, first)
        first, after = following, place(model, search, site, share, after)
    place(model, search, nearest_depot(model, search, vehicle, after), 1.0, after)
    eject_until_feasible(model, search, origin_id, False)
    eject_until_feasible(model, search, target_id, True)
