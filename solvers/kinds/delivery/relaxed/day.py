"""The nodes and fleets of one problem."""

import math
from copy import copy
from functools import cached_property, reduce

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.kinds.delivery.instance import Instance
from solvers.kinds.delivery.relaxed.fleets import Fleet, Legs
from solvers.kinds.delivery.relaxed.nodes import Nodes, with_tolerance
from solvers.mip.capacity import vehicles_needed

_SAMPLE, _NEAR = 50, 5


class Day:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.problem, self.nodes = instance, instance.problem, Nodes(instance)
        alike: dict[object, Fleet] = {}
        for number in range(len(instance.vehicle_types)):
            fleet = Fleet(instance, self.nodes, number)
            if (first := alike.setdefault(fleet.key, fleet)) is not fleet:
                first.numbers.append(number)
                first.count += fleet.count
        self.fleets = list(alike.values())
        self.penalty: Floats = np.array([task.penalty for task in instance.tasks], float)
        """By task. The two ends of a shipment each bear half."""
        partners = [task.partner for task in instance.tasks]
        self.penalty = np.where(
            np.equal(partners, -1), self.penalty, (self.penalty + self.penalty[partners]) / 2
        )
        self.first_nodes: Ints = np.array([t.places.start + 1 for t in instance.tasks], np.int64)
        """By task."""

    @property
    def tasks(self) -> int:
        return len(self.penalty)

    @property
    def is_settled(self) -> bool:
        """With nothing to serve, or nobody to serve it, the plan with no routes is the only one."""
        return not (self.tasks and self.fleets)

    @cached_property
    def required(self) -> Flags:
        return np.isinf(self.penalty)

    @cached_property
    def cargo(self) -> Floats:
        """By task, and by column of `Nodes.cargo`."""
        return self.nodes.cargo[self.first_nodes]

    @cached_property
    def largest_capacity(self) -> Floats:
        return np.max([fleet.capacity for fleet in self.fleets], axis=0)

    @cached_property
    def fewest_trips(self) -> int:
        needs = map(vehicles_needed, self.cargo[self.required].T, self.largest_capacity)
        return max([int(self.required.any()), *needs])

    @cached_property
    def fewest_routes(self) -> int:
        return math.ceil(self.fewest_trips / max(f.type.max_trips for f in self.fleets)) or int(
            self.required.any()
        )

    @cached_property
    def offset(self) -> float:
        """What every plan pays beyond its routes and penalties."""
        return (
            self.instance.offset
            + self.problem.longest_route_cost * self.instance.longest_ended_route
        )

    @cached_property
    def refunds(self) -> float:
        """The negative fixed costs of all vehicles under way."""
        return sum(min(0, fleet.type.fixed) * fleet.count for fleet in self.fleets)

    @cached_property
    def stops_per_trip(self) -> tuple[float, float]:
        """Roughly how many fit the load, and how many the time with a short leg to each."""
        locations, loads, days = self.nodes.location[1:], [], []
        sample = locations[:: max(1, len(locations) // _SAMPLE), None]
        for fleet in self.fleets[:: max(1, len(self.fleets) // _NEAR)]:
            legs = np.sort(fleet.legs(sample, locations).driving, axis=1)[:, :_NEAR]
            work = self.by_task(fleet.service).mean() + legs[np.isfinite(legs)].mean()
            load = (self.cargo.mean(axis=0) / with_tolerance(fleet.capacity)).max()
            loads.append(min(1 / max(load, 1e-12), fleet.max_stops))
            days.append(fleet.longest_day / max(work, 1e-12))
        return max(loads), max(days)

    def with_depots_pooled(self) -> "Day":
        """A relaxation: vehicles that differ only in their depots all use the nearest of them."""
        alike: dict[object, list[Fleet]] = {}
        for fleet in self.fleets:
            alike.setdefault(fleet.key_without_depots, []).append(fleet)
        day = copy(self)
        day.fleets = [copy(fleets[0]) for fleets in alike.values()]
        for pooled, fleets in zip(day.fleets, alike.values(), strict=True):
            pooled.count = sum(fleet.count for fleet in fleets)
            pooled.first_legs = best_of([fleet.first_legs for fleet in fleets])
            pooled.last_legs = best_of([fleet.last_legs for fleet in fleets])
        return day

    def by_task(self, by_node: Floats) -> Floats:
        """The least over each task's places, along the last axis."""
        return np.minimum.reduceat(by_node, self.first_nodes, axis=-1)


def best_of(legs: list[Legs]) -> Legs:
    return reduce(Legs.or_else, legs)
