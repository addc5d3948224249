"""Moves that hand a route to another vehicle type."""

from solvers.core.jit import inline, outlined
from solvers.routing.costing import penalised_cost, penalised_cost_now, settle
from solvers.routing.editing import assign, has_spare
from solvers.routing.evaluate import evaluate_sequence
from solvers.routing.model import NONE, Model, is_task
from solvers.routing.operators.trips import remove_reloads, split_into_trips
from solvers.routing.repair import eject_until_feasible
from solvers.routing.sequence import write_route
from solvers.search.indices import signed
from solvers.search.rng import below, uniform
from solvers.search.state import Search
from solvers.search.travel import profile_distance

_MANY_TYPES = 8


@outlined
def change_vehicle(model: Model, search: Search, route_id: int) -> None:
    """To a random type, in exchange for one of that type's routes if it has no vehicle to spare."""
    old, new = signed(search.routes[route_id].vehicle_type), below(search, len(model.vehicle_types))
    other = NONE
    if len(model.vehicle_types) > _MANY_TYPES and uniform(search) < 0.7:  # most are far away
        other = signed(search.saved_routes[below(search, search.state[0].saved_routes)].id)
        if search.routes[other].size == 0:
            return
        new = signed(search.routes[other].vehicle_type)
    if new == old:
        return
    if not has_spare(model, search, new):
        other = _random_route_of(model, search, new) if other == NONE else other
        if other == NONE:
            return
        _reassign(model, search, other, old)
    _reassign(model, search, route_id, new)


@outlined
def _reassign(model: Model, search: Search, route_id: int, vehicle_type: int) -> None:
    has_reloads = model.rules[0].has_reloads
    if has_reloads:
        remove_reloads(model, search, route_id)
    assign(model, search, route_id, vehicle_type)
    if has_reloads:
        split_into_trips(model, search, route_id)
    eject_until_feasible(model, search, route_id, not model.rules[0].capacity_only)


@inline
def _random_route_of(model: Model, search: Search, vehicle_type: int) -> int:
    skip = below(search, model.vehicle_types[vehicle_type].count)
    for route_id in range(len(model.vehicle_types), model.scratch[0].route_end):
        route = search.routes[route_id]
        if route.size > 0 and route.vehicle_type == vehicle_type:
            if skip == 0:
                return route_id
            skip -= 1
    return NONE


@outlined
def take_cheaper_vehicle(model: Model, search: Search, route_id: int) -> None:
    """Hand a route without reloads to the spare vehicle that drives it for least."""
    route, travel = search.routes[route_id], search.travel
    if route.size == 0 or route.infeasible or _has_reloads(model, search, route_id):
        return
    head, last = search.visits[route.head], search.visits[search.visits[route.head + 1].prev]
    first_node, inner = search.visits[head.next].node, route.length - head.leg - last.leg
    best = signed(route.vehicle_type)
    old = model.vehicle_types[best]
    least = old.fixed + old.per_distance * route.length + old.per_duration * route.duration
    for number in range(len(model.vehicle_types)):
        vehicle = model.vehicle_types[number]
        if route.load <= vehicle.room and has_spare(model, search, number):
            length = inner + profile_distance(travel, vehicle.profile, vehicle.start, first_node)
            length += profile_distance(travel, vehicle.profile, last.node, vehicle.end)
            cost = (
                vehicle.fixed
                + vehicle.per_distance * length
                + vehicle.per_duration * route.duration
            )
            if cost < least and model.allowed[number, head.next] and model.allowed[number, last.id]:
                best, least = number, cost
    if best == route.vehicle_type:
        return
    vehicle = model.vehicle_types[best]
    if not model.rules[0].capacity_only:
        evaluation = evaluate_sequence(model, search, vehicle, write_route(model, search, route_id))
        if penalised_cost(model, search, vehicle, evaluation) >= penalised_cost_now(
            model, search, route
        ):
            return
    assign(model, search, route_id, best)
    settle(model, search, route_id)


@inline
def _has_reloads(model: Model, search: Search, route_id: int) -> bool:
    if not model.rules[0].has_reloads:
        return False
    route = search.routes[route_id]
    visit = search.visits[route.head].next
    while is_task(model, visit):
        visit = search.visits[visit].next
    return visit != route.head + 1
