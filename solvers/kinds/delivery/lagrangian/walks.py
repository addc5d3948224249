"""One fleet's cheapest walks at given duals, in one stage of the relaxation."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.kinds.delivery.lagrangian.arcs import CustomerArcs, new_arcs
from solvers.kinds.delivery.lagrangian.labels import price_walks, retrace
from solvers.kinds.delivery.lagrangian.layout import (
    GATE,
    LABEL,
    RECENT,
    TRAIL,
    VERTEX,
    Graph,
    Grid,
    Records,
    Roads,
    Table,
    Terms,
)
from solvers.kinds.delivery.lagrangian.ng_sets import NgSets
from solvers.kinds.delivery.relaxed import Fleet, Legs, with_tolerance

_MOST_TIME_BUCKETS = 300
_TEMPTING = 30  # customers that a narrow pass takes in for their duals
_RECENT_PASSES = 12
_LEAST_WALKS, _WALKS_PER_ROUTE = 40, 20


class Stage(NamedTuple):
    timed: bool
    """Walks are whole days, in the order of time. If not, they are trips, in the order of load."""
    loads: int
    """Buckets for the load, or in trips for a second dimension of it. With 1 it is ignored."""
    width: int
    """How many labels a bucket holds."""
    buckets_per_stop: int = 1


class Walks(NamedTuple):
    """The cheapest walk that ends with each customer."""

    cost: Floats
    """Reduced, in rising order."""
    lengths: Ints
    tasks: Ints
    """Of one walk after the other, each from its end to its start. A reload is -1."""
    busy: Floats
    """By walk: its driving and work."""


class Memory:
    """The large arrays of labelling, which the fleets use in turn."""

    def __init__(self, slots: int) -> None:
        self.labels, self.trail = np.empty(slots, LABEL), np.empty(slots, TRAIL)


def binding_columns(fleet: Fleet) -> list[int]:
    """The columns of the cargo that one trip cannot hold, the tightest first."""
    fill = fleet.nodes.cargo[fleet.serves].sum(axis=0) / with_tolerance(fleet.capacity)
    return [column for column in np.argsort(-fill, kind="stable").tolist() if fill[column] > 1]


def horizon(fleet: Fleet) -> float:
    """Some best schedule of any route ends its last service by this time."""
    nodes, own, serves = fleet.nodes, fleet.type, fleet.serves
    by_windows = (nodes.closes + fleet.service)[serves].max(initial=own.earliest)
    breaks = [end for pause in own.breaks for end in pause.windows[-1] if end < math.inf]
    last_event = max(
        [own.earliest, *nodes.release, *(w[-1][0] for w in nodes.windows[1:]), *breaks]
    )
    return min(fleet.latest, by_windows, last_event + fleet.max_duration)


class FleetWalks:
    def __init__(
        self, fleet: Fleet, customers: CustomerArcs, roads: Roads, stage: Stage, ng_sets: NgSets
    ) -> None:
        self._ng_sets = ng_sets
        self.fleet, self._customers, self._roads, self._stage = fleet, customers, roads, stage
        own, nodes = fleet.type, customers.nodes
        self._reloads = own.reload_at if stage.timed else ()
        self.is_trips = bool(own.reload_at) and not stage.timed
        self.fixed, self.rate = (
            fleet.trip_rates() if self.is_trips else (own.fixed, own.per_duration)
        )
        self.most = int(min(fleet.count * (own.max_trips if self.is_trips else 1), len(nodes)))
        self.day_length = max(fleet.longest_day, 1e-5)
        """Its walks may exceed this, since merged labels gain time. The excess is priced."""
        self._first, self._last = (
            fleet.trip_legs() if self.is_trips else (fleet.first_legs, fleet.last_legs)
        )
        self.task: Ints = np.append(customers.task, np.full(len(self._reloads), -1))
        """By vertex; -1 for the start and the reloads."""
        self._service = np.append(fleet.service[nodes], np.zeros(len(self._reloads)))
        self._visit_cost = np.append(fleet.visit_cost[nodes], np.zeros(len(self._reloads)))
        self._depot_arcs = self._arcs_at_depots()
        self._vertices = self._new_vertices()
        self._windows, self._terms = self._by_time() if stage.timed else self._by_load()
        self._grid = self._new_grid()
        self._passes, self._last_used = 0, np.full(len(self.task), -math.inf)
        self._use(customers.arcs)

    @cached_property
    def slots(self) -> int:
        """How many labels the buckets hold."""
        grid = self._grid
        return 2 * int((grid.last - grid.first + 1).sum()) * grid.loads * grid.width

    def cheapest(
        self, duals: Floats, time_price: float, memory: Memory, complete: bool, narrow: bool
    ) -> Walks:
        """`time_price` is added to the rate for driving and work. Only a `complete` pass sees all
        legs. With `narrow`, other passes see few customers, and otherwise few arcs."""
        rate = self.rate + time_price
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
            self._new_table(memory),
        )
        roads, terms = (
            self._roads._replace(used=complete or narrow, erase_memory=complete),
            self._terms._replace(rate=rate),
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

    def _new_vertices(self) -> Records:
        nodes, vertices = self._customers.nodes, np.zeros(len(self.task), VERTEX)
        vertices["home_cost"], vertices["task"] = np.inf, self.task
        own = vertices[: len(nodes)]
        own["ready"], own["due"] = self._customers.ready, self._customers.due
        own["home_cost"] = self._last.cost[nodes]
        own["home_duration"] = np.nan_to_num(self._last.duration[nodes], posinf=0)
        return vertices

    def _set_load(self, columns: list[int]) -> float:
        """Gives the capacity."""
        if not columns or self._stage.loads == 1:
            return 1.0
        nodes = self._customers.nodes
        self._vertices["load"][: len(nodes)] = self.fleet.nodes.cargo[nodes, columns[0]]
        return float(with_tolerance(self.fleet.capacity[columns[0]]))

    def _set_windows(self, windows: list[list[tuple[float, float]]]) -> Floats:
        ends = np.cumsum([len(own) for own in windows])
        self._vertices["last_window"], self._vertices["first_window"][1:] = ends, ends[:-1]
        self._vertices["closes"] = [own[-1][1] for own in windows]
        return np.array([window for own in windows for window in own], float)

    def _by_time(self) -> tuple[Floats, Terms]:
        fleet, own, until = self.fleet, self.fleet.type, float(with_tolerance(horizon(self.fleet)))
        self._vertices["service"] = self._service
        windows = [
            [
                (
                    max(opens, own.earliest, 0 if own.under_way else fleet.nodes.release[node]),
                    min(float(with_tolerance(closes)), until),
                )
                for opens, closes in fleet.nodes.windows[node]
            ]
            for node in self._customers.nodes.tolist()
        ]
        pause = fleet.main_break
        terms = Terms(
            rate=0.0,
            waiting_rate=float(own.per_duration),
            clock=1.0,
            earliest=float(own.earliest),
            last_departure=min(float(fleet.last_departure), until),
            latest=fleet.latest,
            capacity=self._set_load(binding_columns(fleet)),
            break_opens=float(pause.windows[0][0]) if pause else 0.0,
            break_closes=float(with_tolerance(pause.windows[-1][1])) if pause else math.inf,
            break_duration=float(pause.duration) if pause else -1.0,
            break_cost=float(own.per_duration * pause.duration) if pause else 0.0,
            break_always=bool(pause and pause.always),
        )
        return self._set_windows(windows + [[(own.earliest, until)]] * len(self._reloads)), terms

    def _by_load(self) -> tuple[Floats, Terms]:
        """The load takes the place of time. Where it does not bind, the number of stops does."""
        fleet, nodes, columns = self.fleet, self._customers.nodes, binding_columns(self.fleet)
        sizes, most = np.ones(len(nodes)), float(max(1, min(len(nodes) - 1, fleet.max_stops)))
        if columns:
            sizes, most = (
                fleet.nodes.cargo[nodes, columns[0]],
                float(with_tolerance(fleet.capacity[columns[0]])),
            )
        # Every stop must fill a bucket, so the lightest are rounded up and the vehicle grows.
        least, lightest = most / _MOST_TIME_BUCKETS, np.sort(sizes[1:])
        most += float(np.maximum(0, least - lightest[lightest.cumsum() <= most]).sum())
        self._vertices["service"] = sizes = np.maximum(sizes, least)
        windows = self._set_windows([[(0.0, most - size)] for size in sizes.tolist()])
        capacity = self._set_load(columns[1:])
        return windows, Terms(
            0.0, 0.0, 0.0, 0.0, 0.0, most, capacity, 0.0, math.inf, -1.0, 0.0, False
        )

    def _new_grid(self) -> Grid:
        vertices, terms, customers = self._vertices, self._terms, len(self._customers.nodes)
        opens = self._windows[vertices["first_window"], 0] + vertices["service"] - terms.earliest
        closes = vertices["closes"] + vertices["service"] - terms.earliest
        legs_in = np.nan_to_num(self._customers.shortest_leg_in, posinf=0)
        steps = (vertices["service"][:customers] + terms.clock * legs_in)[1:]
        step = float(steps.min()) * (1 - 1e-6) / self._stage.buckets_per_stop
        step = max(step, terms.clock * closes.max() / _MOST_TIME_BUCKETS, 1e-9)
        # A stop that takes less than a bucket moves on by one all the same, so routes run ahead.
        ahead = int((steps < step).sum())
        if self._reloads:
            ahead += int(min(self.fleet.type.max_trips, customers)) * (
                self.fleet.type.reload_time < step
            )
            ahead += int(min(self.fleet.type.max_trips, customers)) * bool(
                (vertices["service"][1:customers] < step).any()
            )
        first = np.maximum(0, opens / step - 1e-6).astype(np.int64)
        last = np.maximum(first, np.maximum(0, closes / step).astype(np.int64) + 1 + ahead)
        vertices["cells"] = np.cumsum(last - first + 1) - last - 1
        loads = self._stage.loads if vertices["load"].any() else 1
        whole = np.array_equal(vertices["load"], vertices["load"].round())
        if whole and terms.capacity < loads:
            return Grid(
                1 / step,
                int(last.max()) + 1,
                1.0,
                int(terms.capacity) + 1,
                self._stage.width,
                first,
                last,
            )
        return Grid(
            1 / step,
            int(last.max()) + 1,
            loads / terms.capacity,
            loads,
            self._stage.width,
            first,
            last,
        )

    def _new_table(self, memory: Memory) -> Table:
        size = len(self.task)
        gates = np.zeros(2 * size * self._grid.loads, GATE)
        gates["cost"] = np.inf
        return Table(
            labels=memory.labels,
            sizes=np.zeros(self.slots // self._grid.width, np.uint8),
            gates=gates,
            recent=np.empty(2 * size * RECENT, LABEL),
            kept=np.zeros(2 * size, np.int64),
            trail=memory.trail,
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
