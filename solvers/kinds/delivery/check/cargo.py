"""What a route carries: trips, loads, and who may serve what."""

import math
from collections.abc import Iterator
from operator import add, gt, sub
from typing import Any

from solvers.core.checking import Audit
from solvers.kinds.delivery.check.steps import Itinerary, Step
from solvers.kinds.delivery.past import PastRoute
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Shipment, Vehicle

Vector = list[float]


def may_serve(vehicle: Vehicle, request: Order | Shipment) -> bool:
    listed = request.vehicles is None or vehicle.id in request.vehicles
    return listed and all(skill in vehicle.skills for skill in request.skills)


def fits_current_trip(problem: DeliveryProblem, route: PastRoute, order: Order) -> bool:
    """Whether a vehicle under way can serve an order without going back to a depot."""
    assert problem.past is not None
    if problem.past.carriers.get(order.id) is route:
        return True
    read = problem.clock.read
    released = order.release is None or read(order.release) <= read(route.left_depot)
    return released and (problem.past.shared_stock or not any(problem.vector(order.demand)))


def trips(steps: list[Step]) -> Iterator[list[Step]]:
    """Each begins with the start or a reload."""
    first = 0
    for position, step in enumerate(steps):
        if step.type == "reload":
            yield steps[first:position]
            first = position
    yield steps[first:]


class Cargo:
    """Checks one route, and notes the load on leaving each step."""

    def __init__(self, problem: DeliveryProblem, audit: Audit, itinerary: Itinerary) -> None:
        self._problem = problem
        self._audit = audit
        self._itinerary = itinerary
        vehicle, past = itinerary.vehicle, itinerary.past
        capacity = math.inf if vehicle.capacity is None else vehicle.capacity
        self._capacity = problem.vector(capacity, missing=math.inf)
        self.loads: list[Vector] = []

        all_trips = list(trips(itinerary.steps))
        for number, trip in enumerate(all_trips):
            self._check_trip(trip, past if number == 0 else None, alone=len(all_trips) == 1)
        if len(all_trips) > 1:
            count = len(all_trips) + (past.reloads if past else 0)
            where = self._where(all_trips[-1][0])
            audit.limit("max_trips", "The number of trips", count, vehicle.max_trips, **where)

    def _where(self, step: Step) -> dict[str, Any]:
        order = step.request.id if step.request else None
        return {"route": self._itinerary.number, "stop": step.position, "order": order}

    def _check_trip(self, trip: list[Step], past: PastRoute | None, alone: bool) -> None:
        vector = self._problem.vector
        if not (alone or past or any(step.request for step in trip)):
            self._audit.flag("empty_trip", "This trip serves nothing.", **self._where(trip[0]))
        orders = [step.request for step in trip if isinstance(step.request, Order)]
        demands = [vector(0), *(vector(order.demand) for order in orders)]
        load = [math.fsum(parts) for parts in zip(*demands, strict=True)]
        riding: dict[str, Step | None] = {}
        if past is not None:
            load = self._load_under_way(past, load, trip[0])
            riding = dict.fromkeys(past.aboard)
        else:
            self._limit(load, self._capacity, "The load", trip[0])

        for step in trip:
            before = load
            if step.request is not None:
                self._check_permission(step, step.request, past)
            if isinstance(step.request, Order):
                load = list(map(sub, load, vector(step.request.demand)))
                load = list(map(add, load, vector(step.request.pickup)))
            elif step.request is not None:
                load = self._handle_shipment(step, step.request, load, riding)
            if any(map(gt, load, before)):
                self._limit(load, self._capacity, "The load", step)
            self.loads.append(vector(0) if step.type == "end" else load)
        for pickup in filter(None, riding.values()):
            message = "It is picked up, and not dropped off on the same trip."
            self._audit.flag("shipment", message, **self._where(pickup))

    def _load_under_way(self, past: PastRoute, delivered: Vector, start: Step) -> Vector:
        problem = self._problem
        assert problem.past is not None
        stock = problem.vector(past.stock)
        if problem.past.shared_stock:
            stock = [
                needed if math.isinf(limit) else left
                for needed, left, limit in zip(delivered, stock, self._capacity, strict=True)
            ]
        self._limit(delivered, stock, "What it delivers from the goods aboard", start)
        shipments = [problem.vector(s.amount) for s in problem.shipments if s.id in past.aboard]
        parts = zip(stock, problem.vector(past.ballast), *shipments, strict=True)
        return [sum(part) for part in parts]

    def _handle_shipment(
        self, step: Step, shipment: Shipment, load: Vector, riding: dict[str, Step | None]
    ) -> Vector:
        amount = self._problem.vector(shipment.amount)
        if step.type == "pickup":
            riding[shipment.id] = step
            return list(map(add, load, amount))
        if shipment.id not in riding:
            message = "It is dropped off without being picked up earlier on the same trip."
            self._audit.flag("shipment", message, **self._where(step))
            return load
        del riding[shipment.id]
        return list(map(sub, load, amount))

    def _check_permission(
        self, step: Step, request: Order | Shipment, under_way: PastRoute | None
    ) -> None:
        problem, vehicle, flag = self._problem, self._itinerary.vehicle, self._audit.flag
        if request.vehicles is not None and vehicle.id not in request.vehicles:
            flag("vehicles", f"It does not list {vehicle.id!r}.", **self._where(step))
        elif not may_serve(vehicle, request):
            flag("skills", f"{vehicle.id!r} lacks a skill that it needs.", **self._where(step))
        if problem.past is None:
            return
        carrier = problem.past.carriers.get(request.id, self._itinerary.past)
        if request.id in problem.past.stranded or carrier is not self._itinerary.past:
            flag("goods", "Its goods are aboard another vehicle.", **self._where(step))
        elif (
            under_way
            and isinstance(request, Order)
            and not fits_current_trip(problem, under_way, request)
        ):
            flag("goods", "Its goods are still at a depot.", **self._where(step))

    def _limit(self, load: Vector, limits: Vector, what: str, step: Step) -> None:
        for name, value, limit in zip(self._problem.dimensions, load, limits, strict=True):
            if value > limit:
                label = f"{what} in {name}" if name else what
                self._audit.limit("capacity", label, value, limit, **self._where(step))
