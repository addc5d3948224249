"""The graph of the arc LP. Node 0 is every depot, and node `i` is task `i - 1`."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from functools import reduce
from typing import NamedTuple

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.kinds.delivery.relaxed import Day, Fleet, Legs, with_tolerance
from solvers.kinds.delivery.relaxed.day import best_of
from solvers.kinds.delivery.relaxed.fleets import DayLength, priced

_MOST_POOLS = 6
_BLOCK = 400_000  # links at a time
_MOST_STORED_TASKS = 2_500
_SAMPLE = 40
_ONE_WAY_SHARE = 0.15

START, END, BEFORE_RELOAD, AFTER_RELOAD = range(4)
"""The kinds of link between a task and a depot."""


class Links(NamedTuple):
    cost: Floats
    time: Floats


class Pool(NamedTuple):
    """Vehicles that the LP counts together. It has the best of each of its fleets."""

    vehicles: int
    fixed: float
    per_duration: float
    max_trips: float
    capacity: Floats
    day_lengths: list[DayLength]
    links: Links
    """By kind of link and by task."""


class TaskGraph:
    def __init__(self, day: Day) -> None:
        self.day, self.size = day, day.tasks + 1
        fleets = [fleet for fleet in day.fleets if fleet.serves.any()]
        groups = [[fleet] for fleet in fleets] if len(fleets) <= _MOST_POOLS else [fleets]
        self.pools = [_pool(day, group) for group in groups]
        self.longest_day = max((fleet.longest_day for fleet in fleets), default=np.inf)
        self.offset = day.offset + (0 if len(fleets) <= _MOST_POOLS else day.refunds)
        self._service = _least(fleets, [fleet.service for fleet in fleets], len(day.nodes))
        visit_costs = (f.visit_cost + f.type.per_duration * f.service for f in fleets)
        self.visit_cost = day.by_task(_least(fleets, visit_costs, len(day.nodes)))
        """By task; infinite if no vehicle can serve it."""
        self.service = np.nan_to_num(day.by_task(self._service), posinf=0)
        self.max_visits: Ints = day.nodes.max_visits[np.append(0, day.first_nodes)]
        self.max_visits[0] = self.max_visits.sum()
        self._drivers = list({_driving_terms(fleet): fleet for fleet in fleets}.values())
        self._earliest = min((fleet.type.earliest for fleet in fleets), default=0)
        self.directed = self._is_mostly_one_way()
        self._stored = list(self._compute()) if day.tasks <= _MOST_STORED_TASKS else None

    def blocks(self) -> Iterator[tuple[Ints, Links]]:
        """Some tasks at a time, with their links to all tasks."""
        return iter(self._stored or self._compute())

    def _compute(self) -> Iterator[tuple[Ints, Links]]:
        tasks = self.day.tasks
        for rows in np.array_split(
            np.arange(tasks), min(tasks, 1 + len(self.day.nodes) ** 2 // _BLOCK)
        ):
            links = self._links(rows, backward=False)
            if not self.directed and not self._is_symmetric():
                links = Links(*map(np.minimum, links, self._links(rows, backward=True)))
            yield rows, links

    def _links(self, tasks: Ints, backward: bool) -> Links:
        """From consecutive tasks to all, or `backward` from all to them."""
        day, nodes = self.day, self.day.nodes
        ends = np.append(day.first_nodes, len(nodes))
        own = np.arange(ends[tasks[0]], ends[tasks[-1] + 1])[:, None]
        tails, heads = (np.arange(len(nodes)), own) if backward else (own, np.arange(len(nodes)))
        cost = time = np.full((len(own), len(nodes)), np.inf)
        for fleet in self._drivers:
            legs = fleet.legs(nodes.location[tails], nodes.location[heads])
            cost = np.minimum(cost, _with_wages(legs, fleet))
            time = np.minimum(time, legs.duration)
        if np.isfinite(nodes.closes).any():
            ready = np.maximum(nodes.opens, self._earliest) + self._service
            cost[~(ready[tails] + time <= nodes.closes[heads])] = np.inf
        if len(nodes) > self.size:
            firsts = ends[tasks] - ends[tasks[0]]
            cost, time = (np.minimum.reduceat(day.by_task(m), firsts) for m in (cost, time))
        else:
            cost, time = cost[:, 1:], time[:, 1:]
        cost[np.arange(len(tasks)), tasks] = np.inf
        return Links(cost, np.where(np.isfinite(cost), time, 0))

    def _is_symmetric(self) -> bool:
        by_coordinates = all(fleet.network.matrices is None for fleet in self._drivers)
        return by_coordinates and not np.isfinite(self.day.nodes.closes).any()

    def _is_mostly_one_way(self) -> bool:
        """Edges make a smaller LP, but each costs only as much as its cheaper direction."""
        sample = np.arange(min(_SAMPLE, self.day.tasks))
        there, back = (self._links(sample, backward).cost for backward in (False, True))
        return bool((~np.isclose(there, back, rtol=1e-3)).mean() > _ONE_WAY_SHARE)


def _driving_terms(fleet: Fleet) -> tuple[object, ...]:
    own = fleet.type
    return own.profile, own.speed_factor, own.per_distance, own.per_duration, own.per_driving


def _with_wages(legs: Legs, fleet: Fleet) -> Floats:
    rate = fleet.type.per_duration
    return legs.cost + priced(legs.duration, rate) if rate else legs.cost


def _least(fleets: Sequence[Fleet], values: Iterable[Floats], size: int) -> Floats:
    """By node, over the fleets that may serve it."""
    served = (
        np.where(fleet.serves, own, np.inf) for fleet, own in zip(fleets, values, strict=True)
    )
    return reduce(np.minimum, served, np.full(size, np.inf))


def _depot_links(fleet: Fleet) -> Floats:
    """Costs and times, each by kind of link and by node."""
    fleet = copy(fleet)  # a copy caches the legs, since thousands of fleets would take gigabytes
    kinds = [fleet.first_legs, fleet.last_legs]
    for way in (fleet.to_reload, fleet.from_reload):
        nowhere = Legs(*np.full((4, len(fleet.nodes)), np.inf))
        kinds.append(best_of([nowhere, *map(way, fleet.type.reload_at)]))
    costs = [np.where(fleet.serves, _with_wages(legs, fleet), np.inf) for legs in kinds]
    return np.array([costs, [legs.duration for legs in kinds]])


def _pool(day: Day, fleets: Sequence[Fleet]) -> Pool:
    cost, time = day.by_task(reduce(np.minimum, map(_depot_links, fleets)))
    longest: dict[float, float] = {}
    for breaks, busy in (length for fleet in fleets for length in fleet.day_lengths):
        longest[breaks] = max(longest.get(breaks, 0), busy)
    fixed = min(fleet.type.fixed for fleet in fleets)
    return Pool(
        vehicles=sum(fleet.count for fleet in fleets),
        fixed=fixed if len(fleets) == 1 else max(0, fixed),
        per_duration=min(fleet.type.per_duration for fleet in fleets),
        max_trips=max(fleet.type.max_trips for fleet in fleets),
        capacity=with_tolerance(np.max([fleet.capacity for fleet in fleets], axis=0)),
        day_lengths=[DayLength(*entry) for entry in longest.items()],
        links=Links(cost, np.where(np.isfinite(cost), time, 0)),
    )
