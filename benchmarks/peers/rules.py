"""Which rules a problem uses, so that no adapter drops one silently."""

from collections.abc import Collection, Iterator

from pydantic import BaseModel

from benchmarks.peers import UnsupportedError
from solvers.core.problem import BaseProblem
from solvers.kinds.delivery.schema import DeliveryProblem

_BASIC = {
    *("vehicles", "orders", "shipments", "locations", "travel", "details", "id", "location"),
    *("windows", "service", "demand", "amount", "start", "count", "capacity", "shift"),
    *("cost", "fixed", "per_distance"),
}
"""What every adapter passes on."""


def within_reach(problem: BaseProblem, further_rules: Collection[str]) -> DeliveryProblem:
    """The problem, if it has no rules but the basic ones and these."""
    if not isinstance(problem, DeliveryProblem):
        raise UnsupportedError("only `delivery` is passed on")
    if others := sorted(set(_rules(problem)) - _BASIC - set(further_rules)):
        raise UnsupportedError(f"{', '.join(others)} cannot be passed on")
    return problem


def _rules(problem: DeliveryProblem) -> Iterator[str]:
    yield from _fields_set(problem)
    for vehicle in problem.vehicles:
        for part in (vehicle, vehicle.cost):
            yield from _fields_set(part)
        if vehicle.start is None:
            yield "no start"
        if any(each.max_load is not None for each in vehicle.breaks):
            yield "max_load"
    for order in problem.orders:
        yield from _fields_set(order)
    for shipment in problem.shipments:
        yield from set(_fields_set(shipment)) - {"pickup", "dropoff"}
        yield from (*_fields_set(shipment.pickup), *_fields_set(shipment.dropoff))
        if len(shipment.pickup.windows) > 1 or len(shipment.dropoff.windows) > 1:
            yield "several windows of a shipment"
    if any(len(order.windows) > 1 for order in problem.orders):
        yield "several windows"
    if any(request.vehicles for request in problem.requests_by_id().values()):
        yield "orders for certain vehicles"
    if len(problem.dimensions) > 1:
        yield "several dimensions"
    if problem.network.periods:
        yield "periods"


def _fields_set(model: BaseModel) -> Iterator[str]:
    for name, field in type(model).model_fields.items():
        if getattr(model, name) != field.get_default(call_default_factory=True):
            yield name
