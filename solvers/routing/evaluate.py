"""The one route evaluator: a cached prefix, any visits appended to it, and a cached suffix.

Every move is judged this way. A prefix runs from the route's start until leaving a visit, and a
suffix from arriving at a visit until the route's end. Both are computed only when asked for, from
the nearest one that is still fresh, so a change in a long route costs time only around it.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.core.jit import inline, outlined
from solvers.routing.model import Model, is_task
from solvers.routing.rules.loads import (
    append_load,
    clear_loads,
    ends_loaded,
    prepend_load,
    trip_excess,
)
from solvers.routing.rules.terms import permitted_trips, time_and_cost
from solvers.routing.rules.timing import (
    PLAIN,
    Timing,
    append_time,
    hold_trip,
    join_times,
    prepend_time,
    start_times,
)
from solvers.routing.rules.totals import clear_totals, extend_totals, keeps_stop_limit
from solvers.routing.rules.trips import (
    HIGHEST_RANK,
    LOWEST_RANK,
    append_reload,
    append_task,
    open_trip,
    prepend_reload,
    prepend_task,
    trips_fit,
)
from solvers.routing.travel import driving_time_from, driving_time_until, leg_between
from solvers.search.indices import signed
from solvers.search.state import OUT, Search
from solvers.search.travel import profile_distance

# Rows for segments that belong to no visit, counted from the end.
SPARE_ROWS = 7
EMPTY_ROW, _HELD_ROW, _LOOKAHEAD_ROW = range(-1, -4, -1)
NEW_TRIP_ROW, TRIAL_ROW, DROPOFF_ROW, RELOAD_ROW = range(-4, -8, -1)
"""A trial prefix, as it grows by a reload, the inserted visit, its dropoff and another reload."""


class Evaluation(NamedTuple):
    cost: float
    """Of all but time. Infinite if the route breaks a rule that has no penalty."""
    excess: float
    """Load and distance beyond the limits."""
    timing: Timing


@inline
def prefix_row(model: Model, search: Search, visit: int) -> int:
    if not model.fresh[2 * visit]:
        _compute_prefixes(model, search, visit)
    return 2 * visit


@inline
def suffix_row(model: Model, search: Search, visit: int) -> int:
    if not model.fresh[2 * visit + 1]:
        _compute_suffixes(model, search, visit)
    return 2 * visit + 1


@inline
def expire_around(model: Model, search: Search, visit_id: int) -> None:
    """Mark as stale every prefix and suffix that contains a visit, which is in a route."""
    visits, fresh = search.visits, model.fresh
    route_id = np.uint32(visits[visit_id].route)
    head, model.route_caches[route_id].has_bounds = search.routes[route_id].head, False
    fresh[2 * visit_id] = fresh[2 * visit_id + 1] = False
    visit = visits[visit_id]
    while visit.id != head + 1 and fresh[2 * visit.next]:
        fresh[2 * visit.next], visit = False, visits[visit.next]
    visit = visits[visit_id]
    while visit.id != head and fresh[2 * visit.prev + 1]:
        fresh[2 * visit.prev + 1], visit = False, visits[visit.prev]


@outlined
def expire_undone(model: Model, search: Search) -> None:
    """The undo log restores the routes, but not these caches."""
    for position in range(search.state[0].undone_visits):
        visit = search.visits[search.saved_visits[position].id]
        if visit.route != OUT:
            expire_around(model, search, visit.id)
    search.state[0].undone_visits = 0


@outlined
def _compute_prefixes(model: Model, search: Search, last: int) -> None:
    visits = search.visits
    route, visit = search.routes[np.uint32(visits[last].route)], visits[last]
    vehicle = model.vehicle_types[np.uint32(route.vehicle_type)]
    while visit.id != route.head and not model.fresh[2 * visit.id]:
        visit = visits[visit.prev]
    if not model.fresh[2 * visit.id]:
        _start_prefix(model, vehicle, 2 * signed(visit.id))
    while visit.id != last:
        before, visit = visit, visits[visit.next]
        source, target = 2 * signed(before.id), 2 * signed(visit.id)
        _append(model, vehicle, source, target, visit.choice, visit.share, before.leg)
        model.fresh[target] = True


@outlined
def _compute_suffixes(model: Model, search: Search, first: int) -> None:
    visits = search.visits
    route, visit = search.routes[np.uint32(visits[first].route)], visits[first]
    vehicle = model.vehicle_types[np.uint32(route.vehicle_type)]
    while visit.id != route.head + 1 and not model.fresh[2 * visit.id + 1]:
        visit = visits[visit.next]
    if not model.fresh[2 * visit.id + 1]:
        _start_suffix(model, vehicle, 2 * signed(visit.id) + 1)
    while visit.id != first:
        visit = visits[visit.prev]
        _prepend(model, vehicle, visit, visits[visit.prev].node)
        model.fresh[2 * visit.id + 1] = True


@outlined
def _start_prefix(model: Model, vehicle: Any, row: int) -> None:
    segment = _start_segment(model, row, vehicle.start, LOWEST_RANK)
    segment.earliest, segment.set_up_at = vehicle.earliest, vehicle.set_up_at
    # A vehicle under way is in the middle of a trip, which no release can hold back.
    segment.release = np.inf if vehicle.under_way else vehicle.earliest
    segment.at_depot, segment.trips = not vehicle.under_way, int(vehicle.under_way)
    start_times(model, row, vehicle.earliest, vehicle.leave_by)


@outlined
def _start_suffix(model: Model, vehicle: Any, row: int) -> None:
    _start_segment(model, row, vehicle.end, HIGHEST_RANK)
    start_times(model, row, -np.inf, vehicle.latest)


@inline
def _start_segment(model: Model, row: int, node: int, rank: int) -> Any:
    segment, model.fresh[row] = model.segments[row], True
    segment.node, segment.length, segment.excess, segment.release = node, 0.0, 0.0, -np.inf
    segment.trips, segment.one_trip, segment.violated = 0, True, False
    open_trip(segment, rank)
    clear_totals(segment)
    clear_loads(model, row)
    return segment


@outlined
def append(
    model: Model, search: Search, vehicle: Any, source: int, target: int, site: int, share: float
) -> None:
    """Make row `target` the prefix in row `source` and one more visit. The rows may be the same."""
    origin, destination = model.segments[source].node, model.sites[site].node
    length = profile_distance(search.travel, vehicle.profile, origin, destination)
    _append(model, vehicle, source, target, site, share, length)


@inline
def _append(
    model: Model, vehicle: Any, source: int, target: int, site_id: int, share: float, length: float
) -> None:
    rules, site = model.rules[0], model.sites[np.uint32(site_id)]
    old, new = model.segments[source], model.segments[target]
    work, cost = time_and_cost(model, vehicle, site, old.set_up_at)
    driving = 0.0
    if rules.has_time:
        timed = _append_release(model, source, target, site) if rules.has_releases else source
        leg = leg_between(old.node, site.node, length)
        driving = driving_time_from(model, vehicle, leg, model.times[PLAIN, timed].finish)
        append_time(model, vehicle, timed, target, site, driving, work)
    if rules.has_totals:
        extend_totals(old, new, site, max(driving, 0.0), cost)
    new.node = new.set_up_at = site.node
    new.length = old.length + length

    if site.task < 0:
        new.excess = old.excess + trip_excess(model, vehicle, source, EMPTY_ROW, old.one_trip)
        clear_loads(model, target)
        append_reload(old, new)
        return
    if rules.needs_load_profile:
        new.excess = old.excess
        append_load(model, source, target, site.task, share)
    else:
        new.excess = old.excess + model.tasks[np.uint32(site.task)].demand
    if rules.has_trips:
        task = model.tasks[np.uint32(site.task)]
        append_task(old, new, task, permitted_trips(model, vehicle, site, share))


@inline
def _append_release(model: Model, source: int, target: int, site: Any) -> int:
    """Gives the row that holds the prefix's times once its trip has waited for the site's task."""
    old, new = model.segments[source], model.segments[target]
    release = -np.inf if site.task < 0 else model.tasks[np.uint32(site.task)].release
    timed, earliest = _released(model, source, release)
    new.release = -np.inf if site.task < 0 else max(old.release, release)
    new.earliest = earliest
    return timed


@inline
def _released(model: Model, row: int, release: float) -> tuple[int, float]:
    """The row with a prefix's times under a release, and the route's earliest departure then."""
    segment = model.segments[row]
    if release <= segment.release:
        return row, segment.earliest
    hold_trip(model, row, _HELD_ROW, release)
    return _HELD_ROW, release if segment.one_trip else segment.earliest


@inline
def _prepend(model: Model, vehicle: Any, visit: Any, previous_node: int) -> None:
    rules, site = model.rules[0], model.sites[np.uint32(visit.choice)]
    source, target = 2 * signed(visit.next) + 1, 2 * signed(visit.id) + 1
    old, new = model.segments[source], model.segments[target]
    work, cost = time_and_cost(model, vehicle, site, previous_node)
    driving = 0.0
    if rules.has_time:
        opens = site.opens
        if rules.has_releases and site.task < 0:
            opens, new.release = max(opens, old.release), -np.inf
        elif rules.has_releases:
            new.release = max(old.release, model.tasks[np.uint32(site.task)].release)
        leg = leg_between(site.node, old.node, visit.leg)
        driving = driving_time_until(model, vehicle, leg, model.times[PLAIN, source].latest)
        prepend_time(model, vehicle, source, target, site, opens, driving, work)
    if rules.has_totals:
        extend_totals(old, new, site, max(driving, 0.0), cost)
    new.node, new.length = site.node, old.length + visit.leg

    if site.task < 0:
        new.excess = old.excess + trip_excess(model, vehicle, EMPTY_ROW, source, False)
        clear_loads(model, target)
        prepend_reload(vehicle, old, new)
        if vehicle.end_empty and old.one_trip:
            new.violated |= ends_loaded(model, vehicle, EMPTY_ROW, source, False)
        return
    if rules.needs_load_profile:
        new.excess = old.excess
        prepend_load(model, source, target, site.task, visit.share)
    else:
        new.excess = old.excess + visit.amount
    if rules.has_trips:
        task = model.tasks[np.uint32(site.task)]
        prepend_task(old, new, task, permitted_trips(model, vehicle, site, visit.share))


@outlined
def evaluate(model: Model, search: Search, vehicle: Any, prefix: int, behind: int) -> Evaluation:
    """The route made of the prefix in a row, and the suffix that begins at the visit `behind`."""
    rules = model.rules[0]
    if rules.has_setup and is_task(model, behind):  # its cached setup is for another predecessor
        visit = search.visits[behind]
        append(model, search, vehicle, prefix, _LOOKAHEAD_ROW, visit.choice, visit.share)
        prefix, behind = _LOOKAHEAD_ROW, signed(visit.next)
    suffix = suffix_row(model, search, behind)
    before, after = model.segments[prefix], model.segments[suffix]
    leg = profile_distance(search.travel, vehicle.profile, before.node, after.node)
    length = before.length + leg + after.length
    cost = vehicle.fixed + vehicle.per_distance * length

    excess = before.excess + after.excess
    if rules.needs_load_profile:
        excess += trip_excess(model, vehicle, prefix, suffix, before.one_trip)
    else:
        excess = excess_of_total(model, vehicle, excess)
    excess += rules.distance_weight * max(length - vehicle.max_distance, 0.0)

    timing, driving = Timing(0.0, 0.0, 0.0, 0.0, vehicle.earliest), 0.0
    if rules.has_time:
        timed, earliest = prefix, vehicle.earliest
        if rules.has_releases:
            timed, earliest = _released(model, prefix, after.release)
        between = leg_between(before.node, after.node, leg)
        driving = driving_time_from(model, vehicle, between, model.times[PLAIN, timed].finish)
        warp_penalty = search.state[0].warp_penalty
        timing = join_times(model, vehicle, timed, suffix, driving, earliest, warp_penalty)
    if rules.has_totals:
        cost += before.cost + after.cost if keeps_stop_limit(vehicle, before, after) else np.inf
        timing = _with_driving(vehicle, timing, before.driving + max(driving, 0.0) + after.driving)
    if rules.has_trips:
        may_end = not (vehicle.end_empty and after.one_trip) or not ends_loaded(
            model, vehicle, prefix, suffix, before.one_trip
        )
        cost = cost if may_end and trips_fit(vehicle, before, after) else np.inf
    return Evaluation(cost, excess, timing)


@inline
def excess_of_total(model: Model, vehicle: Any, demand: float) -> float:
    """Of a route whose orders need this much in the first dimension."""
    return max(demand - vehicle.room, 0.0) * model.rules[0].load_weight


@inline
def _with_driving(vehicle: Any, timing: Timing, driving: float) -> Timing:
    cost = timing.cost + vehicle.per_driving * driving
    warp = timing.warp + max(driving - vehicle.max_driving, 0.0)
    return Timing(cost, warp, timing.duration, timing.waiting, timing.departure)


@inline
def evaluate_at(model: Model, search: Search, vehicle: Any, visit: int) -> Evaluation:
    """A visit's route as it is. That is quickest at a visit next to the last change."""
    return evaluate(
        model, search, vehicle, prefix_row(model, search, visit), search.visits[visit].next
    )


@outlined
def evaluate_sequence(model: Model, search: Search, vehicle: Any, steps: int) -> Evaluation:
    """The route in `model.sequence`."""
    head = signed(search.routes[vehicle.id].head)
    row = prefix_row(model, search, head)
    for step in range(steps):
        site, share = model.sequence[step].site, model.sequence[step].share
        append(model, search, vehicle, row, TRIAL_ROW, site, share)
        row = TRIAL_ROW
    return evaluate(model, search, vehicle, row, head + 1)
