"""A route's exact cost, and the caches that judge an insertion into it in constant time."""

import numpy as np

from solvers.core.jit import hot, inline
from solvers.kinds.delivery.search.model import (
    ABOARD,
    BALLAST,
    CAPACITY,
    DEMAND,
    FIRST_TRIP,
    LATER_TRIP,
    PEAK_AFTER,
    PEAK_BEFORE,
    PICKUP,
    SLACK,
    STOCK,
    Model,
    is_task,
)
from solvers.kinds.delivery.search.schedule import schedule
from solvers.kinds.delivery.search.windows import arrive_by, leave_at, time_cost
from solvers.search.indices import signed
from solvers.search.routes import set_cost, set_excess
from solvers.search.state import Search
from solvers.search.travel import duration


@inline
def reprice(model: Model, search: Search, route_id: int) -> None:
    rules = model.rules[0]
    time_cost = refresh(model, search, route_id) if rules.timed or rules.laden else 0.0
    _settle(model, search, route_id, time_cost)


@inline
def reprice_around(model: Model, search: Search, visit: int) -> None:
    """`reprice`, where one visit has joined a sound route and passed the screening."""
    rules, route_id = model.rules[0], signed(search.visits[visit].route)
    if rules.laden or rules.clocked or rules.released:
        reprice(model, search, route_id)
        return
    if rules.timed:
        _spread_delay(model, search, visit)
        search.routes[route_id].dirty = False
    _settle(model, search, route_id, 0.0)


@inline
def _settle(model: Model, search: Search, route_id: int, time_cost: float) -> None:
    route = search.routes[np.uint32(route_id)]
    fleet = model.fleets[np.uint32(route.vehicle_type)]
    cost = fleet.fixed + fleet.per_distance * route.length + time_cost
    excess = max(route.load - fleet.room, 0.0)
    if route.length > fleet.max_distance or (excess > 0 and search.state[0].load_penalty == np.inf):
        cost, excess = np.inf, route.excess
    set_cost(search, route_id, cost if route.size > 0 else 0.0)
    set_excess(search, route, excess)


@inline
def _spread_delay(model: Model, search: Search, added: int) -> None:
    """Update `leave` onward and `latest` backward from a new visit, until waiting absorbs it."""
    visits, times = search.visits, model.times
    head = search.routes[np.uint32(visits[added].route)].head
    visit = visits[added]
    while visit.id != head + 1:
        before = visits[visit.prev]
        site = model.sites[np.uint32(visit.choice)]
        travel = duration(search.travel, before.node, visit.node, before.leg)
        leave = leave_at(model.windows, site, times[before.id].leave + travel)
        if leave == times[visit.id].leave and visit.id != added:
            break
        times[visit.id].leave, visit = leave, visits[visit.next]
    visit = visits[added]
    while visit.id != head:
        behind = visits[visit.next]
        site = model.sites[np.uint32(visit.choice)]
        travel = duration(search.travel, visit.node, behind.node, visit.leg)
        latest = arrive_by(model.windows, site, times[behind.id].latest - travel)
        if latest == times[visit.id].latest and visit.id != added:
            break
        times[visit.id].latest, visit = latest, visits[visit.prev]


@hot
def refresh(model: Model, search: Search, route_id: int) -> float:
    """Rebuild a route's caches. Gives the cost of its time, or infinity if it breaks a rule."""
    rules = model.rules[0]
    search.routes[route_id].dirty = False
    model.route_marks[route_id].culprit = -1
    cost = 0.0
    if rules.laden and not _refresh_loads(model, search, route_id):
        cost = np.inf
    if rules.clocked or rules.released:
        cost += _refresh_clock(model, search, route_id)
    elif rules.timed and not _refresh_windows(model, search, route_id):
        cost = np.inf
    if rules.scheduled and cost < np.inf:
        return schedule(model, search, route_id)
    return cost


@inline
def _refresh_windows(model: Model, search: Search, route_id: int) -> bool:
    """Just `leave` and `latest`, from both ends at once since neither waits for the other."""
    route, visits, times = search.routes[route_id], search.visits, model.times
    fleet = model.fleets[route.vehicle_type]
    before, behind = visits[route.head], visits[route.head + 1]
    leave, latest = fleet.earliest, fleet.latest
    times[before.id].leave, times[behind.id].latest = leave, latest
    for _ in range(route.size):
        visit = visits[before.next]
        arrival = leave + duration(search.travel, before.node, visit.node, before.leg)
        leave = leave_at(model.windows, model.sites[np.uint32(visit.choice)], arrival)
        times[visit.id].leave, before = leave, visit

        visit = visits[behind.prev]
        leave_by = latest - duration(search.travel, visit.node, behind.node, visit.leg)
        latest = arrive_by(model.windows, model.sites[np.uint32(visit.choice)], leave_by)
        times[visit.id].latest, behind = latest, visit
    finish = leave + duration(search.travel, before.node, fleet.end, before.leg)
    return finish <= fleet.latest and finish < np.inf


@inline
def _refresh_clock(model: Model, search: Search, route_id: int) -> float:
    route, visits = search.routes[route_id], search.visits
    fleet = model.fleets[route.vehicle_type]
    release = _look_back(model, search, route_id)
    departure = fleet.earliest if fleet.under_way else max(fleet.earliest, release)
    model.route_marks[route_id].first_departure = departure

    before = visits[route.head]
    leave, work, trip_work = departure, 0.0, 0.0
    start_by, trip_start_by = departure if fleet.under_way else np.inf, np.inf
    for position in range(route.size + 1):
        times = model.times[before.id]
        times.leave, times.work, times.start_by = leave, work, start_by
        times.trip_work, times.trip_start_by = trip_work, trip_start_by
        visit = visits[before.next]
        travel = duration(search.travel, before.node, visit.node, before.leg)
        leave, work, trip_work = leave + travel, work + travel, trip_work + travel
        if position < route.size:
            site = model.sites[np.uint32(visit.choice)]
            if not is_task(model, visit.id):
                leave = max(leave, model.marks[visit.id].release)
                trip_work, trip_start_by = 0.0, np.inf
            start_by = min(start_by, site.closes - work)
            trip_start_by = min(trip_start_by, site.closes - trip_work)
            leave = leave_at(model.windows, site, leave)
            work, trip_work, before = work + site.service, trip_work + site.service, visit
    if leave > fleet.latest or leave == np.inf:
        return np.inf
    cost = time_cost(fleet, departure, min(start_by, fleet.latest - work), work, leave)
    return 0.0 if model.rules[0].scheduled else cost


@inline
def _look_back(model: Model, search: Search, route_id: int) -> float:
    """Fill in what depends on the rest of the route. Gives the first trip's release."""
    route, visits = search.routes[route_id], search.visits
    behind = visits[route.head + 1]
    latest, rest, finish, release = model.fleets[route.vehicle_type].latest, 0.0, 0.0, 0.0
    for position in range(route.size + 1):
        times = model.times[behind.id]
        times.latest, times.rest, times.finish = latest, rest, finish
        if position < route.size:
            visit = visits[behind.prev]
            site = model.sites[np.uint32(visit.choice)]
            travel = duration(search.travel, visit.node, behind.node, visit.leg)
            latest, rest = (
                arrive_by(model.windows, site, latest - travel),
                rest + travel + site.service,
            )
            if is_task(model, visit.id):
                finish = max(finish, site.opens + rest)
                release = max(release, model.tasks[visit.id].release)
            else:
                finish = max(finish, release + rest)
                model.marks[visit.id].release, release = release, 0.0
            behind = visit
    return release


@inline
def _refresh_loads(model: Model, search: Search, route_id: int) -> bool:
    route, visits = search.routes[route_id], search.visits
    sound, trips, opener = True, 0, route.head
    while opener != route.head + 1:
        trips += 1
        model.marks[opener].first_trip = trips == 1
        closer = visits[opener].next
        while is_task(model, closer):
            model.marks[closer].first_trip = trips == 1
            if not model.allowed[route.vehicle_type, closer] & (
                FIRST_TRIP if trips == 1 else LATER_TRIP
            ):
                sound, model.route_marks[route_id].culprit = False, closer
            closer = visits[closer].next
        for dimension in range(model.loads.shape[2]):
            sound &= _refresh_trip(model, search, opener, closer, dimension)
        opener = closer
    model.route_marks[route_id].trips = trips
    return sound and trips <= model.fleets[route.vehicle_type].max_trips


@inline
def _refresh_trip(model: Model, search: Search, opener: int, closer: int, dimension: int) -> bool:
    visits, loads, amounts = search.visits, model.loads, model.amounts
    group = search.routes[visits[opener].route].vehicle_type
    capacity, load = model.holds[group, CAPACITY, dimension], 0.0
    visit = visits[opener].next
    while visit != closer:
        load, visit = load + amounts[visit, DEMAND, dimension], visits[visit].next
    sound = load <= capacity
    if model.fleets[group].under_way and model.marks[opener].first_trip:
        stock = model.holds[group, STOCK, dimension]
        sound = load <= stock + SLACK
        load = model.holds[group, BALLAST, dimension] + (stock if stock < np.inf else load)

    peak = loads[opener, ABOARD, dimension] = loads[opener, PEAK_BEFORE, dimension] = load
    visit = visits[opener].next
    while visit != closer:
        change = amounts[visit, PICKUP, dimension] - amounts[visit, DEMAND, dimension]
        load += change
        sound &= load <= capacity or change <= 0
        peak = max(peak, load)
        loads[visit, ABOARD, dimension], loads[visit, PEAK_BEFORE, dimension] = load, peak
        visit = visits[visit].next
    peak = 0.0
    while visit != opener:
        visit = visits[visit].prev
        peak = loads[visit, PEAK_AFTER, dimension] = max(peak, loads[visit, ABOARD, dimension])
    return sound
