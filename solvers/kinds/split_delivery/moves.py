"""Ruin and recreate with splits: an order is divided as it is inserted, and merged as it is hit.

Amounts are in whole units. Each order owns a run of visits, and the counter of the same number
counts those in use.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.jit import hot, hot_kernel, inline
from solvers.search.anneal import anneal, recreate, ruin
from solvers.search.rng import below, blinks, uniform
from solvers.search.routes import (
    add_to_counter,
    begin,
    commit,
    enqueue,
    link,
    set_amount,
    set_cost,
    set_ends,
    unlink,
)
from solvers.search.state import OUT, Records, Search, record
from solvers.search.travel import distance, distance_into

DEMAND = record(units="f8", node="i4", first_visit="i4", most_visits="i4")
OFFER = record(cost="f8", room="f8", share="f8", after="i4", route="i4")
"""The cheapest place for an order in one route."""
LOADED_VISIT = record(route="i4", order="i4", units="f8")

_WHOLE_REMOVAL_RATE = 0.5  # how often taking out one visit takes the order's others along
_FEW_VISITS = 4  # orders with more are mostly full loads, which would come back unchanged
_SHIFT_RATE = 0.5
_THRIFT_RATE = 0.3  # how often the room in used routes is filled before another route is opened


class Model(NamedTuple):
    demands: Records
    offers: Records
    """Scratch space."""
    capacity: float
    fixed: float
    per_distance: float
    depot: int
    end: int


@hot_kernel
def advance(model: Model, search: Search, iterations: int) -> None:
    anneal(model, search, _iterate, iterations)


@hot_kernel
def load(model: Model, search: Search, visits: Records) -> None:
    """Fill a cleared search with visits that obey the rules, given in driving order."""
    begin(search)
    for route in range(len(search.routes)):
        set_ends(search, route, 0, model.depot, model.end)
    for position in range(len(visits)):
        visit = visits[position]
        last = int(search.visits[search.routes[visit.route].head + 1].prev)
        enqueue(search, visit.order)
        _add_visit(model, search, int(visit.order), last, visit.units)
    commit(search)


@inline
def _iterate(model: Model, search: Search) -> None:
    ruin(model, search, _visit_of, _take_out)
    if uniform(search) < _SHIFT_RATE:
        for position in range(search.state[0].saved_routes):
            _unload_route(model, search, int(search.saved_routes[position].id))
    recreate(model, search, _insert)


@inline
def _visit_count(search: Search, order: int) -> int:
    return int(search.counters[order].value)


@inline
def _next_in_use(search: Search, visit: int) -> int:
    visit += 1
    while search.visits[visit].route == OUT:
        visit += 1
    return visit


@inline
def _visit_of(model: Model, search: Search, order: int) -> int:
    count, visit = _visit_count(search, order), model.demands[order].first_visit - 1
    for _ in range(count if count < 2 else 1 + below(search, count)):
        visit = _next_in_use(search, visit)
    return visit if count > 0 else OUT


@inline
def _take_out(model: Model, search: Search, visit: int) -> None:
    order = int(search.visits[visit].choice)
    enqueue(search, order)
    if 1 < _visit_count(search, order) <= _FEW_VISITS and uniform(search) < _WHOLE_REMOVAL_RATE:
        _remove_order(model, search, order)
    else:
        _remove_visit(model, search, visit)


@hot
def _unload_route(model: Model, search: Search, route_id: int) -> None:
    """Make room by passing quantities on to the other routes that visit the same orders."""
    route = search.routes[route_id]
    visit = search.visits[route.head]
    for _ in range(route.size):
        visit = search.visits[visit.next]
        sibling = model.demands[visit.choice].first_visit - 1
        for _ in range(_visit_count(search, visit.choice)):
            sibling = _next_in_use(search, sibling)
            moved = min(visit.amount, _room(model, search, search.visits[sibling].route))
            if sibling != visit.id and moved > 0:
                _add_units(search, sibling, moved)
                _add_units(search, int(visit.id), -moved)
                if visit.amount == 0:
                    _remove_visit(model, search, int(visit.id))
                    break


@inline
def _insert(model: Model, search: Search, order: int, budget: float) -> bool:
    demand, count = model.demands[order], _visit_count(search, order)
    rest = _top_up(model, search, order)
    if rest == 0 and count > 0:
        return True
    spare = demand.most_visits - count
    # A diversifying iteration may count on a later stop to bridge a missing road.
    if not search.state[0].diversifying:
        budget = min(budget, model.per_distance * search.travel.no_road / 2 + spare * model.fixed)
    offered = _gather_offers(model, search, order, rest, budget)
    chosen = _choose_offers(model, search, offered, rest, spare, budget)
    if chosen == 0:
        _remove_order(model, search, order)
        return False
    _share_out(model, search, chosen, rest)
    for position in range(chosen):
        offer = model.offers[position]
        _add_visit(model, search, order, int(offer.after), offer.share)
    return True


@inline
def _top_up(model: Model, search: Search, order: int) -> float:
    """Fill the routes that still visit an order, which is free. Gives what remains to deliver."""
    demand, count = model.demands[order], _visit_count(search, order)
    rest, visit = demand.units, demand.first_visit - 1
    for _ in range(count):
        visit = _next_in_use(search, visit)
        rest -= search.visits[visit].amount
    visit = demand.first_visit - 1
    for _ in range(count):
        visit = _next_in_use(search, visit)
        added = min(rest, _room(model, search, search.visits[visit].route))
        if added > 0:
            _add_units(search, visit, added)
            rest -= added
    return rest


@inline
def _gather_offers(model: Model, search: Search, order: int, rest: float, budget: float) -> int:
    """List the routes with room, and as many unused ones as could be needed.

    Routes that visit the order already are full by now, so none is offered twice.
    """
    node, offered, unused_room = model.demands[order].node, 0, 0.0
    opened, enough = int(search.counters[len(model.demands)].value), max(rest, 1.0)
    # With a matrix, a stop may be a shortcut. Leaving a unit or two of room lets it be added later.
    held_back = (
        below(search, 3) if search.state[0].diversifying and search.travel.no_road < np.inf else 0
    )
    for route_id in range(len(search.routes)):
        route = search.routes[route_id]
        room = model.capacity - route.load - held_back
        if route.size == 0 and unused_room >= enough:
            if route_id >= opened:
                break
        elif room > 0 or rest == 0:
            detour, after = _cheapest_place(search, route_id, node)
            cost = model.per_distance * detour
            if route.size == 0:
                cost, unused_room = cost + model.fixed, unused_room + max(room, 1.0)
            if cost < budget:
                offer = model.offers[offered]
                offer.cost, offer.room, offer.after, offer.route = (
                    cost,
                    max(room, 0.0),
                    after,
                    route_id,
                )
                offered += 1
    return offered


@inline
def _cheapest_place(search: Search, route_id: int, node: int) -> tuple[float, int]:
    route = search.routes[route_id]
    before, least, after = search.visits[route.head], np.inf, route.head
    for _ in range(route.size + 1):
        behind = search.visits[before.next]
        detour = distance_into(search.travel, before.node, node) - before.leg
        detour += distance(search.travel, node, behind.node)
        if detour < least and not blinks(search):
            least, after = detour, before.id
        before = behind
    return least, after


@hot
def _choose_offers(
    model: Model, search: Search, offered: int, rest: float, spare: int, budget: float
) -> int:
    """Move a cheap set of offers that holds `rest` to the front. Gives its size, or 0.

    Offers are taken by cost per unit. After each, the cheapest that holds the remainder is tried.
    """
    offers, spent, chosen, closing = model.offers, 0.0, 0, -1
    thrifty = uniform(search) < _THRIFT_RATE
    for taken in range(min(offered, spare)):
        partial, best_rate, finish = -1, np.inf, -1
        for position in range(taken, offered):
            offer = offers[position]
            if offer.room >= rest and (finish < 0 or offer.cost < offers[finish].cost):
                finish = position
            # A visit that shortens its route is worth making for a single unit.
            share = 1.0 if offer.cost < 0 and offer.room >= rest else offer.room
            suffices = rest - offer.room <= (spare - taken - 1) * model.capacity
            if 0 < share < rest and suffices and offer.cost / share < best_rate:
                partial, best_rate = position, offer.cost / share
        if finish >= 0 and spent + offers[finish].cost < budget:
            chosen, closing = taken + 1, offers[finish].route
            if not (thrifty and search.routes[closing].size == 0):
                budget = spent + offers[finish].cost
        if partial < 0 or spent + offers[partial].cost >= budget:
            break
        _bring_forward(offers, partial, taken)
        offer = offers[taken]
        spent, rest = spent + offer.cost, rest - (offer.room if offer.room < rest else 1.0)
    for position in range(chosen, offered):
        if offers[position].route == closing:
            _bring_forward(offers, position, chosen - 1)
            break
    return chosen


@inline
def _bring_forward(offers: Records, position: int, front: int) -> None:
    scratch = len(offers) - 1
    offers[scratch] = offers[position]
    offers[position] = offers[front]
    offers[front] = offers[scratch]


@inline
def _share_out(model: Model, search: Search, chosen: int, rest: float) -> None:
    """Give each chosen offer a unit, and then fill them in turn."""
    least = min(rest, 1.0)
    rest -= least * chosen
    for position in range(chosen):
        offer = model.offers[position]
        offer.share = min(rest + least, offer.room)
        rest -= offer.share - least


@inline
def _room(model: Model, search: Search, route_id: int) -> float:
    return model.capacity - search.routes[route_id].load


@hot
def _add_units(search: Search, visit: int, units: float) -> None:
    set_amount(search, visit, search.visits[visit].amount + units)


@hot
def _add_visit(model: Model, search: Search, order: int, after: int, units: float) -> None:
    visit = int(model.demands[order].first_visit)
    while search.visits[visit].route != OUT:
        visit += 1
    link(search, visit, after, model.demands[order].node, units, order)
    add_to_counter(search, order, 1.0)
    route_id, watermark = search.visits[visit].route, len(model.demands)
    if route_id >= search.counters[watermark].value:  # no route beyond this has ever been used
        add_to_counter(search, watermark, route_id + 1 - search.counters[watermark].value)
    _price(model, search, route_id)


@hot
def _remove_visit(model: Model, search: Search, visit: int) -> None:
    route_id = search.visits[visit].route
    unlink(search, visit)
    add_to_counter(search, search.visits[visit].choice, -1.0)
    _price(model, search, route_id)


@hot
def _remove_order(model: Model, search: Search, order: int) -> None:
    visit = model.demands[order].first_visit - 1
    for _ in range(_visit_count(search, order)):
        visit = _next_in_use(search, visit)
        _remove_visit(model, search, visit)


@inline
def _price(model: Model, search: Search, route_id: int) -> None:
    route = search.routes[route_id]
    cost = model.fixed + model.per_distance * route.length if route.size > 0 else 0.0
    set_cost(search, route_id, cost)
