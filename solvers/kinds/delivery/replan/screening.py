"""Lists the positions at which a route might take a new order, without checking any in full."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from solvers.core.network import Flags, Floats
from solvers.core.plan import Route, Stop
from solvers.core.schema import TOLERANCE
from solvers.kinds.delivery.fields import for_vehicle
from solvers.kinds.delivery.past import PastRoute
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Place, Shipment
from solvers.kinds.delivery.usage import current_trip_obstacle

_MOST_POSITIONS = 24  # for each route and place


class Insertion(NamedTuple):
    estimate: float
    """Of the extra cost. It knows nothing of waiting, lateness or overtime."""
    floor: float
    """The part of the extra cost that does not depend on times."""
    stops: list[tuple[int, Stop]]
    """Each with the position among the route's old stops before which it goes."""


class Screen:
    """A position that is left out breaks a rule, or is dearer than many others of its route."""

    def __init__(self, problem: DeliveryProblem, route: Route, past: PastRoute | None) -> None:
        """`route` has the stops that are still to come, without its start and end."""
        self._problem, self._route, self._past = problem, route, past
        self._vehicle = vehicle = problem.vehicles_by_id[route.vehicle]
        self._network = network = problem.network_of(vehicle)
        begins, ends = problem.shifts_of(vehicle)[route.shift or 0]
        begins = problem.clock.read(past.free_at) if past else max(begins, problem.now)
        origin = past.locations[-1] if past else vehicle.start
        calls = [(n, stop) for n, stop in enumerate(route.stops) if stop.type != "break"]
        self._positions = [n for n, _ in calls] + [len(route.stops)]
        """Of each leg: where among the stops an insertion into it goes."""
        self._reloads = np.array([False] + [stop.type == "reload" for _, stop in calls])
        self._trips = np.cumsum(self._reloads)
        visits = [self._visit(stop) for _, stop in calls]
        terminals = [
            -1 if at is None else network.index(at) for at in (origin, vehicle.destination)
        ]
        self._locations = np.array([terminals[0], *(v[0] for v in visits), terminals[1]])
        self._lengths, self._drives = self._legs(self._locations[:-1], self._locations[1:])
        if not calls and not past:  # it does not drive at all yet
            self._lengths = self._drives = np.zeros(1)

        # Without breaks, setups and the gaps between windows, these times rule out too little.
        drives, leaves, latest = self._drives.tolist(), [begins], [ends]
        for (_, opens, _, service), drive in zip(visits, drives, strict=False):
            leaves.append(max(leaves[-1] + drive, opens) + service)
        for (_, _, closes, service), drive in zip(visits[::-1], drives[::-1], strict=False):
            latest.append(min(latest[-1] - drive - service, closes))
        self._leaves, self._latest = np.array(leaves), np.array(latest[::-1])

    def insertions(self, request: Order | Shipment) -> Iterator[Insertion]:
        vehicle = self._vehicle
        is_allowed = request.vehicles is None or vehicle.id in request.vehicles
        if not (is_allowed and set(request.skills) <= set(vehicle.skills)):
            return
        if isinstance(request, Shipment):
            yield from self._of_shipment(request)
            return
        has_room = self._has_room(request)
        places: Sequence[Place | Order] = request.alternatives
        for number, place in enumerate(places):
            stop = Stop(order=request.id, place=number)
            floors, estimates, fits = self._detours(place)
            for leg in _cheapest(np.where(fits & has_room, estimates, np.inf)):
                yield self._insertion(estimates[leg], floors[leg], [(self._positions[leg], stop)])
            yield from self._own_trips(place, stop)

    def _of_shipment(self, shipment: Shipment) -> Iterator[Insertion]:
        ends = (shipment.pickup, shipment.dropoff)
        (up_floors, ups, up_fits), (off_floors, offs, off_fits) = map(self._detours, ends)
        floors, estimates = up_floors[:, None] + off_floors, ups[:, None] + offs
        legs = np.arange(len(ups))
        floors[legs, legs], estimates[legs, legs] = self._through(
            list(map(self._index, ends)), legs
        )
        fits = np.triu(up_fits[:, None] & off_fits & (self._trips[:, None] == self._trips))
        stops = [Stop(type="pickup", order=shipment.id), Stop(type="dropoff", order=shipment.id)]
        for flat in _cheapest(np.where(fits, estimates, np.inf).ravel()):
            pair = divmod(flat, len(legs))
            placed = [(self._positions[leg], stop) for leg, stop in zip(pair, stops, strict=True)]
            yield self._insertion(estimates[pair], floors[pair], placed)

    def _own_trips(self, place: Place | Order, stop: Stop) -> Iterator[Insertion]:
        """A further trip, before any of the route's trips or after the last."""
        if not (self._route.stops or self._past):
            return
        last = len(self._positions) - 1
        for depot in map(self._network.index, self._vehicle.reload_at):
            reload = Stop(type="reload", location=self._network.ids[depot])
            for leg in sorted({0, *np.flatnonzero(self._reloads).tolist(), last}):
                calls = [(self._index(place), stop), (depot, reload)]
                orders = [calls[::-1]] if leg == last else [calls]
                orders += [[*calls[::-1], calls[1]]] if self._past and leg == 0 < last else []
                for made in orders:
                    floor, estimate = self._through([at for at, _ in made], np.array([leg]))
                    placed = [(self._positions[leg], each) for _, each in made]
                    if math.isfinite(estimate[0]):
                        yield self._insertion(estimate[0], floor[0], placed)

    def _insertion(self, estimate: float, floor: float, stops: list[tuple[int, Stop]]) -> Insertion:
        fixed = 0 if self._route.stops or self._past else self._vehicle.cost.fixed
        return Insertion(float(estimate) + fixed, float(floor) + fixed, stops)

    def _has_room(self, order: Order) -> Flags:
        """For each leg: whether its trip can bring the order's goods too."""
        problem, trip = self._problem, 0
        loads = np.tile(np.array(problem.vector(order.demand), float), (self._trips[-1] + 1, 1))
        for stop in self._route.stops:
            trip += stop.type == "reload"
            if stop.type == "order" and isinstance(
                other := problem.request(stop.order or ""), Order
            ):
                loads[trip] += np.multiply(problem.vector(other.demand), stop.share or 1)
        excess = loads - np.array(problem.capacity_of(self._vehicle))
        has_room = np.asarray((excess <= TOLERANCE).all(axis=1))
        if self._past and current_trip_obstacle(problem, self._past, order):
            has_room[0] = False
        return has_room[self._trips]

    def _detours(self, place: Place | Order) -> tuple[Floats, Floats, Flags]:
        """For each leg: the floor and the estimate of a call, and whether time allows it."""
        location, opens, closes, service = self._terms(place)
        at = np.full(len(self._positions), location)
        there, back = (
            self._legs(self._locations[:-1], at)[1],
            self._legs(at, self._locations[1:])[1],
        )
        starts = np.maximum(self._leaves + there, opens)
        fits = (starts <= closes + TOLERANCE) & (
            starts + service + back <= self._latest + TOLERANCE
        )
        floors, estimates = self._through([location], np.arange(len(at)))
        rates = self._vehicle.cost
        estimates += (rates.per_duration + rates.per_service) * service
        return floors + place.cost, estimates + place.cost, fits

    def _through(self, calls: Sequence[int], legs: np.ndarray) -> tuple[Floats, Floats]:
        """The floor and the estimate of making these calls, one after the other, on each leg."""
        path = [self._locations[legs], *(np.full(len(legs), at) for at in calls)]
        parts = list(map(self._legs, path, [*path[1:], self._locations[legs + 1]]))
        rates = self._vehicle.cost
        with np.errstate(invalid="ignore"):  # a missing road, at no cost per distance
            floors = rates.per_distance * (sum(part[0] for part in parts) - self._lengths[legs])
            driving = sum(part[1] for part in parts) - self._drives[legs]
            return floors, floors + (rates.per_duration + rates.per_driving) * driving

    def _legs(self, origins: np.ndarray, destinations: np.ndarray) -> tuple[Floats, Floats]:
        """Distances and least durations. The location -1 is a start or an end that is not there."""
        origins = np.where(origins < 0, np.maximum(destinations, 0), origins)
        destinations = np.where(destinations < 0, origins, destinations)
        durations = self._network.least_duration(origins, destinations) / self._vehicle.speed_factor
        return self._network.distance(origins, destinations), durations

    def _visit(self, stop: Stop) -> tuple[int, float, float, float]:
        if stop.order is None:
            location = self._network.index(stop.location or "")
            return location, -math.inf, math.inf, self._vehicle.reload_time
        request = self._problem.request(stop.order)
        if isinstance(request, Shipment):
            return self._terms(getattr(request, stop.type))
        terms = self._terms(request.alternatives[stop.place or 0])
        # Another of its places may be at the same location, with other windows.
        return (terms[0], -math.inf, math.inf, 0.0) if request.places else terms

    def _terms(self, place: Place | Order) -> tuple[int, float, float, float]:
        """Its location, the first and the last time at which work may begin, and the service."""
        windows = self._problem.windows_of(place)
        closes = windows[-1][1] + (place.late.grace if place.late else 0)
        return (
            self._index(place),
            windows[0][0],
            closes,
            for_vehicle(place.service, self._vehicle.id),
        )

    def _index(self, place: Place | Order) -> int:
        return self._network.index(place.location or "")


def _cheapest(costs: Floats) -> list[int]:
    best = np.argsort(costs, kind="stable")[:_MOST_POSITIONS]
    return list(best[np.isfinite(costs[best])].tolist())
