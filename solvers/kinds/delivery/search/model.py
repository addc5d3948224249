"""An instance laid out for the kernels.

Each task is the visit of the same number, and reloads draw on a pool of visits after those. A
visit's `choice` is its site. Reload depots and breaks are sites too, after those of the tasks.
The first routes are one empty template per fleet, on which a new route is priced.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.jit import inline
from solvers.core.network import Floats, Ints
from solvers.core.schema import TOLERANCE
from solvers.kinds.delivery.instance import BreakRule, Instance, VehicleType, Windows
from solvers.search.state import Records, record
from solvers.search.travel import NOWHERE

SLACK = 0.999 * TOLERANCE
"""Added to limits; a little short, so that rounding never takes a plan past the checker."""

LATER_TRIP, FIRST_TRIP = 1, 2
"""Bits of `Model.allowed`: after a reload, and before any."""

PEAK_BEFORE, ABOARD, PEAK_AFTER = range(3)
"""Of `Model.loads`, each within the visit's trip and up to or from leaving it."""

SITE = record(
    opens="f8", closes="f8", service="f8", node="i4", task="i4", first_window="u4", windows="u4"
)
TASK = record(
    demand="f8",  # in the first dimension
    release="f8",
    least_alone="f8",  # no new route serves it for less
    first_site="u4",
    sites="u4",
    request="i4",  # its order in the shared search, where a shipment is one
    partner="i4",
)
FLEET = record(
    room="f8",  # for the route's whole demand in the first dimension
    fixed="f8",
    per_distance="f8",
    max_distance="f8",
    per_duration="f8",
    per_delay="f8",
    max_duration="f8",
    earliest="f8",
    latest="f8",
    max_trips="f8",
    start="i4",
    end="i4",
    count="i4",
    first_depot="i4",
    depots="i4",
    first_break="i4",
    breaks="i4",
    under_way="?",
)
TIMES = record(
    leave="f8",  # the earliest departure
    latest="f8",  # the latest arrival that keeps the rest of the route on time
    work="f8",  # driving and service from the route's start until leaving
    start_by="f8",  # the latest start of the route that keeps it on time so far
    rest="f8",  # driving and service from arriving until the route's end
    finish="f8",  # the earliest end that later windows allow
    trip_work="f8",  # like `work` and `start_by`, but from the trip's start
    trip_start_by="f8",
)
MARK = record(
    release="f8",  # of the trip that a head or reload begins
    refused_in="i8",  # the last insertion in which the gap after it failed the exact test
    first_trip="?",
)
ROUTE_MARK = record(
    first_departure="f8", listed_in="i8", refused_in="i8", refusals="i4", trips="i4", culprit="i4"
)
RULES = record(
    timed="?",  # windows, shifts or anything below
    clocked="?",  # durations or departures cost or are limited
    released="?",
    laden="?",  # loads or permissions need more than the route's total demand
    scheduled="?",  # only trying departures and breaks tells the cost
    irregular="?",  # an order may be servable only in company, for lack of the triangle inequality
    reloading="?",
    mixed="?",
    paired="?",  # there are shipments
    plain="?",  # nothing but one capacity limits a route
    route_end="i8",  # no route from here on was ever used
    open_routes="i8",  # how many routes may be in use at once
    scan="i8",
    insertion="i8",
)
SPOT = record(
    cost="f8",
    after="i4",
    site="i4",
    dropoff_after="i4",
    depot="i4",  # the site of a reload that comes with it, or -1
    reload_first="?",
)
STRETCH = record(visit="u4", gaps="i4")
LABEL = record(time="f8", busy="f8", slack="f8")


class Model(NamedTuple):
    rules: Records
    sites: Records
    windows: Floats
    tasks: Records
    requests: NDArray[np.int32]
    """Each request's first task."""
    amounts: Floats
    """By task, demand or pickup, and dimension."""
    fleets: Records
    holds: Floats
    """By fleet; capacity, stock or ballast; and dimension."""
    allowed: NDArray[np.uint8]
    times: Records
    loads: Floats
    marks: Records
    route_marks: Records
    spot: Records
    """The best insertion so far."""
    stretches: Records
    """The gaps that an insertion looks at."""
    labels: Records
    break_gaps: NDArray[np.int32]
    """By label, the gap in which each break is taken. The last row holds the best schedule's."""


DEMAND, PICKUP = range(2)
CAPACITY, STOCK, BALLAST = range(3)


@inline
def is_task(model: Model, visit: int) -> bool:
    return visit < len(model.tasks)


class Layout(NamedTuple):
    model: Model
    visit_count: int
    route_count: int


def lay_out(instance: Instance, locations: Ints) -> Layout:
    """Node `n` is `locations[n]`."""
    tasks, fleets = instance.tasks, instance.vehicle_types
    requests = [n for n, task in enumerate(tasks) if task.partner < 0 or task.partner > n]
    rules = _rules(instance)
    visit_count = len(tasks) + (len(tasks) + len(fleets) + 2 if rules["reloading"][0] else 0)
    route_count = len(fleets) + min(sum(fleet.count for fleet in fleets), len(tasks) + 1)
    all_visits = visit_count + 2 * route_count
    rules["route_end"], rules["open_routes"] = len(fleets), route_count
    sites, windows, fleet_records = _sites_and_fleets(instance)
    nodes = np.append(np.argsort(locations), NOWHERE)
    for places in (sites["node"], fleet_records["start"], fleet_records["end"]):
        places[:] = nodes[places]
    most_breaks = max((len(fleet.breaks) for fleet in fleets), default=0)
    dimensions = len(instance.problem.dimensions)
    model = Model(
        rules=rules,
        sites=sites,
        windows=windows,
        tasks=_tasks(instance, requests),
        requests=np.array(requests, np.int32),
        amounts=np.stack([instance.demand, instance.pickup], axis=1),
        fleets=fleet_records,
        holds=np.array([_hold(fleet) for fleet in fleets], float).reshape(-1, 3, dimensions),
        allowed=_allowed(instance),
        times=np.zeros(all_visits, TIMES),
        loads=np.zeros((all_visits, 3, dimensions)),
        marks=np.zeros(all_visits, MARK),
        route_marks=np.zeros(route_count, ROUTE_MARK),
        spot=np.zeros(1, SPOT),
        stretches=np.zeros(3 * route_count + 256, STRETCH),
        labels=np.zeros(most_breaks + 1, LABEL),
        break_gaps=np.zeros((most_breaks + 2, most_breaks), np.int32),
    )
    return Layout(model, visit_count, route_count)


def _rules(instance: Instance) -> Records:
    fleets, network = instance.vehicle_types, instance.problem.network
    breaks = any(fleet.breaks for fleet in fleets)
    clocked = breaks or any(
        fleet.per_duration or fleet.per_delay or math.isfinite(fleet.max_duration)
        for fleet in fleets
    )
    released = any(task.release > 0 for task in instance.tasks)
    windowed = any(site.windows != [(0, math.inf)] for site in instance.sites)
    reloading = any(fleet.reload_at for fleet in fleets)
    rules = np.zeros(1, RULES)
    rules["clocked"], rules["released"], rules["reloading"] = clocked, released, reloading
    rules["timed"] = clocked or released or windowed or any(f.latest < math.inf for f in fleets)
    rules["laden"] = (
        reloading
        or len(instance.problem.dimensions) > 1
        or instance.pickup.any()
        or not instance.allowed.all()
        or any(task.partner >= 0 for task in instance.tasks)
        or any(fleet.under_way for fleet in fleets)
    )
    rules["scheduled"] = breaks or (clocked and any(len(s.windows) > 1 for s in instance.sites))
    rules["irregular"] = network.matrices is not None
    rules["mixed"] = len(fleets) > 1
    rules["paired"] = any(task.partner >= 0 for task in instance.tasks)
    rules["plain"] = not (
        rules["timed"][0]
        or rules["laden"][0]
        or any(fleet.max_distance < math.inf for fleet in fleets)
        or (network.matrices is not None and np.isinf(network.matrices[0]).any())
    )
    return rules


def _tasks(instance: Instance, requests: list[int]) -> Records:
    request_of = {task: request for request, task in enumerate(requests)}
    rows = [
        (
            task.demand[0],
            task.release,
            -math.inf,
            task.places.start,
            len(task.places),
            request_of.get(number, request_of.get(task.partner)),
            task.partner,
        )
        for number, task in enumerate(instance.tasks)
    ]
    return np.array(rows, TASK)


def _sites_and_fleets(instance: Instance) -> tuple[Records, Floats, Records]:
    sites: list[tuple[float, float, float, int, int, int, int]] = []
    windows: Windows = []

    def add_site(node: int, task: int, service: float, slots: Windows) -> None:
        hull = slots[0][0], slots[-1][1] + SLACK
        sites.append((*hull, service, node, task, len(windows), len(slots)))
        windows.extend((opens, closes + SLACK) for opens, closes in slots)

    for site in instance.sites:
        add_site(site.location, site.task, site.service, site.windows)
    fleets = np.zeros(len(instance.vehicle_types), FLEET)
    for row, fleet in zip(fleets, instance.vehicle_types, strict=True):
        for name in FLEET.names or ():
            if name not in ("room", "first_depot", "depots", "first_break", "breaks"):
                row[name] = getattr(fleet, name)
        row["room"] = math.inf if fleet.reload_at else fleet.capacity[0] + SLACK
        row["latest"] += SLACK
        row["max_distance"] += SLACK
        row["max_duration"] += TOLERANCE - SLACK  # leaving later has used up the rest
        row["first_depot"], row["depots"] = len(sites), len(fleet.reload_at)
        for depot in fleet.reload_at:
            add_site(depot, -1, fleet.reload_time, [(0, math.inf)])
        row["first_break"], row["breaks"] = len(sites), len(fleet.breaks)
        for rest in breaks_in_order(fleet):
            add_site(-1, -1, rest.duration, rest.windows)
    return np.array(sites, SITE), np.array(windows, float).reshape(-1, 2), fleets


def breaks_in_order(fleet: VehicleType) -> list[BreakRule]:
    """The search takes breaks in the order in which they fall due."""
    return sorted(fleet.breaks, key=lambda rest: rest.windows[-1][1])


def _hold(fleet: VehicleType) -> list[Sequence[float]]:
    if fleet.aboard is None:
        return [np.add(fleet.capacity, SLACK).tolist(), fleet.capacity, fleet.capacity]
    return [np.add(fleet.aboard.capacity, SLACK).tolist(), fleet.aboard.stock, fleet.aboard.ballast]


def _allowed(instance: Instance) -> NDArray[np.uint8]:
    allowed = instance.allowed.astype(np.uint8) * np.uint8(LATER_TRIP | FIRST_TRIP)
    picked_up = [task.type == "dropoff" and task.partner < 0 for task in instance.tasks]
    for row, fleet in zip(allowed, instance.vehicle_types, strict=True):
        if fleet.aboard is not None:
            row[~fleet.aboard.may_serve] &= LATER_TRIP
            row[picked_up] &= FIRST_TRIP
    return allowed
