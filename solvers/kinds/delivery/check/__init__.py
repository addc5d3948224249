"""The independent judge of `delivery` plans. It shares no code with the search or the models."""

from collections import Counter
from collections.abc import Iterator

from solvers.core.checking import Audit, Checker, total_cost
from solvers.core.plan import Plan, Report, Route, StopType, Unassigned
from solvers.kinds.delivery.check.changes import changes, keep_units
from solvers.kinds.delivery.check.reasons import Reasons
from solvers.kinds.delivery.check.route import RouteCheck
from solvers.kinds.delivery.check.steps import Itinerary, StepReader
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Shipment

Served = Counter[tuple[str, StopType]]

_ROUTE_COSTS = ("distance", "duration", "fixed", "departure")


class DeliveryChecker(Checker):
    def __init__(self, problem: DeliveryProblem) -> None:
        self._problem = problem
        self._vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
        self._reader = StepReader(problem)
        self._reasons = Reasons(problem)

    def check(self, plan: Plan) -> Report:
        audit = Audit()
        itineraries = [
            itinerary
            for itinerary in self._read(audit, plan)
            if itinerary.past or not itinerary.serves_nothing
        ]
        routes = [RouteCheck(self._problem, audit, itinerary) for itinerary in itineraries]
        unassigned, penalty = self._left_out(audit, self._served(audit, itineraries))
        parts = {part: sum(route.costs[part] for route in routes) for part in _ROUTE_COSTS}
        cost = total_cost(**parts, penalty=penalty)
        checked = Plan(routes=[route.route for route in routes], unassigned=unassigned, cost=cost)
        if self._problem.past is not None:
            promised = self._problem.past.promised
            checked.changes = list(changes(promised, checked, self._problem.clock))
        return audit.report(checked, cost.total)

    def has_hopeless_order(self) -> bool:
        """Whether something required can be served by no plan."""
        return any(
            request.penalty is None and self._reasons.certain(request) is not None
            for request in self._not_among(self._served(Audit(), []))
        )

    def _read(self, audit: Audit, plan: Plan) -> Iterator[Itinerary]:
        past = self._problem.past
        begun = {(route.vehicle, route.unit): route for route in (past.routes if past else ())}
        routes = keep_units(plan.routes, past) if past else list(plan.routes)
        named = {(route.vehicle, route.unit) for route in routes}
        removed = [(gone.vehicle, gone.unit) for gone in (past.removed if past else ())]
        routes += [
            Route(vehicle=vehicle, unit=unit, stops=[])
            for vehicle, unit in dict.fromkeys([*begun, *removed])
            if unit is not None and (vehicle, unit) not in named
        ]
        for number, unit in enumerate(audit.units(routes, self._vehicles)):
            route, sent = routes[number], number if number < len(plan.routes) else None
            vehicle = self._vehicles[route.vehicle]
            history = begun.get((vehicle.id, unit))
            itinerary = self._reader.read(audit, route, sent, vehicle, unit, history)
            gone = (vehicle.id, unit) in removed or (vehicle.id, None) in removed
            if (gone or (history and history.ended)) and not itinerary.serves_nothing:
                message = f"Unit {unit} of {vehicle.id!r} drives no more today."
                audit.flag("fleet", message, route=sent)
            yield itinerary

    def _served(self, audit: Audit, itineraries: list[Itinerary]) -> Served:
        served = Counter(self._problem.past.done.keys() if self._problem.past else ())
        for itinerary in itineraries:
            for step in itinerary.steps:
                if step.request is not None:
                    order = step.request.id
                    served[order, step.type] += 1
                    if served[order, step.type] > 1:
                        where = {"route": itinerary.number, "stop": step.position, "order": order}
                        audit.flag("duplicate", f"{order!r} is served twice.", **where)
        return served

    def _left_out(self, audit: Audit, served: Served) -> tuple[list[Unassigned], float]:
        unassigned, penalty = [], 0.0
        for request in self._not_among(served):
            unassigned.append(self._reasons.explain(request))
            if request.penalty is None:
                audit.unserved(request.id)
            else:
                penalty += request.penalty
        return unassigned, penalty

    def _not_among(self, served: Served) -> Iterator[Order | Shipment]:
        for request in self._reader.requests.values():
            if (request.id, "order" if isinstance(request, Order) else "dropoff") not in served:
                yield request
