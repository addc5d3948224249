"""Labels, which stand for partial routes: how they extend, dominate and join.

A backward label is a forward label in mirrored time, so one set of functions serves both. After
leaving the depot at time `t`, a label's service ends at `max(t + BUSY, TIME)`, and `t` may be at
most `-LEAVE`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.jit import hot, inline
from solvers.core.network import Floats, Ints
from solvers.pricing.bits import lowest_bit
from solvers.pricing.model import BUSY, DISTANCE, LEAVE, RELEASE, TIME
from solvers.pricing.pairs import Requests, can_drop_off, handle, owes_no_more
from solvers.pricing.routes import TimeCosts, timing_cost
from solvers.pricing.rows import subset_penalty

CANDIDATE = 0
"""The slot in which a new label is built, before it is stored or discarded."""
BLOCK = 16
"""A vertex's labels are stored in blocks of this size, and a scan can skip a whole block."""

ARC = np.dtype([("head", "i8"), ("cost", "f8"), ("distance", "f8"), ("duration", "f8")])
ORIGIN = np.dtype([("vertex", "i4"), ("parent", "i4"), ("arc", "i4")])
SUMMARY = np.dtype([("cost", "f8"), ("primary", "f8"), ("least_cost", "f8"), ("previous", "i8")])
"""Of a block: its least cost and primary resource, the least cost with the vertex's older blocks
counted in, and the last slot of the block before."""


class Graph(NamedTuple):
    """One class's graph in one direction, at the current prices."""

    starts: Ints
    arcs: NDArray[np.void]
    task: Ints
    opens: Floats
    closes: Floats
    release: Floats
    use: Floats
    neighbors: Ints
    position: NDArray[np.int8]
    members: Ints
    kept: Ints
    penalties: Floats
    requests: Requests


class Rules(NamedTuple):
    backward: bool
    scheduled: bool
    """Whether the time of departure is a choice that matters."""
    max_labels: int
    """Heuristic dominance: drop a label once this many beat it on cost and primary resource.
    0 disables it."""
    primary: int
    """The resource in whose order labels are extended."""
    compared: Ints
    limit: Floats
    """By resource, for a forward and a backward label together."""
    terms: TimeCosts


class Labels(NamedTuple):
    cost: Floats
    """Infinite once dominated."""
    values: Floats
    bits: Ints
    """One word of ng-memory, a bit for each subset row with an odd count so far, and a bit for
    each open request."""
    origin: NDArray[np.void]
    blocks: NDArray[np.void]
    newest: Ints
    """By vertex: its last slot, or 0."""
    last_dominator: Ints
    """By vertex: the slot that last dominated another, and likely does so again."""


@inline
def arrive(graph: Graph, rules: Rules, labels: Labels, slot: int, tail: int, arc: int) -> bool:
    """Make the candidate a label's arrival over an arc, before service. False if infeasible."""
    leg, values = graph.arcs[arc], labels.values
    head, held = leg["head"], labels.bits[slot, 0]
    time = values[slot, TIME] + leg["duration"]
    position = np.int64(graph.position[tail, graph.task[head]])
    if time > graph.closes[head] or (position >= 0 and held >> position & 1):
        return False
    if graph.requests.words:
        for word in range(labels.bits.shape[1] - graph.requests.words, labels.bits.shape[1]):
            labels.bits[CANDIDATE, word] = labels.bits[slot, word]
        if not handle(graph.requests, labels.bits, CANDIDATE, head):
            return False
    values[CANDIDATE, TIME], values[CANDIDATE, LEAVE] = time, values[slot, LEAVE]
    values[CANDIDATE, RELEASE] = max(values[slot, RELEASE], graph.release[head])
    for resource in range(BUSY, values.shape[1]):
        value = values[slot, resource]
        if resource <= DISTANCE:
            value += leg["duration"] if resource == BUSY else leg["distance"]
        if value + graph.use[head, resource] > rules.limit[resource]:
            return False
        values[CANDIDATE, resource] = value
    labels.cost[CANDIDATE] = labels.cost[slot] + leg["cost"]

    position = np.int64(graph.position[head, graph.task[tail]])
    remembered = 1 << position if position >= 0 else 0
    while held:
        position = np.int64(graph.position[head, graph.neighbors[tail, lowest_bit(held)]])
        remembered |= 1 << position if position >= 0 else 0
        held &= held - 1
    labels.bits[CANDIDATE, 0] = remembered
    for word in range(graph.members.shape[1]):
        kept = graph.kept[graph.task[tail], graph.task[head], word]
        labels.bits[CANDIDATE, word + 1] = labels.bits[slot, word + 1] & kept
    return True


@inline
def serve(graph: Graph, rules: Rules, labels: Labels, vertex: int) -> bool:
    """Extend the candidate by its vertex's waiting and service. False if infeasible."""
    values = labels.values
    start = max(values[CANDIDATE, TIME], graph.opens[vertex])
    if rules.scheduled:
        busy, release = values[CANDIDATE, BUSY], values[CANDIDATE, RELEASE]
        leave = values[CANDIDATE, LEAVE] = max(
            values[CANDIDATE, LEAVE], busy - graph.closes[vertex]
        )
        if release + (start + graph.use[vertex, TIME] if rules.backward else leave) > 0:
            return False
        if not rules.backward:
            start = max(start, release + busy)
        if start + leave > busy:  # waiting that no later departure avoids
            labels.cost[CANDIDATE] += rules.terms.per_duration * (start + leave - busy)
            values[CANDIDATE, BUSY] = start + leave
            if start + leave + graph.use[vertex, BUSY] > rules.limit[BUSY]:
                return False
    values[CANDIDATE, TIME] = start + graph.use[vertex, TIME]
    for resource in range(BUSY, values.shape[1]):
        values[CANDIDATE, resource] += graph.use[vertex, resource]
    for word in range(graph.members.shape[1]):
        members, state = graph.members[graph.task[vertex], word], labels.bits[CANDIDATE, word + 1]
        labels.cost[CANDIDATE] += subset_penalty(state & members, word, graph.penalties)
        labels.bits[CANDIDATE, word + 1] = state ^ members
    return can_drop_off(graph.requests, labels.bits, CANDIDATE, vertex, values[CANDIDATE, TIME])


@inline
def copy_candidate(labels: Labels, slot: int, vertex: int, parent: int, arc: int) -> None:
    labels.cost[slot] = labels.cost[CANDIDATE]
    for resource in range(labels.values.shape[1]):
        labels.values[slot, resource] = labels.values[CANDIDATE, resource]
    for word in range(labels.bits.shape[1]):
        labels.bits[slot, word] = labels.bits[CANDIDATE, word]
    origin = labels.origin[slot]
    origin["vertex"], origin["parent"], origin["arc"] = vertex, parent, arc


@inline
def _dominates(
    graph: Graph, rules: Rules, labels: Labels, other: int, slot: int, margin: float
) -> bool:
    values, bits, terms = labels.values, labels.bits, rules.terms
    if bits[other, 0] & ~bits[slot, 0] or not owes_no_more(graph.requests, bits, other, slot):
        return False
    for index in range(len(rules.compared)):
        if values[other, rules.compared[index]] > values[slot, rules.compared[index]]:
            return False
    if rules.scheduled and terms.per_duration:
        # The other label may wait longer later on, by as much as it can be put off less.
        own, theirs = values[slot, BUSY], values[other, BUSY]
        if not terms.per_delay:
            own, theirs = own - values[slot, LEAVE], theirs - values[other, LEAVE]
        if own > theirs:
            margin -= terms.per_duration * (own - theirs)
    for word in range(graph.members.shape[1]):
        at_risk = bits[other, word + 1] & ~bits[slot, word + 1]
        while at_risk and margin >= 0:
            margin -= subset_penalty(at_risk & -at_risk, word, graph.penalties)
            at_risk &= at_risk - 1
    return margin >= 0


@inline
def _cost_margin(rules: Rules, labels: Labels, other: int, slot: int) -> float:
    """How much cheaper the other label is; negative if it uses more of the primary resource."""
    values, margin = labels.values, labels.cost[slot] - labels.cost[other]
    if margin < 0 or values[other, rules.primary] > values[slot, rules.primary]:
        return -1.0
    if rules.terms.per_delay:
        margin -= rules.terms.per_delay * max(0.0, values[other, RELEASE] - values[slot, RELEASE])
    return margin


@inline
def dominated(graph: Graph, rules: Rules, labels: Labels, slot: int, vertex: int) -> bool:
    """Whether a label of the same vertex, stored in a later slot, dominates this one."""
    other = labels.last_dominator[vertex]
    margin = _cost_margin(rules, labels, other, slot) if other > slot else -1.0
    if margin >= 0 and _dominates(graph, rules, labels, other, slot, margin):
        return True
    cost, primary = labels.cost[slot], labels.values[slot, rules.primary]
    last, max_labels = labels.newest[vertex], 0
    while last > slot:
        block = labels.blocks[last // BLOCK]
        if block["least_cost"] > cost:
            break
        if block["cost"] <= cost and block["primary"] <= primary:
            for other in range(last, max(slot, last - last % BLOCK - 1), -1):
                margin = _cost_margin(rules, labels, other, slot)
                if margin < 0:
                    continue
                if _dominates(graph, rules, labels, other, slot, margin):
                    labels.last_dominator[vertex] = other
                    return True
                max_labels += 1
                if max_labels == rules.max_labels:
                    return True
        last = block["previous"]
    return False


@inline
def _timing(rules: Rules, own: Labels, other: Labels, slot: int) -> float:
    """What delay and waiting cost, if the candidate is joined to an opposite label."""
    mine, theirs = own.values, other.values
    release = max(mine[CANDIDATE, RELEASE], theirs[slot, RELEASE])
    if not rules.scheduled:
        return rules.terms.per_delay * (release - rules.terms.earliest)
    near = max(mine[CANDIDATE, LEAVE], theirs[slot, TIME] + mine[CANDIDATE, BUSY])
    far = max(theirs[slot, LEAVE], mine[CANDIDATE, TIME] + theirs[slot, BUSY])
    leave, end = (far, near) if rules.backward else (near, far)
    return timing_cost(
        rules.terms, release, -leave, mine[CANDIDATE, BUSY] + theirs[slot, BUSY], end
    )


@hot
def complete(
    graph: Graph, rules: Rules, own: Labels, other: Labels, vertex: int, below: float, best: bool
) -> tuple[float, int]:
    """An opposite label that completes the candidate to a route cheaper than `below`.

    Gives the reduced cost and the slot, which is 0 if there is none. Any will do unless `best`.
    """
    delay = rules.terms.per_delay * (own.values[CANDIDATE, RELEASE] - rules.terms.earliest)
    spent = own.cost[CANDIDATE] + delay
    room = rules.limit[rules.primary] - own.values[CANDIDATE, rules.primary]
    last, found = other.newest[vertex], 0
    while last:
        block = other.blocks[last // BLOCK]
        if spent + block["least_cost"] >= below:
            break
        if spent + block["cost"] < below and block["primary"] <= room:
            for slot in range(last - last % BLOCK, last + 1):
                if (
                    spent + other.cost[slot] >= below
                    or own.bits[CANDIDATE, 0] & other.bits[slot, 0]
                ):
                    continue
                fits = True
                for resource in range(len(rules.limit)):
                    total = own.values[CANDIDATE, resource] + other.values[slot, resource]
                    fits &= total <= rules.limit[resource]
                if not fits:
                    continue
                cost = own.cost[CANDIDATE] + other.cost[slot] + _timing(rules, own, other, slot)
                for word in range(graph.members.shape[1]):
                    both = own.bits[CANDIDATE, word + 1] & other.bits[slot, word + 1]
                    cost += subset_penalty(both, word, graph.penalties)
                if cost < below:
                    if not best:
                        return cost, slot
                    below, found = cost, slot
        last = block["previous"]
    return below, found
