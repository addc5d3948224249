"""A `delivery` problem in the whole numbers that the peers need.

Data that a power of ten makes whole is passed on exactly. Otherwise up to three decimals are kept,
with times rounded to the safe side, so that what a peer finds feasible is feasible.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.peers import UnsupportedError
from benchmarks.peers.rules import within_reach
from solvers.core.network import Floats, Ints
from solvers.core.plan import Plan, Route, Stop, StopType
from solvers.core.problem import BaseProblem
from solvers.kinds.delivery.fields import Amount, Window
from solvers.kinds.delivery.schema import Order, Place, Shipment, Vehicle

Span = tuple[int, int]

_NOISE = 1e-7
_SPARE_SHARE, _SPARE_VEHICLES = 1.3, 3
_FINE_ENOUGH = 10_000  # units in the mean leg; more would push the peers' sums toward overflow
_RATES_PER_LOAD = 1_000  # tiny rates scale costs up, and loads must follow for penalties to bite


class Visit(NamedTuple):
    stop: Stop
    location: int
    windows: list[Span]
    service: int
    load: list[int]
    skills: frozenset[str]
    prize: int | None
    pickup: list[int]
    release: int = 0
    rank: int = 0


class Pause(NamedTuple):
    stop: Stop
    windows: list[Span]
    duration: int


class Fleet(NamedTuple):
    """Vehicles that are alike."""

    id: str
    size: int
    start: int
    end: int
    capacity: list[int]
    skills: frozenset[str]
    shift: Span | None
    max_duration: int | None
    fixed: int
    rate: int
    """Per unit of distance."""
    wage: int
    """Per unit of route duration."""
    reload_at: list[int]
    reload_time: int
    max_trips: int | None
    breaks: list[Pause]


class Tour(NamedTuple):
    fleet: Fleet
    stops: list[Stop]


class Integral:
    """`further_rules` are those beyond the basic ones that the adapter passes on."""

    def __init__(self, problem: BaseProblem, *further_rules: str) -> None:
        self.problem = problem = within_reach(problem, further_rules)
        self._network = problem.network
        everywhere = np.arange(len(self._network))
        distances = self._network.distance_matrix(everywhere)
        durations = self._network.duration_matrix(everywhere)
        if np.isinf(distances).any():
            raise UnsupportedError("missing roads cannot be passed on")
        self._scale = max(_leg_scale(distances), _leg_scale(durations))
        rates = [(each.cost.per_distance, each.cost.per_duration) for each in problem.vehicles]
        self._rate_scale = _scale(rates, 6)
        self._load_scale = self._scale * max(1, self._rate_scale // _RATES_PER_LOAD)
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
        self.timed = any(visit.windows or visit.release for visit in self.visits) or any(
            vehicle.shift or vehicle.max_duration is not None for vehicle in problem.vehicles
        )
        self._totals = [
            sum(visit.load[dimension] + visit.pickup[dimension] for visit in self.visits)
            for dimension in range(len(problem.dimensions))
        ]
        self.fleets = [self._fleet(vehicle) for vehicle in problem.vehicles]

    def reload(self, location: int) -> Stop:
        return Stop(type="reload", location=self._network.ids[location])

    def plan(self, tours: Iterable[Tour]) -> Plan:
        return Plan(
            routes=[Route(vehicle=fleet.id, stops=stops) for fleet, stops in tours if stops]
        )

    def _order(self, order: Order) -> Visit:
        return self._visit(Stop(order=order.id), order, order, order.demand)._replace(
            pickup=self._load(order.pickup), release=self._up(order.release or 0), rank=order.rank
        )

    def _end(self, shipment: Shipment, place: Place, end: StopType) -> Visit:
        return self._visit(Stop(type=end, order=shipment.id), shipment, place, shipment.amount)

    def _visit(
        self, stop: Stop, request: Order | Shipment, place: Place | Order, load: Amount
    ) -> Visit:
        assert place.location is not None
        return Visit(
            stop,
            self._network.index(place.location),
            sorted(map(self._span, place.windows)),
            self._up(place.service),
            self._load(load),
            frozenset(request.skills),
            None if request.penalty is None else round(request.penalty * self.cost_scale),
            pickup=self._load(0),
        )

    def _fleet(self, vehicle: Vehicle) -> Fleet:
        assert vehicle.start is not None
        assert vehicle.destination is not None
        limits = zip(self.problem.capacity_of(vehicle), self._totals, strict=True)
        capacity = [
            total if math.isinf(limit) else math.floor(limit * self._load_scale + _NOISE)
            for limit, total in limits
        ]
        size = min(vehicle.count, max(1, self.problem.size))
        if not self.timed:  # hundreds of idle vehicles would only slow a peer down
            loads = np.max(self._totals / np.maximum(capacity, 1))
            size = min(size, math.ceil(_SPARE_SHARE * loads) + _SPARE_VEHICLES)
        breaks = [
            Pause(
                Stop(type="break", id=each.id),
                sorted(map(self._span, each.windows)),
                self._up(each.duration),
            )
            for each in vehicle.breaks
        ]
        return Fleet(
            vehicle.id,
            size,
            self._network.index(vehicle.start),
            self._network.index(vehicle.destination),
            capacity,
            frozenset(vehicle.skills),
            None if vehicle.shift is None else self._span(vehicle.shift),
            None if vehicle.max_duration is None else self._down(vehicle.max_duration),
            round(vehicle.cost.fixed * self.cost_scale),
            round(vehicle.cost.per_distance * self._rate_scale),
            round(vehicle.cost.per_duration * self._rate_scale),
            [self._network.index(depot) for depot in vehicle.reload_at],
            self._up(vehicle.reload_time),
            vehicle.max_trips,
            breaks,
        )

    def _load(self, amount: Amount) -> list[int]:
        return [math.ceil(part * self._load_scale - _NOISE) for part in self.problem.vector(amount)]

    def _span(self, window: Window) -> Span:
        return self._up(window[0]), self._down(window[1])

    def _up(self, value: object) -> int:
        return math.ceil(_number(value) * self._scale - _NOISE)

    def _down(self, value: object) -> int:
        return math.floor(_number(value) * self._scale + _NOISE)


def _number(value: object) -> float:
    if not isinstance(value, int | float):
        raise UnsupportedError("timestamps and times by vehicle cannot be passed on")
    return value


def _leg_scale(legs: Floats) -> int:
    enough = math.ceil(math.log10(_FINE_ENOUGH / max(legs.mean(), 1)))
    return _scale(legs, min(3, max(0, enough)))


def _scale(values: ArrayLike, most_decimals: int) -> int:
    """The least power of ten that makes the values whole."""
    for decimals in range(most_decimals):
        scaled = np.multiply(values, 10**decimals)
        if np.abs(scaled - np.rint(scaled)).max() < _NOISE:
            return int(10**decimals)
    return int(10**most_decimals)
