"""Bucket labelling of whole working days, with a bounded number of labels.

A bucket holds the labels of one vertex that are close in time and load. When it is full, two labels
merge into one that has the best of both. That only adds walks, so the cheapest walk still bounds
the cheapest route, however small the buckets. The idea is that of the relaxed decision diagrams in
Bergman, Cire, van Hoeve and Hooker, "Decision diagrams for optimization".
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.core.jit import hot, hot_kernel, inline
from solvers.core.network import Ints
from solvers.kinds.delivery.lagrangian.layout import (
    RECENT,
    Graph,
    Grid,
    Records,
    Roads,
    Table,
    Terms,
)

_int64: Any = np.int64

_DOMINATED, _BEATEN_BUT_FOR_MEMORY, _UNBEATEN = range(3)
"""Only an unbeaten label needs to try the legs that erase its memory."""


class _Label(NamedTuple):
    """A record of the type `LABEL`, in registers."""

    cost: float
    time: float
    latest: float
    load: float
    memory: int
    parent: int


class _Pass(NamedTuple):
    graph: Graph
    roads: Roads
    terms: Terms
    grid: Grid
    table: Table


@inline
def _read(records: Records, slot: int) -> _Label:
    r = records[slot]
    return _Label(r["cost"], r["time"], r["latest"], r["load"], r["memory"], r["parent"])


@inline
def _write(records: Records, slot: int, label: _Label) -> None:
    r = records[slot]
    r["cost"], r["time"], r["latest"], r["load"], r["memory"], r["parent"] = label


@inline
def _no_worse(waiting_rate: float, one: _Label, other: _Label) -> bool:
    """Whether a label dominates another, memory aside."""
    cost = one.cost + waiting_rate * max(0.0, other.latest - one.latest)
    return (cost <= other.cost) & (one.time <= other.time) & (one.load <= other.load)


@inline
def _dominates(waiting_rate: float, one: _Label, other: _Label) -> bool:
    return (one.memory & ~other.memory == 0) & _no_worse(waiting_rate, one, other)


@hot
def _store(labels: Records, first: int, count: int, width: int, rate: float, new: _Label) -> int:
    """Put a label in a bucket, which is sorted by cost. Gives the bucket's new size."""
    place, end = first, first + count
    while place < end and labels[place]["cost"] <= new.cost:
        if _dominates(rate, _read(labels, place), new):
            return count
        place += 1
    carried, free = new, place
    for slot in range(place, end):
        old = _read(labels, slot)
        if not _dominates(rate, new, old):
            _write(labels, free, carried)
            carried, free = old, free + 1
    if free < first + width:
        _write(labels, free, carried)
        return free + 1 - first
    nearest = free - 1
    for slot in range(first, free):  # the dearest that loses no memory, if there is one
        nearest = nearest if labels[slot]["memory"] & ~carried.memory else slot
    merged = labels[nearest]
    merged["time"] = min(merged["time"], carried.time)
    merged["load"] = min(merged["load"], carried.load)
    merged["latest"] = max(merged["latest"], carried.latest)
    merged["memory"] &= carried.memory
    return width


@inline
def _is_beaten(gate: np.void, waiting_rate: float, cost: float, time: float, latest: float) -> bool:
    """Whether an arrival is dominated by the label that a gate stands for."""
    waiting = waiting_rate * max(0.0, latest - gate["latest"])
    return (gate["cost"] + waiting <= cost) & (gate["time"] <= time)


@inline
def _lower_gates(run: _Pass, label: _Label, vertex: int, rested: int, earliest: bool) -> None:
    """Note a label that remembers nothing. If it is the `earliest`, no arrival can be sooner."""
    rate, grid, own = run.terms.waiting_rate, run.grid, run.graph.vertices[vertex]
    cost, latest = label.cost - own["cost"], label.latest - own["service"]
    for level in range(_int64(np.ceil((label.load - own["load"]) * grid.per_load)), grid.loads):
        gate = run.table.gates[(rested * grid.loads + level) * len(grid.first) + vertex]
        if cost - rate * (latest - gate["latest"]) < gate["cost"]:
            gate["cost"], gate["latest"] = cost, latest
            gate["time"] = -np.inf if earliest else label.time - own["service"]


@inline
def _serve(run: _Pass, arrival: _Label, head: int, rested: int, opens: float, now: int) -> None:
    """Extend a label that has driven to a vertex by its service, in each window."""
    graph, terms, grid, table = run.graph, run.terms, run.grid, run.table
    vertex = graph.vertices[head]
    service, deadline = vertex["service"], vertex["closes"]
    deadline = deadline if rested else min(deadline, terms.break_closes - service)
    load = arrival.load + vertex["load"] if head <= graph.customers else 0.0
    if load > terms.capacity or arrival.time > deadline:
        return
    level = min(_int64(load * grid.per_load), grid.loads - 1)
    for window in range(vertex["first_window"], vertex["last_window"]):
        start = max(arrival.time, opens, graph.windows[window, 0])
        closes = min(deadline, graph.windows[window, 1])
        cost = arrival.cost + vertex["cost"] + terms.waiting_rate * max(0.0, start - arrival.latest)
        latest = max(start, min(arrival.latest, closes)) + service
        new = _Label(cost, start + service, latest, load, arrival.memory, arrival.parent)
        moment = max(now + 1, grid.first[head], _int64((new.time - terms.earliest) * grid.per_time))
        if start > closes or moment > grid.last[head]:
            continue
        bucket = (2 * (vertex["cells"] + moment) + rested) * grid.loads + level
        first, count = bucket * grid.width, _int64(table.sizes[bucket])
        table.sizes[bucket] = _store(
            table.labels, first, count, grid.width, terms.waiting_rate, new
        )
        is_first = start == graph.windows[vertex["first_window"], 0] and moment == grid.first[head]
        if is_first and not new.memory:
            _lower_gates(run, new, head, rested, True)


@inline
def _extend(run: _Pass, label: _Label, tail: int, rested: int, now: int, far: bool) -> None:
    """Over the vertex's arcs, and if `far` over all other legs to customers."""
    graph, roads, terms, grid, table = run
    vertex, last = graph.vertices[tail], graph.starts[tail + 1]
    memory, node = label.memory | vertex["bit"], graph.nodes[tail]
    level = min(_int64(label.load * grid.per_load), grid.loads - 1)
    for number in range(graph.starts[tail], last + (len(graph.far_heads) if far else 0)):
        if number < last:
            arc = graph.arcs[number]
            head, cost, duration = _int64(arc["head"]), arc["cost"], arc["duration"]
            table.is_arc[head], kept = tail, memory & arc["kept"]
            if memory & arc["barred"] or not graph.active[head]:
                continue
        else:
            head, kept = graph.far_heads[number - last], 0
            duration = roads.pace * np.float64(roads.duration[node, graph.nodes[head]])
            cost = roads.per_distance * np.float64(roads.distance[node, graph.nodes[head]])
            cost += roads.per_driving * duration
        cost += label.cost + terms.rate * duration
        driving, duration, opens = duration, duration * terms.clock, -np.inf
        for taken in range(rested, 2):  # the second time with the break on this leg
            gate = table.gates[(taken * grid.loads + level) * len(grid.first) + head]
            time, latest = label.time + duration, label.latest + duration
            if not _is_beaten(gate, terms.waiting_rate, cost, time, latest):
                if number >= last:
                    kept = _memory_after_far_leg(run, memory, tail, head, driving)
                if kept >= 0 and cost < np.inf:
                    _serve(
                        run,
                        _Label(cost, time, latest, label.load, kept, label.parent),
                        head,
                        taken,
                        opens,
                        now,
                    )
            cost, duration = cost + terms.break_cost, duration + terms.break_duration
            opens = terms.break_opens + terms.break_duration


@inline
def _memory_after_far_leg(run: _Pass, memory: int, tail: int, head: int, driving: float) -> int:
    """Negative if the leg is not to be driven."""
    source, target = run.graph.vertices[tail], run.graph.vertices[head]
    too_late = source["ready"] + driving > target["due"]
    if too_late or run.table.is_arc[head] == tail or target["task"] == source["task"]:
        return -1
    if run.roads.erase_memory:
        return 0
    return -1 if memory & target["bit"] else memory & target["remembered"]


@inline
def _finish(run: _Pass, label: _Label, tail: int, rested: int) -> None:
    terms, table, vertex = run.terms, run.table, run.graph.vertices[tail]
    cost = label.cost + vertex["home_cost"] + terms.rate * vertex["home_duration"]
    end = label.time + vertex["home_duration"] * terms.clock
    if not rested and (terms.break_always or end > terms.break_closes):
        cost, end = cost + terms.break_cost, end + terms.break_duration
    if end <= terms.latest and cost < table.end_cost[tail]:
        table.end_cost[tail], table.end_trail[tail] = cost, label.parent


@inline
def _keep(run: _Pass, label: _Label, vertex: int, rested: int) -> int:
    """Keep a label among the recent ones of its vertex, unless one of those dominates it."""
    table, row = run.table, 2 * vertex + rested
    count, verdict = table.kept[row], _UNBEATEN
    for age in range(min(count, RECENT)):
        other = _read(table.recent, row * RECENT + (count - 1 - age & RECENT - 1))
        if _no_worse(run.terms.waiting_rate, other, label):
            if other.memory & ~label.memory == 0:
                return _DOMINATED
            verdict = _BEATEN_BUT_FOR_MEMORY
    _write(table.recent, row * RECENT + (count & RECENT - 1), label)
    table.kept[row] += 1
    if not label.memory:
        _lower_gates(run, label, vertex, rested, False)
    return verdict


@hot
def _leave_start(run: _Pass) -> None:
    """Before the break, or so late that it is not due."""
    terms = run.terms
    for rested in range(2):
        time, latest = terms.earliest, terms.last_departure
        if terms.break_duration < 0:
            possible = rested == 1
        elif rested:
            time, possible = max(time, terms.break_closes - 1e-5), not terms.break_always
        else:
            latest, possible = min(latest, terms.break_closes), True
        if possible and time <= latest:
            _extend(
                run, _Label(0.0, time, latest, 0.0, _int64(0), _int64(-1)), 0, rested, -1, False
            )


@hot_kernel
def price_walks(graph: Graph, roads: Roads, terms: Terms, grid: Grid, table: Table) -> int:
    """Fill in the cheapest walks, and tell how many labels were kept."""
    run, trails = _Pass(graph, roads, terms, grid, table), 0
    _leave_start(run)
    for now in range(grid.times):
        for tail in range(1, len(graph.vertices)):
            if not (graph.active[tail] and grid.first[tail] <= now <= grid.last[tail]):
                continue
            first = 2 * (graph.vertices[tail]["cells"] + now) * grid.loads
            for bucket in range(first, first + 2 * grid.loads):
                rested = _int64(bucket >= first + grid.loads)
                for position in range(_int64(table.sizes[bucket])):
                    label = _read(table.labels, bucket * grid.width + position)
                    verdict = _keep(run, label, tail, rested)
                    if verdict != _DOMINATED:
                        table.trail[trails]["vertex"], table.trail[trails]["parent"] = (
                            tail,
                            label.parent,
                        )
                        label = _Label(
                            label.cost, label.time, label.latest, label.load, label.memory, trails
                        )
                        trails += 1
                        _finish(run, label, tail, rested)
                        far = roads.used and verdict == _UNBEATEN and tail <= graph.customers
                        _extend(run, label, tail, rested, now, far)
    return trails


@hot_kernel
def retrace(trail: Records, ends: Ints, legs: Ints) -> int:
    """Write out the walk, tail and head of each leg of some walks, as far as there is room."""
    count = 0
    for walk in range(len(ends)):
        step = ends[walk]
        while step >= 0 and count < len(legs):
            parent = trail[step]["parent"]
            legs[count, 0], legs[count, 2] = walk, trail[step]["vertex"]
            legs[count, 1] = trail[parent]["vertex"] if parent >= 0 else 0
            step, count = parent, count + 1
    return count
