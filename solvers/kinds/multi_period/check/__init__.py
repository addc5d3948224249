"""The rules of `multi_period`, apart from the search and the models."""

import math
from collections import defaultdict

from solvers.core.calls import foreign_parts
from solvers.core.checking import Audit, Checker, total_cost
from solvers.core.errors import raise_faults
from solvers.core.plan import Plan, Report, Route
from solvers.kinds.multi_period.check.reasons import Reasons
from solvers.kinds.multi_period.check.route import RouteChecker
from solvers.kinds.multi_period.check.schedules import (
    Delivery,
    check_schedule,
    holding_cost,
    needs_nothing,
    stock_levels,
)
from solvers.kinds.multi_period.schema import InventorySchedule, MultiPeriodProblem


class MultiPeriodChecker(Checker):
    def __init__(self, problem: MultiPeriodProblem) -> None:
        self._problem = problem
        self._routes = RouteChecker(problem)
        self._reasons = Reasons(problem)

    def check(self, plan: Plan) -> Report:
        problem, horizon, audit = self._problem, self._problem.periods, Audit()
        raise_faults(foreign_parts(plan, "multi_period", horizon=horizon))
        routes, deliveries = self._drive(audit, plan)
        unassigned, stock, holding, penalty = [], {}, 0.0, 0.0
        for order in problem.orders:
            made = deliveries[order.id]
            holding += holding_cost(order, made, horizon)
            if isinstance(order.schedule, InventorySchedule):
                levels = stock_levels(order.schedule, made, horizon)
                stock[order.id] = [max(0.0, round(level, 9)) for level in levels]
            if made or needs_nothing(order, horizon):
                check_schedule(audit, order, made, horizon)
                continue
            unassigned.append(self._reasons.explain(order))
            if order.penalty is None:
                audit.unserved(order.id)
            else:
                penalty += order.penalty

        rates = problem.vehicle.cost
        cost = total_cost(
            distance=rates.per_distance * math.fsum(route.distance or 0 for route in routes),
            fixed=rates.fixed * len(routes),
            holding=holding,
            penalty=penalty,
        )
        routes = self._problem.with_details(routes)
        filled = Plan(routes=routes, unassigned=unassigned, cost=cost, stock=stock or None)
        return audit.report(filled, cost.total)

    def _drive(self, audit: Audit, plan: Plan) -> tuple[list[Route], dict[str, list[Delivery]]]:
        """The routes that serve something, filled in, and what each order gets from them."""
        vehicle = self._problem.vehicle
        units = audit.units(plan.routes, {vehicle.id: vehicle})
        routes: list[Route] = []
        deliveries: dict[str, list[Delivery]] = defaultdict(list)
        for number, (route, unit) in enumerate(zip(plan.routes, units, strict=True)):
            made = self._routes.deliveries(route, number)
            for delivery in made:
                deliveries[delivery.order.id].append(delivery)
            if made:
                routes.append(self._routes.drive(audit, route, unit, made))
        return routes, deliveries
