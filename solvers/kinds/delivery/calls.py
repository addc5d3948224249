"""Breaks ties between equally cheap plans in favour of serving each address in one call."""

import time
from collections import defaultdict
from itertools import permutations

from solvers.core.checking import Checker
from solvers.core.plan import Plan, Route, Stop
from solvers.kinds.delivery.schema import DeliveryProblem

_MOST_ORDERS = 300
_MOST_CALLS = 6  # at one address
_SAME_COST = 1e-12  # relative

Call = tuple[int, list[int]]
"""A route's index, and the positions of its consecutive orders at one location."""


def merge_calls(problem: DeliveryProblem, plan: Plan, checker: Checker, seconds: float) -> Plan:
    """Move calls next to others at their address, while the checker finds that no dearer."""
    if problem.size > _MOST_ORDERS or _is_hard_to_schedule(problem):
        return plan  # a single check could take longer than the time allowed
    deadline, refused = time.monotonic() + seconds, set()
    while plan.cost is not None and time.monotonic() < deadline:
        move = next((move for move in _mergers(plan) if _name(plan, *move) not in refused), None)
        if move is None:
            break
        report = checker.check(_merged(plan, *move))
        if report.obeys_rules and report.objective <= plan.cost.total * (1 + _SAME_COST):
            plan = report.plan
        else:
            refused.add(_name(plan, *move))
    return plan


def _is_hard_to_schedule(problem: DeliveryProblem) -> bool:
    places = (place for order in problem.orders for place in order.alternatives)
    return (
        any(place.late for place in places)
        or any(vehicle.rest or problem.network_of(vehicle).periods for vehicle in problem.vehicles)
        or any(shipment.max_ride is not None for shipment in problem.shipments)
    )


def _name(plan: Plan, *calls: Call) -> tuple[str | None, ...]:
    return tuple(plan.routes[route].stops[positions[0]].order for route, positions in calls)


def _mergers(plan: Plan) -> list[tuple[Call, Call]]:
    """Each call, with another at its address that it might join. Those of one route come first."""
    calls: defaultdict[str | None, list[Call]] = defaultdict(list)
    for number, route in enumerate(plan.routes):
        previous = None
        for position, stop in enumerate(route.stops):
            if stop.type == "order" and not stop.done:
                if stop.location != previous or not calls[stop.location]:
                    calls[stop.location].append((number, []))
                calls[stop.location][-1][1].append(position)
            if stop.type != "break":
                previous = stop.location if stop.type == "order" and not stop.done else None
    pairs = [pair for own in calls.values() for pair in permutations(own[:_MOST_CALLS], 2)]
    return sorted(pairs, key=lambda pair: pair[0][0] != pair[1][0])


def _merged(plan: Plan, moved: Call, host: Call) -> Plan:
    routes = list(plan.routes)
    arriving = [routes[moved[0]].stops[position] for position in moved[1]]
    for number in {moved[0], host[0]}:
        stops = []
        for position, stop in enumerate(routes[number].stops):
            if number != moved[0] or position not in moved[1]:
                stops.append(stop)
            if (number, position) == (host[0], host[1][-1]):
                stops += arriving
        old = routes[number]
        untimed = list(map(_choices, stops))
        routes[number] = Route(vehicle=old.vehicle, unit=old.unit, shift=old.shift, stops=untimed)
    return Plan(routes=routes)


def _choices(stop: Stop) -> Stop:
    return (
        stop
        if stop.done
        else stop.model_copy(update=dict.fromkeys(("arrival", "start", "departure")))
    )
