"""Ruin and recreate under simulated annealing: SISR, after Christiaens and Vanden Berghe, "Slack
induction by string removals for vehicle routing problems".

These are templates: a kind calls them from its own kernel, with its own `model` and functions.
"""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from solvers.core.jit import hot, inline, template
from solvers.search.indices import signed
from solvers.search.rng import below, uniform
from solvers.search.routes import (
    begin,
    commit,
    enqueue,
    is_end,
    is_feasible,
    is_touched,
    set_left_out,
    undo,
)
from solvers.search.state import OUT, Search

Model = TypeVar("Model")

_DIVERSIFYING_RATE = 0.1
_SPLIT_RATE = 0.4  # how often a string keeps some visits in its middle
_KEEP_ANOTHER = 0.9  # how likely that kept part is to grow by one more visit
_WIDE = 3  # times the usual size of a ruin
_BULKY_REACH = 10  # neighbours
_COMPARABLE_BULK = 0.4
FOCUS_ITERATIONS = 16  # in a row, each at one of as many nearest neighbours
_CONSTRUCTION_BATCH = 2_000  # orders
_FITS_IN_CACHE = 200  # orders


@template
def anneal(
    model: Model, search: Search, iterate: Callable[[Model, Search], None], iterations: int
) -> None:
    """`iterate` changes the solution and keeps its cost up to date; this judges the result."""
    state = search.state[0]
    for _ in range(iterations):
        _begin_iteration(search)
        iterate(model, search)
        if state.cost + state.penalty_change < state.threshold and is_feasible(search):
            commit(search)
        else:
            undo(search)
        if state.missing > 0:
            _raise_unassigned_penalties(search)
        state.constructing = state.constructed > 0


@template
def ruin(
    model: Model,
    search: Search,
    visit_of: Callable[[Model, Search, int], int],
    take_out: Callable[[Model, Search, int], None],
) -> None:
    """Take strings of visits out of routes near a random order, and queue what is left out there.

    `visit_of` gives one of an order's visits, or `OUT`. `take_out` unlinks a visit and queues its
    order; it may unlink more, or decline.
    """
    state = search.state[0]
    if state.constructing:
        _queue_left_out(search)
    else:
        strings, longest = _choose_extent(search)
        recalls = 1 + below(search, int(2 * state.mean_removed))
        seed, least_bulk = _choose_seed(search), 0.0
        if uniform(search) < state.bulky_rate:
            seed, strings = _bulkiest_near(search, seed), strings + below(search, 2)
            least_bulk = _COMPARABLE_BULK * search.orders[seed].demand_size
        for rank in range(-1, search.neighbors.shape[1]):
            order = seed if rank < 0 else signed(search.neighbors[seed, rank])
            if search.orders[order].left_out:
                if recalls > 0:
                    recalls -= 1
                    enqueue(search, order)
                continue
            if search.orders[order].demand_size < least_bulk:
                continue
            visit = visit_of(model, search, order)
            if visit == OUT or search.visits[visit].route == OUT:
                continue
            if is_touched(search, search.visits[visit].route):
                continue
            visit, span, kept_from, kept_to = _choose_string(search, visit, longest)
            for position in range(span):
                # An unlinked visit still points onward, so the walk survives any removal.
                if is_end(search, visit):
                    break
                kept = kept_from <= position < kept_to
                if not kept and search.visits[visit].route != OUT:
                    take_out(model, search, visit)
                visit = signed(search.visits[visit].next)
            strings -= 1
            if strings == 0:
                break


@template
def recreate(
    model: Model, search: Search, insert: Callable[[Model, Search, int, float], bool]
) -> None:
    """Insert the queued orders one by one.

    `insert` serves an order wholly for less than the given budget, and answers True. Otherwise it
    leaves no visit of that order in any route.
    """
    state = search.state[0]
    if not state.constructing:
        _sort_queue(search)
    position = 0
    while position < state.queued:  # `insert` may queue more
        order = signed(search.queue[position])
        position += 1
        worth = search.orders[order].penalty * (1 + state.premium)
        budget = np.inf if state.diversifying else worth
        if state.give_up_early and not state.diversifying:
            budget = min(budget, state.threshold - state.cost - state.penalty_change)
        if not insert(model, search, order, budget):
            set_left_out(search, order, True)
            if (
                state.give_up_early
                and not state.diversifying
                and state.cost + state.penalty_change >= state.threshold
            ):
                state.threshold = -np.inf
                break


@inline
def _begin_iteration(search: Search) -> None:
    state = search.state[0]
    begin(search)
    state.diversifying = False
    if not state.constructing:
        state.threshold = state.cost - state.temperature * math.log(1 - uniform(search))
        state.diversifying = uniform(search) < _DIVERSIFYING_RATE


@inline
def _choose_extent(search: Search) -> tuple[int, float]:
    """How many strings to take out, and how long each may be."""
    state = search.state[0]
    width = _WIDE if uniform(search) < state.wide_rate else 1
    longest = min(width * state.max_string, state.typical_route)
    spread = max(4 * width * state.mean_removed / (1 + longest) + 1 - 2 * state.least_strings, 1)
    return int(state.least_strings + uniform(search) * spread), longest


@inline
def _bulkiest_near(search: Search, seed: int) -> int:
    bulkiest = seed
    for rank in range(min(below(search, _BULKY_REACH), search.neighbors.shape[1])):
        order = signed(search.neighbors[seed, rank])
        if search.orders[order].demand_size > search.orders[bulkiest].demand_size:
            bulkiest = order
    return bulkiest


@inline
def _choose_seed(search: Search) -> int:
    """Iterations stay in one area for a while, so that its data stays in the processor's cache."""
    count, state = len(search.orders), search.state[0]
    moving_on = state.iteration % FOCUS_ITERATIONS == 0 or search.orders[state.focus].at_rest
    if moving_on or count < _FITS_IN_CACHE:
        seed = below(search, count)
        while search.orders[seed].at_rest:
            seed = below(search, count)
        state.focus = seed
    else:
        seed = signed(search.neighbors[state.focus, below(search, FOCUS_ITERATIONS)])
    if search.state[0].missing > 0 and uniform(search) < 0.5:
        while not (search.orders[seed].left_out and search.orders[seed].penalty == np.inf):
            seed = seed + 1 if seed + 1 < count else 0
    return seed


@inline
def _choose_string(search: Search, visit: int, longest: float) -> tuple[int, int, int, int]:
    """A string of visits around a visit: its first visit, its length, and the part that stays."""
    visits = search.visits
    size = search.routes[visits[visit].route].size
    removed = min(size, int(1 + uniform(search) * min(size, longest + 1)))
    kept = 0
    if 1 < removed < size and uniform(search) < _SPLIT_RATE:
        kept = 1 + int(math.log(1 - uniform(search)) / math.log(_KEEP_ANOTHER))
        kept = min(kept, size - removed)
    span = removed + kept

    room_before = room_behind = 0
    cursor = visits[visit].prev
    while room_before < span - 1 and not is_end(search, cursor):
        room_before, cursor = room_before + 1, visits[cursor].prev
    cursor = visits[visit].next
    while room_behind < span - 1 and not is_end(search, cursor):
        room_behind, cursor = room_behind + 1, visits[cursor].next
    least = span - 1 - room_behind
    first = signed(visit)
    for _ in range(least + below(search, room_before - least + 1)):
        first = signed(visits[first].prev)
    kept_from = 1 + below(search, removed - 1)
    return first, span, kept_from, kept_from + kept


@inline
def _sort_queue(search: Search) -> None:
    """At random, or first the bulkiest, farthest, nearest, most urgent or dearest to leave out."""
    queue, orders = search.queue, search.orders
    rule, by_penalty = below(search, 13), uniform(search) < search.state[0].penalty_first_rate
    for position in range(search.state[0].queued):
        moved = queue[position]
        order = orders[moved]
        if by_penalty:
            order.rank = -min(order.penalty, order.unassigned_penalty) * (1 + uniform(search))
        elif rule < 4 or (rule >= 11 and order.window_tightness == 0):
            order.rank = uniform(search)
        elif rule < 8:
            order.rank = -order.demand_size * (1 + 1e-6 * uniform(search))
        elif rule < 10:
            order.rank = -order.single_route_cost
        elif rule < 11:
            order.rank = order.single_route_cost
        else:
            order.rank = -order.window_tightness
        slot = position
        while slot > 0 and orders[queue[slot - 1]].rank > order.rank:
            queue[slot] = queue[slot - 1]
            slot -= 1
        queue[slot] = moved


@hot
def _queue_left_out(search: Search) -> None:
    """A large first plan takes several iterations, so that the job can stop between them."""
    state = search.state[0]
    while state.constructed < len(search.orders) and state.queued < _CONSTRUCTION_BATCH:
        order = signed(search.construction_order[state.constructed])
        if search.orders[order].left_out:
            enqueue(search, order)
        state.constructed += 1
    state.constructed %= len(search.orders)


@inline
def _raise_unassigned_penalties(search: Search) -> None:
    state = search.state[0]
    for position in range(state.queued):
        order = search.orders[search.queue[position]]
        if order.left_out:
            order.unassigned_penalty += state.penalty_increment * order.importance
