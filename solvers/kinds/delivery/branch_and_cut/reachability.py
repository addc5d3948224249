"""Window tightening and arc elimination for one fleet.

Every limit here includes the tolerance, and every shortcut goes by shortest paths, so nothing that
a legal route does is ruled out.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solvers.core.network import Flags, Floats
from solvers.kinds.delivery.relaxed import Fleet, Legs, with_tolerance
from solvers.kinds.delivery.relaxed.precedence import Precedence
from solvers.mip.distances import is_symmetric, shortest_from


class _Way(NamedTuple):
    """By node: the least distance and driving between it and a depot."""

    distance: Floats
    driving: Floats


class Reachability:
    def __init__(self, fleet: Fleet, precedence: Precedence) -> None:
        self.fleet, self.nodes, self._precedence = fleet, fleet.nodes, precedence
        own, nodes = fleet.type, fleet.nodes
        from_start = fleet.legs_to(own.start, np.arange(len(nodes)))
        self.direct = self._with_visits(fleet.matrix(from_start, fleet.last_legs))
        """By tail and head: from the start of service at the tail to the arrival at the head."""
        self.via = {depot: self._with_visits(self._through(depot)) for depot in own.reload_at}
        """The same for the legs that pass each reload."""
        distance, driving = self._roads()
        size = len(nodes)
        self._outward = _Way(*(shortest_from(m, [0])[:size] for m in (distance, driving)))
        self._homeward = _Way(*(shortest_from(m.T, [0])[:size] for m in (distance, driving)))
        self.lead = shortest_from(driving, [0, *range(size, len(driving))])[:size]
        """The least time from the beginning of a trip."""
        self._set_times()
        self.serves: Flags = fleet.serves & (self.earliest <= self.latest)
        self.serves &= np.isfinite(self.earliest)
        self.is_symmetric = is_symmetric(distance) and is_symmetric(driving)

    def usable(self, legs: Legs) -> Flags:
        """The legs that some legal route might drive."""
        fleet, outward, homeward = self.fleet, self._outward, self._homeward
        stop = self.serves | (np.arange(len(self.serves)) == 0)
        usable = np.isfinite(legs.distance) & stop & stop[:, None] & self._precedence.on_a_route
        usable &= self.earliest[:, None] + legs.duration <= self.latest
        distance = outward.distance[:, None] + legs.distance + homeward.distance
        driving = outward.driving[:, None] + homeward.driving
        usable &= (distance <= fleet.max_distance) & (driving + legs.driving <= fleet.max_driving)
        usable &= driving + legs.duration + fleet.service <= fleet.max_duration
        if legs is self.direct:
            usable &= self._precedence.on_a_trip
            for column, limit in zip(
                self.nodes.cargo.T, with_tolerance(fleet.capacity), strict=True
            ):
                usable &= column[:, None] + column <= limit
        else:
            usable[:, 0] = False
            usable[0] &= fleet.type.under_way
        return usable

    def admits(self, path: Sequence[int]) -> bool:
        """False only if no trip can visit these nodes one directly after the other."""
        fleet, first, last = self.fleet, path[0], path[-1]
        legs = np.array(path[:-1]), np.array(path[1:])
        distance = self._outward.distance[first] + self._homeward.distance[last]
        driving = self._outward.driving[first] + self._homeward.driving[last]
        return bool(
            len(path) <= fleet.max_stops
            and distance + self.direct.distance[legs].sum() <= fleet.max_distance
            and driving + self.direct.driving[legs].sum() <= fleet.max_driving
            and driving + self.direct.duration[legs].sum() + fleet.service[last]
            <= fleet.max_duration
            and self._precedence.on_a_trip[np.ix_(path, path)][np.triu_indices(len(path), 1)].all()
            and self._carries(list(path))
            and self._is_on_time(path)
        )

    def _through(self, depot: int) -> Legs:
        there = Legs(*(measure[:, None] for measure in self.fleet.to_reload(depot)))
        return there.then(self.fleet.from_reload(depot))

    def _with_visits(self, legs: Legs) -> Legs:
        """With the time and the whole cost of serving the tail."""
        fleet = self.fleet
        duration = legs.duration + fleet.service[:, None]
        wages = fleet.type.per_duration * np.nan_to_num(duration, posinf=0)
        return legs._replace(duration=duration, cost=legs.cost + fleet.visit_cost[:, None] + wages)

    def _roads(self) -> tuple[Floats, Floats]:
        """Distances and driving times between the nodes, and after them the reloads."""
        own, size = self.fleet.type, len(self.nodes)
        stops = [*self.nodes.location[1:], *own.reload_at]
        legs = self.fleet.legs(np.array([own.start, *stops])[:, None], [own.end, *stops])
        legs.distance[1:size, 0] = self.fleet.last_legs.distance[1:]
        legs.driving[1:size, 0] = self.fleet.last_legs.driving[1:]
        return legs.distance, legs.driving

    def _set_times(self) -> None:
        nodes, fleet = self.nodes, self.fleet
        reached = np.maximum(fleet.type.earliest + self._outward.driving, nodes.release + self.lead)
        self.earliest: Floats = np.maximum(nodes.opens, reached)
        """For the start of service."""
        back = fleet.service + self._homeward.driving
        last_call = fleet.latest - np.where(np.isfinite(back), back, 0)
        self.latest: Floats = np.where(np.isfinite(back), np.minimum(nodes.closes, last_call), -1)

    def _carries(self, path: list[int]) -> bool:
        demand, pickup = self.nodes.demand[path], self.nodes.pickup[path]
        dropped = [end for start, end in self.nodes.shipments if end in path and start not in path]
        aboard = demand.sum(axis=0) - self.nodes.pickup[dropped].sum(axis=0)
        loads = np.cumsum(np.vstack([aboard, pickup - demand]), axis=0)
        return bool((loads <= with_tolerance(np.array(self.fleet.type.capacity))).all())

    def _is_on_time(self, path: Sequence[int]) -> bool:
        released = self.nodes.release[list(path)].max() + self.lead[path[0]]
        now = max(self.earliest[path[0]], released)
        for node, following in pairwise([*path, 0]):
            windows = self.nodes.windows[node]
            starts = (max(now, opens) for opens, closes in windows if now <= with_tolerance(closes))
            now = next(starts, math.inf)
            if now > self.latest[node] or now == math.inf:
                return False
            now += self.direct.duration[node, following]
        return True
