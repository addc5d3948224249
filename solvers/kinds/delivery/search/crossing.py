"""Reconnect routes across the holes that a ruin has left, which insertions alone never do."""

from typing import Any

from solvers.core.jit import hot, inline
from solvers.kinds.delivery.search.costing import reprice
from solvers.kinds.delivery.search.editing import drop_empty_trips, place, remove
from solvers.kinds.delivery.search.model import Model
from solvers.search.indices import signed
from solvers.search.rng import below, uniform
from solvers.search.state import OUT, Search
from solvers.search.travel import distance, duration

_STRETCH = 3  # the new legs may be up to this much longer than the old, for insertions to fill


@hot
def cross_routes(model: Model, search: Search) -> None:
    """Have two routes trade their tails, or one's tail for the other's head driven backward."""
    rules, visits = model.rules[0], search.visits
    one, other = _random_hole(model, search), _random_hole(model, search)
    if one.route == OUT or other.route == OUT or one.route == other.route:
        return
    first, second = search.routes[one.route], search.routes[other.route]
    if min(first.size, second.size) == 0 or (
        rules.reloading and first.vehicle_type != second.vehicle_type
    ):
        return
    backward = not (rules.timed or rules.reloading) and uniform(search) < 0.5
    if not _legs_promise(model, search, one, other, backward):
        return

    tail, tail_end = one.next, first.head + 1
    part, part_end = other.next, second.head + 1
    if backward:
        part, part_end = visits[second.head].next, other.next
    gain = _load(search, part, part_end) - _load(search, tail, tail_end)
    if not (_holds(model, first, gain) and _holds(model, second, -gain)):
        return
    _move(model, search, part, part_end, one.id, backward)
    _move(model, search, tail, tail_end, second.head if backward else other.id, backward)
    for route_id in (first.id, second.id):
        if rules.reloading:
            drop_empty_trips(model, search, route_id)
        reprice(model, search, route_id)


@inline
def _legs_promise(model: Model, search: Search, one: Any, other: Any, backward: bool) -> bool:
    onward, beyond = search.visits[one.next], search.visits[other.next]
    if min(onward.node, beyond.node) < 0:
        return False
    near, far = (other, beyond) if backward else (beyond, other)
    legs = distance(search.travel, one.node, near.node) + distance(
        search.travel, far.node, onward.node
    )
    if legs > (1 + (_STRETCH - 1) * uniform(search)) * (one.leg + other.leg):
        return False
    return not model.rules[0].timed or (
        _in_time(model, search, one, beyond) and _in_time(model, search, other, onward)
    )


@inline
def _holds(model: Model, route: Any, gain: float) -> bool:
    return route.load + gain <= model.fleets[route.vehicle_type].room


@inline
def _random_hole(model: Model, search: Search) -> Any:
    """The visit that a queued request last came after."""
    request = search.queue[below(search, search.state[0].queued)]
    return search.visits[search.visits[model.requests[request]].prev]


@inline
def _in_time(model: Model, search: Search, origin: Any, destination: Any) -> bool:
    length = distance(search.travel, origin.node, destination.node)
    travel = duration(search.travel, origin.node, destination.node, length)
    return model.times[origin.id].leave + travel <= model.times[destination.id].latest


@inline
def _load(search: Search, visit: int, stop: int) -> float:
    load = 0.0
    while visit != stop:
        load, visit = load + search.visits[visit].amount, signed(search.visits[visit].next)
    return load


@hot
def _move(model: Model, search: Search, visit: int, stop: int, after: int, backward: bool) -> None:
    while visit != stop:
        site, following = search.visits[visit].choice, signed(search.visits[visit].next)
        remove(model, search, visit)
        placed = place(model, search, site, after)
        visit, after = following, after if backward else placed
