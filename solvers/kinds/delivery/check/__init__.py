"""The independent judge of `delivery` plans. It shares no code with the search or the models."""

import gc
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

from solvers.core.checking import Audit, Checker, total_cost
from solvers.core.plan import Cost, Plan, Report, Route, Unassigned
from solvers.kinds.delivery.check.changes import changes, moved_orders
from solvers.kinds.delivery.check.finishing import avoided_breaks, with_break, with_old_drivers
from solvers.kinds.delivery.check.mending import completions
from solvers.kinds.delivery.check.paths import Paths
from solvers.kinds.delivery.check.reasons import CERTAIN, Reasons
from solvers.kinds.delivery.check.relations import Driven, check_relations
from solvers.kinds.delivery.check.route import CheckedRoute
from solvers.kinds.delivery.check.routes import RouteChecker
from solvers.kinds.delivery.check.schedule import balance
from solvers.kinds.delivery.check.shares import check_shares
from solvers.kinds.delivery.check.units import Roster
from solvers.kinds.delivery.open_groups import open_groups
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Shipment, Visit

_EXACT_SECONDS = 10.0
"""For one plan. After that, routes without times get the fast schedule only."""
_FINISHING_SECONDS = 1.0
_SAME_COST = 1e-9


@contextmanager
def _without_collections() -> Iterator[None]:
    """A check makes many objects and no cycles. Collecting meanwhile would walk the whole problem
    again and again, which costs a large plan more than the check itself."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class DeliveryChecker(Checker):
    def __init__(self, problem: DeliveryProblem) -> None:
        self._problem, paths = problem, Paths()
        self._groups = open_groups(problem)
        self._roster = Roster(problem, self._groups)
        self._routes = RouteChecker(problem, paths)
        self._reasons = Reasons(problem, self._groups, list(self._routes.begun.values()), paths)
        done = problem.past.done if problem.past else {}
        last_visits: list[tuple[Visit, Order | Shipment]] = [
            *(((order.id, "order"), order) for order in problem.orders),
            *(((shipment.id, "dropoff"), shipment) for shipment in problem.shipments),
        ]
        self._open = {visit: request for visit, request in last_visits if visit not in done}
        """What is still to be served, by the stop that completes it."""

    @_without_collections()
    def check(self, plan: Plan) -> Report:
        audit, past = Audit(), self._problem.past
        deadline = time.monotonic() + _EXACT_SECONDS
        driven, checked = self._check_routes(audit, plan, deadline)
        if self._problem.longest_route_cost:
            checked = self._balanced(checked, deadline)
        if self._groups:
            check_relations(audit, self._groups, driven)
        unassigned, penalty = self._left_out(audit, self._served(audit, driven))
        routes = [
            each.route.model_copy(update={"unit": route.unit})
            for each, route in zip(checked, driven, strict=True)
        ]
        filled = Plan(routes=routes, unassigned=unassigned)
        filled.cost = self._cost(filled, checked, penalty)
        if past is not None:
            filled.changes = list(changes(past.promised, filled, self._problem.clock))
        report = audit.report(filled, filled.cost.total)
        report.exact = all(each.schedule.exact for each in checked)
        return report

    def appraise(self, route: Route) -> tuple[Route, CheckedRoute] | None:
        """Check one route, which names its unit, on its own. It is given back with any break or
        last unloading that it lacked. None if it breaks a rule."""
        checked = self._routes.check(route, 0, deadline=0)
        if checked.violations:
            options = map(self.appraise, completions(self._problem, route, checked))
            return next(filter(None, options), None)
        audit, driven = Audit(), Driven(0, route.unit or 1, checked.itinerary)
        self._check_availability(audit, driven)
        if self._groups:
            own = {stop.order for stop in checked.route.stops}
            check_relations(audit, [g for g in self._groups if own & set(g.orders)], [driven])
        return None if audit.violations else (route, checked)

    def has_hopeless_order(self) -> bool:
        """Whether something required can be served by no plan."""
        required = [request for request in self._open.values() if request.penalty is None]
        return any(left.reason in CERTAIN for left in self._reasons.explain(required))

    def finalize(self, plan: Plan) -> Plan:
        """Take the breaks that were avoided for no gain, and give drivers back their old routes."""
        deadline = time.monotonic() + _FINISHING_SECONDS
        routes = [self._with_free_breaks(route, deadline) for route in plan.routes]
        if routes != plan.routes:
            plan = self._if_no_worse(routes, plan)
        if self._problem.past is not None:
            plan = self._if_no_worse(with_old_drivers(self._problem, plan.routes), plan)
        return plan

    def warnings(self, plan: Plan) -> list[tuple[str, str]]:
        avoided = [(route, id_) for route in plan.routes for id_, _ in self._avoided(route)]
        if not avoided:
            return []
        (route, id_), others = avoided[0], len(avoided) - 1
        message = (
            f"Unit {route.unit} of {route.vehicle!r} leaves late, and so skips the break {id_!r}."
            + (f" That happens {others} more times." if others else "")
            + " To prevent this, set `always` on the break, or give the vehicle a `rest`."
        )
        return [("break_avoided", message)]

    def _check_routes(
        self, audit: Audit, plan: Plan, deadline: float
    ) -> tuple[list[Driven], list[CheckedRoute]]:
        """Those that are driven. Routes that have begun and were not sent come last."""
        routes = self._roster.settle(plan.routes)
        audit.units(routes, self._problem.vehicles_by_id)
        sent = {(route.vehicle, route.unit, route.shift) for route in routes}
        routes += [
            Route(vehicle=vehicle, unit=unit, shift=shift, stops=[])
            for vehicle, unit, shift in self._routes.begun
            if (vehicle, unit, shift) not in sent
        ]
        driven, checked = [], []
        for position, route in enumerate(routes):
            number = position if position < len(plan.routes) else None
            each = self._routes.check(route, number, deadline)
            audit.violations += each.violations
            if each.itinerary.past or not each.itinerary.is_empty:
                driven.append(Driven(number, route.unit or 1, each.itinerary))
                checked.append(each)
                self._check_availability(audit, driven[-1])
        return driven, checked

    def _check_availability(self, audit: Audit, route: Driven) -> None:
        past, itinerary = self._problem.past, route.itinerary
        if past is None or itinerary.is_empty:
            return
        vehicle = itinerary.vehicle.id
        if past.is_removed(vehicle, route.unit) or (itinerary.past and itinerary.past.ended):
            message = f"Unit {route.unit} of {vehicle!r} drives no more today."
            audit.flag("fleet", message, route=route.number)
        elif itinerary.used and itinerary.used.made_last and not itinerary.serves_nothing:
            message = "It has made the stop that must be its last."
            audit.flag("relation", message, route=route.number)

    def _balanced(self, checked: list[CheckedRoute], deadline: float) -> list[CheckedRoute]:
        jobs, schedules = [c.check.job for c in checked], [c.schedule for c in checked]
        balanced = balance(jobs, schedules, self._problem.longest_route_cost, deadline)
        return [
            each if times is each.schedule else each.check.at(times)
            for each, times in zip(checked, balanced, strict=True)
        ]

    def _served(self, audit: Audit, routes: Sequence[Driven]) -> set[Visit]:
        done = self._problem.past.done if self._problem.past else {}
        served: set[Visit] = set()
        shares: dict[str, tuple[Order, list[float]]] = {}
        for route in routes:
            for step in route.itinerary.steps:
                if (request := step.request) is None:
                    continue
                visit = request.id, step.type
                splits = isinstance(request, Order) and request.max_visits > 1
                if visit in done or (visit in served and not splits):
                    audit.flag("duplicate", f"{request.id!r} is served twice.", **route.where(step))
                elif isinstance(request, Order) and (splits or step.share != 1):
                    shares.setdefault(request.id, (request, []))[1].append(step.share)
                served.add(visit)
        for order, parts in shares.values():
            check_shares(self._problem, audit, order, parts)
        return served

    def _left_out(self, audit: Audit, served: set[Visit]) -> tuple[list[Unassigned], float]:
        missing = [request for visit, request in self._open.items() if visit not in served]
        for request in missing:
            if request.penalty is None:
                for _ in range(self._problem.times_counted(isinstance(request, Shipment))):
                    audit.unserved(request.id, request.priority)
        return self._reasons.explain(missing), sum(request.penalty or 0.0 for request in missing)

    def _cost(self, plan: Plan, checked: list[CheckedRoute], penalty: float) -> Cost:
        problem, past = self._problem, self._problem.past
        parts = {part: sum(each.costs[part] for each in checked) for part in self._route_costs}
        parts["penalty"] = penalty
        if problem.longest_route_cost:
            longest = max((each.schedule.table.duration for each in checked), default=0.0)
            parts["longest_route"] = problem.longest_route_cost * longest
        if past is not None and past.change_cost:
            moved = moved_orders(past, plan.routes, {left.order for left in plan.unassigned})
            parts["change"] = past.change_cost * len(moved)
        return total_cost(**parts)

    @cached_property
    def _route_costs(self) -> list[str]:
        """The parts of a route's cost that the plan reports."""
        rates = [vehicle.cost for vehicle in self._problem.vehicles]
        requests = self._problem.requests_by_id().values()
        places = [place for request in requests for _, place in request.places_with_pointers()]
        optional = {
            "driving": any(rate.per_driving for rate in rates),
            "service": any(rate.per_service for rate in rates),
            "overtime": any(rate.per_overtime for rate in rates),
            "lateness": any(place.late for place in places),
            "preference": any(p.cost for p in places) or any(r.vehicle_costs for r in requests),
        }
        return ["distance", "duration", "fixed", "departure", *filter(optional.get, optional)]

    def _avoided(self, route: Route) -> list[tuple[str, int]]:
        vehicle = self._problem.vehicles_by_id[route.vehicle]
        taken = {stop.id for stop in route.stops}
        if route.stops[0].done or all(break_.id in taken for break_ in vehicle.breaks):
            return []
        return avoided_breaks(self._problem, self._routes.check(route, None, deadline=0))

    def _with_free_breaks(self, route: Route, deadline: float) -> Route:
        """The route with the breaks that it avoids, if taking them costs no more."""
        options = [route]
        for id_, near in self._avoided(route) if time.monotonic() < deadline else ():
            # The route may break rules until its other avoided breaks are in place too.
            tried = [self._routes.check(o, None, 0) for o in with_break(options[-1], id_, near)]
            best = min(tried, key=lambda each: (len(each.violations), each.route.cost))
            options.append(best.route.model_copy(update={"unit": route.unit}))
        for option in reversed(options[1:]):
            checked = self._routes.check(option, None, 0)
            if not checked.violations and _no_more(option.cost or 0, route.cost or 0):
                return option
        return route

    def _if_no_worse(self, routes: list[Route], plan: Plan) -> Plan:
        report = self.check(Plan(routes=routes))
        no_dearer = plan.cost is not None and _no_more(report.objective, plan.cost.total)
        return report.plan if report.obeys_rules and no_dearer else plan


def _no_more(cost: float, other: float) -> bool:
    return cost <= other + _SAME_COST * max(1.0, abs(other))
