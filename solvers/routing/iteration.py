"""One iteration of the search: ruin, perturb, recreate, and verify."""

import numpy as np

from solvers.core.jit import hot_kernel, inline, outlined
from solvers.routing.costing import (
    charge_longest_route,
    measure_longest_route,
    verify_iteration,
)
from solvers.routing.editing import (
    settle_changed_routes,
    take_out,
    take_out_group,
)
from solvers.routing.evaluate import expire_undone
from solvers.routing.model import NONE, Model
from solvers.routing.operators.insertion import insert, open_new_route
from solvers.routing.operators.trips import change_trips, move_trip
from solvers.routing.operators.two_opt_star import swap_tails
from solvers.routing.operators.vehicles import change_vehicle, take_cheaper_vehicle
from solvers.routing.repair import eject_everywhere, note_left_out
from solvers.search.anneal import FOCUS_ITERATIONS, anneal, recreate, ruin
from solvers.search.indices import signed
from solvers.search.rng import below, uniform
from solvers.search.routes import enqueue
from solvers.search.state import OUT, Search

_AIMING_DRAWS = 300
_NEW_ROUTE_RATE = 0.2  # among diversifying iterations


@hot_kernel
def advance(model: Model, search: Search, iterations: int) -> None:
    anneal(model, search, _iterate, iterations)


@outlined
def _iterate(model: Model, search: Search) -> None:
    state, rules, scratch = search.state[0], model.rules[0], model.scratch[0]
    if not rules.capacity_only:
        expire_undone(model, search)
    scratch.simulating = rules.estimates_time and (
        state.constructing or uniform(search) < model.settings[0].simulating_rate
    )
    scratch.ruining_groups = rules.has_relations and uniform(search) < 0.5
    if state.iteration % FOCUS_ITERATIONS == 1:
        _aim(model, search)
    ruin(model, search, _visit_of, take_out)
    settle_changed_routes(model, search)
    if state.saved_routes > 1 and state.queued > 1:
        swap_tails(model, search)
    if rules.heterogeneous or rules.has_reloads or state.diversifying:
        _perturb(model, search)
    if rules.has_relations:
        _queue_whole_groups(model, search)
    if rules.longest_route_cost > 0:
        measure_longest_route(model, search)
    recreate(model, search, insert)
    if state.threshold > -np.inf and (rules.heterogeneous or not rules.capacity_only):
        _finish(model, search)


@outlined
def _aim(model: Model, search: Search) -> None:
    """Now and then, move the focus of the next ruins to where something is wrong."""
    state, settings, draw = search.state[0], model.settings[0], uniform(search)
    repairing = draw < settings.repair_rate and state.overloaded + state.warped > 0
    if repairing or draw > 1 - settings.recall_rate:
        for _ in range(_AIMING_DRAWS):
            request = below(search, len(search.orders))
            order, route_id = (
                search.orders[request],
                search.visits[model.first_tasks[request]].route,
            )
            if route_id == OUT:
                found = not (repairing or order.at_rest) and order.penalty > 0
            else:
                route = search.routes[route_id]
                found = repairing and route.excess + route.time_warp > 0
            if found:
                state.focus = request
                return


@inline
def _visit_of(model: Model, search: Search, request: int) -> int:
    first = signed(model.first_tasks[request])
    if model.rules[0].capacity_only:
        return first
    task = model.tasks[first]
    visit = first + below(search, 2 if task.partner != NONE else task.max_visits)
    return visit if search.visits[visit].route != OUT else first


@outlined
def _perturb(model: Model, search: Search) -> None:
    state, rules, settings = search.state[0], model.rules[0], model.settings[0]
    if state.saved_routes > 0:
        route_id = signed(search.saved_routes[below(search, state.saved_routes)].id)
        other_id = signed(search.saved_routes[below(search, state.saved_routes)].id)
        if search.routes[route_id].size > 0:
            if rules.heterogeneous and uniform(search) < settings.vehicle_change_rate:
                change_vehicle(model, search, route_id)
            elif rules.has_reloads and uniform(search) < settings.trip_change_rate:
                change_trips(model, search, route_id)
            elif rules.has_reloads and uniform(search) < settings.trip_move_rate:
                move_trip(model, search, route_id, other_id)
            settle_changed_routes(model, search)
    if state.diversifying and uniform(search) < _NEW_ROUTE_RATE:
        open_new_route(model, search)


@outlined
def _queue_whole_groups(model: Model, search: Search) -> None:
    """A request that was left out comes back only together with its group."""
    for position in range(search.state[0].queued):
        group_id = model.tasks[model.first_tasks[search.queue[position]]].group
        if group_id != NONE:
            group = model.groups[group_id]
            for member in range(group.first_member, signed(group.first_member) + group.members):
                if search.orders[model.group_members[member]].left_out:
                    enqueue(search, model.group_members[member])


@outlined
def _finish(model: Model, search: Search) -> None:
    """What remains to be done, and is only worth doing, for an iteration that may be accepted."""
    state, rules = search.state[0], model.rules[0]
    if rules.has_relations:
        _drop_incomplete_groups(model, search)
    if rules.heterogeneous:
        for position in range(state.saved_routes):
            take_cheaper_vehicle(model, search, signed(search.saved_routes[position].id))
    if state.constructing:
        eject_everywhere(model, search)
    if rules.longest_route_cost > 0:
        charge_longest_route(model, search)
    unverified = rules.has_relations or rules.has_splits or rules.estimates_time
    if unverified and state.cost + state.penalty_change < state.threshold:
        changed = verify_iteration(model, search)
        if changed and not model.scratch[0].simulating:
            model.scratch[0].verified += 1
            model.scratch[0].overruled += state.threshold == -np.inf
        if rules.longest_route_cost > 0:
            charge_longest_route(model, search)


@outlined
def _drop_incomplete_groups(model: Model, search: Search) -> None:
    for position in range(search.state[0].queued):
        request = signed(search.queue[position])
        group_id = model.tasks[model.first_tasks[request]].group
        if group_id != NONE and search.orders[request].left_out:
            take_out_group(model, search, group_id)
    note_left_out(model, search)
    settle_changed_routes(model, search)
