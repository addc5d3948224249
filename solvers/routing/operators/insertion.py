"""Serves one request at the cheapest position that can be found, looking at near routes first."""

import math
from typing import Any

import numpy as np

from solvers.core.jit import inline, outlined
from solvers.routing.costing import settle
from solvers.routing.editing import (
    has_spare,
    may_open_route,
    open_route,
    place,
    place_visit,
    settle_changed_routes,
    take_out_request,
    tidy_reloads,
)
from solvers.routing.evaluate import prefix_row, suffix_row
from solvers.routing.model import EPS, NONE, Model
from solvers.routing.operators.candidates import evaluate_positions
from solvers.routing.operators.positions import (
    BEST,
    list_positions,
    offer_plain_positions,
)
from solvers.routing.operators.ranges import (
    list_in_use,
    list_likeliest,
    list_neighbors,
    list_new,
    list_touched,
)
from solvers.routing.rules.relations import route_of_group
from solvers.search.indices import signed
from solvers.search.rng import below, uniform
from solvers.search.state import OUT, Search

# The stages of an insertion. Those that come first lower the cutoff for the others.
_PROBE, _TOUCHED, _NEAR, _NEW, _WIDE, _EVERYWHERE, _DONE = range(7)


@inline
def insert(model: Model, search: Search, request: int, budget: float) -> bool:
    """Serve a request wholly for less than `budget`, or leave no visit of it in any route."""
    state, scratch = search.state[0], model.scratch[0]
    task_id = signed(model.first_tasks[request])
    task = model.tasks[task_id]
    if search.visits[task_id].route != OUT:
        return True
    group_route = OUT
    if task.group != NONE:
        group_route = route_of_group(model, search, task.group)
        pays_alone = group_route == OUT and not state.diversifying
        budget = model.groups[task.group].penalty if pays_alone else np.inf
    if state.load_penalty < np.inf or state.warp_penalty < np.inf:
        order = search.orders[request]  # or no violation would be too dear
        budget = min(budget, max(order.unassigned_penalty, 2 * order.single_route_cost))
    scratch.remaining, scratch.checking_groups = 1.0, task.group != NONE
    scratch.least_share = 1.0
    found = _find_position(model, search, task, budget, group_route)
    if task.max_visits > 1 and (not found or uniform(search) < task.split_rate):
        if _insert_in_parts(model, search, task, scratch.cutoff):
            return True
        scratch.remaining, scratch.least_share, scratch.checking_groups = 1.0, 1.0, False
        found = found and _find_position(model, search, task, budget, OUT)
    if found:
        _apply(model, search, task_id)
    return found


@outlined
def _insert_in_parts(model: Model, search: Search, task: Any, budget: float) -> bool:
    """For less than `budget` in all, which is what the order would cost in one piece."""
    scratch, state = model.scratch[0], search.state[0]
    scratch.share_exponent, spent_by = uniform(search), state.cost + state.penalty_change + budget
    first = signed(model.first_tasks[task.request])
    for visit in range(first, first + task.max_visits):
        least = scratch.remaining - (first + task.max_visits - 1 - visit) * task.largest_share
        if task.units > 0:
            least = math.ceil(least * task.units - EPS) / task.units
        scratch.least_share = max(least, 0.0)
        left = spent_by - state.cost - state.penalty_change
        if not _find_position(model, search, task, left, OUT):
            break
        _apply(model, search, visit)
        scratch.remaining -= model.insertions[BEST].share
        if task.units > 0:
            scratch.remaining = math.floor(scratch.remaining * task.units + 0.5) / task.units
        if scratch.remaining <= 0:
            return True
        scratch.checking_groups = True
    take_out_request(model, search, task.request)
    settle_changed_routes(model, search)
    return False


@outlined
def _find_position(model: Model, search: Search, task: Any, budget: float, only_route: int) -> bool:
    rules, scratch, best = model.rules[0], model.scratch[0], model.insertions[BEST]
    scratch.insertion += 1
    scratch.cutoff, best.after = budget, NONE
    stage = _EVERYWHERE if only_route != OUT else _PROBE
    while stage != _DONE:
        if stage == _PROBE:
            count = list_likeliest(model, search, task)
        elif stage == _TOUCHED:
            count = list_touched(model, search, task)
        elif stage in (_NEAR, _WIDE):
            count = list_neighbors(model, search, task, stage == _WIDE)
        elif stage == _NEW:
            count = list_new(model, search, task)
        else:
            count = list_in_use(model, search, task, only_route)
        if rules.capacity_only:
            _scan_plain(model, search, task, count)
        elif count > 0:
            scratch.simulations = 0
            _scan(model, search, task, count)
        stage = _next_stage(model, search, task, stage, only_route)
    return best.after != NONE


@inline
def _next_stage(model: Model, search: Search, task: Any, stage: int, only_route: int) -> int:
    if only_route != OUT:
        return _DONE
    if model.rules[0].small:
        return _EVERYWHERE if stage == _PROBE else _NEW if stage == _EVERYWHERE else _DONE
    if stage < _NEW:
        return stage + 1
    order, after = search.orders[np.uint32(task.request)], model.insertions[BEST].after
    # Look further only where the near routes offer nothing better than a route of its own.
    if after == NONE:
        affordable = model.scratch[0].cutoff > order.single_route_cost
        further = affordable and (stage == _NEW or order.importance > 0)
    else:
        opens_route = search.visits[np.uint32(after)].route < len(model.vehicle_types)
        further = opens_route and not search.state[0].constructing
    return stage + 1 if further else _DONE


@inline
def _scan_plain(model: Model, search: Search, task: Any, count: int) -> None:
    for number in range(count):
        positions = model.ranges[number]
        route = search.routes[np.uint32(search.visits[positions.visit].route)]
        entry, _ = _entry_cost(model, search, task, route, positions.bonus)
        if entry < np.inf:
            for site_id in range(task.first_site, signed(task.first_site) + task.sites):
                offer_plain_positions(model, search, positions, site_id, entry)


@outlined
def _scan(model: Model, search: Search, task: Any, count: int) -> None:
    for site_id in range(task.first_site, signed(task.first_site) + task.sites):
        task_id = np.uint32(model.sites[np.uint32(site_id)].task)
        for number in range(count):
            positions = model.ranges[number]
            route = search.routes[np.uint32(search.visits[positions.visit].route)]
            if (
                model.rules[0].has_trips
                and not model.allowed[np.uint32(route.vehicle_type), task_id]
            ):
                continue
            entry, offset = _entry_cost(model, search, task, route, positions.bonus)
            if model.scratch[0].positions + positions.count > len(model.positions):
                evaluate_positions(model, search)
            if entry < np.inf:
                list_positions(model, search, positions, site_id, entry, offset)
    if model.scratch[0].positions > 0:
        evaluate_positions(model, search)


@inline
def _entry_cost(
    model: Model, search: Search, task: Any, route: Any, bonus: float
) -> tuple[float, float]:
    """Of joining a route at any position, and the part of that which only steers the search."""
    vehicle, size = model.vehicle_types[np.uint32(route.vehicle_type)], np.uint32(route.size)
    entry = offset = model.size_penalties[size + 1] - model.size_penalties[size] - bonus
    if size == 0:
        if search.state[0].constructing:
            # Ruin and recreate merges routes far more easily than it splits them.
            driving = max(0.0, task.least_alone - vehicle.fixed)
            offset -= model.settings[0].new_route_discount * driving
        entry = offset + vehicle.fixed + vehicle.per_distance * route.length
    over = min(route.load + task.demand - vehicle.room, task.demand)
    if over > 0:
        entry += search.state[0].load_penalty * model.rules[0].load_weight * over
        entry = entry if entry < model.scratch[0].cutoff else np.inf
    return entry, offset


@inline
def _apply(model: Model, search: Search, visit: int) -> None:
    best = model.insertions[BEST]
    after = signed(best.after)
    route_id = signed(search.visits[after].route)
    if route_id < len(model.vehicle_types):
        route_id = open_route(model, search, route_id)
        after = signed(search.routes[route_id].head)
    only_adds = best.reload_before == NONE and best.reload_after == NONE
    has_bounds = (
        model.route_caches[route_id].has_bounds and only_adds and not model.rules[0].non_metric
    )
    if best.reload_before != NONE:
        after = place(model, search, best.reload_before, 1.0, after)
    place_visit(model, search, visit, best.site, best.share, after)
    last = visit
    if best.dropoff_site != NONE:
        after = visit if best.dropoff_after == best.after else signed(best.dropoff_after)
        last = place(model, search, best.dropoff_site, 1.0, after)
    if best.reload_after != NONE:
        place(model, search, best.reload_after, 1.0, last)
    if not only_adds:  # a new trip can leave nothing for the last unloading
        tidy_reloads(model, search, route_id)
    settle(model, search, route_id)
    if has_bounds:  # only the new visits' rows are missing
        prefix_row(model, search, last)
        suffix_row(model, search, visit)
        model.route_caches[route_id].has_bounds = True


@outlined
def open_new_route(model: Model, search: Search) -> None:
    """Serve one queued request by a spare vehicle whatever it costs, for others to join it."""
    state, vehicle_type = search.state[0], below(search, len(model.vehicle_types))
    if state.queued == 0 or not (
        has_spare(model, search, vehicle_type) and may_open_route(model, search)
    ):
        return
    task_id = signed(model.first_tasks[search.queue[below(search, state.queued)]])
    task = model.tasks[task_id]
    held = task.group != NONE and route_of_group(model, search, task.group) != OUT
    if held or not model.allowed[vehicle_type, task_id]:
        return
    route_id = open_route(model, search, vehicle_type)
    visit = signed(search.routes[route_id].head)
    for end in (task_id, signed(task.partner)):
        if end != NONE:
            site = model.tasks[end].first_site + below(search, model.tasks[end].sites)
            visit = place(model, search, site, 1.0, visit)
    settle_changed_routes(model, search)
    if search.routes[route_id].infeasible:
        take_out_request(model, search, task.request)
        settle_changed_routes(model, search)
