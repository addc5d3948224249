"""A problem as arrays. Periods count from 0 here, and order `i` is node `i + 1` of a matrix.

The four schedules come down to two. A *fixed* order takes one of its patterns, and a window is a
choice of one-period patterns. A *free* order takes any quantities whose running total stays between
a floor and a ceiling.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.core.plan import Plan, Route, Stop
from solvers.core.schema import TOLERANCE
from solvers.kinds.multi_period.schema import (
    FlexibleSchedule,
    InventorySchedule,
    MultiPeriodProblem,
    PatternSchedule,
    PeriodOrder,
    WindowSchedule,
)

Pattern = tuple[int, ...]


class Tour(NamedTuple):
    period: int
    orders: list[int]
    quantities: list[float]


@dataclass(frozen=True)
class Instance:
    problem: MultiPeriodProblem
    patterns: list[list[Pattern]]
    """By order; none for a free one."""
    most: Floats
    """By order and period: what a visit brings to a fixed order, and at most to a free one."""
    floor: Floats
    """By order and period: the least that a free order has received by then."""
    ceiling: Floats
    penalty: Floats
    """All that leaving an order out costs; infinite if it is required."""
    capacity: float
    """Finite: an unlimited vehicle can carry all that one period could ask for."""

    @property
    def size(self) -> int:
        return len(self.patterns)

    @property
    def horizon(self) -> int:
        return self.problem.periods

    @property
    def fleet(self) -> int:
        return min(self.problem.vehicle.count, max(1, self.size))

    @property
    def max_duration(self) -> float:
        limit = self.problem.vehicle.max_duration
        return np.inf if limit is None else limit

    @cached_property
    def free(self) -> Flags:
        return np.array([not patterns for patterns in self.patterns], np.bool_)

    @cached_property
    def required(self) -> Flags:
        return np.isinf(self.penalty)

    @cached_property
    def service(self) -> Floats:
        return np.array([order.service for order in self.problem.orders], float)

    @cached_property
    def allowed(self) -> Flags:
        """By order and period: whether a visit is possible."""
        allowed = np.repeat(self.free[:, None], self.horizon, axis=1)
        for order, patterns in enumerate(self.patterns):
            allowed[order, [period for pattern in patterns for period in pattern]] = True
        return allowed

    @cached_property
    def holding(self) -> Floats:
        """By order and period: what a visit then costs in waiting."""
        holding = np.zeros(self.most.shape)
        for row, order in zip(holding, self.problem.orders, strict=True):
            if isinstance(schedule := order.schedule, WindowSchedule):
                row[:] = schedule.holding_cost * (np.arange(self.horizon) + 1 - schedule.release)
        return holding * self.allowed

    @cached_property
    def locations(self) -> Ints:
        """By node: its number in the problem's network."""
        places = [self.problem.vehicle.start, *(order.location for order in self.problem.orders)]
        return np.array([self.problem.network.index(place) for place in places], np.int64)

    @cached_property
    def distances(self) -> Floats:
        return self.problem.network.distance_matrix(self.locations)

    @cached_property
    def durations(self) -> Floats:
        return self.problem.network.duration_matrix(self.locations)

    @cached_property
    def costs(self) -> Floats:
        """Of each leg. The fixed cost of a route is not in it."""
        costs, roads = self.distances.copy(), np.isfinite(self.distances)
        costs[roads] *= self.problem.vehicle.cost.per_distance
        return costs

    def amount_needed(self, first: int, last: int) -> Floats:
        """By order: the least that it gets in these periods if served, less the tolerance."""
        earlier = self.ceiling[:, first - 1] if first else 0
        free = self.floor[:, last] - earlier - 2 * TOLERANCE
        fixed = self._fewest_in_pattern(first, last) * self.most.max(axis=1)
        return np.where(self.free, np.maximum(0, free), fixed)

    def visits_needed(self, first: int, last: int) -> Floats:
        """By order: the fewest visits that it gets in these periods if served."""
        most = self.most[:, first : last + 1].max(axis=1) * (1 + 1e-12) + 2 * TOLERANCE
        free = np.ceil(self.amount_needed(first, last) / most)
        return np.where(self.free, free, self._fewest_in_pattern(first, last))

    def _fewest_in_pattern(self, first: int, last: int) -> Floats:
        def inside(pattern: Pattern) -> int:
            return bisect_right(pattern, last) - bisect_left(pattern, first)

        return np.array([min(map(inside, choices), default=0) for choices in self.patterns], float)

    def plan(self, tours: Iterable[Tour]) -> Plan:
        orders = self.problem.orders
        routes = [
            Route(
                vehicle=self.problem.vehicle.id,
                period=tour.period + 1,
                stops=[
                    Stop(order=orders[order].id, quantity=quantity)
                    for order, quantity in zip(tour.orders, tour.quantities, strict=True)
                ],
            )
            for tour in sorted(tours)
        ]
        return Plan(routes=routes)

    def tours(self, plan: Plan) -> list[Tour]:
        """Of a plan that the checker has filled in."""
        numbers = {order.id: number for number, order in enumerate(self.problem.orders)}
        tours = []
        for route in plan.routes:
            stops = [stop for stop in route.stops if stop.type == "order"]
            orders = [numbers[stop.order or ""] for stop in stops]
            quantities = np.array([stop.quantity for stop in stops], float).tolist()
            tours.append(Tour((route.period or 1) - 1, orders, quantities))
        return tours


def instance_of(problem: MultiPeriodProblem) -> Instance:
    horizon, limit = problem.periods, problem.vehicle.capacity
    patterns = [_patterns(order, horizon) for order in problem.orders]
    amounts = np.array([_amounts(order, horizon) for order in problem.orders], float)
    most, floor, ceiling = amounts.reshape(-1, 3, horizon).transpose(1, 0, 2).copy()
    penalty = np.array([_penalty(order, horizon) for order in problem.orders], float)

    # The tolerance lets a visit bring a little more than `most`, and a total fall a little short.
    ample = float(most.max(axis=1).sum()) + 1
    capacity = ample if limit is None else min(limit, ample)
    free = np.array([not choices for choices in patterns], np.bool_)
    most[free] = np.minimum(most[free], capacity)
    penalty[free & (floor[:, -1] <= TOLERANCE)] = np.inf  # served with no visit at all
    return Instance(problem, patterns, most, floor, ceiling, penalty, capacity)


def _patterns(order: PeriodOrder, horizon: int) -> list[Pattern]:
    match order.schedule:
        case WindowSchedule(release=release, due=due):
            return [(period,) for period in range(release - 1, min(due, horizon))]
        case PatternSchedule(patterns=patterns):
            return sorted({tuple(sorted(period - 1 for period in each)) for each in patterns})
    return []


def _amounts(order: PeriodOrder, horizon: int) -> tuple[Floats, Floats, Floats]:
    """An order's `most`, `floor` and `ceiling`. It never pays to deliver more than is needed."""
    demand, floor = np.full(horizon, order.demand or 0.0), np.zeros(horizon)
    match order.schedule:
        case FlexibleSchedule(max_per_visit=most):
            floor[-1] = demand[-1]
            return np.minimum(demand, np.inf if most is None else most), floor, demand
        case InventorySchedule(initial=initial, capacity=capacity) as schedule:
            consumed = np.cumsum([0, *schedule.consumptions(horizon)])
            floors = np.maximum(0, consumed - initial)
            ceiling = np.minimum(capacity - initial + consumed[:-1], floors[-1])
            return np.maximum(0, ceiling - floors[:-1]), floors[1:], ceiling
    return demand, floor, floor


def _penalty(order: PeriodOrder, horizon: int) -> float:
    if order.penalty is None:
        return np.inf
    if isinstance(order.schedule, WindowSchedule):
        return order.penalty + order.schedule.holding_cost * (horizon - order.schedule.release)
    return order.penalty
