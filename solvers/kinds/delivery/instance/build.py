"""From a problem to its instance."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from solvers.core.network import Flags
from solvers.kinds.delivery.fields import OTHER_VEHICLES
from solvers.kinds.delivery.instance.instance import Instance
from solvers.kinds.delivery.instance.parts import Run, Site, Task, TaskGroup
from solvers.kinds.delivery.instance.remaining import add_vehicles_under_way, goods_at_depot
from solvers.kinds.delivery.instance.vehicles import idle_vehicle_types, limit
from solvers.kinds.delivery.open_groups import OpenGroup, open_groups
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Place, Shipment


def build_instance(problem: DeliveryProblem) -> Instance:
    instance, groups = Instance(problem), open_groups(problem)
    done = problem.past.done if problem.past else {}
    for order in problem.orders:
        if (order.id, "order") not in done:
            _add_order(instance, order)
    for shipment in problem.shipments:
        if (shipment.id, "pickup") not in done:
            _add_shipment(instance, shipment)
        elif (shipment.id, "dropoff") not in done:
            _add_lone_dropoff(instance, shipment)

    qualified, at_depot = _qualified(instance), goods_at_depot(instance)
    most = max(1, sum(task.max_visits for task in instance.tasks))
    instance.vehicle_types = [
        replace(own, count=most) if own.count > most else own
        for own in idle_vehicle_types(problem, groups)
    ]
    allowed = [qualified[own.vehicle] & at_depot for own in instance.vehicle_types]
    if problem.past is not None:
        allowed += add_vehicles_under_way(instance, problem.past, qualified, at_depot)
    instance.allowed = np.array(allowed, np.bool_).reshape(len(allowed), len(instance.tasks))
    for group in groups:
        _add_group(instance, group)
    return instance


def _qualified(instance: Instance) -> dict[str, Flags]:
    """By vehicle id and task: whether skills and vehicle lists let the one serve the other."""
    vehicles, demands = instance.problem.vehicles, dict[tuple[frozenset[str], ...], list[int]]()
    for number, task in enumerate(instance.tasks):
        request = instance.problem.request(task.id)
        if request.skills or request.vehicles:
            key = frozenset(request.skills), frozenset(request.vehicles or ())
            demands.setdefault(key, []).append(number)
    table = np.ones((len(vehicles), len(instance.tasks)), np.bool_)
    for (skills, listed), tasks in demands.items():
        fits = [(not listed or v.id in listed) and skills.issubset(v.skills) for v in vehicles]
        table[:, tasks] = np.array(fits, np.bool_)[:, None]
    table[:, [task.max_visits == 0 for task in instance.tasks]] = False
    return {vehicle.id: row for vehicle, row in zip(vehicles, table, strict=True)}


def _add_sites(instance: Instance, places: Sequence[Place | Order]) -> range:
    problem, first = instance.problem, len(instance.sites)
    for place in places:
        assert place.location is not None
        service, late = place.service, place.late
        if isinstance(service, dict):
            unnamed = (
                service.keys() < problem.vehicles_by_id.keys() and OTHER_VEHICLES not in service
            )
            service = 0.0 if unnamed else min(service.values(), default=0.0)
        location, windows = problem.network.index(place.location), problem.windows_of(place)
        lateness = (late.cost, limit(late.max)) if late else (0.0, 0.0)
        instance.sites.append(Site(len(instance.tasks), location, service, windows, *lateness))
    return range(first, len(instance.sites))


def _add_order(instance: Instance, order: Order) -> None:
    problem = instance.problem
    served = problem.past.shares.get(order.id, []) if problem.past else []
    share, whole = 1 - sum(served), problem.whole_amount(order) if order.max_visits > 1 else None
    task = Task(
        id=order.id,
        type="order",
        places=_add_sites(instance, order.alternatives),
        demand=[share * part for part in problem.vector(order.demand)],
        pickup=[share * part for part in problem.vector(order.pickup)],
        release=0 if order.release is None else max(0, problem.clock.read(order.release)),
        penalty=limit(order.penalty),
        priority=order.priority,
        rank=order.rank,
        goods=order.goods,
        max_visits=max(0, order.max_visits - len(served)),
        share=share,
        units=None if whole is None else max(1, round(share * whole)),
    )
    instance.tasks.append(task)


def _shipment_end(instance: Instance, shipment: Shipment, is_pickup: bool) -> Task:
    nothing = instance.problem.vector(0)
    return Task(
        id=shipment.id,
        type="pickup" if is_pickup else "dropoff",
        places=_add_sites(instance, [shipment.pickup if is_pickup else shipment.dropoff]),
        demand=nothing,
        pickup=nothing,
        release=0,
        penalty=limit(shipment.penalty),
        priority=shipment.priority,
        goods=shipment.goods,
    )


def _add_shipment(instance: Instance, shipment: Shipment) -> None:
    amount, first = instance.problem.vector(shipment.amount), len(instance.tasks)
    pickup = _shipment_end(instance, shipment, is_pickup=True)
    instance.tasks.append(replace(pickup, pickup=amount, partner=first + 1))
    dropoff = replace(
        _shipment_end(instance, shipment, is_pickup=False),
        pickup=[-part for part in amount],
        penalty=math.inf if shipment.penalty is None else 0,
        partner=first,
        max_ride=limit(shipment.max_ride),
    )
    instance.tasks.append(dropoff)


def _add_lone_dropoff(instance: Instance, shipment: Shipment) -> None:
    problem = instance.problem
    assert problem.past is not None
    stops = problem.past.done[shipment.id, "pickup"].stops
    left = problem.clock.read(next(stop.departure for stop in stops if stop.order == shipment.id))
    dropoff = _shipment_end(instance, shipment, is_pickup=False)
    amount, deadline = problem.vector(shipment.amount), left + limit(shipment.max_ride)
    instance.tasks.append(replace(dropoff, demand=amount, deadline=deadline))


def _add_group(instance: Instance, group: OpenGroup) -> None:
    numbers = instance.task_numbers
    ends = ((id_, end) for id_ in group.orders for end in ("order", "pickup", "dropoff"))
    tasks = [numbers[end] for end in ends if end in numbers]
    runs = [
        Run([numbers[visit] for visit in run.visits], run.direct, run.first, run.last)
        for run in group.runs
    ]
    instance.groups.append(TaskGroup(tasks, runs))
    may_take = instance.allowed[:, tasks].all(axis=1) & np.fromiter(
        _may_take(instance, group), np.bool_
    )
    instance.allowed[:, tasks] = may_take[:, None]


def _may_take(instance: Instance, group: OpenGroup) -> Iterator[bool]:
    """By vehicle type."""
    past = instance.problem.past
    busy = {
        (route.vehicle, route.shift or 0, route.unit)
        for route in (past.routes if past and group.fresh else ())
        if any(stop.order for stop in route.stops)
    }
    for own in instance.vehicle_types:
        shift = own.shift or 0
        yield (
            group.vehicle in (None, own.vehicle)
            and group.unit in (None, own.unit)
            and (group.route is None or (own.under_way and shift == (group.route.shift or 0)))
            and (own.vehicle, shift, own.unit) not in busy
        )
