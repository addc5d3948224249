"""The cost of a route's time where it takes trying: breaks, or several windows against a clock.

For one departure, a label per number of breaks taken keeps the earliest way to get each far. The
departure then moves on to where a window of that schedule closes, until nothing waits any more.
"""

from typing import Any

import numpy as np

from solvers.core.jit import hot, inline
from solvers.kinds.delivery.search.model import SLACK, Model, is_task
from solvers.kinds.delivery.search.windows import time_cost, window_at
from solvers.search.state import Search
from solvers.search.travel import duration

_MAX_DEPARTURES = 40
_NUDGE = 1e-7


@hot
def schedule(model: Model, search: Search, route_id: int) -> float:
    """Leaves the gap of each break, or -1, in the last row of `model.break_gaps`."""
    fleet = model.fleets[search.routes[route_id].vehicle_type]
    best, first_departure = np.inf, model.route_marks[route_id].first_departure
    for skipped in range(fleet.breaks + 1):
        departure = first_departure
        if skipped > 0:  # by leaving once they are past
            departure = max(departure, _due(model, fleet, skipped - 1) - SLACK)
        if fleet.under_way and departure > first_departure:
            break
        for _ in range(_MAX_DEPARTURES):
            taken = _drive(model, search, route_id, departure, skipped)
            if taken < 0:
                break
            label = model.labels[taken]
            slack = 0.0 if fleet.under_way else label.slack
            cost = time_cost(
                fleet, departure, departure + slack, label.busy - departure, label.time
            )
            if cost < best:
                best = cost
                for rest in range(fleet.breaks):
                    used = skipped <= rest < taken
                    model.break_gaps[-1, rest] = model.break_gaps[taken, rest] if used else -1
            if fleet.under_way or label.time - label.busy <= slack:
                break
            departure += slack + _NUDGE
    return best


@inline
def _due(model: Model, fleet: Any, rest: int) -> float:
    return model.sites[fleet.first_break + rest].closes


@inline
def _drive(model: Model, search: Search, route_id: int, departure: float, skipped: int) -> int:
    """The label, by its number of breaks, that ends first with none overdue; -1 if none does."""
    route, labels = search.routes[route_id], model.labels
    fleet = model.fleets[route.vehicle_type]
    for taken in range(skipped, fleet.breaks + 1):
        labels[taken].time = np.inf
    first = labels[skipped]
    first.time, first.busy, first.slack = departure, departure, np.inf

    visit = search.visits[route.head]
    for gap in range(route.size + 1):
        following = search.visits[visit.next]
        travel = duration(search.travel, visit.node, following.node, visit.leg)
        # From the most breaks down, so that no label is extended twice in one gap.
        for taken in range(fleet.breaks, skipped - 1, -1):
            if labels[taken].time < np.inf:
                _cross_gap(model, fleet, taken, gap, travel)
        for taken in range(skipped, fleet.breaks + 1):
            if gap < route.size:
                _serve(model, labels[taken], following)
        visit = following

    for taken in range(skipped, fleet.breaks + 1):
        label = labels[taken]
        end_by = (
            fleet.latest if taken == fleet.breaks else min(fleet.latest, _due(model, fleet, taken))
        )
        if label.time <= end_by and label.time < np.inf:
            label.slack = min(label.slack, end_by - label.busy)
            return taken
    return -1


@inline
def _cross_gap(model: Model, fleet: Any, taken: int, gap: int, travel: float) -> None:
    """Drive on from one label, with none, one or more of its next breaks on the way."""
    label = model.labels[taken]
    free, busy, slack = label.time, label.busy, label.slack
    label.time, label.busy = label.time + travel, label.busy + travel
    arrival = label.time
    for rest in range(taken, fleet.breaks):
        site = model.sites[fleet.first_break + rest]
        opens, closes = window_at(model.windows, site, free)
        if free > closes:
            return
        slack = min(slack, closes - busy)
        free, busy = max(free, opens) + site.service, busy + site.service
        arrival = max(arrival + site.service, free)
        rested = model.labels[rest + 1]
        if arrival < rested.time or (arrival == rested.time and slack > rested.slack):
            rested.time, rested.busy, rested.slack = arrival, busy + travel, slack
            for earlier in range(rest + 1):
                inherited = model.break_gaps[taken, earlier]
                model.break_gaps[rest + 1, earlier] = inherited if earlier < taken else gap


@inline
def _serve(model: Model, label: Any, visit: Any) -> None:
    site = model.sites[visit.choice]
    opens, closes = window_at(model.windows, site, label.time)
    if not is_task(model, visit.id):
        opens = model.marks[visit.id].release
    label.slack = min(label.slack, closes - label.busy)
    label.time = max(label.time, opens) + site.service if label.time <= closes else np.inf
    label.busy += site.service
