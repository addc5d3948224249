"""Pickups and dropoffs that must ride one route, in that order.

A forward label carries its open requests, after Ropke and Cordeau, "Branch and cut and price for
the pickup and delivery problem with time windows". Where skipping a dropoff never makes a route
later, a label also dominates labels that have more requests open.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.jit import hot_kernel, inline
from solvers.core.network import Flags, Floats, Ints
from solvers.pricing.bits import WORD, lowest_bit
from solvers.pricing.model import RouteModel, VehicleClass


class Requests(NamedTuple):
    """The pairs, as one class of vehicles sees them."""

    number: Ints
    """By vertex: its request, or -1."""
    is_pickup: Flags
    amounts: Floats
    """By request and dimension."""
    capacity: Floats
    leave_by: Floats
    """By vertex and request: a route that leaves the vertex later cannot drop the request off."""
    skippable: bool
    words: int
    """How many words of a label's bits hold its open requests. They are the last ones."""


def requests_of(model: RouteModel, vehicles: VehicleClass) -> Requests:
    pairs = model.pairs
    by_task = np.full(model.tasks + 1, -1)
    by_task[pairs.pickups] = by_task[pairs.dropoffs] = np.arange(len(pairs.pickups))
    leave_by = np.full((model.vertices, len(pairs.pickups)), np.inf)
    for request, task in enumerate(pairs.dropoffs if pairs.skippable else ()):
        own = model.task == task
        leave_by[:, request] = (vehicles.closes[own] - vehicles.duration[:, own]).max(axis=1)
    return Requests(
        number=by_task[model.task],
        is_pickup=np.isin(model.task, pairs.pickups),
        amounts=np.ascontiguousarray(pairs.amounts, float),
        capacity=np.array(vehicles.pair_capacity, float),
        leave_by=leave_by + 1e-9,
        skippable=pairs.skippable,
        words=-(-len(pairs.pickups) // WORD),
    )


def make_dropoffs_dear(requests: Requests, arcs: Flags, cost: Floats, waiting: Floats) -> None:
    """Move cost from each pickup to its dropoff, until skipping a dropoff never costs more.

    Whole routes cost the same as before. `waiting` is the part of `cost` that pays for time, which
    a route may spend waiting instead.
    """
    shifts = np.full(len(requests.amounts), -np.inf)
    _largest_savings(requests, arcs, cost - waiting, shifts)
    by_vertex = np.append(np.nan_to_num(shifts, neginf=0), 0)[requests.number]
    cost += np.where(requests.is_pickup, -by_vertex, by_vertex)


def keep_pairs(requests: Requests, visits: NDArray[np.int32]) -> Flags:
    """Which routes drop off all that they pick up, and have room for it on the way."""
    legal = np.ones(len(visits), np.bool_)
    _follow(requests, visits, np.zeros((1, requests.words), np.int64), legal)
    return legal


@inline
def handle(requests: Requests, bits: Ints, slot: int, vertex: int) -> bool:
    """Pick up or drop off at a vertex. False if that is not allowed."""
    first, request = bits.shape[1] - requests.words, requests.number[vertex]
    if vertex == 0:
        still_open = 0
        for word in range(first, bits.shape[1]):
            still_open |= bits[slot, word]
        return still_open == 0
    if request < 0:
        return True
    word, bit = first + request // WORD, 1 << request % WORD
    if (bits[slot, word] & bit != 0) == requests.is_pickup[vertex]:
        return False
    bits[slot, word] ^= bit
    for dimension in range(len(requests.capacity) if requests.is_pickup[vertex] else 0):
        load = 0.0
        for word in range(requests.words):
            aboard = bits[slot, first + word]
            while aboard:
                load += requests.amounts[word * WORD + lowest_bit(aboard), dimension]
                aboard &= aboard - 1
        if load > requests.capacity[dimension]:
            return False
    return True


@inline
def can_drop_off(requests: Requests, bits: Ints, slot: int, vertex: int, time: float) -> bool:
    """Whether each open request's dropoff can still be reached in time."""
    for word in range(requests.words):
        aboard = bits[slot, bits.shape[1] - requests.words + word]
        while aboard:
            if time > requests.leave_by[vertex, word * WORD + lowest_bit(aboard)]:
                return False
            aboard &= aboard - 1
    return True


@inline
def owes_no_more(requests: Requests, bits: Ints, one: int, other: int) -> bool:
    """Whether the open requests of one label allow it to dominate the other."""
    for word in range(bits.shape[1] - requests.words, bits.shape[1]):
        differing = bits[one, word] ^ bits[other, word]
        if differing & bits[one, word] if requests.skippable else differing:
            return False
    return True


@hot_kernel
def _follow(requests: Requests, visits: NDArray[np.int32], bits: Ints, legal: Flags) -> None:
    for route in range(len(visits)):
        for word in range(requests.words):
            bits[0, word] = 0
        for position in range(visits.shape[1]):
            legal[route] &= handle(requests, bits, 0, visits[route, position])


@hot_kernel
def _largest_savings(requests: Requests, arcs: Flags, cost: Floats, savings: Floats) -> None:
    """By request: the most that a detour through its dropoff costs less than the direct arc."""
    for dropoff in range(len(cost)):
        request = requests.number[dropoff]
        if request < 0 or requests.is_pickup[dropoff]:
            continue
        for tail in range(len(cost)):
            for head in range(len(cost) if arcs[tail, dropoff] else 0):
                if arcs[dropoff, head] and arcs[tail, head]:
                    saving = cost[tail, head] - cost[tail, dropoff] - cost[dropoff, head]
                    savings[request] = max(savings[request], saving)
