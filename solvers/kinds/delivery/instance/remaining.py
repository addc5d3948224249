"""For a replanned day: the vehicles that are left, and the cost of the past as an offset."""

import math
from dataclasses import replace

import numpy as np

from solvers.core.network import Flags, Floats
from solvers.kinds.delivery.instance.parts import OPEN, Aboard, Instance, VehicleType
from solvers.kinds.delivery.past import Past, PastRoute


def resume_vehicles(instance: Instance, past: Past) -> None:
    now = instance.problem.clock.read(past.now)
    carriers = [past.carriers.get(task.id) for task in instance.tasks]
    releases = np.array([task.release for task in instance.tasks], float)
    dropoffs = np.array([task.type == "dropoff" for task in instance.tasks], np.bool_)
    stranded = np.array([task.id in past.stranded for task in instance.tasks], np.bool_)
    at_depot = np.array([carrier is None for carrier in carriers], np.bool_) & ~stranded

    vehicle_types, allowed = [], []
    for vehicle_type, skilled in zip(instance.vehicle_types, instance.allowed, strict=True):
        if count := past.idle_units(vehicle_type.vehicle, vehicle_type.count):
            earliest = max(vehicle_type.earliest, now)
            fixed = vehicle_type.fixed + vehicle_type.per_delay * (earliest - vehicle_type.earliest)
            vehicle_types.append(replace(vehicle_type, count=count, earliest=earliest, fixed=fixed))
            allowed.append(skilled & at_depot)
        for route in past.routes:
            if route.vehicle != vehicle_type.vehicle:
                continue
            resumed, spent = _resumed(instance, vehicle_type, route)
            instance.offset += spent
            if not route.ended:
                carried = np.array([carrier is route for carrier in carriers], np.bool_)
                may_serve = skilled & (carried | at_depot)
                first_trip = may_serve & (carried | _in_stock(instance, past, route, releases))
                aboard = _aboard(
                    instance, past, vehicle_type, route, carried & dropoffs, first_trip
                )
                vehicle_types.append(_loaded(instance, resumed, aboard))
                allowed.append(may_serve if resumed.reload_at else aboard.may_serve)
    instance.vehicle_types = vehicle_types
    instance.allowed = np.array(allowed, np.bool_).reshape(len(vehicle_types), len(instance.tasks))


def _resumed(
    instance: Instance, vehicle_type: VehicleType, route: PastRoute
) -> tuple[VehicleType, float]:
    """The vehicle from where it is free, and its day's cost were it to drive straight home."""
    network, read = instance.problem.network, instance.problem.clock.read
    visited = [network.index(location) for location in route.locations]
    legs = network.distance(visited[:-1], visited[1:])
    driven = float(legs[np.isfinite(legs)].sum()) if route.distance is None else route.distance
    left, free_at = read(route.stops[0].departure), read(route.free_at)
    spent = (
        vehicle_type.fixed
        + vehicle_type.per_distance * driven
        + vehicle_type.per_duration * (free_at - left)
    )
    spent += vehicle_type.per_delay * max(0.0, left - vehicle_type.earliest)

    home = 0.0
    if vehicle_type.end != OPEN and not route.ended:
        way = visited[-1], vehicle_type.end
        if np.isfinite(distance := float(network.distance(*way))):
            home = vehicle_type.per_distance * distance + vehicle_type.per_duration * float(
                network.duration(*way)
            )
    trips_left = vehicle_type.max_trips - route.reloads
    resumed = replace(
        vehicle_type,
        count=1,
        unit=route.unit,
        start=visited[-1],
        earliest=free_at,
        max_duration=vehicle_type.max_duration - (free_at - left),
        max_distance=vehicle_type.max_distance - driven,
        fixed=-home,
        per_delay=0,
        reload_at=vehicle_type.reload_at if trips_left > 1 else (),
        max_trips=max(1, trips_left),
        breaks=tuple(due for due in vehicle_type.breaks if due.id not in route.breaks),
    )
    return resumed, spent + home


def _in_stock(instance: Instance, past: Past, route: PastRoute, releases: Floats) -> Flags:
    """The tasks that a vehicle can serve without goods of their own aboard."""
    released = releases <= max(0, instance.problem.clock.read(route.left_depot))
    return released if past.shared_stock else released & ~instance.demand.any(axis=1)


def _aboard(
    instance: Instance,
    past: Past,
    vehicle_type: VehicleType,
    route: PastRoute,
    shipments: Flags,
    first_trip: Flags,
) -> Aboard:
    problem = instance.problem
    stock = np.array(problem.vector(route.stock), float)
    if past.shared_stock:
        stock[np.isinf(vehicle_type.capacity)] = math.inf
    stock += instance.demand[shipments].sum(axis=0)
    return Aboard(stock.tolist(), problem.vector(route.ballast), vehicle_type.capacity, first_trip)


def _loaded(instance: Instance, vehicle_type: VehicleType, aboard: Aboard) -> VehicleType:
    room = np.subtract(vehicle_type.capacity, 0 if vehicle_type.reload_at else aboard.ballast)
    if vehicle_type.reload_at or instance.pickup.any():
        capacity = np.maximum(room, aboard.stock)
    else:
        capacity = np.array(aboard.stock)
    return replace(vehicle_type, aboard=aboard, capacity=tuple(capacity.tolist()))
