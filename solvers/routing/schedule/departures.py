"""Finds the best departure for `model.sequence`, and how long to put off each pickup."""

from typing import Any

import numpy as np

from solvers.core.jit import inline, outlined
from solvers.routing.model import EPS, NONE, VISIT_EVENT, Model
from solvers.routing.rules.terms import time_and_cost
from solvers.routing.rules.timing import (
    Timing,
    better_timing,
    duration_cost,
    longest_worth_waiting,
)
from solvers.routing.schedule.labels import drive_route, label_of_pickup
from solvers.routing.segments import IMPOSSIBLE
from solvers.routing.travel import driving_time_until, leg_between
from solvers.search.indices import signed
from solvers.search.state import Search
from solvers.search.travel import profile_distance

_RIDE_PASSES = 12
_CLOSE_ENOUGH, _NEARLY_THE_SAME = 1e-9, 1e-4  # relative


@outlined
def simulate(model: Model, search: Search, vehicle: Any, steps: int, estimate: Timing) -> Timing:
    """`estimate` is the segments'. A schedule that is as good ends the search at once."""
    earliest = _prepare(model, vehicle, steps)
    # An estimate that still waits leaves as late as the tolerance allows. Real times do not.
    hint = max(earliest, estimate.departure - (EPS if estimate.waiting > EPS else 0.0))
    best = try_departure(model, search, vehicle, steps, hint)[0]
    if estimate.warp > 0 and best.warp < IMPOSSIBLE and not model.settings[0].thorough:
        return best  # it is only on the way to a plan
    for skipped in range(-1, vehicle.breaks):
        if _matches(model, vehicle, best, estimate):
            return best
        departure = earliest
        if skipped >= 0:  # by leaving once it is past
            rule = model.breaks[vehicle.first_break + skipped]
            departure = rule.closes - EPS
            if rule.always or departure <= earliest:
                continue
        best = _leave_ever_later(model, search, vehicle, steps, departure, best)
    if vehicle.start < 0:
        opens = model.sites[model.sequence[0].site].opens
        best = _leave_ever_later(model, search, vehicle, steps, max(earliest, opens), best)
    if vehicle.periods > 0:
        best = _try_times_of_day(model, search, vehicle, steps, earliest, best)
    return best


@inline
def _matches(model: Model, vehicle: Any, timing: Timing, estimate: Timing) -> bool:
    """With periods the estimate is no bound, but agreeing with it shows that they hardly matter."""
    rounding = 4 * EPS * (vehicle.per_duration + vehicle.per_overtime + vehicle.per_delay)
    least = estimate.cost * (1 + _CLOSE_ENOUGH) + rounding
    if vehicle.periods > 0:
        agrees = abs(timing.cost - estimate.cost) < _NEARLY_THE_SAME * estimate.cost
        least = timing.cost if agrees and not model.settings[0].thorough else 0.0
    longer = model.rules[0].longest_route_cost > 0 and timing.duration > estimate.duration + 4 * EPS
    return timing.warp == 0 and timing.cost <= least and not longer


@outlined
def _leave_ever_later(
    model: Model, search: Search, vehicle: Any, steps: int, departure: float, best: Timing
) -> Timing:
    """Cut the waiting, in steps that each end where some window closes."""
    for _ in range(model.settings[0].departures):
        if departure > vehicle.leave_by:
            break
        timing, label_id = try_departure(model, search, vehicle, steps, departure)
        best = better_timing(best, timing, search.state[0].warp_penalty)
        if label_id == NONE or timing.waiting <= EPS:
            break
        delay = min(timing.waiting, model.labels[label_id].slack - EPS)
        too_long = timing.duration - longest_worth_waiting(vehicle)
        if vehicle.per_delay > vehicle.per_duration and too_long > EPS:
            delay = min(delay, too_long)
        if delay <= EPS:
            # Just past that close, a pause moves elsewhere or a stop begins to be late.
            flexible = vehicle.breaks > 0 or model.rules[0].has_lateness
            if not flexible or model.labels[label_id].warp > 0:
                break
            delay = 3 * EPS
        departure += delay
    return best


@inline
def _try_times_of_day(
    model: Model, search: Search, vehicle: Any, steps: int, earliest: float, best: Timing
) -> Timing:
    """Try the latest departure, the periods' beginnings, and then close in on the best of all."""
    warp_penalty = search.state[0].warp_penalty
    last_change = model.periods[vehicle.first_period + vehicle.periods - 2].ends
    latest = _latest_departure(model, search, vehicle, steps)
    latest = max(earliest, latest if latest < np.inf else last_change)
    for period in range(vehicle.first_period, vehicle.first_period + vehicle.periods):
        departure = min(model.periods[period].ends, latest)
        if departure > earliest:
            timing = try_departure(model, search, vehicle, steps, departure)[0]
            best = better_timing(best, timing, warp_penalty)
        if departure == latest:
            break
    stride = (latest - earliest) / 3
    for attempt in range(model.settings[0].departures - 4 if stride > EPS else 0):
        departure = best.departure + (stride if attempt % 2 else -stride)
        if earliest <= departure <= latest:
            timing = try_departure(model, search, vehicle, steps, departure)[0]
            best = better_timing(best, timing, warp_penalty)
        stride *= 0.6 if attempt % 2 else 1.0
    return best


@inline
def _latest_departure(model: Model, search: Search, vehicle: Any, steps: int) -> float:
    """That keeps every window, if nothing pauses."""
    leave_by = np.inf
    for step in range(steps, -1, -1):
        site = model.sites[model.sequence[step].site]
        origin = model.sites[model.sequence[step - 1].site].node if step > 0 else vehicle.start
        work = time_and_cost(model, vehicle, site, origin if step > 0 else vehicle.set_up_at)[0]
        arrive_by = min(site.closes - EPS, leave_by - work)
        length = profile_distance(search.travel, vehicle.profile, origin, site.node)
        leg = leg_between(origin, site.node, length)
        leave_by = arrive_by - max(driving_time_until(model, vehicle, leg, arrive_by), 0.0)
    return min(leave_by, vehicle.leave_by - EPS)


@outlined
def try_departure(
    model: Model, search: Search, vehicle: Any, steps: int, departure: float
) -> tuple[Timing, int]:
    """The best schedule from this departure, and its last label. `simulate` must have run."""
    has_rides = model.rules[0].has_rides
    for step in range(steps if has_rides else 0):
        if model.sites[model.sequence[step].site].task != NONE:
            model.sequence[step].hold = -np.inf
    best, best_label, too_long = Timing(0.0, IMPOSSIBLE, 0.0, 0.0, departure), NONE, 0.0
    for _ in range(_RIDE_PASSES):
        best, best_label = Timing(0.0, IMPOSSIBLE, 0.0, 0.0, departure), NONE
        for position in range(drive_route(model, search, vehicle, steps, departure)):
            label_id = signed(model.frontiers[0, position])
            timing = _finish(model, vehicle, model.labels[label_id], departure)
            if better_timing(best, timing, search.state[0].warp_penalty) != best:
                best, best_label = timing, label_id
        too_long = _put_off_pickups(model, best_label) if has_rides and best_label != NONE else 0.0
        if too_long == 0 or model.labels[best_label].warp > 0:
            break
    warp = best.warp + too_long + max(departure - vehicle.leave_by, 0.0)
    return Timing(best.cost, warp, best.duration, best.waiting, departure), best_label


@inline
def _finish(model: Model, vehicle: Any, label: Any, departure: float) -> Timing:
    warp = label.warp + max(label.driving - vehicle.max_driving, 0.0)
    warp += max(label.time - departure - vehicle.max_duration, 0.0)
    for number in range(vehicle.breaks):
        if not label.taken >> number & 1:
            rule = model.breaks[vehicle.first_break + number]
            warp += IMPOSSIBLE if rule.always else max(label.time - rule.closes, 0.0)
            label.slack = min(label.slack, rule.closes - label.time + label.waiting)
    duration = label.time - departure + label.warp
    cost = label.cost + duration_cost(vehicle, departure, duration)
    return Timing(cost, warp, duration, label.waiting, departure)


@inline
def _put_off_pickups(model: Model, label_id: int) -> float:
    """Move the waiting out of rides that it makes too long. Gives how much there was to move."""
    moved = 0.0
    while label_id > 0:
        label = model.labels[label_id]
        task = model.sites[model.sequence[label.step].site].task
        if label.event == VISIT_EVENT and task != NONE and model.tasks[task].max_ride < np.inf:
            pickup = label_of_pickup(model, label_id)
            too_long = label.start - pickup.time - model.tasks[task].max_ride
            delay = min(too_long + EPS, label.waiting - pickup.waiting)
            if too_long > 0 and delay > 0:
                model.sequence[pickup.step].hold, moved = pickup.start + delay, moved + delay
        label_id = signed(label.parent)
    return moved


@inline
def _prepare(model: Model, vehicle: Any, steps: int) -> float:
    """Fill in the steps' other fields, add the route's end, and give the earliest departure."""
    model.sequence[steps].site = vehicle.end_site
    release, riding = -np.inf, 0
    for number in range(steps, -1, -1):
        step = model.sequence[number]
        task_id = model.sites[step.site].task
        step.hold, step.barred_breaks = -np.inf, 0
        if task_id == NONE:
            step.hold, release = release, -np.inf
        else:
            task = model.tasks[task_id]
            release, model.steps_of_tasks[task_id] = max(release, task.release), number
            if task.boarding != 0:
                riding -= task.boarding * (
                    model.tasks[max(task_id, task.partner)].max_ride < np.inf
                )
        step.on_a_ride = riding > 0
    if model.rules[0].has_break_loads:
        _bar_heavy_legs(model, vehicle, steps)
    return vehicle.earliest if vehicle.under_way else max(vehicle.earliest, release)


@outlined
def _bar_heavy_legs(model: Model, vehicle: Any, steps: int) -> None:
    for dimension in range(model.amounts.shape[1]):
        capacity = model.capacities[vehicle.id, dimension]
        load = capacity.stock + capacity.ballast
        if not vehicle.under_way:
            load = _demand_of_trip(model, 0, dimension)
        for number in range(steps + 1):
            step = model.sequence[number]
            for break_number in range(vehicle.breaks):
                if load > model.break_loads[vehicle.first_break + break_number, dimension]:
                    step.barred_breaks |= 1 << break_number
            task = model.sites[step.site].task
            if task != NONE:
                amount = model.amounts[task, dimension]
                load += step.share * (amount.pickup - amount.demand)
            elif number < steps:
                load = _demand_of_trip(model, number + 1, dimension)


@inline
def _demand_of_trip(model: Model, step: int, dimension: int) -> float:
    demand, task = 0.0, model.sites[model.sequence[step].site].task
    while task != NONE:
        demand += model.sequence[step].share * model.amounts[task, dimension].demand
        step += 1
        task = model.sites[model.sequence[step].site].task
    return demand
