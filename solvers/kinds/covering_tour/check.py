"""The rules of `covering_tour`, apart from the search and the models."""

import math
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np

from solvers.core.checking import Audit, Checker, look_up, total_cost
from solvers.core.errors import Fault, raise_faults
from solvers.core.plan import Plan, Report, Route, Stop, Unassigned
from solvers.core.schema import TOLERANCE
from solvers.kinds.covering_tour.schema import CoveringOrder, CoveringTourProblem

_TIMES = ("arrival", "start", "departure")


class _Call(NamedTuple):
    """A stop to fill in. A start or end that was not sent has no `position`."""

    sent: Stop
    position: int | None
    location: int
    order: CoveringOrder | None = None


class CoveringTourChecker(Checker):
    def __init__(self, problem: CoveringTourProblem) -> None:
        self._problem, self._vehicle, self._network = problem, problem.vehicle, problem.network
        self._depot = problem.network.index(problem.vehicle.start)
        self._orders = {order.id: order for order in problem.orders}

    def check(self, plan: Plan) -> Report:
        raise_faults(_foreign_parts(plan))
        audit = Audit()
        units = audit.units(plan.routes, {self._vehicle.id: self._vehicle})
        visited: dict[str, CoveringOrder] = {}
        routes = []
        for number, (route, unit) in enumerate(zip(plan.routes, units, strict=True)):
            calls = self._calls(audit, number, route, visited)
            if len(calls) > 2:
                routes.append(self._drive(audit, number, unit, calls))

        unassigned = list(self._explain(visited))
        near = [self._orders[left.order] for left in unassigned if left.reason == "covered"]
        covered = math.fsum(order.demand for order in visited.values())
        covered += (self._problem.partial_coverage or 0) * math.fsum(o.demand for o in near)
        rates = self._vehicle.cost
        cost = total_cost(
            distance=rates.per_distance * math.fsum(route.distance or 0 for route in routes),
            fixed=rates.fixed * len(routes),
        )
        return audit.report(Plan(routes=routes, unassigned=unassigned, cost=cost), covered)

    def _calls(
        self, audit: Audit, number: int, route: Route, visited: dict[str, CoveringOrder]
    ) -> list[_Call]:
        start, end = (_Call(Stop(type=type_), None, self._depot) for type_ in ("start", "end"))
        served = []
        for position, stop in enumerate(route.stops):
            where, location = {"route": number, "stop": position}, self._depot
            if stop.type == "order":
                at = f"/routes/{number}/stops/{position}/order"
                order = look_up(self._orders, stop.order, "order", at)
                if order.id in visited:
                    message = f"{order.id!r} is visited twice."
                    audit.flag("duplicate", message, order=order.id, **where)
                visited[order.id], location = order, self._network.index(order.location)
                served.append(_Call(stop, position, location, order))
            elif stop.type == "start" and position == 0:
                start = _Call(stop, position, location)
            elif stop.type == "end" and position == len(route.stops) - 1:
                end = _Call(stop, position, location)
            else:
                audit.flag("sequence", "`start` must come first and `end` last.", **where)
            if stop.location not in (None, expected := self._network.ids[location]):
                message = f"This stop is at {expected!r}, not at {stop.location!r}."
                audit.flag("location", message, order=stop.order, **where)
        return [start, *served, end]

    def _drive(self, audit: Audit, number: int, unit: int, calls: list[_Call]) -> Route:
        distances, durations = audit.legs(self._network, [call.location for call in calls], number)
        distance, rates = math.fsum(distances), self._vehicle.cost
        limit = self._vehicle.max_distance
        audit.limit("max_distance", "The distance", distance, limit, route=number)
        stops, clock, departures = [], 0.0, []
        for call, duration in zip(calls, [0.0, *durations], strict=True):
            arrival, start, clock = _times(audit, number, call, clock + duration)
            departures.append(clock)
            stops.append(
                Stop(
                    type=call.sent.type,
                    order=call.order.id if call.order else None,
                    arrival=arrival,
                    start=start if call.order else None,
                    departure=clock,
                    quantity=call.order.demand if call.order else None,
                    **self._network.describe(call.location),
                )
            )
        return Route(
            vehicle=self._vehicle.id,
            unit=unit,
            distance=distance,
            duration=departures[-1] - departures[0],
            cost=rates.fixed + rates.per_distance * distance,
            stops=stops,
        )

    def _explain(self, visited: dict[str, CoveringOrder]) -> Iterator[Unassigned]:
        """Each order that is not visited, with the nearest stop if that covers it."""
        network = self._network
        stops = [self._depot, *(network.index(order.location) for order in visited.values())]
        left = [order for order in self._problem.orders if order.id not in visited]
        origins = np.array([network.index(order.location) for order in left], np.intp)
        distances = network.distance(origins[:, None], stops)
        nearest = zip(
            distances.argmin(axis=1).tolist(), distances.min(axis=1).tolist(), strict=True
        )
        for order, (stop, distance) in zip(left, nearest, strict=True):
            if distance <= order.radius + TOLERANCE:
                location = network.ids[stops[stop]]
                detail = f"The stop at {location!r} is {distance:.6g} away, within its radius."
                yield Unassigned(
                    order=order.id, reason="covered", detail=detail, covered_by=location
                )
            else:
                detail = "No stop of the tour lies within its radius."
                yield Unassigned(order=order.id, reason="not_covered", detail=detail)


def _times(audit: Audit, route: int, call: _Call, earliest: float) -> list[float]:
    """Arrival, start and departure. A later one than needed is kept, and delays what follows."""
    times = []
    for field in _TIMES:
        given = getattr(call.sent, field)
        if given is not None and given < earliest - TOLERANCE:
            message = f"The {field} is given as {given:.10g}; the earliest is {earliest:.10g}."
            audit.flag("timing", message, excess=earliest - given, route=route, stop=call.position)
        earliest = earliest if given is None else max(earliest, given)
        times.append(earliest)
    return times


def _foreign_parts(plan: Plan) -> Iterator[Fault]:
    """What only the plans of other kinds can have."""
    for number, route in enumerate(plan.routes):
        if route.period is not None:
            yield Fault(f"/routes/{number}/period", "covering_tour has no periods. Remove this.")
        for position, stop in enumerate(route.stops):
            at = f"/routes/{number}/stops/{position}"
            if stop.type not in ("start", "order", "end"):
                yield Fault(f"{at}/type", "Use `start`, `order` or `end` in covering_tour.")
            for field in _TIMES:
                if isinstance(getattr(stop, field), datetime):
                    yield Fault(f"{at}/{field}", "Give a number: times here count from 0.")
