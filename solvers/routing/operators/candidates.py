"""Evaluates the listed positions, with a reload or a dropoff where one is needed."""

import math
from typing import Any

import numpy as np

from solvers.core.jit import inline, outlined
from solvers.routing.costing import penalised_cost, penalised_cost_now, penalty
from solvers.routing.evaluate import (
    DROPOFF_ROW,
    EMPTY_ROW,
    NEW_TRIP_ROW,
    RELOAD_ROW,
    TRIAL_ROW,
    append,
    evaluate,
    evaluate_at,
    prefix_row,
    suffix_row,
)
from solvers.routing.model import EPS, NONE, Model, is_task
from solvers.routing.operators.choice import consider, may_simulate
from solvers.routing.operators.positions import (
    DRAFT,
    affordable_lateness,
    affordable_warp,
    least_for_detour,
    least_for_joining,
    leg_time,
    next_position,
    warp_between,
)
from solvers.routing.rules.loads import share_that_fits
from solvers.routing.rules.relations import is_reserved
from solvers.routing.rules.terms import share_aboard, time_and_cost
from solvers.routing.rules.timing import PLAIN
from solvers.search.indices import signed
from solvers.search.state import Search
from solvers.search.travel import profile_distance, profile_distance_into

_LEAST_SHARE = 1e-3  # of a split order, for one visit


@outlined
def evaluate_positions(model: Model, search: Search) -> None:
    """Empties the list. A better insertion replaces `BEST`, and lowers the cutoff."""
    scratch, draft = model.scratch[0], model.insertions[DRAFT]
    evaluated = 0
    while True:
        number = next_position(model, evaluated)
        if number == NONE:
            break
        position = model.positions[number]
        draft.after, draft.site, draft.offset = position.after, position.site, position.offset
        lower_bound, scratch.positions = position.lower_bound, scratch.positions - 1
        model.positions[number] = model.positions[scratch.positions]
        if lower_bound < scratch.cutoff and may_simulate(model):
            _evaluate_position(model, search, lower_bound)
        evaluated += 1


@inline
def _evaluate_position(model: Model, search: Search, lower_bound: float) -> None:
    rules, draft = model.rules[0], model.insertions[DRAFT]
    task = model.tasks[np.uint32(model.sites[np.uint32(draft.site)].task)]
    before = search.visits[np.uint32(draft.after)]
    route = search.routes[np.uint32(before.route)]
    vehicle = model.vehicle_types[np.uint32(route.vehicle_type)]
    if rules.has_relations and task.group == NONE and is_reserved(model, search, before.id):
        return
    base = penalised_cost_now(model, search, route)
    if model.scratch[0].simulating and route.size > 0:  # estimates compare best with each other
        estimate = penalised_cost(
            model, search, vehicle, evaluate_at(model, search, vehicle, before.id)
        )
        base = estimate if estimate < np.inf else base

    row, draft.reload_before = prefix_row(model, search, before.id), NONE
    helps = _offer_from(model, search, vehicle, route, row, base, lower_bound)
    if helps and (is_task(model, before.id) or (vehicle.under_way and before.id == route.head)):
        for depot in range(vehicle.first_depot, vehicle.first_depot + vehicle.depots):
            extra = _least_for_reload(model, search, vehicle, route, before.node, depot, draft.site)
            if lower_bound + extra < model.scratch[0].cutoff:
                draft.reload_before = depot
                append(model, search, vehicle, row, NEW_TRIP_ROW, depot, 1.0)
                _offer_from(model, search, vehicle, route, NEW_TRIP_ROW, base, lower_bound + extra)


@inline
def _least_for_reload(
    model: Model, search: Search, vehicle: Any, route: Any, node: int, depot: int, site: int
) -> float:
    """What a reload between a node and a site adds at the least, whichever of them comes first."""
    if model.rules[0].non_metric:
        return -np.inf
    via, far = model.sites[depot].node, model.sites[site].node
    length = profile_distance(search.travel, route.profile, node, via)
    length += profile_distance(search.travel, route.profile, via, far)
    length -= profile_distance(search.travel, route.profile, node, far)
    wages = vehicle.per_duration * model.sites[depot].service
    wages += vehicle.per_detour_time * vehicle.pace * length
    return vehicle.per_distance * length + max(wages - route.idle_cost, 0.0)


@outlined
def _offer_from(
    model: Model, search: Search, vehicle: Any, route: Any, row: int, base: float, bound: float
) -> bool:
    """Offer the draft's request after the prefix in `row`. Tells whether a reload might help."""
    draft, scratch = model.insertions[DRAFT], model.scratch[0]
    task_id = signed(model.sites[np.uint32(draft.site)].task)
    task = model.tasks[task_id]
    draft.share, draft.dropoff_after, draft.dropoff_site = scratch.remaining, draft.after, NONE
    append(model, search, vehicle, row, TRIAL_ROW, draft.site, draft.share)
    if task.partner != NONE:
        return _offer_dropoffs(model, search, vehicle, route, model.tasks[task.partner], base)
    helps = _offer_with_rest(model, search, vehicle, route, TRIAL_ROW, draft.site, base, bound)
    if task.max_visits > 1 and scratch.least_share < scratch.remaining:
        draft.share = _partial_share(model, search, vehicle, row, task_id)
        if _LEAST_SHARE * scratch.remaining < draft.share < scratch.remaining - 1e-9:
            append(model, search, vehicle, row, TRIAL_ROW, draft.site, draft.share)
            _offer_with_rest(model, search, vehicle, route, TRIAL_ROW, draft.site, base, bound)
    return helps


@inline
def _partial_share(model: Model, search: Search, vehicle: Any, row: int, task_id: int) -> float:
    """As much as fits, but no less than leaves a rest that the order's other visits can take."""
    draft, units = model.insertions[DRAFT], model.tasks[task_id].units
    behind = search.visits[draft.after].next
    first_trip = model.segments[row].one_trip
    share = share_that_fits(
        model, vehicle, row, suffix_row(model, search, behind), task_id, first_trip
    )
    if vehicle.depots > 0 and share < _LEAST_SHARE:  # a reload after it could make room
        share = share_that_fits(model, vehicle, row, EMPTY_ROW, task_id, first_trip)
    if first_trip:
        share = min(share, share_aboard(model, vehicle, model.sites[draft.site]))
    if units > 0:
        share = math.floor(share * units + EPS) / units
    return max(share, model.scratch[0].least_share)


@outlined
def _offer_dropoffs(
    model: Model, search: Search, vehicle: Any, route: Any, dropoff: Any, base: float
) -> bool:
    """`TRIAL_ROW` ends at the pickup. It follows the route only up to a promising dropoff."""
    draft, scratch, rules = model.insertions[DRAFT], model.scratch[0], model.rules[0]
    visits, travel, profile = search.visits, search.travel, route.profile
    before, pickup = visits[np.uint32(draft.after)], model.sites[np.uint32(draft.site)]
    target = model.sites[dropoff.first_site + dropoff.sites - 1]  # which has the last window
    opening = vehicle.fixed + vehicle.per_distance * route.length if route.size == 0 else 0.0
    entry = least_for_joining(model, search, route, draft.offset + opening)
    work = time_and_cost(model, vehicle, pickup, pickup.node)[0]
    unloading = time_and_cost(model, vehicle, target, target.node)[0]
    # `detour` and `leave` follow the vehicle, up to the visit that the dropoff would come after.
    detour = model.segments[TRIAL_ROW].length - model.segments[2 * before.id].length
    leave = model.times[PLAIN, TRIAL_ROW].finish if rules.has_time else -np.inf
    node, appended, ride = pickup.node, before.id, 0.0
    helps = rules.has_reloads and (rules.non_metric or rules.has_releases)
    lateness = affordable_lateness(model, vehicle, route, scratch.cutoff - entry)
    last_start = min(target.closes, target.due + EPS + lateness)
    while leave <= last_start + affordable_warp(search, route, scratch.cutoff - entry):
        behind = visits[before.next]
        into = profile_distance_into(travel, profile, node, target.node)
        onward = profile_distance(travel, profile, target.node, behind.node)
        length = detour + into + onward - before.leg
        time = length * vehicle.pace if vehicle.durations == NONE else 0.0
        bound = entry + least_for_detour(vehicle, route, length, time, work + unloading)
        if (
            bound < scratch.cutoff
            and rules.has_time
            and not (dropoff.sites > 1 or rules.non_metric)
        ):
            into = leg_time(model, vehicle, node, target.node, into)
            onward = leg_time(model, vehicle, target.node, behind.node, onward)
            latest = model.times[PLAIN, suffix_row(model, search, behind.id)].latest
            warp = warp_between(vehicle, target, leave, into, unloading, onward, latest)
            bound += penalty(search, 0.0, warp - route.time_warp)
        unrelated = rules.has_relations and dropoff.group == NONE
        if bound < scratch.cutoff and not (unrelated and is_reserved(model, search, before.id)):
            while appended != before.id:
                visit = visits[visits[appended].next]
                append(model, search, vehicle, TRIAL_ROW, TRIAL_ROW, visit.choice, visit.share)
                appended = visit.id
            draft.dropoff_after = before.id
            for site in range(dropoff.first_site, signed(dropoff.first_site) + dropoff.sites):
                draft.dropoff_site = site
                append(model, search, vehicle, TRIAL_ROW, DROPOFF_ROW, site, 1.0)
                helps |= _offer_with_rest(
                    model, search, vehicle, route, DROPOFF_ROW, site, base, bound
                )
        if not is_task(model, behind.id):
            break
        leg = (
            before.leg
            if node == before.node
            else profile_distance(travel, profile, node, behind.node)
        )
        if rules.has_time:
            passed = model.sites[np.uint32(behind.choice)]
            driving = vehicle.least_pace_share * leg_time(model, vehicle, node, behind.node, leg)
            working = time_and_cost(model, vehicle, passed, passed.node)[0]
            leave = min(max(leave + driving, passed.opens), passed.closes) + working
            ride += driving + working
            if ride > dropoff.max_ride:
                break
        detour, node, before = detour + leg - before.leg, behind.node, behind
    return helps


@outlined
def _offer_with_rest(
    model: Model,
    search: Search,
    vehicle: Any,
    route: Any,
    row: int,
    last_site: int,
    base: float,
    bound: float,
) -> bool:
    """Close the draft with the rest of its route, directly or by way of a reload."""
    rules, draft = model.rules[0], model.insertions[DRAFT]
    behind = search.visits[search.visits[np.uint32(draft.dropoff_after)].next]
    draft.reload_after = NONE
    evaluation = evaluate(model, search, vehicle, row, behind.id)
    refused = consider(model, search, vehicle, route, evaluation, base)
    if vehicle.depots == 0:
        return False
    helps = refused or evaluation.excess > 0 or rules.has_releases or rules.non_metric
    unloads = vehicle.end_empty and behind.id == route.head + 1
    if helps and (is_task(model, behind.id) or unloads):
        for depot in range(vehicle.first_depot, vehicle.first_depot + vehicle.depots):
            extra = _least_for_reload(model, search, vehicle, route, behind.node, depot, last_site)
            if bound + extra < model.scratch[0].cutoff:
                draft.reload_after = depot
                append(model, search, vehicle, row, RELOAD_ROW, depot, 1.0)
                evaluation = evaluate(model, search, vehicle, RELOAD_ROW, behind.id)
                consider(model, search, vehicle, route, evaluation, base)
    return helps
