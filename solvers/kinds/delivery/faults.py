"""Faults of a `delivery` problem that no single field shows."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import TYPE_CHECKING

from solvers.core.errors import Fault, suggestion
from solvers.core.problem import duplicate_ids
from solvers.core.schema import Time
from solvers.core.travel import MatrixTravel
from solvers.kinds.delivery.fields import Window

if TYPE_CHECKING:
    from solvers.kinds.delivery.schema import DeliveryProblem

_YEARS = range(1900, 9000)


def problem_faults(problem: DeliveryProblem) -> Iterator[Fault]:
    yield from _id_faults(problem)
    yield from _vehicle_faults(problem)
    yield from _amount_faults(problem)
    yield from _time_faults(problem)
    if problem.past is not None:
        requests = problem.requests_by_id()
        counts = {vehicle.id: vehicle.count for vehicle in problem.vehicles}
        yield from problem.past.faults(counts, requests)


def _id_faults(problem: DeliveryProblem) -> Iterator[Fault]:
    yield from duplicate_ids("/shipments", problem.shipments)
    orders = {order.id for order in problem.orders}
    for number, shipment in enumerate(problem.shipments):
        if shipment.id in orders:
            message = f"An order has the id {shipment.id!r} too. Give each its own."
            yield Fault(f"/shipments/{number}/id", message)

    vehicles = dict.fromkeys(vehicle.id for vehicle in problem.vehicles)
    for field, requests in (("orders", problem.orders), ("shipments", problem.shipments)):
        for number, request in enumerate(requests):
            for position, name in enumerate(request.vehicles or ()):
                if name not in vehicles:
                    message = f"No vehicle has the id {name!r}.{suggestion(name, vehicles)}"
                    yield Fault(f"/{field}/{number}/vehicles/{position}", message)


def _vehicle_faults(problem: DeliveryProblem) -> Iterator[Fault]:
    for number, vehicle in enumerate(problem.vehicles):
        at = f"/vehicles/{number}"
        yield from duplicate_ids(f"{at}/breaks", vehicle.breaks)
        if vehicle.open and vehicle.end is not None:
            yield Fault(f"{at}/end", "An open route ends at its last stop. Drop `end` or `open`.")
        if not vehicle.reload_at and (vehicle.reload_time or (vehicle.max_trips or 1) > 1):
            yield Fault(f"{at}/reload_at", "Say where this vehicle reloads between its trips.")


def _amount_faults(problem: DeliveryProblem) -> Iterator[Fault]:
    if problem.dimensions == [""]:
        return
    used: dict[str, None] = {}
    for at, amount in problem.amounts():
        if not isinstance(amount, dict):
            names = ", ".join(problem.dimensions)
            yield Fault(at, f"Other amounts name their dimensions ({names}). Give a map here too.")
        elif not at.startswith("/vehicles"):
            used.update(dict.fromkeys(amount))
    for number, vehicle in enumerate(problem.vehicles):
        if isinstance(vehicle.capacity, dict):
            for name in used:
                if name not in vehicle.capacity:
                    message = f"Orders use the dimension {name!r}. Give its capacity, if only 0."
                    yield Fault(f"/vehicles/{number}/capacity", message)


def _time_faults(problem: DeliveryProblem) -> Iterator[Fault]:
    times = list(_times(problem))
    if not any(isinstance(time, datetime) for _, time in times):
        return
    first_at, first = times[0]
    for at, time in times:
        if isinstance(time, datetime) != isinstance(first, datetime):
            form = "a timestamp" if isinstance(first, datetime) else "a number"
            yield Fault(at, f"A problem uses one form of time. Give {form}, as {first_at} does.")
        elif isinstance(time, datetime) and time.year not in _YEARS:
            yield Fault(at, f"Give a year from {_YEARS[0]} to {_YEARS[-1]}.")
    if isinstance(first, datetime):
        for number, vehicle in enumerate(problem.vehicles):
            if vehicle.shift is None:
                yield Fault(f"/vehicles/{number}/shift", "With timestamps, give a `shift`.")
        if isinstance(problem.travel, MatrixTravel) and problem.travel.durations is None:
            yield Fault("/travel/durations", "With timestamps, give the durations, in seconds.")


def _times(problem: DeliveryProblem) -> Iterator[tuple[str, Time]]:
    def of(at: str, windows: list[Window]) -> Iterator[tuple[str, Time]]:
        for number, window in enumerate(windows):
            yield f"{at}/windows/{number}/0", window[0]
            yield f"{at}/windows/{number}/1", window[1]

    for number, vehicle in enumerate(problem.vehicles):
        for end, time in enumerate(vehicle.shift or ()):
            yield f"/vehicles/{number}/shift/{end}", time
        for position, rest in enumerate(vehicle.breaks):
            yield from of(f"/vehicles/{number}/breaks/{position}", rest.windows)
    for number, order in enumerate(problem.orders):
        yield from of(f"/orders/{number}", order.windows)
        for position, place in enumerate(order.places or ()):
            yield from of(f"/orders/{number}/places/{position}", place.windows)
        if order.release is not None:
            yield f"/orders/{number}/release", order.release
    for number, shipment in enumerate(problem.shipments):
        yield from of(f"/shipments/{number}/pickup", shipment.pickup.windows)
        yield from of(f"/shipments/{number}/dropoff", shipment.dropoff.windows)
    if problem.past is not None:
        yield from problem.past.times()
