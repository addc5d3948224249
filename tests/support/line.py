"""Problems and plans on a line of unit speed, whose answers can be worked out by hand."""

from solvers.core.plan import Plan
from solvers.core.schema import parse
from solvers.registry import check, parse_problem

RELOAD = {"type": "reload"}
BREAK = {"type": "break"}


def at(x):
    return {"x": x, "y": 0}


def order(id_, x, **fields):
    return {"id": id_, "location": at(x)} | fields


def shipment(id_, origin, goal, pickup=(), dropoff=(), **fields):
    ends = {"pickup": (origin, pickup), "dropoff": (goal, dropoff)}
    return (
        {"id": id_}
        | {end: {"location": at(x)} | dict(more) for end, (x, more) in ends.items()}
        | fields
    )


def day(orders, vehicle=(), **problem):
    """Problem JSON whose vehicle `van` starts at 0."""
    return {"vehicles": [{"id": "van", "start": at(0)} | dict(vehicle)], "orders": orders} | problem


def route(stops, **fields):
    """A stop may be just an order's id."""
    stops = [{"order": stop} if isinstance(stop, str) else stop for stop in stops]
    return {"vehicle": "van", "stops": stops} | fields


def plan_of(*routes):
    return parse(Plan, {"routes": list(routes)})


def checked(orders, stops, vehicle=(), **problem):
    return check(parse_problem(day(orders, vehicle, **problem)), plan_of(route(stops)))


def broken(report):
    return [(violation.rule, violation.excess) for violation in report.violations]


def departures(report):
    return [stop.departure for stop in report.plan.routes[0].stops]
