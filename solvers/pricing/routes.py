"""Batches of routes, and what they cost."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from solvers.core.jit import hot, hot_kernel
from solvers.core.network import Flags, Floats, Ints
from solvers.pricing.model import BUSY, DISTANCE, EPSILON, RouteModel, VehicleClass
from solvers.pricing.pairs import keep_pairs, requests_of

Visits = NDArray[np.int32]
"""A row of vertices for each route, filled up with at least one 0."""
Walk = tuple[int, Sequence[int]]
"""A class and the vertices that it visits."""


@dataclass(frozen=True)
class Routes:
    visits: Visits
    vehicle_class: Ints
    """The class that drives each."""
    cost: Floats

    @classmethod
    def none(cls) -> Self:
        return cls(np.zeros((0, 1), np.int32), np.zeros(0, np.int64), np.zeros(0))

    @classmethod
    def joined(cls, batches: Sequence["Routes"]) -> Self:
        batches = [cls.none(), *batches]
        width = max(batch.visits.shape[1] for batch in batches)
        visits, first = np.zeros((sum(map(len, batches)), width), np.int32), 0
        for batch in batches:
            visits[first : first + len(batch), : batch.visits.shape[1]] = batch.visits
            first += len(batch)
        vehicle_class = np.concatenate([batch.vehicle_class for batch in batches])
        return cls(visits, vehicle_class, np.concatenate([batch.cost for batch in batches]))

    def __len__(self) -> int:
        return len(self.cost)

    def __getitem__(self, chosen: Ints | Flags | slice) -> "Routes":
        return Routes(trimmed(self.visits[chosen]), self.vehicle_class[chosen], self.cost[chosen])

    def __iter__(self) -> Iterator[tuple[int, list[int]]]:
        for vehicle_class, row in zip(
            self.vehicle_class.tolist(), self.visits.tolist(), strict=True
        ):
            yield vehicle_class, row[: row.index(0)]

    @property
    def tails(self) -> Visits:
        """The vertex before each of `visits`."""
        return np.roll(self.visits, 1, axis=1)

    def value(self, model: RouteModel) -> float:
        """Of these routes as a solution."""
        left_out = np.ones(model.tasks + 1, np.bool_)
        left_out[model.task[self.visits]] = left_out[0] = False
        return float(self.cost.sum() + model.penalty[left_out].sum())

    def distinct(self) -> "Routes":
        """One of each group with the same class, vertices and cost, such as a route reversed."""
        scattered = np.sin(np.arange(self.visits.max(initial=0) + 1) ** 2.0)
        keys = scattered[self.visits].sum(axis=1) + np.pi * self.vehicle_class + self.cost
        return self[np.sort(np.unique(keys.round(9), return_index=True)[1])]

    def elementary(self, model: RouteModel) -> Flags:
        """Which serve no task twice."""
        tasks = np.sort(model.task[self.visits], axis=1)
        return ~((tasks[:, 1:] == tasks[:, :-1]) & (tasks[:, 1:] > 0)).any(axis=1)


def trimmed(visits: Visits) -> Visits:
    return np.ascontiguousarray(visits[:, : visits.any(axis=0).sum() + 1])


class TimeCosts(NamedTuple):
    """What a class's times cost."""

    earliest: float
    max_duration: float
    per_duration: float
    per_delay: float


class _Roads(NamedTuple):
    arcs: Flags
    distance: Floats
    duration: Floats
    opens: Floats
    closes: Floats
    release: Floats
    use: Floats
    last_departure: float
    latest: float


def time_costs(vehicles: VehicleClass) -> TimeCosts:
    terms = vehicles.earliest, vehicles.max_duration, vehicles.per_duration, vehicles.per_delay
    return TimeCosts(*map(float, terms))


def drive(model: RouteModel, vehicle_class: int, visits: Visits) -> tuple[Routes, Floats]:
    """The routes, at infinite cost where they break a rule, and what they take by resource."""
    vehicles = model.classes[vehicle_class]
    roads = _Roads(
        vehicles.arcs,
        vehicles.distance,
        vehicles.duration,
        vehicles.opens,
        vehicles.closes,
        model.release,
        model.use,
        float(vehicles.last_departure),
        float(vehicles.latest),
    )
    cost, totals = np.empty(len(visits)), np.zeros((len(visits), model.use.shape[1]))
    _drive(roads, time_costs(vehicles), visits, cost, totals)
    cost += vehicles.fixed + vehicles.per_distance * totals[:, DISTANCE]
    if vehicles.extra_cost is not None:
        tails = np.roll(visits, 1, axis=1)
        cost += (vehicles.extra_cost[tails, visits] * (tails + visits > 0)).sum(axis=1)
    cost[(totals > model.limits(vehicles)).any(axis=1)] = np.inf
    if model.has_pairs:
        cost[~keep_pairs(requests_of(model, vehicles), visits)] = np.inf
    return Routes(visits, np.full(len(visits), vehicle_class), cost), totals


def feasible_routes(model: RouteModel, walks: Sequence[Walk]) -> Routes:
    """The walks that break no rule, as routes."""
    visits = np.zeros((len(walks), max((len(w) for _, w in walks), default=0) + 1), np.int32)
    for row, (_, walk) in zip(visits, walks, strict=True):
        row[: len(walk)] = walk
    class_numbers = np.array([vehicle_class for vehicle_class, _ in walks], np.int64)
    routes = Routes.joined(
        [drive(model, n, visits[class_numbers == n])[0] for n in np.unique(class_numbers)]
    )
    return routes[np.isfinite(routes.cost)]


@hot
def timing_cost(
    terms: TimeCosts, release: float, leave_by: float, busy: float, end: float
) -> float:
    """For delay and waiting, where leaving at `t` ends the route at `max(t + busy, end)`."""
    departure = max(release, end - terms.max_duration)
    if departure > leave_by or busy > terms.max_duration:
        return np.inf
    if terms.per_duration > terms.per_delay:
        departure = max(departure, min(end - busy, leave_by))
    waiting = max(0.0, end - departure - busy)
    return terms.per_delay * (departure - terms.earliest) + terms.per_duration * waiting


@hot_kernel
def _drive(roads: _Roads, terms: TimeCosts, visits: Visits, cost: Floats, totals: Floats) -> None:
    for route in range(len(visits)):
        time = release = terms.earliest
        leave_by, tail, legal = roads.last_departure, 0, True
        for position in range(visits.shape[1]):
            head = visits[route, position]
            if not roads.arcs[tail, head]:
                legal = False
                break
            closes = roads.closes[head] if head else roads.latest
            totals[route, DISTANCE] += roads.distance[tail, head]
            totals[route, BUSY] += roads.duration[tail, head]
            time = max(time + roads.duration[tail, head], roads.opens[head])
            legal = legal and time <= closes
            leave_by = min(leave_by, closes - totals[route, BUSY])
            release = max(release, roads.release[head])
            time += roads.use[head, BUSY]
            for resource in range(BUSY, totals.shape[1]):
                totals[route, resource] += roads.use[head, resource]
            tail = head
            if head == 0:
                break
        busy = totals[route, BUSY]
        timing = timing_cost(terms, release, leave_by + EPSILON**2, busy, time)
        cost[route] = terms.per_duration * busy + timing if legal else np.inf
        totals[route, BUSY] = max(busy, time - leave_by)
