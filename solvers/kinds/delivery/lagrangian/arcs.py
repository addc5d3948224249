"""The arcs between one fleet's customers on which most walks are priced."""

import numpy as np
from numpy.typing import NDArray

from solvers.core.network import Floats, Ints, Network
from solvers.kinds.delivery.lagrangian.layout import ARC, Records, Roads
from solvers.kinds.delivery.relaxed import Fleet, Nodes

_NEAREST, _NEAREST_IF_TIMED = 10, 6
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
        self.fleet, self.roads = fleet, roads
        self.nodes: Ints = np.append(0, np.flatnonzero(fleet.serves))
        self.task: Ints = np.append(-1, fleet.nodes.task)[self.nodes]
        size, opens = len(self.nodes), np.maximum(fleet.nodes.opens, fleet.type.earliest)
        self.ready: Floats = (opens + fleet.service)[self.nodes]
        self.due: Floats = fleet.nodes.closes[self.nodes]
        """By customer: the earliest end of its service, and the latest start."""
        self.shortest_leg_in: Floats = np.full(size, np.inf)
        """By customer: the least driving from another customer."""
        self.cheapest_leg_out: Floats = np.zeros(size)
        self.dearest_leg = 0.0
        self.nearby: Ints = np.zeros((size, min(REMEMBERED, size)), np.int64)
        """By customer: the nearest tasks from which a walk could come back, filled up with -1."""
        self.arcs: Records = np.empty(0, ARC)
        self._add_nearest()

    def _add_nearest(self) -> None:
        """With windows, also the nearest by waiting, and the nearest before each customer."""
        size, timed = len(self.nodes), np.isfinite(self.due).any()
        tails, heads, before, closeness = [], [], [], []
        for rows in blocks(size):
            cost, driving = self._leg_costs(rows)
            lists = [_least(cost, _NEAREST_IF_TIMED if timed else _NEAREST)]
            if timed:
                with_waiting = cost + self._waiting_cost(rows, driving)
                lists.append(_least(with_waiting, _NEAREST))
                best = _least(with_waiting.T, _NEAREST_IF_TIMED).T
                before.append(rows[best])
                closeness.append(np.take_along_axis(with_waiting, best, axis=0))
                cost = np.where(self.ready + driving <= self.due[rows, None], cost, np.inf)
            self.nearby[rows] = self.task[_least(cost, REMEMBERED)]
            tails.append(np.repeat(rows, sum(own.shape[1] for own in lists)))
            heads.append(np.hstack(lists).ravel())
        if timed:
            best = np.argsort(np.vstack(closeness), axis=0)[:_NEAREST_IF_TIMED]
            tails.append(np.take_along_axis(np.vstack(before), best, axis=0).ravel())
            heads.append(np.tile(np.arange(size), len(best)))
        self.add(np.concatenate(tails), np.concatenate(heads))

    def add(self, tails: Ints, heads: Ints) -> None:
        self.arcs = self.together_with(tails, heads)

    def together_with(self, tails: Ints, heads: Ints) -> Records:
        """The arcs, and those of some more legs that lead from one customer to another."""
        size = len(self.nodes)
        wanted = (np.minimum(tails, heads) > 0) & (np.maximum(tails, heads) < size)
        known = self.arcs["tail"].astype(np.int64) * size + self.arcs["head"]
        tails, heads = np.divmod(np.setdiff1d((tails * size + heads)[wanted], known), size)
        legs = self.fleet.legs_to(self.fleet.nodes.location[self.nodes[tails]], self.nodes[heads])
        usable = np.isfinite(legs.cost) & (self.task[tails] != self.task[heads])
        usable &= self.ready[tails] + legs.duration <= self.due[heads]
        return np.concatenate([self.arcs, new_arcs(tails, heads, legs.cost, legs.duration)[usable]])

    def _leg_costs(self, rows: Ints) -> tuple[Floats, Floats]:
        """From some customers to all: the cost, infinite if it is too late, and the driving."""
        roads, legs = self.roads, np.ix_(self.nodes[rows], self.nodes)
        distance = roads.distance[legs]
        driving = roads.pace * (
            distance if roads.duration is roads.distance else roads.duration[legs]
        )
        unusable = np.isinf(distance) | (self.task[rows, None] == self.task)
        unusable[:, 0] = unusable[rows == 0] = True
        shortest = driving.min(axis=0, where=~unusable, initial=np.inf)
        np.minimum(self.shortest_leg_in, shortest, out=self.shortest_leg_in)
        per_time = roads.per_driving + self.fleet.type.per_duration
        with np.errstate(invalid="ignore"):
            cost = (roads.per_distance + 1e-9) * distance + per_time * driving
        cost[unusable | (self.ready[rows, None] + driving > self.due)] = np.inf
        self.dearest_leg = max(self.dearest_leg, float(cost.max(where=cost < np.inf, initial=0)))
        self.cheapest_leg_out[rows] = np.nan_to_num(cost.min(axis=1), posinf=0)
        return cost, driving.astype(float)

    def _waiting_cost(self, rows: Ints, driving: Floats) -> Floats:
        """Of the waiting that a leg forces. It uses up the day even where it is not paid for."""
        fleet, roads = self.fleet, self.roads
        latest_end = (self.due + fleet.service[self.nodes])[rows, None]
        waiting = np.maximum(0, fleet.nodes.opens[self.nodes] - latest_end - driving)
        return waiting * max(fleet.type.per_duration, 0.2 * roads.per_distance / roads.pace)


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
    count = min(count, values.shape[1])
    columns = np.argpartition(values, count - 1, axis=1)[:, :count]
    least = np.take_along_axis(values, columns, axis=1)
    order = np.argsort(least, axis=1, kind="stable")
    return np.take_along_axis(columns * np.isfinite(least), order, axis=1)
