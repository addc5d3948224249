"""One iteration of the search, and loading a plan."""

import numpy as np

from solvers.core.jit import hot, hot_kernel, inline
from solvers.core.network import Flags
from solvers.kinds.multi_period.search.insertion import insert
from solvers.kinds.multi_period.search.model import (
    LEEWAY,
    Model,
    add_visit,
    drop_visit,
    is_made,
    withdraw,
)
from solvers.kinds.multi_period.search.quantities import DUST, fill, headroom
from solvers.search.anneal import anneal, recreate, ruin
from solvers.search.rng import below, uniform
from solvers.search.routes import begin, commit, enqueue, set_ends, set_left_out
from solvers.search.state import OUT, Records, Search, record
from solvers.search.travel import distance

STOP = record(visit="i8", route="i8", quantity="f8")

_WHOLE_RATE = 0.5
_FOCUS_RATE = 0.5
_WHIM_RATE = 0.2
_SHIFTING_RATE = 0.5
_MOST_THRIFT = 1.5


@hot_kernel
def advance(model: Model, search: Search, iterations: int) -> None:
    anneal(model, search, _iterate, iterations)


@inline
def _iterate(model: Model, search: Search) -> None:
    _choose_style(model, search)
    ruin(model, search, _visit_of, _take_out)
    recreate(model, search, insert)
    if model.rules[0].any_free and search.state[0].threshold > -np.inf:
        _drop_idle_visits(model, search)


@inline
def _choose_style(model: Model, search: Search) -> None:
    style, rules = model.style[0], model.rules[0]
    style.whole = uniform(search) < _WHOLE_RATE
    style.focus = below(search, rules.horizon) if uniform(search) < _FOCUS_RATE else -1
    style.whims = 1 + below(search, 2) if uniform(search) < _WHIM_RATE else 0
    style.shifting = rules.any_free and uniform(search) < _SHIFTING_RATE
    style.thrift = _MOST_THRIFT * uniform(search)
    if search.state[0].constructing:
        style.whims, style.shifting, style.thrift = 0, rules.any_free, 1.0


@inline
def _visit_of(model: Model, search: Search, order: int) -> int:
    horizon, focus = model.rules[0].horizon, model.style[0].focus
    if focus >= 0:
        return order * horizon + focus
    start = below(search, horizon)
    for turn in range(horizon):
        visit = order * horizon + (start + turn) % horizon
        if is_made(search, visit):
            return visit
    return OUT


@inline
def _take_out(model: Model, search: Search, visit: int) -> None:
    order = search.visits[visit].choice
    enqueue(search, order)
    if model.style[0].whole:
        withdraw(model, search, order)
    else:
        drop_visit(model, search, visit)


@hot
def _drop_idle_visits(model: Model, search: Search) -> None:
    """Those that bring a free order nothing, unless they are a shortcut."""
    for position in range(search.state[0].saved_routes):
        route = search.routes[search.saved_routes[position].id]
        visit = search.visits[route.head]
        for _ in range(route.size):
            visit = search.visits[visit.next]
            if visit.amount <= DUST and model.orders[visit.choice].free:
                before, behind = search.visits[visit.prev], search.visits[visit.next]
                if (
                    distance(search.travel, before.node, behind.node)
                    <= before.leg + visit.leg + DUST
                ):
                    drop_visit(model, search, visit.id)


@hot_kernel
def load(model: Model, search: Search, depot: int, stops: Records, served: Flags) -> None:
    """Put stops into a cleared search, top up their quantities, and shed what breaks a rule.

    `served` marks the orders to try. The fixed ones among them must have a whole pattern.
    """
    rules = model.rules[0]
    begin(search)
    for route in search.routes:
        set_ends(search, route.id, route.id // rules.fleet, depot, depot)
    for stop in stops:
        route, order = search.routes[stop.route], stop.visit // rules.horizon
        amount, room = model.slots[stop.visit].most, rules.capacity - route.load
        if model.orders[order].free:
            amount = max(0.0, min(stop.quantity, room, headroom(model, search, order, stop.visit)))
        add_visit(model, search, stop.visit, search.visits[route.head + 1].prev, amount)
    for order in range(len(served)):
        if served[order]:
            enqueue(search, order)
            if model.orders[order].free and fill(model, search, order)[1] > 0:
                _leave_out(model, search, order)
    while _shed_one(model, search):
        pass
    commit(search)


@inline
def _shed_one(model: Model, search: Search) -> bool:
    """Leave out the last order of a route that cannot be driven, if there is one."""
    for route in search.routes:
        overloaded = route.load > model.rules[0].capacity + LEEWAY
        if route.size > 0 and (overloaded or route.infeasible or route.missing_arcs > 0):
            last = search.visits[search.visits[route.head + 1].prev]
            _leave_out(model, search, last.choice)
            return True
    return False


@inline
def _leave_out(model: Model, search: Search, order: int) -> None:
    withdraw(model, search, order)
    set_left_out(search, order, True)
