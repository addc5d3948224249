"""The compiled search. Visit `i` is order `i`, and counter `i` counts the stops that cover it.

The cost is minus the demand covered. Length has no cost, but a price when a change is judged, so
that a shorter tour, which has room for more, is preferred.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.jit import hot, hot_kernel, inline
from solvers.core.network import Floats, Ints
from solvers.search.anneal import anneal, recreate
from solvers.search.rng import below, blinks, uniform
from solvers.search.routes import (
    add_to_counter,
    begin,
    charge,
    commit,
    enqueue,
    is_end,
    link,
    set_ends,
    set_left_out,
    touch,
    undo,
    unlink,
)
from solvers.search.state import OUT, Records, Search, record
from solvers.search.travel import distance, distance_into

_REVERSAL_RATE = 0.15
_MOST_SPOTS = 3
_MOST_REMOVED = 8
_MOST_FORCED = 3

PRICES = record(
    length="f8",  # in demand per unit of distance
    asked="f8",  # the same for this iteration's insertions
    allowance="f8",  # by how much they may pass the limit, until the tour is trimmed
    forced="i8",  # how many more are made whatever they cost
)


class Model(NamedTuple):
    depot: int
    limit: float
    location: Ints
    visit_worth: Floats
    """What a visit adds to being covered."""
    cover_worth: Floats
    starts: Ints
    covered: Ints
    """A stop at order `i` covers `covered[starts[i]:starts[i + 1]]`."""
    prices: Records


@hot_kernel
def advance(model: Model, search: Search, iterations: int) -> None:
    anneal(model, search, _iterate, iterations)


@hot_kernel
def load(model: Model, search: Search, orders: Ints) -> None:
    """Into a cleared search. A tour that is too long is trimmed."""
    begin(search)
    set_ends(search, 0, 0, model.depot, model.depot)
    commit(search)
    begin(search)
    after = search.routes[0].head
    for order in orders:
        enqueue(search, order)
        _visit(model, search, order, after)
        after = order
    _trim(model, search)
    if search.routes[0].missing_arcs:
        undo(search)
    else:
        commit(search)


@hot
def _iterate(model: Model, search: Search) -> None:
    state, prices, tour = search.state[0], model.prices[0], search.routes[0]
    length = tour.length
    prices.asked = 2 * prices.length * uniform(search)
    prices.allowance = 3 * uniform(search) ** 2 * length / (tour.size + 1)
    prices.forced = 1 + below(search, _MOST_FORCED) if state.diversifying else 0
    if state.constructing:
        prices.asked = prices.allowance = 0
        for order in range(len(search.orders)):
            if search.orders[order].left_out:
                enqueue(search, order)
    else:
        if tour.size > 2 and uniform(search) < _REVERSAL_RATE:
            _reverse_a_stretch(model, search)
        for _ in range(1 + below(search, _MOST_SPOTS)):
            _ruin_a_spot(model, search)
    recreate(model, search, _insert)
    _trim(model, search)
    if not state.constructing:
        state.penalty_change += prices.length * (tour.length - length)


@hot
def _ruin_a_spot(model: Model, search: Search) -> None:
    """Around a random order, remove some stops and queue some of the orders left out."""
    seed = below(search, len(search.orders))
    removals, recalls = below(search, _MOST_REMOVED + 1), below(search, 2 * _MOST_REMOVED)
    as_string = uniform(search) < 0.5
    for rank in range(-1, search.neighbors.shape[1]):
        order = seed if rank < 0 else search.neighbors[seed, rank]
        if search.orders[order].left_out and recalls > 0:
            recalls -= 1
            enqueue(search, order)
        while removals > 0 and not is_end(search, order) and search.visits[order].route != OUT:
            removals -= 1
            _leave(model, search, order)
            if as_string:
                order = search.visits[order].next
        if removals == recalls == 0:
            break


@hot
def _reverse_a_stretch(model: Model, search: Search) -> None:
    """The best 2-opt move behind a random stop, even if it lengthens the tour."""
    visits, travel = search.visits, search.travel
    before = visits[search.routes[0].head]
    for _ in range(below(search, search.routes[0].size - 1)):
        before = visits[before.next]
    first = last = visits[before.next]
    turning, least, moves, passed = 0.0, np.inf, 0, 0
    while not is_end(search, last.next):
        turning += distance(travel, visits[last.next].node, last.node) - last.leg
        last, passed = visits[last.next], passed + 1
        change = turning + distance(travel, before.node, last.node) - before.leg
        change += distance(travel, first.node, visits[last.next].node) - last.leg
        if change < least and uniform(search) < 0.7:
            least, moves = change, passed
    for _ in range(moves):
        moved = first.next
        _unlink(search, moved)
        _link(model, search, moved, before.id)


@inline
def _insert(model: Model, search: Search, order: int, _budget: float) -> bool:
    prices, tour, node = model.prices[0], search.routes[0], model.location[order]
    room = model.limit + prices.allowance - tour.length
    worth = _worth(model, search, order, 0)
    if prices.forced > 0:
        prices.forced -= 1
        room = np.inf
    elif worth <= 0:
        room = min(room, 0)  # only as a shortcut
    elif prices.asked > 0:
        room = min(room, worth / prices.asked)
    best, before = -1, search.visits[tour.head]
    for _ in range(tour.size + 1):
        behind = search.visits[before.next]
        detour = distance_into(search.travel, before.node, node) - before.leg
        detour += distance(search.travel, node, behind.node)
        if detour <= room and not blinks(search):
            best, room = before.id, detour
        before = behind
    if best >= 0:
        _visit(model, search, order, best)
    return best >= 0


@hot
def _trim(model: Model, search: Search) -> None:
    """Until the tour is short enough, drop the stop that is worth least for its detour."""
    tour, visits = touch(search, 0), search.visits
    while _measure(search) > model.limit:
        worst, lowest, before = visits[tour.head].next, np.inf, visits[tour.head]
        for _ in range(tour.size):
            stop = visits[before.next]
            saving = before.leg + stop.leg
            saving -= distance(search.travel, before.node, visits[stop.next].node)
            saving = min(saving, tour.length - model.limit + 0.1 * saving)
            if saving > 0 and model.visit_worth[stop.id] < lowest * saving:
                ratio = _worth(model, search, stop.id, 1) / saving
                if ratio < lowest:
                    worst, lowest = stop.id, ratio
            before = stop
        _leave(model, search, worst)
        set_left_out(search, worst, True)


@inline
def _measure(search: Search) -> float:
    """Add up the tour's length afresh, so that rounding errors cannot pile up."""
    tour = search.routes[0]
    tour.length, visit = 0.0, search.visits[tour.head]
    for _ in range(tour.size + 1):
        tour.length += visit.leg
        visit = search.visits[visit.next]
    return tour.length


@hot
def _worth(model: Model, search: Search, order: int, own_count: int) -> float:
    """What only a stop at this order covers. `own_count` is 1 if it is on the tour."""
    worth = model.visit_worth[order]
    for entry in range(model.starts[order], model.starts[order + 1]):
        if search.counters[model.covered[entry]].value == own_count:
            worth += model.cover_worth[model.covered[entry]]
    return worth


@hot
def _visit(model: Model, search: Search, order: int, after: int) -> None:
    charge(search, -_worth(model, search, order, 0))
    _link(model, search, order, after)
    for entry in range(model.starts[order], model.starts[order + 1]):
        add_to_counter(search, model.covered[entry], 1.0)


@hot
def _leave(model: Model, search: Search, order: int) -> None:
    charge(search, _worth(model, search, order, 1))
    _unlink(search, order)
    enqueue(search, order)
    for entry in range(model.starts[order], model.starts[order + 1]):
        add_to_counter(search, model.covered[entry], -1.0)


@hot
def _link(model: Model, search: Search, order: int, after: int) -> None:
    link(search, order, after, model.location[order], 0.0, 0)


@hot
def _unlink(search: Search, order: int) -> None:
    unlink(search, order)
