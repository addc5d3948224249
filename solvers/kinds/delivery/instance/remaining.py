"""For a replanned day: the vehicles under way, and the cost of the past as an offset."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from solvers.core.network import Flags
from solvers.core.plan import Plan, Route
from solvers.kinds.delivery.check import DeliveryChecker
from solvers.kinds.delivery.instance.instance import Instance
from solvers.kinds.delivery.instance.parts import Aboard, VehicleType
from solvers.kinds.delivery.instance.vehicles import break_rules, vehicle_type
from solvers.kinds.delivery.past import Past, PastRoute
from solvers.kinds.delivery.usage import Usage, fits_current_trip, usage


def goods_at_depot(instance: Instance) -> Flags:
    """By task: whether any vehicle could fetch its goods."""
    past = instance.problem.past
    elsewhere = {*past.carriers, *past.stranded} if past else set()
    return np.array([task.id not in elsewhere for task in instance.tasks], np.bool_)


def add_vehicles_under_way(
    instance: Instance, past: Past, qualified: Mapping[str, Flags], at_depot: Flags
) -> list[Flags]:
    """Gives their rows of `Instance.allowed`."""
    problem, rows = instance.problem, []
    # What a vehicle does if it is sent nothing more is the checker's to say.
    idle = DeliveryChecker(problem).check(Plan()).plan
    assert idle.cost is not None
    instance.offset = idle.cost.total - idle.cost.penalty - (idle.cost.longest_route or 0)
    cargo = _Cargo(instance, past)
    for route, way_home in zip(past.routes, idle.routes, strict=False):
        used = usage(problem, route)
        if used.closed:
            instance.longest_ended_route = max(instance.longest_ended_route, way_home.duration or 0)
            continue
        resumed = _resumed(instance, route, used, way_home)
        may_serve = qualified[route.vehicle] & (cargo.carried_by(route) | at_depot)
        aboard = cargo.aboard(route, resumed, may_serve)
        instance.vehicle_types.append(_loaded(instance, resumed, aboard))
        rows.append(may_serve if resumed.reload_at else aboard.may_serve)
    return rows


def _resumed(instance: Instance, route: PastRoute, used: Usage, way_home: Route) -> VehicleType:
    """The vehicle from where it is free."""
    problem = instance.problem
    whole = vehicle_type(problem, problem.vehicles_by_id[route.vehicle], used.shift)
    elapsed, trips_left = used.free_at - used.left, whole.max_trips - used.trips + 1
    overtime = whole.per_overtime * max(0.0, elapsed - whole.regular_duration)
    return replace(
        whole,
        count=1,
        unit=route.unit,
        start=used.location,
        set_up=used.set_up,
        earliest=used.free_at,
        leave_by=math.inf,
        elapsed=elapsed,
        idle_duration=way_home.duration or 0,
        regular_duration=max(0.0, whole.regular_duration - elapsed),
        max_duration=whole.max_duration - elapsed,
        max_distance=whole.max_distance - used.distance,
        max_driving=whole.max_driving - used.driving,
        max_stops=whole.max_stops - used.stops,
        fixed=sum(used.costs.values()) + overtime - (way_home.cost or 0),
        per_delay=0,
        reload_at=whole.reload_at if trips_left > 1 else (),
        max_trips=max(1, trips_left),
        breaks=break_rules(problem, used.breaks),
        rest=whole.rest._replace(
            driven=used.driving_since_rest, worked=used.work_since_rest, resting=used.resting
        ),
    )


class _Cargo:
    """Tells what a vehicle under way can serve before it reloads."""

    def __init__(self, instance: Instance, past: Past) -> None:
        self._instance, self._past, tasks = instance, past, instance.tasks
        self._carriers = np.array([id(past.carriers.get(task.id)) for task in tasks], np.int64)
        self._releases = np.array([task.release for task in tasks], float)
        self._dropoffs = np.array([task.type == "dropoff" for task in tasks], np.bool_)
        self._in_stock = past.shared_stock | ~instance.demand.any(axis=1)
        has_ranks = instance.problem.has_ranks
        self._special = [
            number
            for number, task in enumerate(tasks)
            if has_ranks or task.goods or task.max_visits > 1 or task.share < 1
        ]

    def carried_by(self, route: PastRoute) -> Flags:
        return self._carriers == id(route)

    def aboard(self, route: PastRoute, resumed: VehicleType, may_serve: Flags) -> Aboard:
        instance, problem, carried = self._instance, self._instance.problem, self.carried_by(route)
        released = self._releases <= max(0, problem.clock.read(route.left_depot))
        fits, shares = carried | (released & self._in_stock), {}
        for number in self._special:
            task = instance.tasks[number]
            fits[number] = fits_current_trip(problem, route, problem.request(task.id))
            if route.shares_aboard and task.id in route.shares_aboard:
                shares[number] = route.shares_aboard[task.id] / task.share
                fits[number] &= task.max_visits > 1 or shares[number] >= 1
        stock = np.array(problem.vector(route.stock), float)
        if self._past.shared_stock:
            stock[np.isinf(resumed.capacity)] = math.inf
        return Aboard(
            stock=stock.tolist(),
            ballast=problem.vector(route.ballast),
            shipments=instance.demand[carried & self._dropoffs].sum(axis=0).tolist(),
            capacity=resumed.capacity,
            may_serve=may_serve & fits,
            shares=shares,
        )


def _loaded(instance: Instance, resumed: VehicleType, aboard: Aboard) -> VehicleType:
    to_deliver = np.add(aboard.stock, aboard.shipments)
    room = np.subtract(resumed.capacity, 0 if resumed.reload_at else aboard.ballast)
    may_load_more = resumed.reload_at or instance.pickup.any()
    capacity = np.maximum(room, to_deliver) if may_load_more else to_deliver
    return replace(resumed, aboard=aboard, capacity=tuple(capacity.tolist()))
