"""A `delivery` problem in the whole numbers that the peers need.

Data that a power of ten makes whole is passed on exactly. Otherwise three decimals are kept, with
times rounded to the safe side, so that what a peer finds feasible is feasible.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solvers.core.network import Ints
from solvers.core.plan import Plan, Route, Stop, StopType
from solvers.core.problem import BaseProblem
from solvers.kinds.delivery.fields import Amount, Window
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Place, Shipment, Vehicle

_NOISE = 1e-7
_SPARE_SHARE, _SPARE_VEHICLES = 1.3, 3
_CARRIED = {
    *("id", "location", "windows", "service", "demand", "release", "penalty", "amount"),
    *("start", "count", "capacity", "shift", "max_duration", "reload_at", "max_trips", "cost"),
}


class UnsupportedError(Exception):
    """The problem has a rule that this adapter does not pass on."""


class Visit(NamedTuple):
    stop: Stop
    location: int
    window: tuple[int, int] | None
    service: int
    load: int
    release: int = 0
    prize: int | None = None


class Fleet(NamedTuple):
    """Vehicles that are alike."""

    id: str
    size: int
    depot: int
    capacity: int
    shift: tuple[int, int] | None
    max_duration: int | None
    fixed: int
    rate: int
    reload_at: list[int]
    max_trips: int | None


class Tour(NamedTuple):
    fleet: Fleet
    stops: list[Stop]


class Integral:
    def __init__(self, problem: BaseProblem) -> None:
        if not isinstance(problem, DeliveryProblem) or problem.dimensions != [""]:
            raise UnsupportedError("only `delivery` with plain amounts is passed on")
        if rules := sorted(set(_other_rules(problem))):
            raise UnsupportedError(f"{', '.join(rules)} cannot be passed on")
        self._problem, self._network = problem, problem.network
        everywhere = np.arange(len(self._network))
        distances = self._network.distance_matrix(everywhere)
        durations = self._network.duration_matrix(everywhere)
        if np.isinf(distances).any():
            raise UnsupportedError("missing roads cannot be passed on")
        self._scale = max(_scale(distances, 3), _scale(durations, 3))
        self._rate_scale = _scale([each.cost.per_distance for each in problem.vehicles], 6)
        self.cost_scale = self._scale * self._rate_scale
        self.distances: Ints = np.rint(distances * self._scale).astype(np.int64)
        self.durations: Ints = np.ceil(durations * self._scale - _NOISE).astype(np.int64)
        self.points = np.nan_to_num(self._network.coordinates)

        self.orders = [self._order(order) for order in problem.orders]
        self.shipments = [
            (self._end(each, each.pickup, "pickup"), self._end(each, each.dropoff, "dropoff"))
            for each in problem.shipments
        ]
        self.visits = [*self.orders, *(end for ends in self.shipments for end in ends)]
        self.timed = any(visit.window or visit.release for visit in self.visits) or any(
            vehicle.shift or vehicle.max_duration is not None for vehicle in problem.vehicles
        )
        self.fleets = [self._fleet(vehicle) for vehicle in problem.vehicles]

    def require_basic_rules(self) -> None:
        """For adapters that know capacities, windows, depots, vehicle costs and shipments."""
        if any(visit.release or visit.prize is not None for visit in self.visits) or any(
            fleet.reload_at or fleet.max_duration is not None for fleet in self.fleets
        ):
            raise UnsupportedError("releases, prizes, reloads and durations cannot be passed on")

    def reload(self, location: int) -> Stop:
        return Stop(type="reload", location=self._network.ids[location])

    def plan(self, tours: Iterable[Tour]) -> Plan:
        return Plan(
            routes=[Route(vehicle=fleet.id, stops=stops) for fleet, stops in tours if stops]
        )

    def _order(self, order: Order) -> Visit:
        visit = self._visit(Stop(order=order.id), order, order.demand, order.penalty)
        return visit._replace(release=self._up(order.release or 0))

    def _end(self, shipment: Shipment, place: Place, end: StopType) -> Visit:
        stop = Stop(type=end, order=shipment.id)
        return self._visit(stop, place, shipment.amount, shipment.penalty)

    def _visit(self, stop: Stop, place: Place | Order, load: Amount, prize: float | None) -> Visit:
        assert place.location is not None
        return Visit(
            stop,
            self._network.index(place.location),
            self._window(place.windows[0] if place.windows else None),
            self._up(place.service),
            self._up(load),
            prize=None if prize is None else round(prize * self.cost_scale),
        )

    def _fleet(self, vehicle: Vehicle) -> Fleet:
        total = sum(visit.load for visit in self.visits)
        capacity = total if vehicle.capacity is None else self._down(vehicle.capacity)
        size = min(vehicle.count, max(1, self._problem.size))
        if not self.timed:  # hundreds of idle vehicles would only slow a peer down
            size = min(size, math.ceil(_SPARE_SHARE * total / max(capacity, 1)) + _SPARE_VEHICLES)
        return Fleet(
            vehicle.id,
            size,
            self._network.index(vehicle.start),
            capacity,
            self._window(vehicle.shift),
            None if vehicle.max_duration is None else self._down(vehicle.max_duration),
            round(vehicle.cost.fixed * self.cost_scale),
            round(vehicle.cost.per_distance * self._rate_scale),
            [self._network.index(depot) for depot in vehicle.reload_at],
            vehicle.max_trips,
        )

    def _window(self, window: Window | None) -> tuple[int, int] | None:
        return None if window is None else (self._up(window[0]), self._down(window[1]))

    def _up(self, value: object) -> int:
        return math.ceil(_number(value) * self._scale - _NOISE)

    def _down(self, value: object) -> int:
        return math.floor(_number(value) * self._scale + _NOISE)


def _other_rules(problem: DeliveryProblem) -> Iterable[str]:
    for item in (*problem.vehicles, *problem.orders, *problem.shipments):
        ends = {"pickup", "dropoff"} if isinstance(item, Shipment) else set()
        yield from (name for name, value in item if value and name not in _CARRIED | ends)
    places = [place for each in problem.shipments for place in (each.pickup, each.dropoff)]
    visited: list[Order | Place] = [*problem.orders, *places]
    if any(len(place.windows) > 1 for place in visited):
        yield "several windows"
    if any(each.cost.per_duration or each.cost.per_departure_delay for each in problem.vehicles):
        yield "costs of time"


def _number(value: object) -> float:
    if not isinstance(value, int | float):
        raise UnsupportedError("timestamps cannot be passed on")
    return value


def _scale(values: ArrayLike, most_decimals: int) -> int:
    """The least power of ten that makes the values whole."""
    for decimals in range(most_decimals):
        scaled = np.multiply(values, 10**decimals)
        if np.abs(scaled - np.rint(scaled)).max() < _NOISE:
            return int(10**decimals)
    return int(10**most_decimals)
