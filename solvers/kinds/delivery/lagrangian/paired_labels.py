"""Labelling of whole days in which a route drops off all that it picks up.

A label carries its open requests, after Ropke and Cordeau, "Branch and cut and price for the pickup
and delivery problem with time windows". Every reward falls due at the pickup and all legs are
shortest ways, so a label dominates the dearer and later ones that have more requests open.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.core.jit import hot, inline, kernel
from solvers.core.network import Floats, Ints
from solvers.core.references import by_reference
from solvers.kinds.delivery.lagrangian.layout import Records
from solvers.pricing.bits import WORD, lowest_bit

_int64: Any = np.int64

MOST_REQUESTS = 2 * WORD
Requests = tuple[int, int]
"""A set of them, in the bits of two words."""

LABEL = np.dtype(
    [
        *((name, "f8") for name in ("cost", "time", "load")),
        ("promise", "f4"),
        *((name, "i4") for name in ("vertex", "parent", "next")),
        *((name, "i8") for name in ("open_low", "open_high", "served_low", "served_high")),
    ]
)
"""`promise` is the cost with a guess at what the open requests will add. `next` links the labels of
a bucket, and once they have been extended, those of one vertex with the same open requests."""
OVERFLOW = -1
TRIED = 4
"""A bucket tries so many labels for each that it may extend."""

_MULTIPLIERS = (-4658895280553007687, -7723592293110705685, -7046029254386353131)  # of SplitMix64
_LABELS_PER_CALL = 200_000
_DEBT_BY_WAY, _DEBT_BY_REWARD = 0.55, 0.4


@by_reference
class Graph(NamedTuple):
    """Vertex 0 is the depot. The first stops of all requests follow, and then their dropoffs."""

    cost: Floats
    duration: Floats
    opens: Floats
    closes: Floats
    service: Floats
    leave_by: Floats
    """By vertex and two requests, which may be the same: when to leave to drop both off."""
    reward: Floats
    amount: Floats
    """Both by request. Negative for an order, which has only its first stop."""
    capacity: float
    latest: float
    per_time: float
    """Buckets per unit of time."""


@by_reference
class Table(NamedTuple):
    labels: Records
    used: Ints
    """One number: how many labels there are."""
    buckets: Ints
    """By time: the first label that waits to be extended, or -1."""
    extended: Ints
    """A hash table of the last label extended for each vertex and set of open requests, or -1."""
    listed: Ints
    listed_next: Ints
    """Room to list the requests of the label in hand, and of its extension."""
    end_cost: Floats
    end_label: Ints
    """Whole walks take turns at these places, each of which keeps its cheapest."""


@inline
def _toggled(requests: Requests, request: int) -> Requests:
    low, high = requests
    return (low ^ 1 << request, high) if request < WORD else (low, high ^ 1 << request - WORD)


@inline
def _list(requests: Requests, members: Ints) -> int:
    count = 0
    for word in range(2):
        bits = requests[word]
        while bits:
            members[count] = word * WORD + lowest_bit(bits)
            count, bits = count + 1, bits & bits - 1
    return count


@inline
def _slot(table: Table, vertex: int, requests: Requests) -> int:
    (low, high), (first, second, third) = requests, _MULTIPLIERS
    mixed, mask = low * first + high * second + vertex, len(table.extended) - 1
    slot = (mixed ^ mixed >> 32) * third >> 32 & mask
    while table.extended[slot] >= 0:
        held = table.labels[table.extended[slot]]
        if held["vertex"] == vertex and held["open_low"] == low and held["open_high"] == high:
            break
        slot = slot + 1 & mask
    return slot


@inline
def _is_beaten(table: Table, slot: int, label: np.void, wanted: Requests) -> bool:
    """By a label in that slot which has served none of the `wanted` requests."""
    number = table.extended[slot]
    while number >= 0:
        other = table.labels[number]
        barred = other["served_low"] & wanted[0] | other["served_high"] & wanted[1]
        if (other["cost"] <= label["cost"]) & (other["time"] <= label["time"]) & (barred == 0):
            return True
        number = other["next"]
    return False


@inline
def _still_wanted(graph: Graph, label: np.void) -> Requests:
    """The requests that a label has not served, and can still reach."""
    reached, time, vertex = (_int64(0), _int64(0)), label["time"], label["vertex"]
    for request in range(len(graph.amount)):
        if time + graph.duration[vertex, request + 1] <= graph.closes[request + 1]:
            reached = _toggled(reached, request)
    return reached[0] & ~label["served_low"], reached[1] & ~label["served_high"]


@inline
def _debt(graph: Graph, owed: Ints, count: int, head: int, time: float) -> float:
    """A guess at what some dropoffs will add. Infinite if any two cannot be reached in time."""
    debt, dropoffs = 0.0, 1 + len(graph.amount)
    for position in range(count):
        one = owed[position]
        nearest, leave_by = graph.cost[head, dropoffs + one], graph.leave_by[head, one, one]
        for before in range(position):
            nearest = min(nearest, graph.cost[dropoffs + owed[before], dropoffs + one])
            leave_by = min(leave_by, graph.leave_by[head, one, owed[before]])
        if time > leave_by:
            return np.inf
        debt += _DEBT_BY_WAY * nearest + _DEBT_BY_REWARD * graph.reward[one]
    return debt


@hot
def _extend(
    graph: Graph, table: Table, number: int, request: int, is_first: bool, now: int
) -> None:
    """To a request's first stop, or to its dropoff."""
    label, amount = table.labels[number], graph.amount[request]
    head = 1 + request + (0 if is_first else len(graph.amount))
    load = label["load"] + (max(0.0, amount) if is_first else -amount)
    start = max(label["time"] + graph.duration[label["vertex"], head], graph.opens[head])
    if start > graph.closes[head] or load > graph.capacity:
        return
    opened, time = (label["open_low"], label["open_high"]), start + graph.service[head]
    opened = _toggled(opened, request) if amount >= 0 else opened
    debt = _debt(graph, table.listed_next, _list(opened, table.listed_next), head, time)
    if debt == np.inf:
        return
    cost = label["cost"] + graph.cost[label["vertex"], head] - is_first * graph.reward[request]
    served, new = (label["served_low"], label["served_high"]), table.labels[table.used[0]]
    new["cost"], new["time"], new["load"] = cost, time, load
    new["promise"], new["vertex"], new["parent"] = cost + debt, head, number
    new["open_low"], new["open_high"] = opened
    new["served_low"], new["served_high"] = _toggled(served, request) if is_first else served
    bucket = max(now + 1, _int64((time - table.labels[0]["time"]) * graph.per_time))
    new["next"], table.buckets[bucket] = table.buckets[bucket], table.used[0]
    table.used[0] += 1


@hot
def _take(graph: Graph, table: Table, number: int, now: int) -> bool:
    """Extend a label in every way, unless it is dominated."""
    label = table.labels[number]
    vertex, opened = _int64(label["vertex"]), (label["open_low"], label["open_high"])
    wanted, slot = _still_wanted(graph, label), _slot(table, vertex, opened)
    if _is_beaten(table, slot, label, wanted):
        return False
    label["next"], table.extended[slot] = table.extended[slot], number
    count = _list(opened, table.listed)
    for position in range(count):
        fewer = _toggled(opened, table.listed[position])
        if _is_beaten(table, _slot(table, vertex, fewer), label, wanted):
            return False
    if count == 0 and label["time"] + graph.duration[vertex, 0] <= graph.latest:
        cost, end = label["cost"] + graph.cost[vertex, 0], number % len(table.end_cost)
        if cost < table.end_cost[end]:
            table.end_cost[end], table.end_label[end] = cost, number
    for position in range(count):
        _extend(graph, table, number, table.listed[position], False, now)
    for position in range(_list(wanted, table.listed)):
        _extend(graph, table, number, table.listed[position], True, now)
    return True


@kernel
def extend_buckets(graph: Graph, table: Table, first: int, width: int) -> int:
    """Extend the `width` most promising labels of some buckets from `first` on.

    Gives the bucket to go on with, or `OVERFLOW`.
    """
    enough, room = table.used[0] + _LABELS_PER_CALL, len(table.labels) - len(graph.opens)
    for now in range(first, len(table.buckets)):
        if table.used[0] > enough:
            return now
        size, number = 0, table.buckets[now]
        while number >= 0:
            size, number = size + 1, table.labels[number]["next"]
        numbers, promises = np.empty(size, np.int64), np.empty(size)
        taken, number = 0, table.buckets[now]
        for position in range(size):
            numbers[position], promises[position] = number, table.labels[number]["promise"]
            number = table.labels[number]["next"]
        for position in np.argsort(promises)[: TRIED * width]:
            if table.used[0] > room:
                return OVERFLOW
            taken += _take(graph, table, numbers[position], now)
            if taken == width:
                break
    return len(table.buckets)
