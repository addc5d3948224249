"""What one class of vehicles can reach, and when. Node 0 is its depot, node `i` is site `i - 1`.

Every limit here includes the tolerance, and every shortcut goes by shortest paths, so nothing that
a legal route does is ruled out.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.core.schema import TOLERANCE
from solvers.kinds.delivery.instance import OPEN, Instance
from solvers.mip.distances import is_symmetric, shortest_from


def with_tolerance(limit: Floats | float) -> Floats:
    return limit + TOLERANCE + 1e-12 * np.abs(limit)


def vehicle_classes(instance: Instance) -> list[list[int]]:
    """Fleets that differ only in name and number."""
    classes: dict[tuple[str, bytes], list[int]] = {}
    for number, vehicle_type in enumerate(instance.vehicle_types):
        traits = (
            vehicle_type if instance.problem.past else replace(vehicle_type, vehicle="", count=0)
        )
        classes.setdefault((repr(traits), instance.allowed[number].tobytes()), []).append(number)
    return list(classes.values())


class Nodes:
    """The sites' data by node."""

    def __init__(self, instance: Instance) -> None:
        sites, tasks = instance.sites, instance.tasks
        self.task: Ints = np.array([site.task for site in sites], np.int64)
        """By site."""
        self.windows = [[(-math.inf, math.inf)], *(site.windows for site in sites)]
        self.opens = np.array([windows[0][0] for windows in self.windows])
        self.closes = with_tolerance(np.array([windows[-1][1] for windows in self.windows]))
        self.service = np.array([0, *(site.service for site in sites)], float)
        aboard = instance.problem.past.carriers if instance.problem.past else {}
        releases = [0 if task.id in aboard else task.release for task in tasks]
        self.release = np.array([0, *(releases[site.task] for site in sites)], float)
        """Goods aboard have left their depot, whatever their order says by now."""
        self.demand = np.pad(instance.demand[self.task], ((1, 0), (0, 0)))
        self.pickup = np.pad(instance.pickup[self.task], ((1, 0), (0, 0)))
        self.shipments = [
            (task.places.start + 1, tasks[task.partner].places.start + 1)
            for task in tasks
            if task.type == "pickup" and task.partner >= 0
        ]
        is_order = np.array([False, *(tasks[site.task].type == "order" for site in sites)])
        self.cargo: Floats = np.hstack([self.demand, self.pickup * is_order[:, None]])
        """Columns that each add up over a trip: the demands, then the pickups."""

    def __len__(self) -> int:
        return len(self.service)


class Legs(NamedTuple):
    """By tail and head. Row 0 leaves the start and column 0 reaches the end."""

    distance: Floats
    time: Floats
    """From the start of service at the tail to the arrival at the head."""


class Reachability:
    def __init__(self, instance: Instance, nodes: Nodes, vehicle_types: list[int]) -> None:
        self.nodes, self.vehicle_types = nodes, vehicle_types
        self.vehicle_type = vehicle_type = instance.vehicle_types[vehicle_types[0]]
        self.count = sum(instance.vehicle_types[number].count for number in vehicle_types)
        self.capacity = np.tile(np.array(vehicle_type.capacity, float), 2)
        """For each column of `Nodes.cargo`."""
        size, network = len(nodes), instance.problem.network
        origins = np.array([vehicle_type.start, *instance.site_locations, *vehicle_type.reload_at])[
            :, None
        ]
        targets = np.array(
            [max(vehicle_type.end, 0), *instance.site_locations, *vehicle_type.reload_at]
        )
        distance, duration = network.distance(origins, targets), network.duration(origins, targets)
        if vehicle_type.end == OPEN:
            distance[:, 0] = duration[:, 0] = 0

        self.direct = Legs(distance[:size, :size], duration[:size, :size] + nodes.service[:, None])
        self.via = {
            depot: Legs(
                distance[:size, at, None] + distance[at, :size],
                (nodes.service + duration[:size, at] + vehicle_type.reload_time)[:, None]
                + duration[at, :size],
            )
            for at, depot in enumerate(vehicle_type.reload_at, start=size)
        }
        """The legs that pass each reload."""
        self._outward, self._homeward = (
            Legs(shortest_from(far, [0])[:size], shortest_from(long, [0])[:size])
            for far, long in ((distance, duration), (distance.T, duration.T))
        )
        self.lead = shortest_from(duration, [0, *range(size, len(duration))])[:size]
        """The least time from the beginning of a trip."""
        self._set_times()
        self.serves: Flags = np.append(False, instance.allowed[vehicle_types[0], nodes.task])
        self.serves &= (self.earliest <= self.latest) & np.isfinite(self.earliest)
        self.serves &= (nodes.cargo <= with_tolerance(self.capacity)).all(axis=1)
        self.reversible = is_symmetric(distance) and is_symmetric(duration) and self._is_timeless()
        """Whether a route is as legal and as dear backwards."""

    def usable(self, legs: Legs) -> Flags:
        """The legs that some legal route might drive."""
        stop = self.serves | (np.arange(len(self.serves)) == 0)
        usable = np.isfinite(legs.distance) & stop & stop[:, None]
        np.fill_diagonal(usable, False)
        usable &= self.earliest[:, None] + legs.time <= self.latest
        outward, homeward = self._outward, self._homeward
        distance = outward.distance[:, None] + legs.distance + homeward.distance
        duration = outward.time[:, None] + legs.time + self.nodes.service + homeward.time
        usable &= distance <= with_tolerance(self.vehicle_type.max_distance)
        usable &= duration <= with_tolerance(self.vehicle_type.max_duration)
        for pickup, dropoff in self.nodes.shipments:
            usable[dropoff, pickup] = usable[0, dropoff] = usable[pickup, 0] = False
        if legs is self.direct:
            for column, limit in zip(
                self.nodes.cargo.T, with_tolerance(self.capacity), strict=True
            ):
                usable &= column[:, None] + column <= limit
        else:
            usable[:, 0] = False
            usable[0] &= self.vehicle_type.under_way
        return usable

    def admits(self, path: Sequence[int]) -> bool:
        """False only if no trip can visit these nodes one directly after the other."""
        first, last = path[0], path[-1]
        legs = np.array(path[:-1]), np.array(path[1:])
        distance = self._outward.distance[first] + self._homeward.distance[last]
        duration = self._outward.time[first] + self.nodes.service[last] + self._homeward.time[last]
        return bool(
            distance + self.direct.distance[legs].sum()
            <= with_tolerance(self.vehicle_type.max_distance)
            and duration + self.direct.time[legs].sum()
            <= with_tolerance(self.vehicle_type.max_duration)
            and self._carries(list(path))
            and self._is_on_time(path)
        )

    def _set_times(self) -> None:
        nodes, vehicle_type = self.nodes, self.vehicle_type
        reached = np.maximum(vehicle_type.earliest + self._outward.time, nodes.release + self.lead)
        self.earliest: Floats = np.maximum(nodes.opens, reached)
        """For the start of service."""
        back = nodes.service + self._homeward.time
        last_call = with_tolerance(vehicle_type.latest) - np.where(np.isfinite(back), back, 0)
        self.latest: Floats = np.where(np.isfinite(back), np.minimum(nodes.closes, last_call), -1)

    def _is_timeless(self) -> bool:
        nodes, vehicle_type = self.nodes, self.vehicle_type
        return not (
            any(windows != [(0, math.inf)] for windows in nodes.windows[1:])
            or nodes.pickup.any()
            or nodes.shipments
            or vehicle_type.reload_at
            or vehicle_type.breaks
            or vehicle_type.under_way
            or (vehicle_type.per_delay and nodes.release.max() > vehicle_type.earliest)
        )

    def _carries(self, path: list[int]) -> bool:
        demand, pickup = self.nodes.demand[path], self.nodes.pickup[path]
        dropped = [end for start, end in self.nodes.shipments if end in path and start not in path]
        aboard = demand.sum(axis=0) - self.nodes.pickup[dropped].sum(axis=0)
        loads = np.cumsum(np.vstack([aboard, pickup - demand]), axis=0)
        return bool((loads <= with_tolerance(np.array(self.vehicle_type.capacity))).all())

    def _is_on_time(self, path: Sequence[int]) -> bool:
        released = self.nodes.release[list(path)].max() + self.lead[path[0]]
        now = max(self.earliest[path[0]], released)
        for node, following in pairwise([*path, 0]):
            windows = self.nodes.windows[node]
            starts = (max(now, opens) for opens, closes in windows if now <= with_tolerance(closes))
            now = next(starts, math.inf)
            if now > self.latest[node] or now == math.inf:
                return False
            now += self.direct.time[node, following]
        return True
