"""Drives one route: its sequence, load and times."""

import math
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from solvers.core.checking import Audit, look_up
from solvers.core.errors import Fault, InputError
from solvers.core.plan import Plan, Route, Stop
from solvers.core.schema import TOLERANCE
from solvers.kinds.multi_period.check.schedules import Delivery
from solvers.kinds.multi_period.schema import MultiPeriodProblem

_TIMES = ("arrival", "start", "departure")


def foreign_parts(plan: Plan, horizon: int) -> Iterator[Fault]:
    """What makes a plan unreadable as one of this kind."""
    for number, route in enumerate(plan.routes):
        if route.period is None or route.period > horizon:
            yield Fault(f"/routes/{number}/period", f"Give a period from 1 to {horizon}.")
        for position, stop in enumerate(route.stops):
            at = f"/routes/{number}/stops/{position}"
            if stop.type not in ("start", "order", "end"):
                yield Fault(f"{at}/type", "Use `start`, `order` or `end` in multi_period.")
            if isinstance(stop.quantity, dict):
                yield Fault(f"{at}/quantity", "Give one number.")
            for field in _TIMES:
                if isinstance(getattr(stop, field), datetime):
                    yield Fault(f"{at}/{field}", "Give a number: each period's times count from 0.")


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
        vehicle, number = self._vehicle, made[0].route
        visited = [self._network.index(delivery.order.location) for delivery in made]
        self._check_sequence(audit, route, number, visited)
        distances, durations = audit.legs(
            self._network, [self._depot, *visited, self._depot], number
        )
        load = math.fsum(delivery.quantity for delivery in made)
        audit.limit("capacity", "The load", load, vehicle.capacity, route=number)

        clock = _Clock(audit, route, number)
        stops = [self._stop(self._depot, load, type="start", **clock.at_depot("start", 0))]
        left = clock.now
        for delivery, location, leg in zip(made, visited, durations, strict=False):
            load -= delivery.quantity
            served = {"order": delivery.order.id, "quantity": delivery.quantity}
            stops.append(self._stop(location, load, **served, **clock.at_order(delivery, leg)))
        stops.append(self._stop(self._depot, 0, type="end", **clock.at_depot("end", durations[-1])))
        distance, duration = math.fsum(distances), clock.now - left
        audit.limit("max_duration", "The duration", duration, vehicle.max_duration, route=number)
        return Route(
            vehicle=vehicle.id,
            unit=unit,
            period=route.period,
            distance=distance,
            duration=duration,
            cost=vehicle.cost.fixed + vehicle.cost.per_distance * distance,
            stops=stops,
        )

    def _stop(self, location: int, load: float, **fields: Any) -> Stop:
        return Stop(load=max(0.0, round(load, 9)), **fields, **self._network.describe(location))

    def _check_sequence(self, audit: Audit, route: Route, number: int, visited: list[int]) -> None:
        locations, ends = iter(visited), {"start": 0, "end": len(route.stops) - 1}
        for position, stop in enumerate(route.stops):
            where = {"route": number, "stop": position}
            if ends.get(stop.type, position) != position:
                audit.flag("sequence", "`start` must come first and `end` last.", **where)
            expected = self._network.ids[next(locations) if stop.type == "order" else self._depot]
            if stop.location not in (None, expected):
                message = f"This stop is at {expected!r}, not at {stop.location!r}."
                audit.flag("location", message, order=stop.order, **where)


class _Clock:
    """Times along a route. A given time that is later than needed is kept, and delays the rest."""

    def __init__(self, audit: Audit, route: Route, number: int) -> None:
        self.now = 0.0
        self._audit, self._stops, self._number = audit, route.stops, number

    def at_depot(self, stop_type: str, leg: float) -> dict[str, Any]:
        end = 0 if stop_type == "start" else len(self._stops) - 1
        position = end if self._stops[end].type == stop_type else None
        return self._pass(position, arrival=leg, departure=0)

    def at_order(self, delivery: Delivery, leg: float) -> dict[str, Any]:
        return self._pass(delivery.stop, arrival=leg, start=0, departure=delivery.order.service)

    def _pass(self, position: int | None, **spans: float) -> dict[str, float]:
        times = {}
        for field, span in spans.items():
            self.now += span
            given = None if position is None else getattr(self._stops[position], field)
            if given is not None and (early := self.now - given) > TOLERANCE:
                message = f"The {field} is given as {given:.10g}; the earliest is {self.now:.10g}."
                self._audit.flag("timing", message, excess=early, route=self._number, stop=position)
            self.now = times[field] = max(self.now, given or 0.0)
        return times
