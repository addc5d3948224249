"""2-opt*: reconnects two routes across the holes that a ruin has left, as insertions never do."""

from typing import Any

from solvers.core.jit import inline, outlined
from solvers.routing.costing import penalised_cost, penalised_cost_now
from solvers.routing.editing import place, remove, settle_changed_routes
from solvers.routing.evaluate import evaluate, prefix_row, suffix_row
from solvers.routing.model import Model, is_task
from solvers.routing.operators.positions import leg_time
from solvers.routing.rules.timing import PLAIN
from solvers.search.indices import signed
from solvers.search.rng import below, uniform
from solvers.search.routes import is_end
from solvers.search.state import OUT, Search
from solvers.search.travel import profile_distance

_MAX_LENGTH_RATIO = 3  # the new legs may be this much longer than the old, for insertions to fill


@outlined
def swap_tails(model: Model, search: Search) -> None:
    """Have two routes trade their tails, or one's tail for the other's head driven backward."""
    rules, visits = model.rules[0], search.visits
    one, other = _random_hole(model, search), _random_hole(model, search)
    if one.route == OUT or other.route == OUT or one.route == other.route:
        return
    first, second = search.routes[one.route], search.routes[other.route]
    alike = first.vehicle_type == second.vehicle_type
    if min(first.size, second.size) == 0 or (rules.has_reloads and not alike):
        return
    backward = not (rules.has_time or rules.has_trips) and uniform(search) < 0.5
    if not _legs_promise(search, first.profile, one, other, backward):
        return

    tail, tail_end = signed(one.next), first.head + 1
    part, part_end = signed(other.next), second.head + 1
    if backward:
        part, part_end = signed(visits[second.head].next), signed(other.next)
    if alike and not (backward or rules.capacity_only):
        if not _is_affordable(model, search, one, other):
            return
    elif not (
        _may_take(model, search, one, part, part_end, tail, tail_end)
        and _may_take(model, search, other, tail, tail_end, part, part_end)
    ):
        return
    _move(model, search, part, part_end, one.id, backward)
    _move(model, search, tail, tail_end, second.head if backward else other.id, backward)
    settle_changed_routes(model, search)


@inline
def _random_hole(model: Model, search: Search) -> Any:
    """The visit that a queued request last came after."""
    request = search.queue[below(search, search.state[0].queued)]
    return search.visits[search.visits[model.first_tasks[request]].prev]


@inline
def _legs_promise(search: Search, profile: int, one: Any, other: Any, backward: bool) -> bool:
    onward, beyond = search.visits[one.next], search.visits[other.next]
    near, far = (other, beyond) if backward else (beyond, other)
    length = profile_distance(search.travel, profile, one.node, near.node)
    length += profile_distance(search.travel, profile, far.node, onward.node)
    return length <= (1 + (_MAX_LENGTH_RATIO - 1) * uniform(search)) * (one.leg + other.leg)


@inline
def _is_affordable(model: Model, search: Search, one: Any, other: Any) -> bool:
    """For routes of one vehicle type, whose segments fit each other."""
    state, increase = search.state[0], 0.0
    for before, behind in ((one, other.next), (other, one.next)):
        route, row = search.routes[before.route], prefix_row(model, search, before.id)
        vehicle = model.vehicle_types[route.vehicle_type]
        if model.rules[0].has_shipments and model.segments[row].riding != 0:
            return False
        if before.id != route.head or not is_end(search, behind):
            increase += penalised_cost(
                model, search, vehicle, evaluate(model, search, vehicle, row, behind)
            )
        increase -= penalised_cost_now(model, search, route)
    return state.cost + state.penalty_change + increase < state.threshold


@outlined
def _may_take(
    model: Model,
    search: Search,
    before: Any,
    taken: int,
    taken_end: int,
    given: int,
    given_end: int,
) -> bool:
    """Whether a route has the room, the permission and perhaps the time for another's visits."""
    rules, route = model.rules[0], search.routes[before.route]
    vehicle, load = model.vehicle_types[route.vehicle_type], route.load
    if rules.has_shipments and model.segments[prefix_row(model, search, before.id)].riding != 0:
        return False
    if rules.has_time and is_task(model, taken):
        node = search.visits[taken].node
        length = profile_distance(search.travel, route.profile, before.node, node)
        leave = model.times[PLAIN, prefix_row(model, search, before.id)].finish
        latest = model.times[PLAIN, suffix_row(model, search, taken)].latest
        if leave + leg_time(model, vehicle, before.node, node, length) > latest:
            return False
    while taken != taken_end:
        if rules.has_trips and not model.allowed[vehicle.id, taken]:
            return False
        load, taken = load + search.visits[taken].amount, signed(search.visits[taken].next)
    while given != given_end:
        load, given = load - search.visits[given].amount, signed(search.visits[given].next)
    return load <= vehicle.room


@outlined
def _move(model: Model, search: Search, visit: int, stop: int, after: int, backward: bool) -> None:
    while visit != stop:
        moved = search.visits[visit]
        site, share, following = moved.choice, moved.share, signed(moved.next)
        remove(model, search, visit)
        placed = place(model, search, site, share, after)
        visit, after = following, after if backward else placed
