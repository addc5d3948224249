"""The rules of `interchange`, apart from the search and the models."""

import math
from collections import defaultdict
from functools import partial

from solvers.core.calls import Call, foreign_parts, read_calls
from solvers.core.checking import Audit, Checker, look_up, total_cost
from solvers.core.errors import raise_faults
from solvers.core.plan import Plan, Report, Route, Stop, Swap
from solvers.core.schema import TOLERANCE
from solvers.kinds.interchange.check.day import Day
from solvers.kinds.interchange.check.reasons import Reasons
from solvers.kinds.interchange.schema import InterchangeProblem


class InterchangeChecker(Checker):
    def __init__(self, problem: InterchangeProblem) -> None:
        self._problem = problem
        self._network = network = problem.network
        self._vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
        self._orders = {order.id: order for order in problem.orders}
        self._interchanges = {
            network.ids[network.index(place.location)]: place for place in problem.interchanges
        }
        self._reasons = Reasons(problem)
        self._without_swaps: list[tuple[int, float]] = []
        """Of each legal plan seen with no swaps: how many orders it leaves out, and its cost."""

    def check(self, plan: Plan) -> Report:
        raise_faults(foreign_parts(plan, "interchange", ("order", "interchange")))
        audit = Audit()
        units = audit.units(plan.routes, self._vehicles)
        days = [
            self._read(audit, number, route, unit)
            for number, (route, unit) in enumerate(zip(plan.routes, units, strict=True))
            if any(stop.type in ("order", "interchange") for stop in route.stops)
        ]
        self._pair_drivers(audit, days)
        routes = {day: self._drive(audit, day) for day in days}
        unassigned = [self._reasons.explain(self._orders[id_]) for id_ in self._left(audit, days)]
        rates = self._problem.vehicles[0].cost
        cost = total_cost(
            distance=rates.per_distance * math.fsum(leg for day in days for leg in day.distances),
            fixed=rates.fixed * len(days),
        )
        swaps = _swaps(routes)
        driven = self._problem.with_details(list(routes.values()))
        filled = Plan(routes=driven, unassigned=unassigned, cost=cost, swaps=swaps)
        report = audit.report(filled, cost.total)
        if report.obeys_rules and not swaps:
            self._without_swaps.append((len(unassigned), cost.total))
        return report

    def finalize(self, plan: Plan) -> Plan:
        """Plans compare only if they serve as many orders."""
        left_out = len(plan.unassigned)
        rivals = [cost for unserved, cost in self._without_swaps if unserved == left_out]
        if plan.cost is None or not rivals:
            return plan
        return plan.model_copy(update={"saving": max(0.0, min(rivals) - plan.cost.total)})

    def _read(self, audit: Audit, number: int, route: Route, unit: int) -> Day:
        vehicle = self._vehicles[route.vehicle]
        depot, read = self._network.index(vehicle.start), partial(self._call, number)
        calls = read_calls(audit, self._network, route, number, depot, read)
        legs = audit.legs(self._network, [call.location for call in calls], number)
        return Day(number, vehicle, unit, calls, *legs)

    def _call(self, number: int, stop: Stop, position: int) -> Call:
        at = f"/routes/{number}/stops/{position}"
        if stop.type == "order":
            order = look_up(self._orders, stop.order, "order", f"{at}/order")
            location = self._network.index(order.location)
            return Call(stop, position, location, order.service, order.demand)
        only = next(iter(self._interchanges)) if len(self._interchanges) == 1 else None
        place = look_up(self._interchanges, stop.location or only, "interchange", f"{at}/location")
        return Call(stop, position, self._network.index(place.location), place.duration)

    def _pair_drivers(self, audit: Audit, days: list[Day]) -> None:
        present: defaultdict[int, list[tuple[Day, int]]] = defaultdict(list)
        for day in days:
            swaps = [n for n, call in enumerate(day.calls) if call.sent.type == "interchange"]
            for index in swaps[:1]:
                present[day.calls[index].location].append((day, index))
            for index in swaps[1:]:
                _flag_swap(audit, day, index, "A driver may swap only once.")
        for location, drivers in present.items():
            if len(drivers) == 2:
                _pair(audit, *drivers[0], drivers[1][0])
                _pair(audit, *drivers[1], drivers[0][0])
            else:
                place = self._network.ids[location]
                message = f"A swap takes two drivers, and {place!r} has {len(drivers)}."
                _flag_swap(audit, *drivers[-1], message)

    def _drive(self, audit: Audit, day: Day) -> Route:
        vehicle, loads = day.vehicle, day.loads()
        times = day.timetable(audit, self._problem.starts == "staggered")
        times[0]["arrival"] = times[0]["departure"]
        duration = times[-1]["arrival"] - times[0]["departure"]
        what = "The load of the vehicle that this driver sets out with"
        audit.limit("capacity", what, loads[0], vehicle.capacity, route=day.number)
        audit.limit("max_duration", "The day", duration, vehicle.max_duration, route=day.number)
        partner = day.partner and day.partner.driver
        stops = [
            call.filled(
                self._network,
                clock,
                load=load,
                **({"with": partner} if call.sent.type == "interchange" else {}),
            )
            for call, clock, load in zip(day.calls, times, loads, strict=True)
        ]
        distance = math.fsum(day.distances)
        return Route(
            vehicle=vehicle.id,
            unit=day.unit,
            distance=distance,
            duration=duration,
            cost=vehicle.cost.fixed + vehicle.cost.per_distance * distance,
            stops=stops,
        )

    def _left(self, audit: Audit, days: list[Day]) -> list[str]:
        """The orders that no route serves."""
        served = set()
        for day in days:
            for call in day.calls:
                if call.sent.type != "order":
                    continue
                order, given, demand = call.sent.order, call.sent.quantity, call.quantity
                where = {"route": day.number, "stop": call.position, "order": order}
                if order in served:
                    audit.flag("repeat_visit", f"{order!r} is served more than once.", **where)
                if isinstance(given, float) and abs(given - demand) > TOLERANCE:
                    message = f"{order!r} gets {given:.10g}, and its demand is {demand:.10g}."
                    audit.flag("demand", message, excess=abs(given - demand), **where)
                served.add(order)
        left = [order for order in self._orders if order not in served]
        for order in left:
            audit.unserved(order)
        return left


def _pair(audit: Audit, day: Day, index: int, partner: Day) -> None:
    day.swap, day.partner = index, partner
    if day.vehicle is partner.vehicle and day.number > partner.number:
        _flag_swap(audit, day, index, "Drivers who swap must be from different depots.")
    named = day.calls[index].sent.partner
    if named and (named.vehicle != partner.vehicle.id or named.unit not in (None, partner.unit)):
        message = f"The other driver here is unit {partner.unit} of {partner.vehicle.id!r}."
        _flag_swap(audit, day, index, message)


def _flag_swap(audit: Audit, day: Day, index: int, message: str) -> None:
    audit.flag("interchange", message, route=day.number, stop=day.calls[index].position)


def _swaps(routes: dict[Day, Route]) -> list[Swap]:
    swaps = []
    for day, route in routes.items():
        if day.partner is not None and day.number < day.partner.number:
            stop, drivers = route.stops[day.swap], [day.driver, day.partner.driver]
            assert stop.location is not None
            assert isinstance(stop.start, float)
            swaps.append(Swap(location=stop.location, time=stop.start, drivers=drivers))
    return sorted(swaps, key=lambda swap: swap.time)
