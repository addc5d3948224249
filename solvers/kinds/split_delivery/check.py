"""The rules of `split_delivery`, apart from the search and the models."""

import math
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.core.calls import Call, foreign_parts, read_calls, timetable, unloading
from solvers.core.checking import Audit, Checker, look_up, total_cost
from solvers.core.errors import Fault, InputError, raise_faults
from solvers.core.network import Flags
from solvers.core.plan import Plan, Report, Route, Stop, Unassigned
from solvers.core.schema import TOLERANCE
from solvers.kinds.split_delivery.schema import SplitDeliveryProblem, SplitOrder


class _Place(NamedTuple):
    """Where a stop is in the plan that was sent."""

    route: int
    stop: int

    @property
    def pointer(self) -> str:
        return f"/routes/{self.route}/stops/{self.stop}"


class SplitDeliveryChecker(Checker):
    def __init__(self, problem: SplitDeliveryProblem) -> None:
        self._problem = problem
        self._vehicle = problem.vehicle
        self._network = problem.network
        self._depot = problem.network.index(problem.vehicle.start)
        self._orders = {order.id: order for order in problem.orders}

    def check(self, plan: Plan) -> Report:
        raise_faults(foreign_parts(plan, "split_delivery"))
        audit = Audit()
        units = audit.units(plan.routes, {self._vehicle.id: self._vehicle})
        visits = self._visits(plan)
        quantities: dict[_Place, float] = {}
        unassigned = []
        for order in self._problem.orders:
            if order.id in visits:
                quantities |= self._check_order(audit, order, visits[order.id])
            else:
                audit.unserved(order.id)
                unassigned.append(self._explain(order))

        routes = [
            self._drive(audit, number, unit, self._calls(audit, number, route, quantities))
            for number, (route, unit) in enumerate(zip(plan.routes, units, strict=True))
            if any(stop.type == "order" for stop in route.stops)
        ]
        rates = self._vehicle.cost
        cost = total_cost(
            distance=rates.per_distance * math.fsum(route.distance or 0 for route in routes),
            fixed=rates.fixed * len(routes),
        )
        routes = self._problem.with_details(routes)
        return audit.report(Plan(routes=routes, unassigned=unassigned, cost=cost), cost.total)

    def _visits(self, plan: Plan) -> dict[str, dict[_Place, Stop]]:
        visits: defaultdict[str, dict[_Place, Stop]] = defaultdict(dict)
        for number, route in enumerate(plan.routes):
            for position, stop in enumerate(route.stops):
                if stop.type == "order":
                    place = _Place(number, position)
                    order = look_up(self._orders, stop.order, "order", f"{place.pointer}/order")
                    visits[order.id][place] = stop
        return visits

    def _check_order(
        self, audit: Audit, order: SplitOrder, visits: dict[_Place, Stop]
    ) -> dict[_Place, float]:
        """Check the visits of one order, and give the quantity of each."""
        quantities, calling = _quantities(order, visits), set()
        for place, quantity in quantities.items():
            where = {"order": order.id, **place._asdict()}
            if place.route in calling:
                audit.flag("repeat_visit", f"This route visits {order.id!r} again.", **where)
            calling.add(place.route)
            if self._problem.whole_amounts:
                if abs(quantity - round(quantity)) <= TOLERANCE:
                    quantity = quantities[place] = float(round(quantity))
                else:
                    message = f"All amounts are whole, so the quantity cannot be {quantity:.10g}."
                    audit.flag("quantity", message, **where)
            if quantity <= 0 < order.demand:
                audit.flag("quantity", "A visit must deliver a positive quantity.", **where)

        most = order.max_visits if order.demand > 0 else 1
        what = f"The number of visits to {order.id!r}"
        audit.limit("max_visits", what, len(visits), most, order=order.id)
        delivered = math.fsum(quantities.values())
        if abs(delivered - order.demand) > TOLERANCE:
            message = f"{order.id!r} gets {delivered:.10g}, and its demand is {order.demand:.10g}."
            audit.flag("demand", message, order=order.id, excess=abs(delivered - order.demand))
        return quantities

    def _calls(
        self, audit: Audit, number: int, route: Route, quantities: dict[_Place, float]
    ) -> list[Call]:
        def read(stop: Stop, position: int) -> Call:
            location = network.index(self._orders[stop.order or ""].location)
            return Call(stop, position, location, quantity=quantities[_Place(number, position)])

        network = self._network
        return read_calls(audit, network, route, number, self._depot, read, self._vehicle.open)

    def _drive(self, audit: Audit, number: int, unit: int, calls: list[Call]) -> Route:
        distances, durations = audit.legs(self._network, [call.location for call in calls], number)
        load = math.fsum(call.quantity for call in calls)
        audit.limit("capacity", "The load", load, self._vehicle.capacity, route=number)
        table = timetable(audit, number, calls, durations)
        distance, rates = math.fsum(distances), self._vehicle.cost
        return Route(
            vehicle=self._vehicle.id,
            unit=unit,
            distance=distance,
            duration=table[-1]["departure"] - table[0]["departure"],
            cost=rates.fixed + rates.per_distance * distance,
            stops=unloading(self._network, calls, table, load),
        )

    def _explain(self, order: SplitOrder) -> Unassigned:
        capacity = self._vehicle.capacity
        visits = min(self._vehicle.count, order.max_visits or self._vehicle.count)
        if capacity is not None and order.demand - TOLERANCE > visits * (capacity + TOLERANCE):
            detail = f"The vehicles that may share it carry {visits * capacity:.10g} together."
            return Unassigned(order=order.id, reason="capacity", detail=detail)
        if self._network.index(order.location) in self._cut_off:
            detail = f"No roads lead to it{'' if self._vehicle.open else ' and back'}."
            return Unassigned(order=order.id, reason="unreachable", detail=detail)
        return Unassigned(order=order.id, reason="no_room", detail="It did not fit in this plan.")

    @cached_property
    def _cut_off(self) -> set[int]:
        """Locations that no route can include, whichever other orders it passes."""
        if self._network.matrices is None:
            return set()
        locations = [self._network.index(order.location) for order in self._problem.orders]
        locations.insert(0, self._depot)
        roads = np.isfinite(self._network.distance_matrix(locations))
        usable = _reached(roads) & (self._vehicle.open or _reached(roads.T))
        return {location for location, fine in zip(locations, usable, strict=True) if not fine}


def _reached(roads: Flags) -> Flags:
    reached = frontier = np.arange(len(roads)) == 0
    while frontier.any():
        frontier = roads[frontier].any(axis=0) & ~reached
        reached = reached | frontier
    return reached


def _quantities(order: SplitOrder, visits: dict[_Place, Stop]) -> dict[_Place, float]:
    """One visit may leave its quantity out, and then brings the rest."""
    given = {at: stop.quantity for at, stop in visits.items() if isinstance(stop.quantity, float)}
    unsaid = [place for place in visits if place not in given]
    if len(unsaid) > 1:
        message = f"{order.id!r} has several visits. Say how much this one delivers."
        raise InputError(*(Fault(f"{place.pointer}/quantity", message) for place in unsaid))
    rest = max(0.0, order.demand - math.fsum(given.values()))
    return {place: given.get(place, rest) for place in visits}
