"""Serves one order: chooses its periods, its places in the routes and its quantities."""

from typing import Any, NamedTuple

import numpy as np

from solvers.core.jit import hot, inline
from solvers.kinds.multi_period.search.model import (
    LEEWAY,
    Model,
    add_visit,
    delay,
    is_made,
    withdraw,
)
from solvers.kinds.multi_period.search.quantities import DUST, fill, headroom, make_room
from solvers.search.rng import below, blinks
from solvers.search.state import Search
from solvers.search.travel import distance, distance_into

NOWHERE = -1


class _Wish(NamedTuple):
    """A visit that looks for a route."""

    order: int
    period: int
    least: float
    """Less room than this is of no use."""
    most: float
    missing: float
    """What the order lacks in all. A visit that brings only a part of it counts as dearer."""


@hot
def insert(model: Model, search: Search, order: int, budget: float) -> bool:
    """Complete an order for less than `budget`, keeping its visits; or else withdraw it."""
    model.style[0].epoch += 1
    if model.orders[order].free:
        served = _insert_free(model, search, order, budget)
    else:
        served = _insert_fixed(model, search, order, budget)
    model.style[0].whims -= 1
    if not served:
        withdraw(model, search, order)
    return served


@inline
def _insert_fixed(model: Model, search: Search, order: int, budget: float) -> bool:
    pattern = _choose_pattern(model, search, order, budget)
    if pattern == NOWHERE:
        return False
    for entry in range(model.pattern_starts[pattern], model.pattern_starts[pattern + 1]):
        period = model.pattern_periods[entry]
        visit, after = order * model.rules[0].horizon + period, model.periods[period].after
        if not is_made(search, visit):
            demand = model.slots[visit].most
            if model.rules[0].any_free:
                room = make_room(model, search, search.visits[after].route, demand, order)
                if room < demand - LEEWAY:  # it has gone to the visit of another period
                    return False
            add_visit(model, search, visit, after, demand)
    return True


@inline
def _choose_pattern(model: Model, search: Search, order: int, budget: float) -> int:
    """The cheapest that includes the visits already made, or on a whim any that does."""
    horizon, known = model.rules[0].horizon, model.orders[order]
    first, made = order * horizon, 0
    for period in range(horizon):
        model.periods[period].cost = 0.0 if is_made(search, first + period) else np.nan
        made += is_made(search, first + period)

    best, start = NOWHERE, below(search, known.pattern_count)
    for turn in range(known.pattern_count):
        pattern = known.first_pattern + (start + turn) % known.pattern_count
        entries = range(model.pattern_starts[pattern], model.pattern_starts[pattern + 1])
        cost, kept = 0.0, 0
        for entry in entries:
            kept += is_made(search, first + model.pattern_periods[entry])
        if kept < made:
            continue
        for entry in entries:
            period = model.pattern_periods[entry]
            place, slot = model.periods[period], model.slots[first + period]
            if np.isnan(place.cost):
                wish = _Wish(order, period, slot.most, slot.most, slot.most)
                place.cost, place.after = _best_place(model, search, wish, np.inf)
                place.cost += slot.holding
            cost += place.cost
            if cost >= budget and not model.rules[0].shortcuts:
                break
        if cost < budget:
            best, budget = pattern, cost
            if model.style[0].whims > 0:
                break
    return best


@inline
def _insert_free(model: Model, search: Search, order: int, budget: float) -> bool:
    """Add visits until `fill` can supply the order."""
    limit, horizon = search.state[0].cost + budget, model.rules[0].horizon
    while True:
        due, shortage = fill(model, search, order)
        if shortage == 0 and not (model.rules[0].shortcuts and search.state[0].diversifying):
            return True
        # A supplied order takes another visit only where that shortens the route.
        bound = np.inf if shortage > 0 else 0.0
        visit, after = _choose_visit(model, search, order, min(due + 1, horizon), shortage, bound)
        if after == NOWHERE:
            return shortage == 0
        add_visit(model, search, visit, after, 0.0)
        if search.state[0].cost >= limit:
            return False


@inline
def _choose_visit(
    model: Model, search: Search, order: int, periods: int, shortage: float, bound: float
) -> tuple[int, int]:
    """The best new visit in the first `periods`, and the visit that it would follow."""
    horizon = model.rules[0].horizon
    first, possible = order * horizon, 0.0
    missing = model.slots[first + horizon - 1].floor
    for visit in range(first, first + periods):
        if is_made(search, visit):
            missing -= search.visits[visit].amount
        else:
            possible += model.slots[visit].most

    best_visit, best_after, start = NOWHERE, NOWHERE, below(search, periods)
    for turn in range(periods):
        period = (start + turn) % periods
        visit = first + period
        if is_made(search, visit):
            continue
        least = max(shortage - possible + model.slots[visit].most, min(shortage, 2 * LEEWAY))
        most = headroom(model, search, order, visit)
        if most < least - LEEWAY:
            continue
        wish = _Wish(order, period, least, most, missing)
        score, after = _best_place(model, search, wish, bound)
        if after != NOWHERE:
            bound, best_visit, best_after = score, visit, after
            if model.style[0].whims > 0:
                break
    return best_visit, best_after


@hot
def _best_place(model: Model, search: Search, wish: _Wish, bound: float) -> tuple[float, int]:
    """The lowest score below `bound` among a period's routes, and the visit to follow there."""
    rules, style = model.rules[0], model.style[0]
    first = wish.period * rules.fleet
    best_after, tried_empty = NOWHERE, False
    for route_id in range(first, first + min(model.periods[wish.period].opened + 1, rules.fleet)):
        route = search.routes[route_id]
        room = min(wish.most, rules.capacity - route.load)
        if (room < wish.least - LEEWAY and not style.shifting) or (tried_empty and not route.size):
            continue
        tried_empty |= route.size == 0
        detour, after = _best_gap(model, search, route, wish.order)
        score = rules.per_distance * detour + (0.0 if route.size else rules.fixed)
        if after == NOWHERE or score >= bound:
            continue
        if style.shifting and room < wish.most:
            room = make_room(model, search, route_id, wish.most, wish.order)
        if room < wish.least - LEEWAY:
            continue
        if score > 0 and DUST < room < wish.missing - LEEWAY:
            score *= (wish.missing / room) ** style.thrift
        if score < bound:
            bound, best_after = score, after
    return bound, best_after


@inline
def _best_gap(model: Model, search: Search, route: Any, order: int) -> tuple[float, int]:
    """The shortest detour by which a route can call at an order in time."""
    travel, node = search.travel, model.orders[order].node
    time_left = model.rules[0].max_duration - model.orders[order].service
    if time_left < np.inf:
        time_left -= search.counters[route.id].value
    shortest, best_after, before = np.inf, NOWHERE, search.visits[route.head]
    for _ in range(route.size + 1):
        behind = search.visits[before.next]
        both_legs = distance_into(travel, before.node, node) + distance(travel, node, behind.node)
        if (
            both_legs - before.leg < shortest
            # A diversifying iteration counts on a later insertion to bridge a missing road.
            and (both_legs < travel.no_road or search.state[0].diversifying)
            and (time_left == np.inf or delay(search, before.node, node, behind.node) <= time_left)
            and not blinks(search)
        ):
            shortest, best_after = both_legs - before.leg, int(before.id)
        before = behind
    return shortest, best_after
