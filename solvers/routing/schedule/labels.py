"""Drives `model.sequence` from one departure, keeping a label for each undominated way to pause.

A label is the driver's state after an event, and points to the label of the event before.
"""

from typing import Any

import numpy as np

from solvers.core.jit import inline, outlined
from solvers.routing.model import EPS, NONE, REST_EVENT, VISIT_EVENT, Model
from solvers.routing.rules.terms import time_and_cost
from solvers.routing.travel import Leg, drive, driving_time, leg_between
from solvers.search.indices import signed
from solvers.search.state import Search
from solvers.search.travel import profile_distance

MAX_FRONTIER = 24
_BREAKS_AHEAD = 3  # the next break is one of so many that fall due first
_SAME = 1e-9


@outlined
def drive_route(model: Model, search: Search, vehicle: Any, steps: int, departure: float) -> int:
    """Leaves the labels at the route's end in `model.frontiers[0]`, and gives their number."""
    frontier, reached = model.frontiers[0], model.frontiers[1]
    _first_label(model, vehicle, departure)
    frontier[0], size, origin = 0, 1, signed(vehicle.start)
    for step in range(steps + 1):
        site = model.sites[np.uint32(model.sequence[step].site)]
        length = profile_distance(search.travel, vehicle.profile, origin, site.node)
        leg = leg_between(origin, site.node, length)
        work = time_and_cost(model, vehicle, site, origin if step > 0 else vehicle.set_up_at)[0]
        position = arrivals = 0
        while position < size:  # each break adds a label that is still on this leg
            label_id, position = signed(frontier[position]), position + 1
            if model.labels[label_id].taken != (1 << vehicle.breaks) - 1:
                size = _take_breaks(model, vehicle, label_id, step, leg, work, size)
                if _is_overdue(model, vehicle, model.labels[label_id]):
                    continue
            arrivals = _reach(model, vehicle, label_id, step, leg, work, arrivals)
        for position in range(arrivals):
            frontier[position] = reached[position]
        size, origin = arrivals, signed(site.node)
    return 0 if model.scratch[0].labels == len(model.labels) else size


@inline
def _first_label(model: Model, vehicle: Any, departure: float) -> None:
    label, model.scratch[0].labels = model.labels[0], 1
    label.time = label.start = departure
    label.warp = label.cost = label.driving = label.waiting = label.paused_rides = 0.0
    label.slack, label.leg_left = vehicle.leave_by - departure, 1.0
    label.driven, label.rested_at = vehicle.driven_since_rest, departure - vehicle.worked_since_rest
    label.idle_since = departure - vehicle.idle_so_far
    label.parent, label.step, label.event, label.taken = NONE, NONE, VISIT_EVENT, 0
    for number in range(vehicle.breaks):
        rule = model.breaks[vehicle.first_break + number]
        if not (rule.always or vehicle.under_way) and rule.closes <= departure + 2 * EPS:
            label.taken |= 1 << number


@inline
def _is_overdue(model: Model, vehicle: Any, label: Any) -> bool:
    number = 0
    while label.taken >> number & 1:
        number += 1
    return label.time > model.breaks[vehicle.first_break + number].closes


@inline
def _copy(model: Model, label_id: int, parent: int) -> int:
    """Once the labels run out the last is reused, and `drive_route` reports a failure."""
    scratch = model.scratch[0]
    copy_id = min(scratch.labels, len(model.labels) - 1)
    model.labels[copy_id] = model.labels[label_id]
    model.labels[copy_id].parent, scratch.labels = min(parent, copy_id - 1), copy_id + 1
    return copy_id


@outlined
def _take_breaks(
    model: Model, vehicle: Any, label_id: int, step: int, leg: Leg, work: float, size: int
) -> int:
    """Add to the frontier a label for each break that could come next on this leg."""
    label = model.labels[label_id]
    site, tried = model.sites[model.sequence[step].site], 0
    free_again = max(label.time + driving_time(model, vehicle, leg), site.opens) + work
    timing_matters = vehicle.periods > 0 or vehicle.rest_duration < np.inf
    next_leg_differs = model.sequence[step].site == vehicle.end_site or (
        model.sequence[step + 1].on_a_ride or model.sequence[step + 1].barred_breaks != 0
    )
    # Long before its window, a break would only be a way to rest early or to sit out slow hours.
    could_put_off = not (next_leg_differs or (timing_matters and model.settings[0].thorough))
    for number in range(vehicle.breaks):
        if label.taken >> number & 1 or tried == _BREAKS_AHEAD:
            continue
        tried += 1
        opens, closes = _window_of_break(model, vehicle.first_break + number, label.time)
        if model.sequence[step].barred_breaks >> number & 1:
            continue
        if could_put_off and free_again <= opens:  # the next leg is as good
            continue
        for as_late_as_possible in range(1 + timing_matters):
            until = _last_moment(vehicle, label, opens, closes) if as_late_as_possible else opens
            driven = _drive(model, vehicle, _copy(model, label_id, label_id), step, leg, until)
            if leg.origin < 0 and label_id == 0:  # with no start, the route begins with this break
                model.labels[driven].warp += max(opens - label.time - EPS, 0.0)
            _take_break(model, vehicle, driven, step, number, opens, closes, label.time)
            size = _add_to_frontier(model, 0, size, driven, False)
            if _idle_time(model.labels[driven]) < vehicle.rest_duration - EPS < np.inf:
                prolonged = _copy(model, driven, driven)
                _rest(vehicle, model.labels[prolonged], step)
                size = _add_to_frontier(model, 0, size, prolonged, False)
    return size


@inline
def _window_of_break(model: Model, break_id: int, time: float) -> tuple[float, float]:
    """The first that has not closed, or else the last."""
    window = signed(model.breaks[break_id].first_window)
    last = window + model.breaks[break_id].windows - 1
    while window < last and model.break_windows[window, 1] < time:
        window += 1
    return model.break_windows[window, 0], model.break_windows[window, 1]


@inline
def _last_moment(vehicle: Any, label: Any, opens: float, closes: float) -> float:
    return max(opens, min(closes - EPS, _rest_due(vehicle, label)))


@inline
def _take_break(
    model: Model,
    vehicle: Any,
    label_id: int,
    step: int,
    number: int,
    opens: float,
    closes: float,
    leg_began: float,
) -> None:
    label, duration = model.labels[label_id], model.breaks[vehicle.first_break + number].duration
    label.idle_since = min(label.idle_since, label.time)
    label.slack = min(label.slack, closes - leg_began + label.waiting)
    _begin_event(label, step, number, max(label.time, opens), closes)
    label.time += duration
    label.taken |= 1 << number
    label.paused_rides += duration * model.sequence[step].on_a_ride


@inline
def _begin_event(label: Any, step: int, event: int, start: float, closes: float) -> None:
    label.waiting += start - label.time
    label.warp += max(start - closes, 0.0)
    label.time = label.start = min(start, closes)
    label.step, label.event = step, event


@inline
def _rest_due(vehicle: Any, label: Any) -> float:
    """When the driver must stop, if driving on from here."""
    by_driving = label.time + vehicle.rest_after_driving - label.driven
    return min(by_driving, label.rested_at + vehicle.rest_after_work)


@inline
def _count_idle_time(vehicle: Any, label: Any, until: float) -> None:
    if until - min(label.idle_since, label.time) >= vehicle.rest_duration - EPS:
        label.driven, label.rested_at = 0.0, until


@inline
def _idle_time(label: Any) -> float:
    return max(label.time - label.idle_since, 0.0)


@inline
def _rest(vehicle: Any, label: Any, step: int) -> None:
    """Turn a label into a rest. It need only make up what a pause just before it lacks."""
    _begin_event(label, step, REST_EVENT, label.time, np.inf)
    label.idle_since = min(label.idle_since, label.time)
    label.time = max(label.time, label.idle_since + vehicle.rest_duration)
    label.driven, label.rested_at = 0.0, label.time


@inline
def _drive_until(vehicle: Any, label: Any, time: float) -> None:
    driving = time - label.time
    label.driving += driving
    label.driven += driving if vehicle.rest_duration < np.inf else 0.0
    label.cost += vehicle.per_driving * driving
    label.time, label.idle_since = time, np.inf if driving > 0 else label.idle_since


@outlined
def _drive(model: Model, vehicle: Any, label_id: int, step: int, leg: Leg, until: float) -> int:
    """Drive on to the leg's end or until a time, with the rests that fall due on the way."""
    label = model.labels[label_id]
    while label.leg_left > 0 and label.time < until and model.scratch[0].labels < len(model.labels):
        _count_idle_time(vehicle, label, label.time)
        stop = max(label.time, min(until, _rest_due(vehicle, label)))
        time, label.leg_left = drive(model, vehicle, leg, label.time, label.leg_left, stop)
        _drive_until(vehicle, label, time)
        if label.leg_left > 0 and stop < until:
            _rest(vehicle, label, step)
            label_id = _copy(model, label_id, label_id)
            label = model.labels[label_id]
    return label_id


@inline
def _reach(
    model: Model, vehicle: Any, parent: int, step: int, leg: Leg, work: float, arrivals: int
) -> int:
    """Finish the leg and do the work at its end, with a rest before that if one is due or free."""
    keeps_history = model.scratch[0].tracing or model.rules[0].has_rides
    label_id = _copy(model, parent, parent) if keeps_history else parent
    driving = driving_time(model, vehicle, leg)
    if vehicle.periods == 0 and vehicle.rest_duration == np.inf:  # nothing can interrupt the drive
        label = model.labels[label_id]
        _drive_until(vehicle, label, label.time + label.leg_left * max(driving, 0.0))
    else:
        label_id = _drive(model, vehicle, label_id, step, leg, np.inf)
    label, site = model.labels[label_id], model.sites[model.sequence[step].site]
    opens = max(site.opens, model.sequence[step].hold)
    if driving < 0:
        label.warp += model.rules[0].missing_arc_warp
    if leg.origin < 0 and parent == 0:  # with no start, the route begins with this very work
        label.warp += max(opens - label.time - EPS, 0.0)

    start = max(label.time, opens)
    _count_idle_time(vehicle, label, start)
    if vehicle.rest_duration < np.inf and label.rested_at < start:
        must_rest = start + work > label.rested_at + vehicle.rest_after_work + EPS
        if must_rest or start > label.time:
            resting = _copy(model, label_id, label.parent)
            _rest(vehicle, model.labels[resting], step)
            rested = _copy(model, resting, resting)
            _count_idle_time(vehicle, model.labels[rested], max(model.labels[rested].time, opens))
            _work(model, vehicle, rested, step, opens, work)
            arrivals = _add_to_frontier(model, 1, arrivals, rested, True)
        if must_rest:
            return arrivals
    _work(model, vehicle, label_id, step, opens, work)
    return _add_to_frontier(model, 1, arrivals, label_id, True)


@inline
def _work(model: Model, vehicle: Any, label_id: int, step: int, opens: float, work: float) -> None:
    label, site = model.labels[label_id], model.sites[model.sequence[step].site]
    _begin_event(label, step, VISIT_EVENT, max(label.time, opens), site.closes)
    limit = site.due + EPS if label.start <= site.due + EPS else site.closes
    label.slack = min(label.slack, limit - label.start + label.waiting)
    label.cost += site.late_cost * max(label.start - site.due, 0.0)
    label.warp += max(work - vehicle.rest_after_work - EPS, 0.0)
    label.time, label.leg_left, label.idle_since = label.time + work, 1.0, np.inf
    if model.rules[0].has_rides and site.task >= 0 and model.tasks[site.task].max_ride < np.inf:
        pickup = label_of_pickup(model, label_id)
        shortest_ride = label.start - pickup.time - (label.waiting - pickup.waiting)
        label.warp += max(shortest_ride - model.tasks[site.task].max_ride, 0.0)


@inline
def label_of_pickup(model: Model, dropoff_label: int) -> Any:
    label = model.labels[dropoff_label]
    dropoff = model.tasks[model.sites[model.sequence[label.step].site].task]
    step = model.steps_of_tasks[dropoff.partner]
    while label.step > step or label.event != VISIT_EVENT:
        label = model.labels[label.parent]
    return label


@inline
def _add_to_frontier(model: Model, side: int, size: int, label_id: int, prune: bool) -> int:
    """Labels that are still on their leg differ in how far they are, so none is pruned."""
    frontier, label, kept = model.frontiers[side], model.labels[label_id], size
    if prune:
        for position in range(size):
            if _dominates(model.labels[frontier[position]], label):
                return size
        kept = 0
        for position in range(size):
            frontier[kept] = frontier[position]
            kept += not _dominates(label, model.labels[frontier[position]])
    if kept < (MAX_FRONTIER if prune else len(frontier)):
        frontier[kept], kept = label_id, kept + 1
    elif prune and label.warp < model.labels[frontier[kept - 1]].warp:
        frontier[kept - 1] = label_id
    return kept


@inline
def _dominates(one: Any, other: Any) -> bool:
    lead = other.time + other.warp - one.time - one.warp
    return (
        one.taken == other.taken
        and lead >= -_SAME
        and one.warp <= other.warp + _SAME
        and one.cost <= other.cost + _SAME
        and one.paused_rides <= other.paused_rides
        and (one.rested_at >= other.rested_at and one.driven <= other.driven + _SAME)
        and (lead > _SAME or one.warp < other.warp or one.slack >= other.slack)
    )
