"""Keeps the search's account of each changed route: its cost, and its penalised violations."""

from typing import Any

import numpy as np

from solvers.core.jit import inline, outlined
from solvers.routing.evaluate import Evaluation, evaluate_at, excess_of_total
from solvers.routing.model import Model
from solvers.routing.rules.relations import keeps_relations
from solvers.routing.rules.timing import Timing
from solvers.routing.schedule.departures import simulate
from solvers.routing.segments import IMPOSSIBLE
from solvers.routing.sequence import write_route
from solvers.search.indices import signed
from solvers.search.routes import add_to_counter, charge, set_cost, set_violations
from solvers.search.state import Search


@inline
def penalty(search: Search, excess: float, time_warp: float) -> float:
    state = search.state[0]
    if time_warp >= IMPOSSIBLE:
        return np.inf
    on_load = state.load_penalty * excess if excess > 0 else 0.0
    return on_load + (state.warp_penalty * time_warp if time_warp > 0 else 0.0)


@inline
def penalised_cost(model: Model, search: Search, vehicle: Any, evaluation: Evaluation) -> float:
    timing = evaluation.timing
    cost = evaluation.cost + timing.cost + _beyond_longest(model, vehicle, timing.duration)
    return cost + penalty(search, evaluation.excess, timing.warp)


@inline
def penalised_cost_now(model: Model, search: Search, route: Any) -> float:
    """As the search's account has it."""
    vehicle = model.vehicle_types[np.uint32(route.vehicle_type)]
    beyond = _beyond_longest(model, vehicle, route.duration) if route.size > 0 else 0.0
    return route.cost + beyond + penalty(search, route.excess, route.time_warp)


@inline
def _beyond_longest(model: Model, vehicle: Any, duration: float) -> float:
    longer = vehicle.elapsed + duration - model.scratch[0].longest_route
    return model.rules[0].longest_route_cost * max(longer, 0.0)


@inline
def settle(model: Model, search: Search, route_id: int) -> None:
    """Bring the account of a changed route up to date."""
    route = search.routes[np.uint32(route_id)]
    if model.rules[0].capacity_only:
        vehicle = model.vehicle_types[np.uint32(route.vehicle_type)]
        cost = vehicle.fixed + vehicle.per_distance * route.length if route.size > 0 else 0.0
        _record(search, route, cost, excess_of_total(model, vehicle, route.load), 0.0)
    else:
        _evaluate_and_record(model, search, route_id, model.scratch[0].simulating)


@outlined
def _evaluate_and_record(model: Model, search: Search, route_id: int, exactly: bool) -> None:
    route = search.routes[np.uint32(route_id)]
    vehicle = model.vehicle_types[np.uint32(route.vehicle_type)]
    evaluation = Evaluation(0.0, 0.0, Timing(0.0, 0.0, 0.0, 0.0, 0.0))
    if route.size > 0:
        visit = model.route_caches[route_id].last_edit
        visit = visit if search.visits[visit].route == route_id else signed(route.head)
        evaluation = evaluate_at(model, search, vehicle, visit)
    timing = evaluation.timing
    if exactly and route.size > 0 and penalised_cost(model, search, vehicle, evaluation) < np.inf:
        timing = simulate(model, search, vehicle, write_route(model, search, route_id), timing)
    _record(
        search,
        route,
        evaluation.cost + timing.cost,
        evaluation.excess,
        timing.warp,
    )
    route.duration, route.idle_cost = timing.duration, vehicle.per_duration * timing.waiting


@inline
def _record(search: Search, route: Any, cost: float, excess: float, time_warp: float) -> None:
    if cost + penalty(search, excess, time_warp) < np.inf:
        set_cost(search, route.id, cost)
        set_violations(search, route, excess, time_warp)
    else:
        set_cost(search, route.id, np.inf)
    route.dirty = False


@outlined
def settle_exactly(model: Model, search: Search, route_id: int) -> None:
    """Also apply the rules that segments only estimate, or do not know."""
    rules, route = model.rules[0], search.routes[route_id]
    if rules.estimates_time and (route.dirty or not model.scratch[0].simulating):
        _evaluate_and_record(model, search, route_id, True)
    elif route.dirty:
        settle(model, search, route_id)
    if rules.has_relations or rules.has_splits:
        route.infeasible |= not keeps_relations(model, write_route(model, search, route_id), True)


@outlined
def verify_iteration(model: Model, search: Search) -> bool:
    """`settle_exactly` the routes that differ from before, and tell whether any does.

    It rejects the iteration as soon as that is too dear.
    """
    state, any_changed = search.state[0], False
    for position in range(state.saved_visits):
        old = search.saved_visits[position]
        new = search.visits[old.id]
        same = old.next == new.next and old.choice == new.choice and old.share == new.share
        if not (same and old.route == new.route):
            model.route_caches[max(old.route, 0)].changed_in = state.iteration
            model.route_caches[max(new.route, 0)].changed_in = state.iteration
    for position in range(state.saved_routes):
        old = search.saved_routes[position]
        route = search.routes[old.id]
        changed = model.route_caches[old.id].changed_in == state.iteration
        if changed or route.vehicle_type != old.vehicle_type:
            settle_exactly(model, search, old.id)
            any_changed = True
        else:
            _record(search, route, old.cost, old.excess, old.time_warp)
            route.duration, route.idle_cost = old.duration, old.idle_cost
        if route.infeasible or state.cost + state.penalty_change >= state.threshold:
            state.threshold = -np.inf
            break
    return any_changed


@outlined
def measure_longest_route(model: Model, search: Search) -> None:
    longest = model.rules[0].least_longest_route
    for route_id in range(model.scratch[0].route_end):
        route = search.routes[route_id]
        vehicle = model.vehicle_types[route.vehicle_type]
        if route.size > 0:
            longest = max(longest, vehicle.elapsed + route.duration)
        elif route_id == vehicle.id and search.counters[route_id].value == 0:
            longest = max(longest, vehicle.idle_duration)
    model.scratch[0].longest_route = longest


@inline
def charge_longest_route(model: Model, search: Search) -> None:
    """The last counter holds the duration that has been paid for."""
    measure_longest_route(model, search)
    counter = len(search.counters) - 1
    change = model.scratch[0].longest_route - search.counters[counter].value
    add_to_counter(search, counter, change)
    charge(search, model.rules[0].longest_route_cost * change)
