"""The rules of `covering_tour`, apart from the search and the models."""

import math
from collections.abc import Iterator

import numpy as np

from solvers.core.calls import Call, foreign_parts, read_calls, timetable
from solvers.core.checking import Audit, Checker, look_up, total_cost
from solvers.core.errors import raise_faults
from solvers.core.plan import Plan, Report, Route, Stop, Unassigned
from solvers.core.schema import TOLERANCE
from solvers.kinds.covering_tour.schema import CoveringOrder, CoveringTourProblem


class CoveringTourChecker(Checker):
    def __init__(self, problem: CoveringTourProblem) -> None:
        self._problem, self._vehicle, self._network = problem, problem.vehicle, problem.network
        self._depot = problem.network.index(problem.vehicle.start)
        self._orders = {order.id: order for order in problem.orders}

    def check(self, plan: Plan) -> Report:
        raise_faults(foreign_parts(plan, "covering_tour"))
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
        routes = self._problem.with_details(routes)
        return audit.report(Plan(routes=routes, unassigned=unassigned, cost=cost), covered)

    def _calls(
        self, audit: Audit, number: int, route: Route, visited: dict[str, CoveringOrder]
    ) -> list[Call]:
        def read(stop: Stop, position: int) -> Call:
            at = f"/routes/{number}/stops/{position}/order"
            order = look_up(self._orders, stop.order, "order", at)
            if order.id in visited:
                message = f"{order.id!r} is visited twice."
                audit.flag("duplicate", message, order=order.id, route=number, stop=position)
            visited[order.id] = order
            return Call(stop, position, self._network.index(order.location), quantity=order.demand)

        return read_calls(audit, self._network, route, number, self._depot, read)

    def _drive(self, audit: Audit, number: int, unit: int, calls: list[Call]) -> Route:
        distances, durations = audit.legs(self._network, [call.location for call in calls], number)
        distance, rates = math.fsum(distances), self._vehicle.cost
        limit = self._vehicle.max_distance
        audit.limit("max_distance", "The distance", distance, limit, route=number)
        table = timetable(audit, number, calls, durations)
        return Route(
            vehicle=self._vehicle.id,
            unit=unit,
            distance=distance,
            duration=table[-1]["departure"] - table[0]["departure"],
            cost=rates.fixed + rates.per_distance * distance,
            stops=[call.filled(self._network, at) for call, at in zip(calls, table, strict=True)],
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
