"""Turns the fleets of a replanned day into those that are left, and its past into an offset."""

import math
from dataclasses import replace

import numpy as np

from solvers.core.network import Flags, Floats
from solvers.kinds.delivery.instance.parts import OPEN, Aboard, Fleet, Instance
from solvers.kinds.delivery.past import Past, PastRoute


def resume_fleets(instance: Instance, past: Past) -> None:
    now = instance.problem.clock.read(past.now)
    carriers = [past.carriers.get(task.id) for task in instance.tasks]
    releases = np.array([task.release for task in instance.tasks], float)
    dropoffs = np.array([task.type == "dropoff" for task in instance.tasks], np.bool_)
    stranded = np.array([task.id in past.stranded for task in instance.tasks], np.bool_)
    at_depot = np.array([carrier is None for carrier in carriers], np.bool_) & ~stranded

    fleets, allowed = [], []
    for fleet, skilled in zip(instance.fleets, instance.allowed, strict=True):
        if count := past.idle_units(fleet.vehicle, fleet.count):
            earliest = max(fleet.earliest, now)
            fixed = fleet.fixed + fleet.per_delay * (earliest - fleet.earliest)
            fleets.append(replace(fleet, count=count, earliest=earliest, fixed=fixed))
            allowed.append(skilled & at_depot)
        for route in past.routes:
            if route.vehicle != fleet.vehicle:
                continue
            resumed, spent = _resumed(instance, fleet, route)
            instance.offset += spent
            if not route.ended:
                carried = np.array([carrier is route for carrier in carriers], np.bool_)
                may_serve = skilled & (carried | at_depot)
                first_trip = may_serve & (carried | _in_stock(instance, past, route, releases))
                aboard = _aboard(instance, past, fleet, route, carried & dropoffs, first_trip)
                fleets.append(_loaded(instance, resumed, aboard))
                allowed.append(may_serve if resumed.reload_at else aboard.may_serve)
    instance.fleets = fleets
    instance.allowed = np.array(allowed, np.bool_).reshape(len(fleets), len(instance.tasks))


def _resumed(instance: Instance, fleet: Fleet, route: PastRoute) -> tuple[Fleet, float]:
    """The vehicle from where it is free, and its day's cost were it to drive straight home."""
    network, read = instance.problem.network, instance.problem.clock.read
    visited = [network.index(location) for location in route.locations]
    legs = network.distance(visited[:-1], visited[1:])
    driven = float(legs[np.isfinite(legs)].sum()) if route.distance is None else route.distance
    left, free_at = read(route.stops[0].departure), read(route.free_at)
    spent = fleet.fixed + fleet.per_distance * driven + fleet.per_duration * (free_at - left)
    spent += fleet.per_delay * max(0.0, left - fleet.earliest)

    home = 0.0
    if fleet.end != OPEN and not route.ended:
        way = visited[-1], fleet.end
        if np.isfinite(distance := float(network.distance(*way))):
            home = fleet.per_distance * distance + fleet.per_duration * float(
                network.duration(*way)
            )
    trips_left = fleet.max_trips - route.reloads
    resumed = replace(
        fleet,
        count=1,
        unit=route.unit,
        start=visited[-1],
        earliest=free_at,
        max_duration=fleet.max_duration - (free_at - left),
        max_distance=fleet.max_distance - driven,
        fixed=-home,
        per_delay=0,
        reload_at=fleet.reload_at if trips_left > 1 else (),
        max_trips=max(1, trips_left),
        breaks=tuple(rest for rest in fleet.breaks if rest.id not in route.breaks),
    )
    return resumed, spent + home


def _in_stock(instance: Instance, past: Past, route: PastRoute, releases: Floats) -> Flags:
    """The tasks that a vehicle can serve without goods of their own aboard."""
    released = releases <= max(0, instance.problem.clock.read(route.left_depot))
    return released if past.shared_stock else released & ~instance.demand.any(axis=1)


def _aboard(
    instance: Instance,
    past: Past,
    fleet: Fleet,
    route: PastRoute,
    shipments: Flags,
    first_trip: Flags,
) -> Aboard:
    problem = instance.problem
    stock = np.array(problem.vector(route.stock), float)
    if past.shared_stock:
        stock[np.isinf(fleet.capacity)] = math.inf
    stock += instance.demand[shipments].sum(axis=0)
    return Aboard(stock.tolist(), problem.vector(route.ballast), fleet.capacity, first_trip)


def _loaded(instance: Instance, fleet: Fleet, aboard: Aboard) -> Fleet:
    room = np.subtract(fleet.capacity, 0 if fleet.reload_at else aboard.ballast)
    if fleet.reload_at or instance.pickup.any():
        capacity = np.maximum(room, aboard.stock)
    else:
        capacity = np.array(aboard.stock)
    return replace(fleet, aboard=aboard, capacity=tuple(capacity.tolist()))
