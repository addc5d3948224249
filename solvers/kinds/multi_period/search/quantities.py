"""The quantities of free orders. With the routes given they are a flow, found by augmenting paths.

A full route gains room when one of its orders takes less there and more in another period, whose
route may in turn pass the load on.
"""

import numpy as np

from solvers.core.jit import hot, inline
from solvers.kinds.multi_period.search.model import LEEWAY, Model, is_made
from solvers.search.routes import set_amount
from solvers.search.state import Search

DUST = 1e-9


@hot
def fill(model: Model, search: Search, order: int) -> tuple[int, float]:
    """Supply a free order through the visits that it has, the earliest need first.

    Gives the first period by which it is still short, and by how much; or a shortage of 0.
    """
    horizon = model.rules[0].horizon
    first, received = order * horizon, 0.0
    model.style[0].epoch += 1
    for due in range(first, first + horizon):
        received += _amount(search, due)
        floor = model.slots[due].floor
        if floor - received <= LEEWAY:
            continue
        for later in range(due + 1, first + horizon):
            if _amount(search, later) > 0:
                _add(search, later, -_amount(search, later))
                model.style[0].epoch += 1
        for visit in range(due, first - 1, -1):
            if is_made(search, visit):
                wanted = min(floor - received, headroom(model, search, order, visit))
                added = make_room(model, search, search.visits[visit].route, wanted, order)
                if added > DUST:
                    _add(search, visit, added)
                    received += added
        if floor - received > LEEWAY:
            return due - first, floor - received
    return horizon, 0.0


@inline
def headroom(model: Model, search: Search, order: int, visit: int) -> float:
    """How much more a visit may bring, as far as its own order goes."""
    horizon = model.rules[0].horizon
    room, received = model.slots[visit].most - _amount(search, visit), 0.0
    for other in range(order * horizon, (order + 1) * horizon):
        received += _amount(search, other)
        if other >= visit:
            room = min(room, model.slots[other].ceiling - received)
    return room


@hot
def make_room(model: Model, search: Search, route_id: int, wanted: float, order: int) -> float:
    """Free as much of `wanted` on a route as can be, leaving `order` alone, and tell how much."""
    capacity, route = model.rules[0].capacity, search.routes[route_id]
    while capacity - route.load < wanted - DUST:
        end = _find_slack(model, search, route_id, order)
        if end < 0:
            break
        moved = min(wanted - capacity + route.load, capacity - search.routes[end].load)
        moved = min(moved, model.trails[end].spare)
        while end != route_id:
            trail = model.trails[end]
            _add(search, trail.taker, moved)
            _add(search, trail.giver, -moved)
            end = search.visits[trail.giver].route
    return min(wanted, capacity - route.load)


@inline
def _find_slack(model: Model, search: Search, source: int, spared: int) -> int:
    """The nearest route with room to which load can be passed, or -1. `trails` lead back from it.

    A shortest path never crosses the same periods of one order twice, so its steps add up.
    """
    style, rules, trails = model.style[0], model.rules[0], model.trails
    if trails[source].full_in == style.epoch:
        return -1
    style.walk += 1
    trails[source].reached_in, trails[source].spare = style.walk, np.inf
    model.frontier[0], read, written = source, 0, 1
    while read < written:
        route = search.routes[model.frontier[read]]
        read += 1
        giver = search.visits[route.head]
        for _ in range(route.size):
            giver = search.visits[giver.next]
            if (
                giver.choice == spared
                or giver.amount <= DUST
                or not model.orders[giver.choice].free
            ):
                continue
            first = giver.choice * rules.horizon
            for taker in range(first, first + rules.horizon):
                target = search.visits[taker].route
                if target < 0 or search.visits[taker].amount >= model.slots[taker].most - DUST:
                    continue
                trail = trails[target]
                if trail.reached_in == style.walk or trail.full_in == style.epoch:
                    continue
                spare = _movable(model, search, first, giver.id, taker)
                if spare > DUST:
                    trail.reached_in, trail.giver, trail.taker = style.walk, giver.id, taker
                    trail.spare = min(spare, trails[route.id].spare)
                    if rules.capacity - search.routes[target].load > DUST:
                        return int(target)
                    model.frontier[written] = target
                    written += 1
    for position in range(written):
        trails[model.frontier[position]].full_in = style.epoch
    return -1


@inline
def _movable(model: Model, search: Search, first: int, giver: int, taker: int) -> float:
    """How much can go from one visit of an order to another."""
    spare = min(search.visits[giver].amount, model.slots[taker].most - search.visits[taker].amount)
    received = 0.0
    for visit in range(first, max(giver, taker)):
        received += _amount(search, visit)
        if visit >= giver:
            spare = min(spare, received - model.slots[visit].floor)
        elif visit >= taker:
            spare = min(spare, model.slots[visit].ceiling - received)
    return spare


@inline
def _amount(search: Search, visit: int) -> float:
    return search.visits[visit].amount if is_made(search, visit) else 0.0


@hot
def _add(search: Search, visit: int, change: float) -> None:
    set_amount(search, visit, search.visits[visit].amount + change)
