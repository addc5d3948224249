"""What a route carries: trips, loads, and who may serve what."""

import math
from collections.abc import Iterator
from itertools import pairwise
from operator import add, gt, sub

from solvers.core.checking import Audit
from solvers.core.schema import TOLERANCE
from solvers.kinds.delivery.check.steps import Itinerary, Step
from solvers.kinds.delivery.fields import Amount
from solvers.kinds.delivery.past import PastRoute
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Shipment
from solvers.kinds.delivery.usage import current_trip_obstacle

Vector = list[float]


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
        self._problem, self._audit, self._itinerary = problem, audit, itinerary
        self._vehicle, self._where = itinerary.vehicle, itinerary.where
        self._capacity = problem.capacity_of(itinerary.vehicle)
        self.loads: list[Vector] = []
        """The load on arriving, for the end."""

        all_trips = list(trips(itinerary.steps))
        unloads = self._vehicle.end_empty and len(all_trips) > 1 and not _serves(all_trips[-1])
        working = all_trips[:-1] if unloads else all_trips
        for number, trip in enumerate(working):
            past = itinerary.past if number == 0 else None
            if len(all_trips) > 1 and past is None and not _serves(trip):
                audit.flag("empty_trip", "This trip serves nothing.", **self._where(trip[0]))
            self._check_loads(trip, past)
            self._check_company(trip)
        if self._vehicle.end_empty and not (itinerary.past and itinerary.past.ended):
            self._check_unloading(all_trips[-1] if unloads else None)
        if not itinerary.serves_nothing:
            self._check_counts(working)

    def _check_counts(self, working: list[list[Step]]) -> None:
        audit, vehicle, used = self._audit, self._vehicle, self._itinerary.used
        count = len(working) + (used.trips - 1 if used else 0)
        where = self._where(working[-1][0])
        audit.limit("max_trips", "The number of trips", count, vehicle.max_trips, **where)
        if vehicle.max_stops is not None:
            stops = sum(step.request is not None for step in self._itinerary.steps)
            stops += used.stops if used else 0
            route = self._itinerary.number
            audit.limit("max_stops", "The number of stops", stops, vehicle.max_stops, route=route)

    def _check_unloading(self, unloading: list[Step] | None) -> None:
        loaded = max(self.loads[-1]) > TOLERANCE
        if unloading is not None:
            self.loads += [self._problem.vector(0)] * len(unloading)
            if not loaded:
                message = "There is nothing to unload here."
                self._audit.flag("empty_trip", message, **self._where(unloading[0]))
        elif loaded:
            message = "It ends loaded. Add a `reload` stop after its last order."
            self._audit.flag("end_empty", message, route=self._itinerary.number)

    def _amount(self, amount: Amount, share: float) -> Vector:
        vector = self._problem.vector(amount)
        return vector if share == 1 else [share * part for part in vector]

    def _check_loads(self, trip: list[Step], past: PastRoute | None) -> None:
        demands = [
            self._amount(step.request.demand, step.share)
            for step in trip
            if isinstance(step.request, Order)
        ]
        load = [math.fsum(parts) for parts in zip(self._problem.vector(0), *demands, strict=True)]
        riding: dict[str, Step | None] = {}
        if past is not None:
            load = self._load_under_way(past, load, trip[0])
            riding = dict.fromkeys(past.aboard)
        else:
            self._limit("capacity", load, self._capacity, "The load", trip[0])

        delivered = iter(demands)
        for step in trip:
            before, request = load, step.request
            if request is not None:
                self._check_permission(step, request, past)
            if isinstance(request, Order):
                load = list(map(sub, load, next(delivered)))
                if request.pickup:
                    load = list(map(add, load, self._amount(request.pickup, step.share)))
            elif request is not None:
                load = self._handle_shipment(step, request, load, riding)
            elif step.break_ is not None and step.break_.max_load is not None:
                limits = self._problem.vector(step.break_.max_load, missing=math.inf)
                self._limit("max_load", load, limits, "The load during this break", step)
            if any(map(gt, load, before)):
                self._limit("capacity", load, self._capacity, "The load", step)
            self.loads.append(load)
        for pickup in filter(None, riding.values()):
            message = "It is picked up, and not dropped off on the same trip."
            self._audit.flag("shipment", message, **self._where(pickup))

    def _check_company(self, trip: list[Step]) -> None:
        """The rules between the orders of one trip."""
        problem, flag = self._problem, self._audit.flag
        orders = [(step, step.request) for step in trip if isinstance(step.request, Order)]
        for (_, before), (step, order) in pairwise(orders if problem.has_ranks else ()):
            if order.rank < before.rank:
                message = f"It comes after {before.id!r}, whose rank is higher."
                flag("rank", message, **self._where(step))
        visited = set()
        for step, order in orders:
            if order.max_visits > 1:
                if order.id in visited:
                    flag("max_visits", "This trip has visited it already.", **self._where(step))
                visited.add(order.id)
        labels: dict[str, str] = {}
        for step in trip if problem.incompatible else ():
            if step.request and (goods := step.request.goods) and goods not in labels:
                for label, other in labels.items():
                    if (goods, label) in problem.clashing_goods:
                        message = f"It shares a trip with {other!r}, which is {label!r}."
                        flag("incompatible", message, **self._where(step))
                labels[goods] = step.request.id

    def _load_under_way(self, past: PastRoute, delivered: Vector, start: Step) -> Vector:
        problem = self._problem
        assert problem.past is not None
        stock = problem.vector(past.stock)
        if problem.past.shared_stock:
            stock = [
                needed if math.isinf(limit) else left
                for needed, left, limit in zip(delivered, stock, self._capacity, strict=True)
            ]
        self._limit("capacity", delivered, stock, "What it delivers from the goods aboard", start)
        aboard = (problem.request(id_) for id_ in past.aboard if id_ in problem.shipment_ids)
        shipments = [problem.vector(s.amount) for s in aboard if isinstance(s, Shipment)]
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
        past, vehicle, flag = self._problem.past, self._vehicle, self._audit.flag
        if request.vehicles is not None and vehicle.id not in request.vehicles:
            flag("vehicles", f"It does not list {vehicle.id!r}.", **self._where(step))
        elif request.skills and not all(skill in vehicle.skills for skill in request.skills):
            flag("skills", f"{vehicle.id!r} lacks a skill that it needs.", **self._where(step))
        if past is None:
            return
        carrier = past.carriers.get(request.id, self._itinerary.past)
        if request.id in past.stranded or carrier is not self._itinerary.past:
            flag("goods", "Its goods are aboard another vehicle.", **self._where(step))
        elif under_way and (obstacle := current_trip_obstacle(self._problem, under_way, request)):
            flag(*obstacle, **self._where(step))
        elif under_way and (aboard := (under_way.shares_aboard or {}).get(request.id)):
            what = "The share that it delivers from the goods aboard"
            self._audit.limit("goods", what, step.share, aboard, **self._where(step))

    def _limit(self, rule: str, load: Vector, limits: Vector, what: str, step: Step) -> None:
        for name, value, limit in zip(self._problem.dimensions, load, limits, strict=True):
            if value > limit:
                label = f"{what} in {name}" if name else what
                self._audit.limit(rule, label, value, limit, **self._where(step))


def _serves(trip: list[Step]) -> bool:
    return any(step.request for step in trip)
