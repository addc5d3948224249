"""Drives one route: its sequence, load and times."""

import math

from solvers.core.calls import Call, read_calls, timetable, unloading
from solvers.core.checking import Audit, look_up
from solvers.core.errors import Fault, InputError
from solvers.core.plan import Route, Stop
from solvers.core.schema import TOLERANCE
from solvers.kinds.multi_period.check.schedules import Delivery
from solvers.kinds.multi_period.schema import MultiPeriodProblem


class RouteChecker:
    def __init__(self, problem: MultiPeriodProblem) -> None:
        self._vehicle = problem.vehicle
        self._network = problem.network
        self._depot = problem.network.index(problem.vehicle.start)
        self._orders = {order.id: order for order in problem.orders}

    def deliveries(self, route: Route, number: int) -> list[Delivery]:
        assert route.period is not None
        made = []
        for position, stop in enumerate(route.stops):
            if stop.type != "order":
                continue
            at = f"/routes/{number}/stops/{position}"
            order = look_up(self._orders, stop.order, "order", f"{at}/order")
            quantity, demand = stop.quantity, order.demand or 0.0
            if order.schedule.type in ("window", "pattern") and (
                not isinstance(quantity, float) or abs(quantity - demand) <= TOLERANCE
            ):
                quantity = demand
            if not isinstance(quantity, float):
                raise InputError(Fault(f"{at}/quantity", f"Say how much {order.id!r} gets here."))
            made.append(Delivery(order, route.period, quantity, number, position))
        return made

    def drive(self, audit: Audit, route: Route, unit: int, made: list[Delivery]) -> Route:
        vehicle, network, number = self._vehicle, self._network, made[0].route
        by_position = {delivery.stop: delivery for delivery in made}

        def read(stop: Stop, position: int) -> Call:
            order, quantity = by_position[position].order, by_position[position].quantity
            return Call(stop, position, network.index(order.location), order.service, quantity)

        calls = read_calls(audit, network, route, number, self._depot, read)
        distances, durations = audit.legs(network, [call.location for call in calls], number)
        load = math.fsum(delivery.quantity for delivery in made)
        audit.limit("capacity", "The load", load, vehicle.capacity, route=number)
        table = timetable(audit, number, calls, durations)
        distance, duration = math.fsum(distances), table[-1]["departure"] - table[0]["departure"]
        audit.limit("max_duration", "The duration", duration, vehicle.max_duration, route=number)
        return Route(
            vehicle=vehicle.id,
            unit=unit,
            period=route.period,
            distance=distance,
            duration=duration,
            cost=vehicle.cost.fixed + vehicle.cost.per_distance * distance,
            stops=unloading(network, calls, table, load),
        )
