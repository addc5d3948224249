"""Where a new order fits into a plan that otherwise stays as it is."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from solvers.core.errors import Fault, InputError, raise_faults
from solvers.core.plan import Plan, Route, Stop
from solvers.core.schema import Count, Id, Schema, Time
from solvers.kinds.delivery.check import DeliveryChecker
from solvers.kinds.delivery.check.route import CheckedRoute
from solvers.kinds.delivery.fields import Window
from solvers.kinds.delivery.replan import replan
from solvers.kinds.delivery.replan.request import OrderChanges, ReplanRequest, ShipmentChanges
from solvers.kinds.delivery.replan.screening import Insertion, Screen
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Place, Shipment

_SPARE_STOPS = 1_500
"""How many stops may be checked for the sake of a cheaper answer, once there is one."""
_MOST_STOPS = 30_000
_CHOICES = ("order", "pickup", "dropoff", "reload")
_SAME_COST = 1e-9


class SuggestRequest(Schema):
    order: Order | None = None
    """A new order. It is not split between visits."""
    shipment: Shipment | None = None
    """Or a new shipment."""
    now: Time | None = None
    """Stops begun by this time stay as they are."""
    slots: list[Window] | None = Field(default=None, min_length=1, max_length=50)
    """Windows to try in place of its own, or of a shipment's dropoff. Each that can be kept gets
    its best place."""
    limit: Annotated[Count, Field(le=50)] | None = None
    """The most suggestions. Defaults to 5, or to one for each of the `slots`."""

    @model_validator(mode="after")
    def _asks_about_one(self) -> Self:
        if (self.order is None) == (self.shipment is None):
            raise_faults([Fault("/order", "Give either an `order` or a `shipment`.")])
        return self


class Suggestion(Schema):
    vehicle: Id
    unit: int
    after: Id | None
    """The order that it, or a shipment's pickup, would follow. Null if it would be the first."""
    start: Time
    """When work on it would begin. Of a shipment: at its pickup."""
    extra_cost: float
    slot: int | None = Field(default=None, exclude_if=lambda slot: slot is None)
    """The index of the one of `slots` that it keeps."""
    route: Annotated[Any, Field(json_schema_extra={"type": "object"})]
    """To take the suggestion, replan with the order added and this among the `routes`."""


class Suggestions(Schema):
    suggestions: list[Suggestion]
    """Cheapest first. Without `slots`, at most one for each route. Empty if it fits nowhere."""


class Advisor:
    def __init__(self, problem: DeliveryProblem, plan: Plan, request: SuggestRequest) -> None:
        """Raises `InputError` with pointers into the request."""
        self._request = request
        self._asked = asked = request.order or request.shipment
        assert asked is not None
        # One problem holds a copy of the order for each slot, and each is tried on its own.
        copies = [_in_slot(asked, slot, n) for n, slot in enumerate(request.slots or ())]
        self._variants = copies or [asked]
        changes = ReplanRequest(
            now=request.now,
            orders=OrderChanges(add=[v for v in self._variants if isinstance(v, Order)]),
            shipments=ShipmentChanges(add=[v for v in self._variants if isinstance(v, Shipment)]),
        )
        try:
            self.problem, self._plan = replan(problem, plan, changes, tells_changes=False)
        except InputError as error:
            raise InputError(*dict.fromkeys(map(self._traced, error.faults))) from None
        self._before = {_driver(route): route for route in plan.routes}
        self._longest = max((route.duration or 0 for route in plan.routes), default=0)

    def suggestions(self) -> Suggestions:
        checker, request = DeliveryChecker(self.problem), self._request
        past = self.problem.past
        begun = {(r.vehicle, r.unit, r.shift or 0): r for r in (past.routes if past else ())}
        routes = [*self._plan.routes, *self._idle_routes()]
        screens = [(r, Screen(self.problem, r, begun.get(_driver(r)))) for r in routes]
        found = []
        for number, variant in enumerate(self._variants):
            options = [(r, each) for r, screen in screens for each in screen.insertions(variant)]
            wanted = 1 if request.slots else request.limit or 5
            for cost, checked, route in self._best(checker, options, wanted):
                slot = number if request.slots else None
                found.append(self._suggestion(variant, cost, checked, route, slot))
        found.sort(key=lambda suggestion: suggestion.extra_cost)
        return Suggestions(suggestions=found[: request.limit])

    def _idle_routes(self) -> Iterator[Route]:
        """One unused unit of each vehicle, in each shift."""
        past, busy = self.problem.past, set(map(_driver, self._plan.routes))
        for vehicle in self.problem.vehicles:
            for shift in range(len(vehicle.shifts or ()) or 1):
                taken = past.taken_units(vehicle.id, shift) if past else set()
                units = range(1, vehicle.count + 1) if None not in taken else ()
                idle = (u for u in units if u not in taken and (vehicle.id, u, shift) not in busy)
                if (unit := next(idle, None)) is not None:
                    own = shift if vehicle.shifts else None
                    yield Route(vehicle=vehicle.id, unit=unit, shift=own, stops=[])

    def _best(
        self, checker: DeliveryChecker, options: list[tuple[Route, Insertion]], wanted: int
    ) -> list[tuple[float, CheckedRoute, Route]]:
        """Checks in order of estimate, and passes over what cannot beat those already found."""
        best: dict[int, tuple[float, CheckedRoute, Route]] = {}
        bar, work = math.inf, 0
        for route, insertion in sorted(options, key=lambda option: option[1].estimate):
            own = best[id(route)][0] if id(route) in best else math.inf
            if insertion.floor >= min(own, bar) - _SAME_COST:
                continue
            if work > (_SPARE_STOPS if own < math.inf or len(best) >= wanted else _MOST_STOPS):
                continue
            stops = list(route.stops)
            for position, stop in reversed(insertion.stops):
                stops.insert(position, stop)
            work += len(stops)
            mended = checker.appraise(route.model_copy(update={"stops": stops}))
            if mended and (cost := self._extra_cost(route, mended[1])) < own:
                best[id(route)] = cost, mended[1], mended[0]
                costs = sorted(cost for cost, _, _ in best.values())
                bar = costs[wanted - 1] if len(costs) >= wanted else math.inf
        return sorted(best.values(), key=lambda each: each[0])[:wanted]

    def _extra_cost(self, route: Route, checked: CheckedRoute) -> float:
        before = self._before.get(_driver(route))
        longer = max(0.0, (checked.route.duration or 0) - self._longest)
        cost = (checked.route.cost or 0) + self.problem.longest_route_cost * longer
        return cost - (before.cost or 0 if before else 0)

    def _suggestion(
        self,
        variant: Order | Shipment,
        cost: float,
        checked: CheckedRoute,
        route: Route,
        slot: int | None,
    ) -> Suggestion:
        assert self._asked is not None
        served = [stop for stop in checked.route.stops if stop.order]
        position = next(n for n, stop in enumerate(served) if stop.order == variant.id)
        made = [stop for stop in checked.route.stops if stop.done and stop.type in _CHOICES]
        past = [Stop(type=s.type, order=s.order, location=s.location, done=True) for s in made]
        document = route.model_copy(update={"stops": past + route.stops}).to_json()
        for stop in document["stops"]:
            if stop.get("order") == variant.id:
                stop["order"] = self._asked.id
        return Suggestion(
            vehicle=route.vehicle,
            unit=route.unit or 1,
            after=served[position - 1].order if position else None,
            start=served[position].start or 0.0,
            extra_cost=cost,
            slot=slot,
            route=document,
        )

    def _traced(self, fault: Fault) -> Fault:
        parts = fault.pointer.split("/")
        if parts[1:3] not in (["orders", "add"], ["shipments", "add"]):
            return fault
        if self._request.slots and "windows" in parts and "pickup" not in parts:
            return Fault(f"/slots/{parts[3]}", fault.message)
        return Fault("/".join(["", parts[1].removesuffix("s"), *parts[4:]]), fault.message)


def _driver(route: Route) -> tuple[str, int, int]:
    return route.vehicle, route.unit or 1, route.shift or 0


def _in_slot(request: Order | Shipment, slot: Window, number: int) -> Order | Shipment:
    hours = {"windows": [slot], "late": None}

    def kept(place: Place) -> Place:
        return place.model_copy(update=hours)

    changes: dict[str, Any] = {"id": f"{request.id}\0{number}" if number else request.id}
    if isinstance(request, Shipment):
        changes["dropoff"] = kept(request.dropoff)
    else:
        changes |= {"places": list(map(kept, request.places))} if request.places else hours
    return request.model_copy(update=changes)
