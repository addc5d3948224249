"""What is priced: tasks, the vertices at which they can be served, and classes of vehicles.

Task 0 and vertex 0 stand for the depot: row 0 of a matrix leaves it, and column 0 ends the route.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.mip.capacity import capacity_sets

EPSILON = 1e-6
"""Below this a reduced cost or a value counts as zero. A task should cost about 10 to 100."""

# The resources of a route, in each of which less is better. From `BUSY` on they add up.
TIME, LEAVE, RELEASE, BUSY, DISTANCE, STOPS, LOADS = range(7)


class TooHardError(Exception):
    """Some step outgrew its memory or its time. Every bound stated before still holds."""


@dataclass(frozen=True)
class VehicleClass:
    """Vehicles that can drive the same routes at the same cost. Limits include any tolerance."""

    count: int
    distance: Floats
    duration: Floats
    arcs: Flags
    """Those that it may drive. None joins two vertices of one task, and the matrices are finite."""
    opens: Floats
    closes: Floats
    """By vertex: when service may begin."""
    earliest: float
    last_departure: float
    latest: float
    max_duration: float
    max_distance: float
    capacity: Floats
    fixed: float
    per_distance: float
    per_duration: float
    per_delay: float
    pool: int | None = None
    """Classes with the same number share one `count`."""
    extra_cost: Floats | None = None
    """By arc, on top of the rates. Routes of such a class are never enumerated."""
    pair_capacity: tuple[float, ...] = ()
    """By dimension of `Pairs.amounts`."""


class Pairs(NamedTuple):
    """By request: two tasks that one route serves in this order, and the load between them."""

    pickups: Ints = np.zeros(0, np.int64)
    dropoffs: Ints = np.zeros(0, np.int64)
    amounts: Floats = np.zeros((0, 0))
    skippable: bool = False
    """Whether a route stays legal without some of its stops, as under the triangle inequality."""


@dataclass(frozen=True)
class RouteModel:
    """Serve each task once or pay its penalty, with at most `count` routes of each class."""

    task: Ints
    service: Floats
    release: Floats
    load: Floats
    """By vertex and dimension."""
    penalty: Floats
    """By task; infinite if it is required."""
    classes: list[VehicleClass]
    unit: float
    offset: float
    """A plan that costs `value` here costs at least `offset + unit * value` as posted."""
    step: float
    """Every plan as posted has a value that is a multiple of this, unless it is 0."""
    pairs: Pairs = field(default=Pairs(), kw_only=True)

    @property
    def has_pairs(self) -> bool:
        return len(self.pairs.pickups) > 0

    @property
    def is_enumerable(self) -> bool:
        """Whether distance and times alone decide which of two routes is the cheaper."""
        return not self.has_pairs and all(v.extra_cost is None for v in self.classes)

    @property
    def tasks(self) -> int:
        """How many there are, without the depot."""
        return len(self.penalty) - 1

    @property
    def vertices(self) -> int:
        return len(self.task)

    @cached_property
    def use(self) -> Floats:
        """By vertex and resource: what serving it takes."""
        use = np.zeros((self.vertices, LOADS + self.load.shape[1]))
        use[:, TIME] = use[:, BUSY] = self.service
        use[1:, STOPS] = 1
        use[:, LOADS:] = self.load
        return use

    @cached_property
    def task_load(self) -> Floats:
        load = np.zeros((self.tasks + 1, self.load.shape[1]))
        load[self.task] = self.load
        return load

    @cached_property
    def pools(self) -> list[tuple[Flags, int]]:
        """The classes that draw on the same vehicles, and how many those are."""
        keys = np.array([-1 - n if v.pool is None else v.pool for n, v in enumerate(self.classes)])
        firsts = np.sort(np.unique(keys, return_index=True)[1])
        return [(keys == keys[first], self.classes[first].count) for first in firsts]

    @cached_property
    def first_vertices(self) -> Ints:
        """By task. A task's vertices are consecutive."""
        return np.searchsorted(self.task, np.arange(self.tasks + 1))

    @cached_property
    def required_cargo(self) -> list[tuple[Floats, float]]:
        """For each dimension that may bind: the required tasks' loads, and the largest capacity."""
        capacities = np.max([vehicles.capacity for vehicles in self.classes], axis=0).tolist()
        loads = np.ascontiguousarray(self.task_load.T * np.isinf(self.penalty))
        return [
            (load, most) for load, most in zip(loads, capacities, strict=True) if load.sum() > most
        ]

    def overloaded_sets(self, support: Floats, demand: Floats, capacity: float) -> Flags:
        """Sets of tasks that too few routes may enter. A kind may narrow the choice."""
        return capacity_sets(support, demand, capacity)

    def arc_costs(self, vehicles: VehicleClass) -> Floats:
        """For driving and service, without waiting or delay."""
        cost = vehicles.per_distance * vehicles.distance
        if vehicles.per_duration:
            cost += vehicles.per_duration * (vehicles.duration + self.service)
        if vehicles.extra_cost is not None:
            cost += vehicles.extra_cost
        cost[0] += vehicles.fixed
        return cost

    def limits(self, vehicles: VehicleClass) -> Floats:
        """By resource: the most that a whole route may take."""
        totals = [vehicles.max_duration, vehicles.max_distance, self.tasks]
        return np.array([np.inf, np.inf, np.inf, *totals, *vehicles.capacity])

    @cached_property
    def dearest_task(self) -> float:
        """At least as much as any one task adds to a route."""
        return max([1.0, *map(self._dearest_task, self.classes)])

    @cached_property
    def ceiling(self) -> float:
        """More than any solution costs."""
        return self.tasks * self.dearest_task + self.penalty[np.isfinite(self.penalty)].sum() + 1

    def _dearest_task(self, vehicles: VehicleClass) -> float:
        distance = vehicles.distance.max(where=vehicles.arcs, initial=0)
        duration = vehicles.duration.max(where=vehicles.arcs, initial=0)
        last_opening = max(vehicles.opens[vehicles.arcs.any(axis=0)].max(initial=0), *self.release)
        time = 2 * duration + self.service.max() + max(0, last_opening - vehicles.earliest)
        per_time = vehicles.per_duration + vehicles.per_delay
        extra = 0 if vehicles.extra_cost is None else vehicles.extra_cost.max()
        driving = 2 * (vehicles.per_distance * distance + extra)
        return max(0, vehicles.fixed) + driving + per_time * time
