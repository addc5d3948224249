"""The kernels of bidirectional labelling: lay out arcs, extend labels, and join them.

Sadykov, Uchoa and Pessoa, "A bucket graph-based labeling algorithm with application to vehicle
routing". Blocks of labels made one after the other take the place of fixed buckets.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.jit import hot, hot_kernel
from solvers.core.network import Flags, Floats, Ints
from solvers.pricing.labels import (
    BLOCK,
    DRAFT,
    Graph,
    Labels,
    Rules,
    arrive,
    complete,
    copy_draft,
    dominated,
    serve,
)
from solvers.pricing.model import STOPS, TIME
from solvers.pricing.routes import Visits

DONE, PAUSED, FULL, ENDLESS = range(4)
"""How a sweep ends. `ENDLESS`: a label has more stops than there are tasks."""

ENTRY = np.dtype([("key", "f8"), ("slot", "i8")])
BLANK = np.dtype([("cost", "f8"), ("primary", "f8")])
JOINT = np.dtype([("cost", "f8"), ("forward", "i8"), ("backward", "i8")])
QUEUED, BLOCKS, WORK = range(3)
_WORK_PER_CALL = 50_000


class Agenda(NamedTuple):
    """What a sweep needs to go on after a pause."""

    heap: NDArray[np.void]
    blank: NDArray[np.void]
    """By vertex: a cheap label that remembers nothing, which turns most drafts away at once."""
    counters: Ints


class Reach(NamedTuple):
    """How far a sweep goes, in the primary resource."""

    extend_to: float
    check_from: float
    """From here on a label must have a completion cheaper than `gap`."""
    gap: float
    useful: Flags
    """By arc. Those not yet set are set once a route cheaper than `gap` is seen to use them."""


class Matrices(NamedTuple):
    allowed: Flags
    cost: Floats
    distance: Floats
    duration: Floats
    toll: Floats
    """By vertex: added to the arcs into it, only to choose among them."""


@hot_kernel
def lay_arcs(matrices: Matrices, backward: bool, graph: Graph, widest: int) -> None:
    """List each vertex's arcs: the one home, and the `widest` cheapest. The depot keeps all."""
    size, count, arcs = len(graph.task), 0, graph.arcs
    for tail in range(size):
        first = dearest = graph.starts[tail] = count
        worst = np.inf
        for step in range(1, size + 1):
            head = step if step < size else 0
            row, column = (head, tail) if backward else (tail, head)
            if not matrices.allowed[row, column]:
                continue
            cost, arc = matrices.cost[row, column], count
            if tail and head and count - first == widest:
                if cost + matrices.toll[head] >= worst:
                    continue
                arc = dearest
            else:
                count += 1
            arcs[arc]["head"], arcs[arc]["cost"] = head, cost
            arcs[arc]["distance"] = matrices.distance[row, column]
            arcs[arc]["duration"] = matrices.duration[row, column]
            if count - first == widest:
                worst = -np.inf
                for other in range(first, count):
                    rank = arcs[other]["cost"] + matrices.toll[arcs[other]["head"]]
                    if rank > worst:
                        dearest, worst = other, rank
    graph.starts[size] = count


@hot
def _push(agenda: Agenda, key: float, slot: int) -> None:
    heap, hole = agenda.heap, agenda.counters[QUEUED]
    agenda.counters[QUEUED] += 1
    while hole and heap[(hole - 1) // 2]["key"] > key:
        heap[hole] = heap[(hole - 1) // 2]
        hole = (hole - 1) // 2
    heap[hole]["key"], heap[hole]["slot"] = key, slot


@hot
def _pop(agenda: Agenda) -> int:
    agenda.counters[QUEUED] -= 1
    heap, size, hole = agenda.heap, agenda.counters[QUEUED], 0
    slot = heap[0]["slot"]
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += child + 1 < size and heap[child + 1]["key"] < heap[child]["key"]
        if heap[child]["key"] >= heap[size]["key"]:
            break
        heap[hole] = heap[child]
        hole = child
    heap[hole] = heap[size]
    return slot


@hot
def _file(labels: Labels, agenda: Agenda, vertex: int, primary: float) -> int:
    """Find the draft a slot among the vertex's labels, and queue it."""
    last, cost = labels.newest[vertex], labels.cost[DRAFT]
    slot = last + 1
    if last == 0 or slot % BLOCK == 0:
        slot = agenda.counters[BLOCKS] * BLOCK
        agenda.counters[BLOCKS] += 1
        fresh = labels.blocks[slot // BLOCK]
        fresh["cost"], fresh["primary"], fresh["previous"] = cost, primary, last
        fresh["floor"] = labels.blocks[last // BLOCK]["floor"] if last else cost
    block = labels.blocks[slot // BLOCK]
    block["cost"], block["floor"] = min(block["cost"], cost), min(block["floor"], cost)
    block["primary"] = min(block["primary"], primary)
    labels.newest[vertex] = slot
    _push(agenda, primary, slot)
    return slot


@hot_kernel
def sweep(
    graph: Graph, rules: Rules, labels: Labels, agenda: Agenda, other: Labels, reach: Reach
) -> int:
    """Extend queued labels in the order of the primary resource, for a few milliseconds."""
    counters, primary, values = agenda.counters, rules.primary, labels.values
    rough = rules.rivals == 1
    simple = (rough or len(rules.compared) == 1) and rules.terms.per_delay == 0
    pause_at = counters[WORK] + _WORK_PER_CALL
    while counters[QUEUED]:
        if counters[WORK] > pause_at:
            return PAUSED
        if counters[BLOCKS] + len(graph.task) > len(labels.blocks):
            return FULL
        slot = _pop(agenda)
        tail = int(labels.origin[slot]["vertex"])
        if dominated(graph, rules, labels, slot, tail):
            labels.cost[slot] = np.inf
            continue
        if values[slot, STOPS] >= graph.position.shape[1]:
            return ENDLESS
        if tail and values[slot, primary] > reach.extend_to:
            continue
        counters[WORK] += graph.starts[tail + 1] - graph.starts[tail]
        for arc in range(graph.starts[tail], graph.starts[tail + 1]):
            head = graph.arcs[arc]["head"]
            blank, least = agenda.blank[head], values[slot, primary] + graph.use[head, primary]
            beaten = labels.cost[slot] + graph.arcs[arc]["cost"] >= blank["cost"]
            if reach.useful[arc] and (head == 0 or (beaten and least >= blank["primary"])):
                continue
            if not arrive(graph, rules, labels, slot, tail, arc):
                continue
            if primary == TIME:
                least = max(values[DRAFT, TIME], graph.opens[head]) + graph.use[head, TIME]
            if least >= reach.check_from:
                if not complete(graph, rules, labels, other, head, reach.gap, False)[1]:
                    continue
                reach.useful[arc] = True
            if head == 0 or not serve(graph, rules, labels, head):
                continue
            if dominated(graph, rules, labels, DRAFT, head):
                continue
            filed = _file(labels, agenda, head, values[DRAFT, primary])
            copy_draft(labels, filed, head, slot, arc)
            if simple and labels.cost[DRAFT] < blank["cost"]:
                remembered = 0
                for word in range(0 if rough else labels.bits.shape[1]):
                    remembered |= labels.bits[DRAFT, word]
                if not remembered:
                    blank["cost"], blank["primary"] = labels.cost[DRAFT], values[DRAFT, primary]
    return DONE


@hot_kernel
def join(
    graph: Graph, rules: Rules, own: Labels, other: Labels, middle: float, joints: NDArray[np.void]
) -> None:
    """Keep the best routes that pass the middle at each vertex, or end there before it."""
    for vertex in range(1, len(graph.task)):
        home = graph.starts[vertex + 1] - 1
        goes_home = home >= graph.starts[vertex] and graph.arcs[home]["head"] == 0
        last = own.newest[vertex]
        while last:
            for label in range(last - last % BLOCK, last + 1):
                slot, arc = label, home
                passed = own.values[label, rules.primary] > middle
                if own.cost[label] == np.inf or not (passed or goes_home):
                    continue
                if passed:
                    slot, arc = own.origin[label]["parent"], own.origin[label]["arc"]
                tail, head = own.origin[slot]["vertex"], graph.arcs[arc]["head"]
                if arrive(graph, rules, own, slot, tail, arc):
                    joint = joints[vertex, arc % joints.shape[1]]
                    below = joint["cost"]
                    cost, found = complete(graph, rules, own, other, head, below, True)
                    if found:
                        joint["cost"], joint["forward"], joint["backward"] = cost, slot, found
            last = own.blocks[last // BLOCK]["previous"]


@hot_kernel
def trace(own: Labels, other: Labels, joints: NDArray[np.void], visits: Visits) -> None:
    """Write out the routes of joined labels."""
    for route in range(len(joints)):
        slot = joints[route]["forward"]
        length = int(own.values[slot, STOPS])
        for position in range(length - 1, -1, -1):
            visits[route, position] = own.origin[slot]["vertex"]
            slot = own.origin[slot]["parent"]
        slot = joints[route]["backward"]
        for position in range(length, length + int(other.values[slot, STOPS])):
            visits[route, position] = other.origin[slot]["vertex"]
            slot = other.origin[slot]["parent"]
