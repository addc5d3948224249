"""From a problem to its instance."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solvers.kinds.delivery.instance.parts import OPEN, BreakRule, Instance, Site, Task, VehicleType
from solvers.kinds.delivery.instance.remaining import resume_vehicles
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Place, Shipment, Vehicle


def build_instance(problem: DeliveryProblem) -> Instance:
    instance = Instance(problem, [_vehicle_type(problem, vehicle) for vehicle in problem.vehicles])
    done = problem.past.done if problem.past else {}
    for order in problem.orders:
        if (order.id, "order") not in done:
            _add_order(instance, order)
    for shipment in problem.shipments:
        if (shipment.id, "dropoff") not in done:
            _add_shipment(instance, shipment, picked_up=(shipment.id, "pickup") in done)

    requests = problem.requests_by_id()
    instance.allowed = np.ones((len(instance.vehicle_types), len(instance.tasks)), np.bool_)
    for number, task in enumerate(instance.tasks):
        request = requests[task.id]
        if request.skills or request.vehicles:
            instance.allowed[:, number] = [
                set(request.skills) <= set(vehicle.skills)
                and vehicle.id in (request.vehicles or [vehicle.id])
                for vehicle in problem.vehicles
            ]
    if problem.past is not None:
        resume_vehicles(instance, problem.past)
    most = max(1, len(instance.tasks))
    instance.vehicle_types = [
        replace(vehicle_type, count=min(vehicle_type.count, most))
        for vehicle_type in instance.vehicle_types
    ]
    return instance


def _limit(value: float | None) -> float:
    return math.inf if value is None else value


def _vehicle_type(problem: DeliveryProblem, vehicle: Vehicle) -> VehicleType:
    network, clock = problem.network, problem.clock
    reload_at = vehicle.reload_at if vehicle.max_trips != 1 else []
    capacity = math.inf if vehicle.capacity is None else vehicle.capacity
    return VehicleType(
        vehicle=vehicle.id,
        count=vehicle.count,
        start=network.index(vehicle.start),
        end=OPEN if vehicle.open else network.index(vehicle.end or vehicle.start),
        capacity=tuple(problem.vector(capacity, missing=math.inf)),
        earliest=clock.read(vehicle.shift[0] if vehicle.shift else 0.0),
        latest=clock.read(vehicle.shift[1]) if vehicle.shift else math.inf,
        max_duration=_limit(vehicle.max_duration),
        max_distance=_limit(vehicle.max_distance),
        fixed=vehicle.cost.fixed,
        per_distance=vehicle.cost.per_distance,
        per_duration=vehicle.cost.per_duration,
        per_delay=vehicle.cost.per_departure_delay,
        reload_at=tuple(dict.fromkeys(network.index(depot) for depot in reload_at)),
        reload_time=vehicle.reload_time,
        max_trips=_limit(vehicle.max_trips) if reload_at else 1,
        breaks=tuple(BreakRule(b.id, b.duration, clock.windows(b.windows)) for b in vehicle.breaks),
    )


def _add_sites(instance: Instance, places: Sequence[Place | Order]) -> range:
    problem, first = instance.problem, len(instance.sites)
    for place in places:
        assert place.location is not None
        location, windows = problem.network.index(place.location), place.windows
        site = Site(len(instance.tasks), location, place.service, problem.clock.windows(windows))
        instance.sites.append(site)
    return range(first, len(instance.sites))


def _add_order(instance: Instance, order: Order) -> None:
    problem = instance.problem
    task = Task(
        id=order.id,
        type="order",
        places=_add_sites(instance, order.alternatives),
        demand=problem.vector(order.demand),
        pickup=problem.vector(order.pickup),
        release=0 if order.release is None else max(0, problem.clock.read(order.release)),
        penalty=_limit(order.penalty),
    )
    instance.tasks.append(task)


def _add_shipment(instance: Instance, shipment: Shipment, picked_up: bool) -> None:
    amount, nothing = instance.problem.vector(shipment.amount), instance.problem.vector(0)
    penalty, first = _limit(shipment.penalty), len(instance.tasks)
    if picked_up:
        places = _add_sites(instance, [shipment.dropoff])
        instance.tasks.append(Task(shipment.id, "dropoff", places, amount, nothing, 0, penalty))
        return
    places = _add_sites(instance, [shipment.pickup])
    instance.tasks.append(
        Task(shipment.id, "pickup", places, nothing, amount, 0, penalty, partner=first + 1)
    )
    places = _add_sites(instance, [shipment.dropoff])
    unloaded, penalty = [-part for part in amount], penalty if math.isinf(penalty) else 0
    instance.tasks.append(
        Task(shipment.id, "dropoff", places, nothing, unloaded, 0, penalty, partner=first)
    )
