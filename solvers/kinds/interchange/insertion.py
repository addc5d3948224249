"""Puts an order at its cheapest place in the drivers' days."""

import numpy as np

from solvers.core.jit import hot
from solvers.kinds.interchange.days import Model, may_begin_day, place, room_in
from solvers.search.rng import below, blinks, uniform
from solvers.search.state import OUT, Search
from solvers.search.travel import distance, distance_into, duration

# Both are shares of the diversifying iterations.
_NEW_DAY_RATE = 0.3
_HOPEFUL_RATE = 0.5


@hot
def insert(model: Model, search: Search, order: int, budget: float) -> bool:
    state, after = search.state[0], OUT
    if state.diversifying and order == search.queue[0] and uniform(search) < _NEW_DAY_RATE:
        after = _idle_driver(model, search)
    if after == OUT:
        after = _cheapest_place(model, search, order, np.bool_(True))
    if after == OUT and state.diversifying and not model.metric and uniform(search) < _HOPEFUL_RATE:
        # The next order may bridge a missing road, or bring a shortcut.
        after = _cheapest_place(model, search, order, np.bool_(False))
    if after != OUT:
        place(model, search, order, after)
    return after != OUT


@hot
def _idle_driver(model: Model, search: Search) -> int:
    """The head of an empty route at a random depot. A first order seldom pays for one alone."""
    depot = model.depots[below(search, len(model.depots))]
    for route_id in range(depot.first, depot.reach):
        if search.routes[route_id].size == 0 and may_begin_day(model, search):
            return int(search.routes[route_id].head)
    return OUT


@hot
def _cheapest_place(model: Model, search: Search, order: int, strict: np.bool_) -> int:
    """The visit to follow, or `OUT`. Unless `strict`, only the capacity is respected."""
    best, lowest, may_begin = OUT, np.inf, may_begin_day(model, search)
    for depot in model.depots:
        tried_empty = not may_begin
        for route_id in range(depot.first, depot.reach):
            fixed = 0.0
            if search.routes[route_id].size == 0:
                if tried_empty:
                    continue
                tried_empty, fixed = True, model.fixed
            after, cost = _place_in(model, search, order, route_id, lowest - fixed, strict)
            if after != OUT:
                best, lowest = after, cost + fixed
    return best


@hot
def _place_in(
    model: Model, search: Search, order: int, route_id: int, budget: float, strict: np.bool_
) -> tuple[int, float]:
    stop, travel, room = model.stops[order], search.travel, room_in(model, search, route_id)
    load, time, visits = room.load_before, room.time_before, search.visits
    route, swap, best = search.routes[route_id], model.days[route_id].swap, OUT
    if stop.demand > load and (swap == OUT or stop.demand > room.load_after):
        return best, budget
    rate = model.per_distance or 1e-9  # short days leave room, even where distance is free
    before = visits[route.head]
    for _ in range(route.size + 1):
        behind = visits[before.next]
        if before.id == swap:
            load, time = room.load_after, room.time_after
        there = distance_into(travel, before.node, stop.location)
        onward = distance(travel, stop.location, behind.node)
        cost = rate * (there + onward - before.leg)
        if cost < budget and stop.demand <= load:
            delay = (
                duration(travel, before.node, stop.location, there)
                + duration(travel, stop.location, behind.node, onward)
                - duration(travel, before.node, behind.node, before.leg)
            )
            possible = delay + stop.service <= time and max(there, onward) < travel.no_road
            if (possible or not strict) and not blinks(search):
                best, budget = int(before.id), cost
        before = behind
    return int(best), budget
