"""Changes to routes. All that happens after `begin` is either committed or undone."""

from typing import Any

import numpy as np

from solvers.core.jit import hot, inline
from solvers.search.state import OUT, Search
from solvers.search.travel import profile_distance

_IMPROVEMENT = 1e-12  # relative; smaller gains are rounding


@inline
def link(search: Search, visit: int, after: int, node: int, amount: float, choice: int) -> None:
    """Put a visit that is in no route behind the visit `after`."""
    before, added = _saved_visit(search, after), _saved_visit(search, visit)
    behind, route = _saved_visit(search, before.next), touch(search, before.route)
    added.prev, added.next, added.route = before.id, behind.id, before.route
    added.node, added.amount, added.choice, added.leg = node, amount, choice, 0.0
    before.next = behind.prev = added.id
    _set_leg(
        search, route, before, profile_distance(search.travel, route.profile, before.node, node)
    )
    _set_leg(
        search, route, added, profile_distance(search.travel, route.profile, node, behind.node)
    )
    route.size += 1
    route.load += amount


@inline
def unlink(search: Search, visit: int) -> None:
    removed = _saved_visit(search, visit)
    before, behind = _saved_visit(search, removed.prev), _saved_visit(search, removed.next)
    route = touch(search, removed.route)
    before.next, behind.prev, removed.route = behind.id, before.id, OUT
    _set_leg(search, route, removed, 0.0)
    _set_leg(
        search,
        route,
        before,
        profile_distance(search.travel, route.profile, before.node, behind.node),
    )
    route.size -= 1
    route.load -= removed.amount
    if route.size == 0:  # sheds rounding errors
        route.load, route.length = 0.0, before.leg


@inline
def set_amount(search: Search, visit: int, amount: float) -> None:
    changed = _saved_visit(search, visit)
    touch(search, changed.route).load += amount - changed.amount
    changed.amount = amount


@hot
def set_ends(search: Search, route_id: int, vehicle_type: int, start: int, end: int) -> None:
    """Say where a route, empty or not, begins and ends. The end may be `NOWHERE`."""
    route = touch(search, route_id)
    head, tail = _saved_visit(search, route.head), _saved_visit(search, route.head + 1)
    last = _saved_visit(search, tail.prev)
    route.vehicle_type, head.node, tail.node = vehicle_type, start, end
    _set_leg(
        search,
        route,
        head,
        profile_distance(search.travel, route.profile, start, search.visits[head.next].node),
    )
    _set_leg(search, route, last, profile_distance(search.travel, route.profile, last.node, end))


@hot
def set_profile(search: Search, route_id: int, profile: int) -> None:
    """Measure a route's legs by another of the travel matrix's profiles."""
    route = touch(search, route_id)
    route.profile, visit = profile, _saved_visit(search, route.head)
    for _ in range(route.size + 1):
        behind = _saved_visit(search, visit.next)
        length = profile_distance(search.travel, profile, visit.node, behind.node)
        _set_leg(search, route, visit, length)
        visit = behind


@inline
def set_cost(search: Search, route_id: int, cost: float) -> None:
    """State a changed route's cost. Infinity means that it breaks a rule, for now."""
    route = search.routes[route_id]
    if route.saved_in != search.state[0].iteration:
        touch(search, route_id)
    route.infeasible = cost == np.inf
    if not route.infeasible:
        search.state[0].cost += cost - route.cost
        route.cost = cost


@inline
def set_violations(search: Search, route: Any, excess: float, time_warp: float) -> None:
    """State how far a changed route is overloaded and late: allowed at a penalty, not in a plan."""
    state = search.state[0]
    if excess != route.excess:
        state.penalty_change += state.load_penalty * (excess - route.excess)
        state.overloaded += int(excess > 0) - int(route.excess > 0)
        route.excess = excess
    if time_warp != route.time_warp:
        state.penalty_change += state.warp_penalty * (time_warp - route.time_warp)
        state.warped += int(time_warp > 0) - int(route.time_warp > 0)
        route.time_warp = time_warp


@inline
def charge(search: Search, cost: float) -> None:
    """Add a cost, or a saving, that belongs to no route."""
    search.state[0].cost += cost


@inline
def add_to_counter(search: Search, counter_id: int, change: float) -> None:
    state, counter = search.state[0], search.counters[counter_id]
    if counter.saved_in != state.iteration:
        search.saved_counters[state.saved_counters] = counter
        state.saved_counters += 1
        counter.saved_in = state.iteration
    counter.value += change


@inline
def touch(search: Search, route_id: int) -> Any:
    """A route's record, saved so that it may be changed."""
    state, route = search.state[0], search.routes[np.uint32(route_id)]
    route.dirty = True
    if route.saved_in != state.iteration:
        search.saved_routes[state.saved_routes] = route
        state.saved_routes += 1
        route.saved_in = state.iteration
    return route


@inline
def is_touched(search: Search, route_id: int) -> bool:
    return search.routes[route_id].saved_in == search.state[0].iteration


@inline
def is_end(search: Search, visit: int) -> bool:
    """Whether a visit is some route's head or tail."""
    return visit >= len(search.visits) - 2 * len(search.routes)


@inline
def enqueue(search: Search, order_id: int) -> None:
    """Have an order inserted, or completed, in this iteration. Asking twice does no harm."""
    state, order = search.state[0], search.orders[order_id]
    if order.queued_in != state.iteration:
        order.queued_in, order.was_left_out = state.iteration, order.left_out
        search.queue[state.queued] = order_id
        state.queued += 1
        set_left_out(search, order_id, False)


@inline
def set_left_out(search: Search, order_id: int, left_out: bool) -> None:
    """For a queued order, which counts as served until this says otherwise."""
    state, order = search.state[0], search.orders[order_id]
    if order.left_out != left_out:
        order.left_out, sign = left_out, 1 if left_out else -1
        if order.penalty == np.inf:
            state.missing += sign * order.importance
            state.penalty_change += sign * order.unassigned_penalty
        else:
            state.cost += sign * order.penalty
            state.penalty_change += sign * order.penalty * state.premium


@inline
def begin(search: Search) -> None:
    state = search.state[0]
    state.iteration += 1
    state.queued = state.saved_visits = state.saved_routes = state.saved_counters = 0
    state.cost_before, state.missing_before, state.penalty_change = state.cost, state.missing, 0.0
    state.overloaded_before, state.warped_before = state.overloaded, state.warped
    state.threshold = np.inf


@inline
def is_feasible(search: Search) -> bool:
    """Whether every route that this iteration touched can be driven."""
    for position in range(search.state[0].saved_routes):
        route = search.routes[search.saved_routes[position].id]
        if route.infeasible or (route.missing_arcs > 0 and route.size > 0):
            return False
    return True


@inline
def undo(search: Search) -> None:
    state = search.state[0]
    for position in range(state.saved_visits):
        search.visits[search.saved_visits[position].id] = search.saved_visits[position]
    for position in range(state.saved_routes):
        search.routes[search.saved_routes[position].id] = search.saved_routes[position]
    for position in range(state.saved_counters):
        search.counters[search.saved_counters[position].id] = search.saved_counters[position]
    for position in range(state.queued):
        order = search.orders[search.queue[position]]
        order.left_out = order.was_left_out
    state.cost, state.missing = state.cost_before, state.missing_before
    state.overloaded, state.warped = state.overloaded_before, state.warped_before
    state.undone_visits = state.saved_visits


@hot
def commit(search: Search) -> None:
    """Keep this iteration, and copy what differs to the best solution if it is a new one."""
    state = search.state[0]
    for position in range(state.saved_routes):
        kept = search.best_routes[search.saved_routes[position].id]
        if not kept.dirty:
            kept.dirty = True
            search.stale_routes[state.stale_routes] = kept.id
            state.stale_routes += 1
    state.undone_visits = 0
    cheaper = state.cost + _IMPROVEMENT * abs(state.cost) < state.best_cost
    if state.overloaded + state.warped > 0 or state.missing + int(not cheaper) > state.best_missing:
        return
    state.best_cost, state.best_missing = state.cost, state.missing
    for position in range(state.stale_routes):
        route = search.routes[search.stale_routes[position]]
        search.best_routes[route.id] = route
        search.best_routes[route.id].dirty = False
        visit = route.head
        for _ in range(route.size + 2):
            search.best_visits[visit] = search.visits[visit]
            visit = search.visits[visit].next
    state.stale_routes = 0


@inline
def _saved_visit(search: Search, visit_id: int) -> Any:
    state, visit = search.state[0], search.visits[np.uint32(visit_id)]
    if visit.saved_in != state.iteration:
        search.saved_visits[np.uint32(state.saved_visits)] = visit
        state.saved_visits += 1
        visit.saved_in = state.iteration
    return visit


@inline
def _set_leg(search: Search, route: Any, visit: Any, length: float) -> None:
    route.missing_arcs += int(length == search.travel.no_road) - int(
        visit.leg == search.travel.no_road
    )
    route.length += length - visit.leg
    visit.leg = length
