"""Every way to serve some requests, as arrays, so that a vehicle is tested on all at once."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.kinds.delivery.fields import ByVehicle, for_vehicle
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Place, Shipment

_MOST_WINDOWS = 16  # of a shipment's end; more count as one, since ways pair them all

Call = tuple[int, float, float, ByVehicle]
"""A location, the first and the last time at which work may begin, and the service time."""


class Ways:
    """A way is two calls, each with one window. For an order the second call is empty."""

    def __init__(self, problem: DeliveryProblem, requests: Sequence[Order | Shipment]) -> None:
        self._problem = problem
        ways = [(n, *way) for n, request in enumerate(requests) for way in self._ways_of(request)]
        owners, firsts, seconds = zip(*ways, strict=True)
        self.request: Ints = np.array(owners)
        """The index of each way's request."""
        locations, opens, closes, services = zip(*firsts, *seconds, strict=True)
        self.location: Ints = np.reshape(locations, (2, -1))
        """By call and way, as are the times."""
        self.opens: Floats = np.reshape(opens, (2, -1))
        self.closes: Floats = np.reshape(closes, (2, -1))
        self._services = services
        self._usual = np.reshape([for_vehicle(service, "*") for service in services], (2, -1))
        self._named: dict[str, list[int]] = {}
        for number, service in enumerate(services):
            for vehicle in service if isinstance(service, dict) else ():
                self._named.setdefault(vehicle, []).append(number)

    @property
    def locations(self) -> Ints:
        return np.unique(self.location)

    def service(self, vehicle: str) -> Floats:
        """Without setup, which a stop before at the same location would save."""
        if vehicle not in self._named:
            return self._usual
        service, numbers = self._usual.astype(float), self._named[vehicle]
        service.flat[numbers] = [for_vehicle(self._services[n], vehicle) for n in numbers]
        return service

    def _ways_of(self, request: Order | Shipment) -> Iterator[tuple[Call, Call]]:
        past = self._problem.past
        places: Sequence[Place | Order]
        if isinstance(request, Order):
            places = request.alternatives
        elif past is not None and (request.id, "pickup") in past.done:
            places = [request.dropoff]
        else:
            yield from product(self._few_calls(request.pickup), self._few_calls(request.dropoff))
            return
        for place in places:
            for call in self._calls(place):
                yield call, (call[0], -math.inf, math.inf, 0.0)

    def _calls(self, place: Place | Order) -> list[Call]:
        location = self._problem.network.index(place.location or "")
        grace = place.late.grace if place.late else 0.0
        windows = self._problem.windows_of(place)
        return [(location, opens, closes + grace, place.service) for opens, closes in windows]

    def _few_calls(self, place: Place) -> list[Call]:
        calls = self._calls(place)
        if len(calls) <= _MOST_WINDOWS:
            return calls
        return [(calls[0][0], calls[0][1], calls[-1][2], place.service)]
