"""The compiled entry points of the `delivery` search."""

import numpy as np
from numpy.typing import NDArray

from solvers.core.jit import hot, hot_kernel, inline
from solvers.kinds.delivery.search.costing import refresh, reprice
from solvers.kinds.delivery.search.crossing import cross_routes
from solvers.kinds.delivery.search.editing import (
    assign,
    drop_empty_trips,
    has_spare,
    open_route,
    place,
    shed,
    take_out,
)
from solvers.kinds.delivery.search.insertion import insert
from solvers.kinds.delivery.search.model import Model
from solvers.kinds.delivery.search.shakes import change_trips, change_vehicle, open_new_route, refit
from solvers.search.anneal import anneal, recreate, ruin
from solvers.search.indices import signed
from solvers.search.rng import below, uniform
from solvers.search.routes import begin, commit, set_left_out
from solvers.search.state import OUT, Search

_VEHICLE_CHANGE_RATE = 0.1
_TRIP_CHANGE_RATE = 0.1
_NEW_ROUTE_RATE = 0.2  # among diversifying iterations


@hot_kernel
def advance(model: Model, search: Search, iterations: int) -> None:
    anneal(model, search, _iterate, iterations)


@inline
def _iterate(model: Model, search: Search) -> None:
    state, rules = search.state[0], model.rules[0]
    ruin(model, search, _visit_of, take_out)
    for position in range(state.saved_routes):
        route_id = signed(search.saved_routes[position].id)
        if rules.reloading:
            drop_empty_trips(model, search, route_id)
        reprice(model, search, route_id)
    if state.saved_routes > 1 and state.queued > 1 and not rules.paired:
        cross_routes(model, search)
    if rules.mixed or rules.reloading or state.diversifying:
        _shake(model, search)
    recreate(model, search, _insert_if_out)
    if rules.mixed and state.threshold > -np.inf:
        for position in range(state.saved_routes):
            refit(model, search, signed(search.saved_routes[position].id))


@inline
def _visit_of(model: Model, search: Search, request: int) -> int:
    task = signed(model.requests[request])
    return task + 1 if model.tasks[task].partner >= 0 and uniform(search) < 0.5 else task


@inline
def _insert_if_out(model: Model, search: Search, request: int, budget: float) -> bool:
    placed = search.visits[np.uint32(model.requests[request])].route != OUT
    return placed or insert(model, search, request, budget)


@hot
def _shake(model: Model, search: Search) -> None:
    state, rules = search.state[0], model.rules[0]
    if state.saved_routes > 0:
        route_id = signed(search.saved_routes[below(search, state.saved_routes)].id)
        if search.routes[route_id].size > 0:
            if rules.mixed and uniform(search) < _VEHICLE_CHANGE_RATE:
                change_vehicle(model, search, route_id)
            elif rules.reloading and uniform(search) < _TRIP_CHANGE_RATE:
                change_trips(model, search, route_id)
    if state.diversifying and uniform(search) < _NEW_ROUTE_RATE:
        open_new_route(model, search)


@hot_kernel
def load(model: Model, search: Search, script: NDArray[np.int64]) -> None:
    """Fill an empty search. The script holds each route's fleet, size and sites."""
    begin(search)
    for group in range(len(model.fleets)):
        assign(model, search, group, group)
    cursor = 0
    while cursor < len(script):
        group, first, cursor = script[cursor], cursor + 2, cursor + 2 + script[cursor + 1]
        if has_spare(model, search, group):
            route_id = open_route(model, search, group)
            visit = signed(search.routes[route_id].head)
            for position in range(first, cursor):
                visit = place(model, search, script[position], visit)
            shed(model, search, route_id)
    for request in range(len(model.requests)):
        set_left_out(search, request, search.visits[model.requests[request]].route == OUT)
    commit(search)


@hot_kernel
def find_breaks(model: Model, search: Search, route_id: int) -> None:
    """Leaves the gaps of a route's breaks in the last row of `model.break_gaps`."""
    refresh(model, search, route_id)
