"""Enumerates every route that could be part of a better solution.

Baldacci, Christofides and Mingozzi, "An exact algorithm for the vehicle routing problem based on
the set partitioning formulation with additional cuts". Of routes that serve the same tasks and
count alike in the branching rows, only the cheapest is needed.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.jit import hot, hot_kernel
from solvers.core.network import Floats, Ints
from solvers.pricing.bits import WORD
from solvers.pricing.extension import DONE, FULL, PAUSED
from solvers.pricing.labels import (
    BLOCK,
    CANDIDATE,
    Graph,
    Labels,
    Rules,
    arrive,
    complete,
    copy_candidate,
    serve,
)
from solvers.pricing.model import RELEASE

NEXT, USED = range(2)
_LABELS_PER_CALL = 2_000


class LabelTable(NamedTuple):
    """Labels by what they have served. Their `bits` end with one bit for each task."""

    marks: Ints
    """By arc: a random number for its head's task, plus one for each branching row it counts in."""
    key: Ints
    """By slot: the sum of its marks."""
    table: Ints
    chain: Ints
    """A hash table of slots by key and vertex, and each slot's successor in it."""
    counters: Ints
    gap: float
    relaxed: Rules
    """The rules under which the opposite labels were made, and so by which to join them."""


@hot
def _no_worse(rules: Rules, values: Floats, one: int, another: int) -> bool:
    for index in range(len(rules.compared)):
        if values[one, rules.compared[index]] > values[another, rules.compared[index]]:
            return False
    return values[one, RELEASE] <= values[another, RELEASE]


@hot
def _enter(rules: Rules, labels: Labels, known: LabelTable, slot: int, first_word: int) -> bool:
    """Enter a label unless one with the same tasks is no worse, and retire those that it beats."""
    vertex, key = labels.origin[slot]["vertex"], known.key[slot]
    place = (key + vertex * 7919) & (len(known.table) - 1)
    other = known.table[place]
    while other:
        alike = known.key[other] == key and labels.origin[other]["vertex"] == vertex
        for word in range(first_word, labels.bits.shape[1] if alike else 0):
            alike &= labels.bits[other, word] == labels.bits[slot, word]
        if alike and _no_worse(rules, labels.values, other, slot):
            return False
        if alike and _no_worse(rules, labels.values, slot, other):
            labels.cost[other] = np.inf
        other = known.chain[other]
    known.chain[slot], known.table[place] = known.table[place], slot
    return True


@hot_kernel
def enumerate_routes(
    graph: Graph, rules: Rules, labels: Labels, other: Labels, known: LabelTable
) -> int:
    """Extend labels breadth first, for a few milliseconds. Those at the depot are whole routes."""
    counters, first_word = known.counters, 1 + graph.members.shape[1]
    relaxed = known.relaxed
    for _ in range(_LABELS_PER_CALL):
        slot = counters[NEXT]
        if slot == counters[USED]:
            return DONE
        if counters[USED] + len(graph.task) > len(known.key):
            return FULL
        counters[NEXT] += 1
        tail = int(labels.origin[slot]["vertex"])
        if labels.cost[slot] == np.inf or (tail == 0 and slot != BLOCK):
            continue
        for arc in range(graph.starts[tail], graph.starts[tail + 1]):
            head = graph.arcs[arc]["head"]
            word, bit = first_word + graph.task[head] // WORD, 1 << graph.task[head] % WORD
            if labels.bits[slot, word] & bit or not arrive(graph, rules, labels, slot, tail, arc):
                continue
            if not complete(graph, relaxed, labels, other, head, known.gap, False)[1]:
                continue
            if head and not serve(graph, rules, labels, head):
                continue
            for served in range(first_word, labels.bits.shape[1]):
                labels.bits[CANDIDATE, served] = labels.bits[slot, served]
            labels.bits[CANDIDATE, word] |= bit
            fresh = counters[USED]
            copy_candidate(labels, fresh, head, slot, arc)
            known.key[fresh] = known.key[slot] + known.marks[arc]
            counters[USED] += _enter(rules, labels, known, fresh, first_word)
    return PAUSED
