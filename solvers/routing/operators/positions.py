"""Lists the positions at which a site might go, each with a cheap lower bound on its cost.

Evaluating them in the order of that bound leaves most unevaluated.
"""

from typing import Any

import numpy as np

from solvers.core.jit import inline, outlined
from solvers.routing.costing import penalty
from solvers.routing.evaluate import prefix_row, suffix_row
from solvers.routing.model import NONE, Model, is_task
from solvers.routing.rules.loads import added_excess
from solvers.routing.rules.terms import time_and_cost
from solvers.routing.rules.timing import PLAIN, PUNCTUAL
from solvers.routing.travel import driving_time, leg_between
from solvers.search.indices import signed
from solvers.search.rng import next_blink
from solvers.search.state import Search
from solvers.search.travel import profile_distance, profile_distance_into

_MOST_SORTED = 8

BEST, DRAFT = range(2)
"""Of `Model.insertions`."""


@inline
def offer_plain_positions(
    model: Model, search: Search, positions: Any, site_id: int, entry: float
) -> None:
    """Where only the total load limits a route, the bound is the cost, and needs no branch."""
    visits, travel, scratch = search.visits, search.travel, model.scratch[0]
    behind, node = visits[positions.visit], model.sites[np.uint32(site_id)].node
    least, after, overlooked = np.inf, behind.id, next_blink(search, positions.count)
    for position in range(positions.count):
        before, behind = behind, visits[behind.next]
        detour = profile_distance_into(travel, 0, before.node, node) - before.leg
        detour += profile_distance(travel, 0, node, behind.node)
        better = (detour < least) & (position != overlooked)
        least, after = detour if better else least, before.id if better else after
    route = search.routes[np.uint32(behind.route)]
    score = entry + model.vehicle_types[np.uint32(route.vehicle_type)].per_distance * least
    if score < scratch.cutoff:
        best = model.insertions[BEST]
        scratch.cutoff, best.after, best.site = score, after, site_id


@inline
def least_for_joining(model: Model, search: Search, route: Any, entry: float) -> float:
    """`entry`, less the penalties that an insertion might take away."""
    if route.infeasible:
        return -np.inf
    rules = model.rules[0]
    excess = route.excess if rules.has_reloads or rules.non_metric else 0.0
    return entry - penalty(search, excess, route.time_warp if rules.non_metric else 0.0)


@inline
def least_for_detour(vehicle: Any, route: Any, length: float, time: float, work: float) -> float:
    """Of so much more distance, driving time and work. Waiting may absorb the wages."""
    wages = vehicle.per_duration * work + vehicle.per_detour_time * time
    return vehicle.per_distance * length + max(wages - route.idle_cost, min(wages, 0.0))


@inline
def leg_time(model: Model, vehicle: Any, origin: int, destination: int, length: float) -> float:
    """At the plain pace, and nothing for a missing road."""
    return max(driving_time(model, vehicle, leg_between(origin, destination, length)), 0.0)


@inline
def warp_between(
    vehicle: Any, site: Any, leave: float, into: float, work: float, onward: float, latest: float
) -> float:
    """The time warp of a site between a departure and a latest arrival, at the least."""
    share = vehicle.least_pace_share
    start = max(leave + share * into, site.opens)
    late = max(start - site.closes, 0.0)
    return late + max(start - late + work + share * onward - latest, 0.0)


@inline
def affordable_warp(search: Search, route: Any, budget: float) -> float:
    """How much time warp a route can have before the added penalty alone uses up the budget."""
    warp_penalty = search.state[0].warp_penalty
    return route.time_warp + budget / warp_penalty if warp_penalty < np.inf else 0.0


@inline
def affordable_lateness(model: Model, vehicle: Any, route: Any, budget: float) -> float:
    """Likewise for lateness. What the route pays for it already is among its other costs."""
    if model.rules[0].least_late_cost == 0:
        return np.inf
    other_costs = route.cost - vehicle.fixed - vehicle.per_distance * route.length
    other_costs -= vehicle.per_duration * route.duration
    return (budget + max(other_costs, 0.0)) / model.rules[0].least_late_cost


@inline
def _least_lateness(model: Model, site: Any, work: float, before: Any) -> float:
    leave = model.times[PUNCTUAL, 2 * before.id].finish
    latest = model.times[PUNCTUAL, 2 * before.next + 1].latest
    return max(leave - site.due, max(min(leave, site.due), site.opens) + work - latest)


@inline
def _has_bounds(model: Model, search: Search, route: Any, positions: int) -> bool:
    """Whether the route's rows, fresh or not, understate its times and loads.

    Insertions only make a route later and heavier, so rows stay useful as bounds until a removal.
    """
    cache = model.route_caches[route.id]
    if not cache.has_bounds and positions > 2:
        prefix_row(model, search, search.visits[route.head + 1].prev)
        suffix_row(model, search, search.visits[route.head].next)
        cache.has_bounds = True
    return cache.has_bounds


@inline
def _time_range(model: Model, before: Any, behind: Any, has_bounds: bool) -> tuple[float, float]:
    """The earliest departure from one visit and the latest arrival at the next, or looser."""
    leave, latest = (
        model.times[PLAIN, 2 * before.id].finish,
        model.times[PLAIN, 2 * behind.id + 1].latest,
    )
    if not (has_bounds or model.fresh[2 * before.id]):
        leave = model.sites[before.choice].opens if is_task(model, before.id) else -np.inf
    if not (has_bounds or model.fresh[2 * behind.id + 1]):
        latest = model.sites[behind.choice].closes if is_task(model, behind.id) else np.inf
    return leave, latest


@inline
def list_positions(
    model: Model, search: Search, positions: Any, site_id: int, entry: float, offset: float
) -> None:
    """For an order or a pickup. `entry` is the least cost of joining the route, with `offset`."""
    visits, travel, rules = search.visits, search.travel, model.rules[0]
    behind, site = visits[positions.visit], model.sites[np.uint32(site_id)]
    route = search.routes[np.uint32(behind.route)]
    vehicle, cutoff = model.vehicle_types[np.uint32(route.vehicle_type)], model.scratch[0].cutoff
    if site.opens > vehicle.latest or site.closes < vehicle.earliest:
        return
    work, cost = time_and_cost(model, vehicle, site, site.node)
    entry = least_for_joining(model, search, route, entry) + cost
    task, first_listed = model.tasks[np.uint32(site.task)], model.scratch[0].positions
    has_time, has_bounds = rules.has_time, _has_bounds(model, search, route, positions.count)
    non_metric = rules.non_metric
    most_warp = affordable_warp(search, route, cutoff - entry)
    too_late, too_early = site.closes + most_warp, site.opens + work - most_warp
    # Where the triangle inequality fails, a dropoff can shorten the way on from its pickup.
    onward_share = 0.0 if task.partner != NONE and non_metric else 1.0
    weighs_loads = has_bounds and rules.needs_load_profile and not vehicle.under_way
    weighs_loads &= task.max_visits == 1 and not rules.non_metric
    weighs_lateness = rules.has_lateness and has_bounds and not non_metric
    most_lateness = most_warp + affordable_lateness(model, vehicle, route, cutoff - entry)
    node, profile, leave, latest = site.node, route.profile, -np.inf, np.inf
    count = positions.count
    if has_time and has_bounds:  # most positions are too early, and this loop passes them quickly
        while count > 0 and model.times[PLAIN, np.uint32(2 * behind.next + 1)].latest < too_early:
            behind, count = visits[behind.next], count - 1
    for _ in range(count):
        before, behind = behind, visits[behind.next]
        if has_time:
            leave, latest = _time_range(model, before, behind, has_bounds)
            if leave > too_late:
                break
            if latest < too_early:
                continue
            if weighs_lateness and _least_lateness(model, site, work, before) > most_lateness:
                continue
        into = profile_distance_into(travel, profile, before.node, node)
        onward = onward_share * profile_distance(travel, profile, node, behind.node)
        length = into + onward - before.leg
        bound = entry + vehicle.per_distance * length
        if has_time and (bound < cutoff or non_metric):
            into = leg_time(model, vehicle, before.node, node, into)
            onward = onward_share * leg_time(model, vehicle, node, behind.node, onward)
            warp = warp_between(vehicle, site, leave, into, work, onward, latest)
            if warp > most_warp and not non_metric:
                continue
            if vehicle.per_detour_time > 0:
                time = (
                    into + onward - leg_time(model, vehicle, before.node, behind.node, before.leg)
                )
                bound = entry + least_for_detour(vehicle, route, length, time, work)
            bound += penalty(search, 0.0, warp - route.time_warp)
        if weighs_loads and bound < cutoff:
            bound += _least_for_load(model, search, vehicle, route, site.task, before)
        if bound < cutoff:
            position = model.positions[np.uint32(model.scratch[0].positions)]
            position.lower_bound, position.offset, position.detour = bound, offset, length
            position.after, position.site = before.id, site_id
            model.scratch[0].positions += 1
    if task.partner != NONE and model.scratch[0].positions > first_listed and not rules.non_metric:
        _add_dropoffs(model, search, route, model.tasks[task.partner], first_listed, most_warp)


@inline
def _least_for_load(
    model: Model, search: Search, vehicle: Any, route: Any, task: int, before: Any
) -> float:
    """The penalty for the excess that a task adds, or else the wages for a reload."""
    excess = added_excess(model, vehicle, 2 * signed(before.id), 2 * signed(before.next) + 1, task)
    least = penalty(search, excess, 0.0)
    if vehicle.depots > 0:
        reloading = vehicle.per_duration * model.sites[np.uint32(vehicle.first_depot)].service
        least = min(least, max(reloading - route.idle_cost, 0.0))
    return least


@outlined
def _add_dropoffs(
    model: Model, search: Search, route: Any, dropoff: Any, first_listed: int, most_warp: float
) -> None:
    """Raise the bounds of a route's pickups by the shortest detour to the dropoff after each."""
    visits, travel, profile = search.visits, search.travel, route.profile
    vehicle = model.vehicle_types[np.uint32(route.vehicle_type)]
    has_bounds, number = model.route_caches[route.id].has_bounds, model.scratch[0].positions - 1
    # A dropoff has one place, so its sites differ only in their windows.
    opens, site = (
        model.sites[dropoff.first_site].opens,
        model.sites[dropoff.first_site + dropoff.sites - 1],
    )
    pickup = model.sites[np.uint32(model.positions[number].site)].node
    across = profile_distance(travel, profile, pickup, site.node)
    wage = vehicle.per_detour_time * vehicle.pace if vehicle.durations == NONE else 0.0
    least_later, before = np.inf, visits[route.head + 1]
    while number >= first_listed:
        before, behind = visits[before.prev], before
        at_once, detour = np.inf, np.inf
        leave, latest = -np.inf, np.inf
        if model.rules[0].has_time:
            leave, latest = _time_range(model, before, behind, has_bounds)
        if leave <= site.closes + most_warp and latest >= opens - most_warp:
            onward = profile_distance(travel, profile, site.node, behind.node)
            detour = (
                profile_distance_into(travel, profile, before.node, site.node) + onward - before.leg
            )
            at_once = across + onward
        position = model.positions[number]
        if position.after == before.id:
            at_once -= profile_distance(travel, profile, pickup, behind.node)
            extra, number = min(at_once, least_later), number - 1
            absorbed = max(route.idle_cost - wage * position.detour, 0.0)
            rise = vehicle.per_distance * extra + max(wage * extra - absorbed, 0.0)
            position.lower_bound = position.lower_bound + rise if extra < np.inf else np.inf
        least_later = min(least_later, detour)


@inline
def next_position(model: Model, sorted_so_far: int) -> int:
    """Drop the positions that the cutoff rules out, and give the most promising of the others.

    After many in vain it gives just any, since picking each would take quadratic time.
    """
    scratch, positions = model.scratch[0], model.positions
    if sorted_so_far >= _MOST_SORTED:
        return signed(scratch.positions) - 1
    kept, best, least = 0, NONE, np.inf
    for number in range(scratch.positions):
        bound = positions[number].lower_bound
        if bound < scratch.cutoff:
            positions[kept] = positions[number]
            if bound < least:
                best, least = kept, bound
            kept += 1
    scratch.positions = kept
    return best
