"""One fleet's cheapest walks at given duals, in one stage of the relaxation."""

import math
from functools import cached_property

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.kinds.delivery.lagrangian.arcs import CustomerArcs, new_arcs
from solvers.kinds.delivery.lagrangian.labels import price_walks, retrace
from solvers.kinds.delivery.lagrangian.layout import (
    GATE,
    LABEL,
    RECENT,
    TRAIL,
    Graph,
    Records,
    Table,
)
from solvers.kinds.delivery.lagrangian.master import Walks
from solvers.kinds.delivery.lagrangian.ng_sets import NgSets
from solvers.kinds.delivery.lagrangian.vertices import Stage, Vertices
from solvers.kinds.delivery.relaxed import Legs

MANY_FLEETS = 8
_TEMPTING = 30  # customers that a narrow pass takes in for their duals
_RECENT_PASSES = 12
_LEAST_WALKS, _WALKS_PER_ROUTE = 40, 20


class Memory:
    """The large arrays of labelling, which the fleets use in turn."""

    def reserve(self, slots: int) -> None:
        self.labels, self.trail = np.empty(slots, LABEL), np.empty(slots, TRAIL)


class FleetWalks:
    def __init__(
        self, customers: CustomerArcs, stage: Stage, ng_sets: NgSets, memory: Memory, narrow: bool
    ) -> None:
        """With `narrow`, an incomplete pass sees few customers, and otherwise few arcs."""
        self._ng_sets, self._memory, self._narrow = ng_sets, memory, narrow
        self.fleet = fleet = customers.fleet
        self._customers, self._roads = customers, customers.roads
        own, nodes = fleet.type, customers.nodes
        self.is_trips = bool(own.reload_at) and not stage.timed
        self.fixed, self.rate = (
            fleet.trip_rates() if self.is_trips else (own.fixed, own.per_duration)
        )
        self.most = int(min(fleet.count * (own.max_trips if self.is_trips else 1), len(nodes)))
        self.day_length = max(fleet.longest_day, 1e-5)
        self._first, last_legs = (
            fleet.trip_legs() if self.is_trips else (fleet.first_legs, fleet.last_legs)
        )
        vertices = Vertices(fleet, customers, last_legs, stage)
        self._vertices, self._windows, self._reloads = (
            vertices.records,
            vertices.windows,
            vertices.reloads,
        )
        self._terms, self._grid = vertices.terms, vertices.grid
        self.task: Ints = self._vertices["task"].copy()
        """By vertex; -1 for the start and the reloads."""
        self._service = np.append(fleet.service[nodes], np.zeros(len(self._reloads)))
        self._visit_cost = np.append(fleet.visit_cost[nodes], np.zeros(len(self._reloads)))
        self._depot_arcs = self._arcs_at_depots()
        self._passes, self._last_used = 0, np.full(len(self.task), -math.inf)
        self._use(customers.arcs)

    @cached_property
    def slots(self) -> int:
        """How many labels the buckets hold."""
        grid = self._grid
        return 2 * int((grid.last - grid.first + 1).sum()) * grid.loads * grid.width

    def cheapest(self, duals: Floats, time_price: float, complete: bool) -> Walks:
        """Only a `complete` pass sees all legs."""
        rate, narrow = self.rate + time_price, self._narrow
        self._vertices["cost"] = (
            self._visit_cost + rate * self._service - np.append(duals, 0)[self.task]
        )
        if complete:
            self._use(self._with_arcs_within_ng_sets())
        elif self._bits is not self._ng_sets.bit:
            self._set_masks()
        active = self._narrowed() if narrow and not complete else np.ones(len(self.task), np.bool_)
        graph, table = (
            self._graph._replace(
                active=active, far_heads=np.flatnonzero(active & (self.task >= 0))
            ),
            self._new_table(),
        )
        roads, terms = (
            self._roads._replace(used=complete or narrow, erase_memory=complete),
            self._terms._replace(rate=float(rate)),
        )
        price_walks(graph, roads, terms, self._grid, table)
        last = np.argsort(table.end_cost, kind="stable")[: np.isfinite(table.end_cost).sum()]
        last = last[: max(_LEAST_WALKS, _WALKS_PER_ROUTE * self.most)]
        walk, tails, heads = _legs_of(table, last).T
        self._last_used[heads] = self._passes = self._passes + 1
        if complete:
            self._customers.add(tails, heads)
            self._use(self._customers.arcs)
        times = self._durations(tails, heads) + self._service[heads]
        busy = np.bincount(walk, times, len(last)) + self._vertices["home_duration"][last]
        lengths = np.bincount(walk, minlength=len(last))
        return Walks(table.end_cost[last] + self.fixed, lengths, self.task[heads], busy)

    def least_costs(self, walks: Walks) -> Floats:
        """No two routes end with the same customer."""
        return walks.cost[: self.most]

    def _durations(self, tails: Ints, heads: Ints) -> Floats:
        keys, roads, nodes = tails * len(self.task) + heads, self._roads, self._graph.nodes
        arcs = np.minimum(np.searchsorted(self._arc_keys, keys), len(self._arc_keys) - 1)
        by_road = roads.pace * roads.duration[nodes[tails], nodes[heads]]
        return np.where(self._arc_keys[arcs] == keys, self._graph.arcs["duration"][arcs], by_road)

    def _narrowed(self) -> Flags:
        """The reloads, the customers of recent walks, and those that best pay for the way there."""
        active = (self._last_used > self._passes - _RECENT_PASSES) | (self.task < 0)
        vertices = self._vertices
        merit = vertices["cost"] + vertices["home_cost"] + self.rate * vertices["home_duration"]
        active[np.argsort(merit)[: _TEMPTING * self.most]] = True
        return active

    def _with_arcs_within_ng_sets(self) -> Records:
        """Only an arc can bar a walk from a task that it remembers."""
        task = self._customers.task
        vertex_of = np.zeros(len(self._ng_sets.members) + 1, np.int64)
        vertex_of[task[1:]] = np.arange(1, len(task))
        heads = vertex_of[self._ng_sets.members[task]]
        return self._customers.together_with(
            np.repeat(np.arange(len(task)), heads.shape[1]), heads.ravel()
        )

    def _set_masks(self) -> None:
        self._bits = self._ng_sets.bit
        self._vertices["bit"] = np.append(self._bits, 0)[self.task]
        self._vertices["remembered"] = np.append(self._ng_sets.remembered, 0)[self.task]
        self._ng_sets.set_masks(self._graph.arcs, self.task)

    def _use(self, between_customers: Records) -> None:
        arcs = np.concatenate([between_customers, self._depot_arcs])
        keys = arcs["tail"].astype(np.int64) * len(self.task) + arcs["head"]
        order = np.argsort(keys)
        self._arc_keys, arcs = keys[order], arcs[order]
        starts = np.searchsorted(arcs["tail"], np.arange(len(self.task) + 1))
        customers = len(self._customers.nodes) - 1
        nodes = np.append(self._customers.nodes, np.zeros(len(self._reloads), np.int64))
        self._graph = Graph(
            self._vertices, customers, self._windows, starts, arcs, nodes >= 0, nodes, nodes
        )
        self._set_masks()

    def _arcs_at_depots(self) -> Records:
        nodes = self._customers.nodes[1:]
        customers = np.arange(1, len(nodes) + 1)

        def arcs(tails: Ints | int, heads: Ints | int, legs: Legs) -> Records:
            return new_arcs(tails, heads, legs.cost[nodes], legs.duration[nodes])

        parts = [arcs(0, customers, self._first)]
        for vertex, depot in enumerate(self._reloads, start=len(nodes) + 1):
            parts.append(arcs(customers, vertex, self.fleet.to_reload(depot)))
            parts.append(arcs(vertex, customers, self.fleet.from_reload(depot)))
        joined = np.concatenate(parts)
        return joined[np.isfinite(joined["cost"])]

    def _new_table(self) -> Table:
        size = len(self.task)
        gates = np.zeros(2 * size * self._grid.loads, GATE)
        gates["cost"] = np.inf
        return Table(
            labels=self._memory.labels,
            sizes=np.zeros(self.slots // self._grid.width, np.uint8),
            gates=gates,
            recent=np.empty(2 * size * RECENT, LABEL),
            kept=np.zeros(2 * size, np.int64),
            trail=self._memory.trail,
            is_arc=np.full(size, -1),
            end_cost=np.full(size, np.inf),
            end_trail=np.zeros(size, np.int64),
        )


def _legs_of(table: Table, last: Ints) -> Ints:
    room = 64 * len(last) + 1
    while True:
        legs = np.empty((room, 3), np.int64)
        if (count := retrace(table.trail, table.end_trail[last], legs)) < room:
            return legs[:count]
        room *= 4
