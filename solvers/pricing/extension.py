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
    CANDIDATE,
    Graph,
    Labels,
    Rules,
    arrive,
    complete,
    copy_candidate,
    dominated,
    serve,
)
from solvers.pricing.model import STOPS, TIME
from solvers.pricing.routes import Visits

DONE, PAUSED, FULL, ENDLESS = range(4)
"""How `extend_labels` ends. `ENDLESS`: a label has more stops than there are tasks."""

ENTRY = np.dtype([("key", "f8"), ("slot", "i8")])
MEMORYLESS = np.dtype([("cost", "f8"), ("primary", "f8")])
JOINT = np.dtype([("cost", "f8"), ("forward", "i8"), ("backward", "i8")])
QUEUED, BLOCKS, WORK = range(3)
_WORK_PER_CALL = 50_000


class Queue(NamedTuple):
    """What `extend_labels` needs to go on after a pause."""

    heap: NDArray[np.void]
    memoryless: NDArray[np.void]
    """By vertex: a cheap label with an empty ng-memory, which dominates most candidates."""
    counters: Ints


class Limits(NamedTuple):
    """How far labels are extended, in the primary resource."""

    extend_to: float
    check_from: float
    """From here on a label must have a completion cheaper than `gap`."""
    gap: float
    useful: Flags
    """By arc: set once a route cheaper than `gap` is seen to use the arc."""


class Matrices(NamedTuple):
    allowed: Flags
    cost: Floats
    distance: Floats
    duration: Floats
    capacity_price_estimate: Floats
    """By vertex: added to the cost of the arcs into it when arcs are ranked, and only then."""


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
                if cost + matrices.capacity_price_estimate[head] >= worst:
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
                    rank = (
                        arcs[other]["cost"] + matrices.capacity_price_estimate[arcs[other]["head"]]
                    )
                    if rank > worst:
                        dearest, worst = other, rank
    graph.starts[size] = count


@hot
def _push(queue: Queue, key: float, slot: int) -> None:
    heap, hole = queue.heap, queue.counters[QUEUED]
    queue.counters[QUEUED] += 1
    while hole and heap[(hole - 1) // 2]["key"] > key:
        heap[hole] = heap[(hole - 1) // 2]
        hole = (hole - 1) // 2
    heap[hole]["key"], heap[hole]["slot"] = key, slot


@hot
def _pop(queue: Queue) -> int:
    queue.counters[QUEUED] -= 1
    heap, size, hole = queue.heap, queue.counters[QUEUED], 0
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
def _store(labels: Labels, queue: Queue, vertex: int, primary: float) -> int:
    """Give the candidate a slot among the vertex's labels, and queue it."""
    last, cost = labels.newest[vertex], labels.cost[CANDIDATE]
    slot = last + 1
    if last == 0 or slot % BLOCK == 0:
        slot = queue.counters[BLOCKS] * BLOCK
        queue.counters[BLOCKS] += 1
        fresh = labels.blocks[slot // BLOCK]
        fresh["cost"], fresh["primary"], fresh["previous"] = cost, primary, last
        fresh["least_cost"] = labels.blocks[last // BLOCK]["least_cost"] if last else cost
    block = labels.blocks[slot // BLOCK]
    block["cost"], block["least_cost"] = min(block["cost"], cost), min(block["least_cost"], cost)
    block["primary"] = min(block["primary"], primary)
    labels.newest[vertex] = slot
    _push(queue, primary, slot)
    return slot


@hot_kernel
def extend_labels(
    graph: Graph, rules: Rules, labels: Labels, queue: Queue, other: Labels, limits: Limits
) -> int:
    """Extend queued labels in the order of the primary resource, for a few milliseconds."""
    counters, primary, values = queue.counters, rules.primary, labels.values
    first_level = rules.max_labels == 1
    simple = (first_level or len(rules.compared) == 1) and rules.terms.per_delay == 0
    simple = simple and graph.requests.words == 0
    pause_at = counters[WORK] + _WORK_PER_CALL
    while counters[QUEUED]:
        if counters[WORK] > pause_at:
            return PAUSED
        if counters[BLOCKS] + len(graph.task) > len(labels.blocks):
            return FULL
        slot = _pop(queue)
        tail = int(labels.origin[slot]["vertex"])
        if dominated(graph, rules, labels, slot, tail):
            labels.cost[slot] = np.inf
            continue
        if values[slot, STOPS] >= graph.position.shape[1]:
            return ENDLESS
        if tail and values[slot, primary] > limits.extend_to:
            continue
        counters[WORK] += graph.starts[tail + 1] - graph.starts[tail]
        for arc in range(graph.starts[tail], graph.starts[tail + 1]):
            head = graph.arcs[arc]["head"]
            memoryless, least = (
                queue.memoryless[head],
                values[slot, primary] + graph.use[head, primary],
            )
            beaten = labels.cost[slot] + graph.arcs[arc]["cost"] >= memoryless["cost"]
            if limits.useful[arc] and (head == 0 or (beaten and least >= memoryless["primary"])):
                continue
            if not arrive(graph, rules, labels, slot, tail, arc):
                continue
            if primary == TIME:
                least = max(values[CANDIDATE, TIME], graph.opens[head]) + graph.use[head, TIME]
            if least >= limits.check_from:
                if not complete(graph, rules, labels, other, head, limits.gap, False)[1]:
                    continue
                limits.useful[arc] = True
            if head == 0 or not serve(graph, rules, labels, head):
                continue
            if dominated(graph, rules, labels, CANDIDATE, head):
                continue
            stored = _store(labels, queue, head, values[CANDIDATE, primary])
            copy_candidate(labels, stored, head, slot, arc)
            if simple and labels.cost[CANDIDATE] < memoryless["cost"]:
                remembered = 0
                for word in range(0 if first_level else labels.bits.shape[1]):
                    remembered |= labels.bits[CANDIDATE, word]
                if not remembered:
                    memoryless["cost"], memoryless["primary"] = (
                        labels.cost[CANDIDATE],
                        values[CANDIDATE, primary],
                    )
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
