"""The arcs between one fleet's customers on which most walks are priced."""

import numpy as np
from numpy.typing import NDArray

from solvers.core.network import Floats, Ints, Network
from solvers.kinds.delivery.lagrangian.layout import ARC, Records, Roads
from solvers.kinds.delivery.relaxed import Fleet, Nodes

_NEAREST = 12
REMEMBERED = 8
_BLOCK = 500_000  # legs at a time
_ROUNDED_DOWN = 1 - 2e-7


class RoadTable:
    """One network's legs between all nodes, in single precision and rounded down."""

    def __init__(self, network: Network, nodes: Nodes) -> None:
        locations, size = np.maximum(nodes.location, 0), len(nodes)
        proportional = network.matrices is None and not network.periods
        self.distance: NDArray[np.float32] = np.empty((size, size), np.float32)
        self.duration = self.distance if proportional else np.empty_like(self.distance)
        self.pace = 1 / network.speed if proportional else 1.0
        for rows in blocks(size):
            ends = locations[rows, None], locations
            self.distance[rows] = _ROUNDED_DOWN * network.distance(*ends)
            if not proportional:
                self.duration[rows] = _ROUNDED_DOWN * network.least_duration(*ends)

    def for_fleet(self, fleet: Fleet) -> Roads:
        rates, pace = fleet.type, self.pace / fleet.type.speed_factor
        per_distance, per_driving = float(rates.per_distance), float(rates.per_driving)
        return Roads(self.distance, self.duration, per_distance, per_driving, pace)


class CustomerArcs:
    """Customer `i` is the node `nodes[i]`, counting from 1. Arcs are only ever added."""

    def __init__(self, fleet: Fleet, roads: Roads) -> None:
        self._fleet, self._roads = fleet, roads
        self.nodes: Ints = np.append(0, np.flatnonzero(fleet.serves))
        self.task: Ints = np.append(-1, fleet.nodes.task)[self.nodes]
        size = len(self.nodes)
        self.shortest_leg_in: Floats = np.full(size, np.inf)
        """By customer: the least driving from another customer."""
        self.cheapest_leg_out: Floats = np.zeros(size)
        nearest = np.zeros((size, min(_NEAREST, size)), np.int64)
        returnable = np.zeros((size, min(REMEMBERED, size)), np.int64)
        for rows in blocks(size):
            onward, there_and_back = self._closeness(rows)
            nearest[rows] = _least(onward, nearest.shape[1])
            returnable[rows] = _least(there_and_back, returnable.shape[1])
        self.nearby: Ints = self.task[returnable]
        """By customer: the nearest tasks from which a walk could come back, filled up with -1."""
        self.arcs: Records = np.empty(0, ARC)
        self.add(np.repeat(np.arange(size), nearest.shape[1]), nearest.ravel())

    def add(self, tails: Ints, heads: Ints) -> None:
        self.arcs = self.together_with(tails, heads)

    def together_with(self, tails: Ints, heads: Ints) -> Records:
        """The arcs, and those of some more legs that lead from one customer to another."""
        size = len(self.nodes)
        wanted = (np.minimum(tails, heads) > 0) & (np.maximum(tails, heads) < size)
        known = self.arcs["tail"].astype(np.int64) * size + self.arcs["head"]
        tails, heads = np.divmod(np.setdiff1d((tails * size + heads)[wanted], known), size)
        legs = self._fleet.legs_to(self._fleet.nodes.location[self.nodes[tails]], self.nodes[heads])
        usable = np.isfinite(legs.cost) & (self.task[tails] != self.task[heads])
        return np.concatenate([self.arcs, new_arcs(tails, heads, legs.cost, legs.duration)[usable]])

    def _closeness(self, rows: Ints) -> tuple[Floats, Floats]:
        """From some customers to all: what a leg costs with the waiting that it forces, and
        what it costs if a walk could also come back. Each is infinite where that is too late."""
        fleet, roads, nodes = self._fleet, self._roads, self.nodes
        legs = np.ix_(nodes[rows], nodes)
        distance = roads.distance[legs]
        driving = roads.pace * (
            distance if roads.duration is roads.distance else roads.duration[legs]
        )
        unusable = np.isinf(distance) | (self.task[rows, None] == self.task)
        unusable[:, 0] = True
        with np.errstate(invalid="ignore"):
            cost = (
                roads.per_distance * distance
                + (roads.per_driving + fleet.type.per_duration) * driving
            )
        cost = np.where(unusable, np.inf, cost + 1e-9 * np.nan_to_num(distance))
        shortest = np.where(unusable | (rows == 0)[:, None], np.inf, driving).min(axis=0)
        np.minimum(self.shortest_leg_in, shortest, out=self.shortest_leg_in)
        opens, closes, service = (
            a[nodes] for a in (fleet.nodes.opens, fleet.nodes.closes, fleet.service)
        )
        onward = there_and_back = cost
        if np.isfinite(closes).any():
            ready = np.maximum(opens, fleet.type.earliest) + service
            arrival = ready[rows, None] + driving
            cost = np.where(arrival <= closes, cost, np.inf)
            returned = np.maximum(arrival + service, ready) + driving
            there_and_back = np.where(returned <= closes[rows, None], cost, np.inf)
            waiting = np.maximum(0, opens - (closes + service)[rows, None] - driving)
            onward = cost + waiting * max(
                fleet.type.per_duration, 0.2 * roads.per_distance / roads.pace
            )
        self.cheapest_leg_out[rows] = np.nan_to_num(cost.min(axis=1), posinf=0)
        return onward, there_and_back


def new_arcs(tails: Ints | int, heads: Ints | int, cost: Floats, duration: Floats) -> Records:
    """Arcs that erase the memory."""
    arcs = np.zeros(len(cost), ARC)
    arcs["tail"], arcs["head"], arcs["cost"], arcs["duration"] = tails, heads, cost, duration
    return arcs


def blocks(size: int) -> list[Ints]:
    """Rows of a square matrix, few enough at a time to work on in memory."""
    return np.array_split(np.arange(size), 1 + size * size // _BLOCK)


def _least(values: Floats, count: int) -> Ints:
    """By row: the columns of the least finite values in order, filled up with 0."""
    columns = np.argpartition(values, count - 1, axis=1)[:, :count]
    least = np.take_along_axis(values, columns, axis=1)
    order = np.argsort(least, axis=1, kind="stable")
    return np.take_along_axis(columns * np.isfinite(least), order, axis=1)
