"""Iterated local search on one route: a local double-bridge kick, and then a descent."""

from typing import Any

from solvers.core.jit import hot_kernel, inline, outlined
from solvers.routing.costing import (
    charge_longest_route,
    settle_exactly,
)
from solvers.routing.editing import place_visit, remove, tidy_reloads
from solvers.routing.evaluate import expire_undone
from solvers.routing.long_routes.or_opt import or_opt
from solvers.routing.long_routes.tour import (
    MAX_DEPTH,
    Tour,
    enqueue_stop,
    find_candidates,
    hash_of_order,
    is_cheaper,
    leg_cost,
    penalised_value,
    read_route,
    roll_back,
    swap_parts,
)
from solvers.routing.long_routes.two_opt import chain_of_two_opt
from solvers.routing.model import Model
from solvers.search.indices import signed
from solvers.search.rng import below
from solvers.search.routes import begin, commit, is_feasible, undo
from solvers.search.state import Search

_KICK_SPAN = 50  # visits in each of the parts that a kick moves, at most


@hot_kernel
def resequence(model: Model, search: Search, tour: Tour, route_id: int, kicks: int) -> None:
    """One iteration of the search, which is kept if it makes the route no dearer."""
    state, own = search.state[0], tour.state[0]
    if kicks == 0:
        return
    expire_undone(model, search)
    begin(search)
    constrained = not model.rules[0].capacity_only
    if read_route(model, search, tour, route_id):
        find_candidates(model, search, tour)
    own.value = penalised_value(model, search, tour) if constrained else 0.0
    gain = 0.0
    if hash_of_order(tour) != own.order:
        for stop in range(own.size):
            enqueue_stop(tour, stop)
        own.checking = constrained
        gain = _descend(model, search, tour, False)
    own.checking = False
    for _ in range(kicks):
        own.journal = 0
        change = _kick(model, search, tour)
        change += _descend(model, search, tour, True)
        better = change > own.least_gain and (not constrained or is_cheaper(model, search, tour))
        if better or (change >= 0 and not constrained):
            gain += change
        else:
            roll_back(tour, 0)
    own.order = hash_of_order(tour)
    if gain > own.least_gain:
        _write_back(model, search, tour, route_id)
    if is_feasible(search) and state.cost + state.penalty_change <= state.cost_before:
        commit(search)
    else:
        undo(search)


@inline
def _leg_before(model: Model, search: Search, tour: Tour, position: int) -> float:
    return leg_cost(model, search, tour, tour.order[position - 1], tour.order[position])


@outlined
def _kick(model: Model, search: Search, tour: Tour) -> float:
    """Turn three short parts B C D into D C B. Gives the gain, which is seldom positive."""
    size = tour.state[0].size
    span = 1 + below(search, min(_KICK_SPAN, (size - 2) // 3))
    b, c, d = 1 + below(search, span), 1 + below(search, span), 1 + below(search, span)
    first = 1 + below(search, size - 1 - b - c - d)
    end, gain = first + b + c + d, 0.0
    for position in (first, first + b, first + b + c, end):
        gain += _leg_before(model, search, tour, position)
    swap_parts(tour, first, first + b, end)
    swap_parts(tour, first, first + c, first + c + d)
    for position in (first, first + d, first + d + c, end):
        gain -= _leg_before(model, search, tour, position)
    return gain


@outlined
def _descend(model: Model, search: Search, tour: Tour, undoable: bool) -> float:
    """Make improving moves at the queued stops until there are none. Gives the gain."""
    own, gain = tour.state[0], 0.0
    while own.queued > 0:
        own.queued -= 1
        stop = signed(tour.queue[own.queued])
        tour.stops[stop].queued, own.journal = False, own.journal if undoable else 0
        if own.journal + MAX_DEPTH + 3 > len(tour.journal):
            continue
        found = 0.0
        for direction in (1, -1):
            if found == 0 and model.rules[0].symmetric:
                found = chain_of_two_opt(model, search, tour, stop, direction)
        gain += found if found > 0 else or_opt(model, search, tour, stop)
    return gain


@outlined
def _write_back(model: Model, search: Search, tour: Tour, route_id: int) -> None:
    after = signed(search.routes[route_id].head)
    for position in range(1, tour.state[0].size - 1):
        visit: Any = search.visits[tour.stops[tour.order[position]].visit]
        if visit.prev != after:
            remove(model, search, visit.id)
            place_visit(model, search, visit.id, visit.choice, visit.share, after)
        after = signed(visit.id)
    if model.rules[0].has_reloads:
        tidy_reloads(model, search, route_id)
    model.scratch[0].simulating = False
    settle_exactly(model, search, route_id)
    if model.rules[0].longest_route_cost > 0:
        charge_longest_route(model, search)
