"""The search's view of the drivers' days, and of the rules that bind them.

A route is a driver's day. Order `n` is visit `n`; after the orders each interchange has two visits,
one for each driver of its swap.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.core.jit import hot, inline
from solvers.search.routes import enqueue, link, set_cost, unlink
from solvers.search.state import OUT, Records, Search, record
from solvers.search.travel import duration

STOP = record(location="i8", demand="f8", service="f8")
DEPOT = record(
    location="i8",
    max_duration="f8",
    first="i8",  # its routes are numbered from here
    reach="i8",  # those before this include every used one, and an empty one if there is any
    end="i8",
)
DAY = record(
    swap="i8",  # its visit to an interchange, or `OUT`, and then everything counts as before it
    load_before="f8",
    load_after="f8",
    time_before="f8",
    time_after="f8",  # the swap itself included
)


class Model(NamedTuple):
    stops: Records
    """By visit."""
    depots: Records
    days: Records
    """By route. Read them through `day_of`."""
    capacity: float
    fixed: float
    per_distance: float
    together: bool
    metric: bool
    swap_rate: float
    """The share of iterations that make or dissolve a swap."""
    most_days: int
    """No day is begun while this many are in use."""


class Room(NamedTuple):
    """What may be added to a day before and after its swap. Below 0, a rule is broken."""

    load_before: float
    load_after: float
    time_before: float
    time_after: float


@inline
def twin(search: Search, swap: int) -> int:
    """The other driver's visit to the same interchange."""
    return len(search.orders) + ((swap - len(search.orders)) ^ 1)


@inline
def day_of(model: Model, search: Search, route_id: int) -> Any:
    if search.routes[route_id].dirty:
        _measure(model, search, route_id)
    return model.days[route_id]


@hot
def may_begin_day(model: Model, search: Search) -> bool:
    used = 0
    if model.most_days < len(search.routes):
        for route in search.routes:
            used += route.size > 0
    return used < model.most_days


@hot
def room_in(model: Model, search: Search, route_id: int) -> Room:
    day = day_of(model, search, route_id)
    limit = model.depots[search.routes[route_id].vehicle_type].max_duration
    time = limit - day.time_before - day.time_after
    if day.swap == OUT:
        return Room(model.capacity - day.load_before, np.inf, time, np.inf)

    partner_id = int(search.visits[twin(search, day.swap)].route)
    partner = day_of(model, search, partner_id)
    time_before = time_after = time
    if model.together:
        their_limit = model.depots[search.routes[partner_id].vehicle_type].max_duration
        time_before = min(time, their_limit - day.time_before - partner.time_after)
        time_after = min(time, limit - partner.time_before - day.time_after)
    return Room(
        model.capacity - day.load_before - partner.load_after,
        model.capacity - partner.load_before - day.load_after,
        time_before,
        time_after,
    )


@hot
def fits(model: Model, search: Search, route_id: int) -> bool:
    """Whether every limit holds that this day has a part in."""
    room = room_in(model, search, route_id)
    return min(room.load_before, room.load_after, room.time_before, room.time_after) >= 0


@hot
def place(model: Model, search: Search, visit: int, after: int) -> None:
    stop = model.stops[visit]
    link(search, visit, after, stop.location, stop.demand, 0)
    route_id = search.visits[visit].route
    depot = model.depots[search.routes[route_id].vehicle_type]
    depot.reach = min(max(depot.reach, route_id + 2), depot.end)


@hot
def lift(search: Search, visit: int) -> None:
    unlink(search, visit)


@hot
def take_out(model: Model, search: Search, visit: int) -> None:
    """Queue an order. A swap stays where it is."""
    if visit < len(search.orders):
        lift(search, visit)
        enqueue(search, visit)


@hot
def settle(model: Model, search: Search) -> None:
    """State the cost of every route that this iteration has changed."""
    for position in range(search.state[0].saved_routes):
        route_id = int(search.saved_routes[position].id)
        route, cost = search.routes[route_id], 0.0
        if route.size > 0:
            cost = model.fixed + model.per_distance * route.length
        set_cost(search, route_id, cost if fits(model, search, route_id) else np.inf)


@hot
def _measure(model: Model, search: Search, route_id: int) -> None:
    route, day = search.routes[route_id], model.days[route_id]
    route.dirty = False
    day.swap, load, time = OUT, 0.0, 0.0
    visit = search.visits[route.head]
    for position in range(route.size + 1):
        following = search.visits[visit.next]
        time += duration(search.travel, visit.node, following.node, visit.leg)
        visit = following
        if position < route.size:
            if visit.id >= len(search.orders):
                day.swap, day.load_before, day.time_before = visit.id, load, time
                load = time = 0.0
            load += visit.amount
            time += model.stops[visit.id].service
    if day.swap == OUT:
        day.load_before, day.time_before = load, time
        load = time = 0.0
    day.load_after, day.time_after = load, time
