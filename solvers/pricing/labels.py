"""Labels, which stand for partial routes: how they extend, dominate and join.

A backward label is a forward label in mirrored time, so one set of functions serves both. After
leaving the depot at time `t`, a label's service ends at `max(t + BUSY, TIME)`, and `t` may be at
most `-LEAVE`.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from solvers.core.jit import hot, inline
from solvers.core.network import Floats, Ints
from solvers.pricing.model import BUSY, DISTANCE, LEAVE, RELEASE, TIME
from solvers.pricing.routes import Tariff, timing_cost
from solvers.pricing.rows import charge

DRAFT = 0
"""The slot in which the next label is put together."""
BLOCK = 16
"""A vertex takes its slots so many at a time, and a scan skips whole blocks."""

ARC = np.dtype([("head", "i8"), ("cost", "f8"), ("distance", "f8"), ("duration", "f8")])
ORIGIN = np.dtype([("vertex", "i4"), ("parent", "i4"), ("arc", "i4")])
SUMMARY = np.dtype([("cost", "f8"), ("primary", "f8"), ("floor", "f8"), ("previous", "i8")])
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
    charges: Floats


class Rules(NamedTuple):
    backward: bool
    scheduled: bool
    """Whether the time of departure is a choice that matters."""
    rivals: int
    """A label is dropped once so many are cheaper and no further on; in exact pricing, 0: never."""
    primary: int
    """The resource in whose order labels are extended."""
    compared: Ints
    limit: Floats
    """By resource, for a forward and a backward label together."""
    terms: Tariff


class Labels(NamedTuple):
    cost: Floats
    """Infinite once dominated."""
    values: Floats
    bits: Ints
    """A word of remembered neighbours, then the words of half-served subsets."""
    origin: NDArray[np.void]
    blocks: NDArray[np.void]
    newest: Ints
    """By vertex: its last slot, or 0."""
    champion: Ints
    """By vertex: the slot that last dominated another, and likely does so again."""


@inline
def arrive(graph: Graph, rules: Rules, labels: Labels, slot: int, tail: int, arc: int) -> bool:
    """Draft a label's arrival over an arc, before service. Tells whether that is allowed."""
    leg, values = graph.arcs[arc], labels.values
    head, held = leg["head"], labels.bits[slot, 0]
    time = values[slot, TIME] + leg["duration"]
    position = graph.position[tail, graph.task[head]]
    if time > graph.closes[head] or (position >= 0 and held >> position & 1):
        return False
    values[DRAFT, TIME], values[DRAFT, LEAVE] = time, values[slot, LEAVE]
    values[DRAFT, RELEASE] = max(values[slot, RELEASE], graph.release[head])
    for resource in range(BUSY, values.shape[1]):
        value = values[slot, resource]
        if resource <= DISTANCE:
            value += leg["duration"] if resource == BUSY else leg["distance"]
        if value + graph.use[head, resource] > rules.limit[resource]:
            return False
        values[DRAFT, resource] = value
    labels.cost[DRAFT] = labels.cost[slot] + leg["cost"]

    position = graph.position[head, graph.task[tail]]
    remembered = 1 << position if position >= 0 else 0
    while held:
        position = graph.position[head, graph.neighbors[tail, trailing_zeros(held)]]
        remembered |= 1 << position if position >= 0 else 0
        held &= held - 1
    labels.bits[DRAFT, 0] = remembered
    for word in range(graph.members.shape[1]):
        kept = graph.kept[graph.task[tail], graph.task[head], word]
        labels.bits[DRAFT, word + 1] = labels.bits[slot, word + 1] & kept
    return True


@inline
def serve(graph: Graph, rules: Rules, labels: Labels, vertex: int) -> bool:
    """Turn the drafted arrival into a label. Tells whether that is allowed."""
    values = labels.values
    start = max(values[DRAFT, TIME], graph.opens[vertex])
    if rules.scheduled:
        busy, release = values[DRAFT, BUSY], values[DRAFT, RELEASE]
        leave = values[DRAFT, LEAVE] = max(values[DRAFT, LEAVE], busy - graph.closes[vertex])
        if release + (start + graph.use[vertex, TIME] if rules.backward else leave) > 0:
            return False
        if not rules.backward:
            start = max(start, release + busy)
        if start + leave > busy:  # waiting that no later departure avoids
            labels.cost[DRAFT] += rules.terms.per_duration * (start + leave - busy)
            values[DRAFT, BUSY] = start + leave
            if start + leave + graph.use[vertex, BUSY] > rules.limit[BUSY]:
                return False
    values[DRAFT, TIME] = start + graph.use[vertex, TIME]
    for resource in range(BUSY, values.shape[1]):
        values[DRAFT, resource] += graph.use[vertex, resource]
    for word in range(graph.members.shape[1]):
        members, state = graph.members[graph.task[vertex], word], labels.bits[DRAFT, word + 1]
        labels.cost[DRAFT] += charge(state & members, word, graph.charges)
        labels.bits[DRAFT, word + 1] = state ^ members
    return True


@inline
def copy_draft(labels: Labels, slot: int, vertex: int, parent: int, arc: int) -> None:
    labels.cost[slot] = labels.cost[DRAFT]
    for resource in range(labels.values.shape[1]):
        labels.values[slot, resource] = labels.values[DRAFT, resource]
    for word in range(labels.bits.shape[1]):
        labels.bits[slot, word] = labels.bits[DRAFT, word]
    origin = labels.origin[slot]
    origin["vertex"], origin["parent"], origin["arc"] = vertex, parent, arc


@inline
def _dominates(
    graph: Graph, rules: Rules, labels: Labels, rival: int, slot: int, lead: float
) -> bool:
    values, bits, terms = labels.values, labels.bits, rules.terms
    if bits[rival, 0] & ~bits[slot, 0]:
        return False
    for index in range(len(rules.compared)):
        if values[rival, rules.compared[index]] > values[slot, rules.compared[index]]:
            return False
    if rules.scheduled and terms.per_duration:
        # The rival may have to wait for as long as it cannot put off its present service.
        own, theirs = values[slot, BUSY], values[rival, BUSY]
        if not terms.per_delay:
            own, theirs = own - values[slot, LEAVE], theirs - values[rival, LEAVE]
        if own > theirs:
            lead -= terms.per_duration * (own - theirs)
    for word in range(graph.members.shape[1]):
        at_risk = bits[rival, word + 1] & ~bits[slot, word + 1]
        while at_risk and lead >= 0:
            lead -= charge(at_risk & -at_risk, word, graph.charges)
            at_risk &= at_risk - 1
    return lead >= 0


@inline
def _lead(rules: Rules, labels: Labels, rival: int, slot: int) -> float:
    """How much cheaper the rival is, or something negative if it is further on."""
    values, lead = labels.values, labels.cost[slot] - labels.cost[rival]
    if lead < 0 or values[rival, rules.primary] > values[slot, rules.primary]:
        return -1.0
    if rules.terms.per_delay:
        lead -= rules.terms.per_delay * max(0.0, values[rival, RELEASE] - values[slot, RELEASE])
    return lead


@inline
def dominated(graph: Graph, rules: Rules, labels: Labels, slot: int, vertex: int) -> bool:
    """Whether a label of the vertex in a later slot makes this one needless."""
    rival = labels.champion[vertex]
    lead = _lead(rules, labels, rival, slot) if rival > slot else -1.0
    if lead >= 0 and _dominates(graph, rules, labels, rival, slot, lead):
        return True
    cost, primary = labels.cost[slot], labels.values[slot, rules.primary]
    last, rivals = labels.newest[vertex], 0
    while last > slot:
        block = labels.blocks[last // BLOCK]
        if block["floor"] > cost:
            break
        if block["cost"] <= cost and block["primary"] <= primary:
            for rival in range(last, max(slot, last - last % BLOCK - 1), -1):
                lead = _lead(rules, labels, rival, slot)
                if lead < 0:
                    continue
                if _dominates(graph, rules, labels, rival, slot, lead):
                    labels.champion[vertex] = rival
                    return True
                rivals += 1
                if rivals == rules.rivals:
                    return True
        last = block["previous"]
    return False


@inline
def _timing(rules: Rules, own: Labels, other: Labels, slot: int) -> float:
    """What delay and waiting cost, were the drafted arrival joined to an opposite label."""
    mine, theirs = own.values, other.values
    release = max(mine[DRAFT, RELEASE], theirs[slot, RELEASE])
    if not rules.scheduled:
        return rules.terms.per_delay * (release - rules.terms.earliest)
    near = max(mine[DRAFT, LEAVE], theirs[slot, TIME] + mine[DRAFT, BUSY])
    far = max(theirs[slot, LEAVE], mine[DRAFT, TIME] + theirs[slot, BUSY])
    leave, end = (far, near) if rules.backward else (near, far)
    return timing_cost(rules.terms, release, -leave, mine[DRAFT, BUSY] + theirs[slot, BUSY], end)


@hot
def complete(
    graph: Graph, rules: Rules, own: Labels, other: Labels, vertex: int, below: float, best: bool
) -> tuple[float, int]:
    """An opposite label that makes the drafted arrival a route cheaper than `below`.

    Gives the reduced cost and the slot, which is 0 if there is none. Any will do unless `best`.
    """
    delay = rules.terms.per_delay * (own.values[DRAFT, RELEASE] - rules.terms.earliest)
    spent = own.cost[DRAFT] + delay
    room = rules.limit[rules.primary] - own.values[DRAFT, rules.primary]
    last, found = other.newest[vertex], 0
    while last:
        block = other.blocks[last // BLOCK]
        if spent + block["floor"] >= below:
            break
        if spent + block["cost"] < below and block["primary"] <= room:
            for slot in range(last - last % BLOCK, last + 1):
                if spent + other.cost[slot] >= below or own.bits[DRAFT, 0] & other.bits[slot, 0]:
                    continue
                fits = True
                for resource in range(len(rules.limit)):
                    total = own.values[DRAFT, resource] + other.values[slot, resource]
                    fits &= total <= rules.limit[resource]
                if not fits:
                    continue
                cost = own.cost[DRAFT] + other.cost[slot] + _timing(rules, own, other, slot)
                for word in range(graph.members.shape[1]):
                    both = own.bits[DRAFT, word + 1] & other.bits[slot, word + 1]
                    cost += charge(both, word, graph.charges)
                if cost < below:
                    if not best:
                        return cost, slot
                    below, found = cost, slot
        last = block["previous"]
    return below, found
