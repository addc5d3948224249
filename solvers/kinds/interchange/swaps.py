"""The moves that make and dissolve swaps. Orders that no longer fit are queued."""

import numpy as np

from solvers.core.jit import hot
from solvers.kinds.interchange.days import (
    Model,
    day_of,
    fits,
    lift,
    may_begin_day,
    place,
    take_out,
    twin,
)
from solvers.search.rng import below, uniform
from solvers.search.state import OUT, Search
from solvers.search.travel import distance

_REMAKE_RATE = 0.6  # how often a dissolved swap is made again, there or elsewhere
_ALLOWANCE = 8.0
"""In temperatures: how much dearer a plan may become, as the days have yet to adapt to the move."""


@hot
def change_swap(model: Model, search: Search) -> None:
    swap = _random_swap(model, search)
    if search.visits[swap].route != OUT:
        _dissolve(model, search, swap)
        swap = _random_swap(model, search) if uniform(search) < _REMAKE_RATE else OUT
    if swap != OUT and search.visits[swap].route == OUT:
        _make(model, search, swap)
    search.state[0].threshold += _ALLOWANCE * search.state[0].temperature


@hot
def shed(model: Model, search: Search, one: int) -> None:
    """Take out orders near a random one until a day and its partner's fit, or none is left."""
    routes, visits = search.routes, search.visits
    swap = day_of(model, search, one).swap
    other = one if swap == OUT else int(visits[twin(search, swap)].route)
    while not (fits(model, search, one) and fits(model, search, other)):
        route = routes[one if uniform(search) < 0.5 else other]
        if max(routes[one].size, routes[other].size) <= int(one != other):
            return
        seed = int(route.head)
        for _ in range(1 + below(search, int(route.size))):
            seed = int(visits[seed].next)
        if seed >= len(search.orders):
            continue
        take_out(model, search, seed)
        for order in search.neighbors[seed]:
            if visits[order].route == one or visits[order].route == other:
                if fits(model, search, one) and fits(model, search, other):
                    return
                take_out(model, search, int(order))


@hot
def _random_swap(model: Model, search: Search) -> int:
    orders = len(search.orders)
    return orders + below(search, len(model.stops) - orders)


@hot
def _dissolve(model: Model, search: Search, swap: int) -> None:
    one = int(search.visits[swap].route)
    other = int(search.visits[twin(search, swap)].route)
    lift(search, swap)
    lift(search, twin(search, swap))
    shed(model, search, one)
    shed(model, search, other)


@hot
def _make(model: Model, search: Search, swap: int) -> None:
    one = _passing_driver(model, search, swap, OUT)
    if one == OUT:
        return
    other = _passing_driver(model, search, swap, int(search.routes[one].vehicle_type))
    if other == OUT:
        return
    for route_id, visit in ((one, swap), (other, twin(search, swap))):
        if uniform(search) < 0.5:  # the direction decides which orders share a vehicle
            _reverse(model, search, route_id)
        place(model, search, visit, _least_detour(model, search, swap, route_id)[0])
    shed(model, search, one)


@hot
def _passing_driver(model: Model, search: Search, swap: int, other_depot: int) -> int:
    """A route with no swap, most likely one that passes near the interchange."""
    best, lowest, may_begin = OUT, np.inf, may_begin_day(model, search)
    for number, depot in enumerate(model.depots):
        if number == other_depot:
            continue
        for route_id in range(depot.first, depot.reach):
            on_duty = may_begin or search.routes[route_id].size > 0
            if on_duty and day_of(model, search, route_id).swap == OUT:
                detour = _least_detour(model, search, swap, route_id)[1]
                score = (max(detour, 0.0) + search.state[0].temperature) * uniform(search)
                if score < lowest:
                    best, lowest = route_id, score
    return best


@hot
def _least_detour(model: Model, search: Search, swap: int, route_id: int) -> tuple[int, float]:
    """The visit that the swap had best follow, and the cost of the detour."""
    location, travel = model.stops[swap].location, search.travel
    best, least = OUT, np.inf
    before = search.visits[search.routes[route_id].head]
    for _ in range(search.routes[route_id].size + 1):
        behind = search.visits[before.next]
        detour = distance(travel, before.node, location) + distance(travel, location, behind.node)
        if detour - before.leg < least:
            best, least = int(before.id), detour - before.leg
        before = behind
    return int(best), model.per_distance * least


@hot
def _reverse(model: Model, search: Search, route_id: int) -> None:
    head = int(search.routes[route_id].head)
    first = search.visits[search.visits[head].next]
    for _ in range(search.routes[route_id].size - 1):
        moved = int(first.next)
        lift(search, moved)
        place(model, search, moved, head)
