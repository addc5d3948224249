"""What the search knows of a problem, and the two changes from which its moves are made.

Visit `order * horizon + period` is that order's in that period, and route `period * fleet + unit`
is that vehicle's. Where durations are limited, counter `r` is the duration of route `r`.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.jit import hot, inline
from solvers.core.network import Ints
from solvers.core.schema import TOLERANCE
from solvers.kinds.multi_period.instance import Instance
from solvers.search.routes import add_to_counter, charge, link, set_cost, unlink
from solvers.search.state import OUT, Records, Search, record
from solvers.search.travel import distance, duration

LEEWAY = 0.9 * TOLERANCE
"""What the search takes of the tolerance. The rest is left for rounding errors."""

RULES = record(
    horizon="i8",
    fleet="i8",
    capacity="f8",
    max_duration="f8",
    fixed="f8",
    per_distance="f8",
    any_free="?",
    shortcuts="?",  # a detour may be shorter than the direct leg
)
STYLE = record(
    whole="?",  # take out all of an order's visits, not only the one in the string
    focus="i8",  # the only period to ruin, or -1
    whims="i8",  # how many more orders take a pattern or period at random
    shifting="?",  # make room for a new visit by moving other orders' quantities
    thrift="f8",  # how much a visit is marked down for bringing only a part of what is missing
    epoch="i8",
    walk="i8",
)
ORDER = record(node="i8", service="f8", free="?", first_pattern="i8", pattern_count="i8")
SLOT = record(most="f8", floor="f8", ceiling="f8", holding="f8")
PERIOD = record(
    opened="i8",  # routes from this one on have never been used
    cost="f8",  # of the best place for the order at hand; NaN until known
    after="i8",
)
TRAIL = record(reached_in="i8", full_in="i8", giver="i8", taker="i8", spare="f8")


class Model(NamedTuple):
    rules: Records
    style: Records
    """How the current iteration goes about it."""
    orders: Records
    slots: Records
    """By visit."""
    pattern_starts: Ints
    pattern_periods: Ints
    periods: Records
    trails: Records
    """By route: how `make_room` got there."""
    frontier: Ints


def model_of(instance: Instance) -> Model:
    rules, rates = np.zeros(1, RULES), instance.problem.vehicle.cost
    rules["horizon"], rules["fleet"] = instance.horizon, instance.fleet
    rules["capacity"], rules["max_duration"] = instance.capacity, instance.max_duration + LEEWAY
    rules["fixed"], rules["per_distance"] = rates.fixed, rates.per_distance
    rules["any_free"] = instance.free.any()
    rules["shortcuts"] = instance.problem.network.matrices is not None

    orders, counts = np.zeros(instance.size, ORDER), list(map(len, instance.patterns))
    orders["node"], orders["service"] = instance.locations[1:], instance.service
    orders["free"], orders["pattern_count"] = instance.free, counts
    orders["first_pattern"] = np.cumsum(counts) - counts

    slots = np.zeros(instance.most.shape, SLOT)
    slots["most"], slots["holding"] = instance.most, instance.holding
    slots["floor"], slots["ceiling"] = instance.floor, instance.ceiling
    patterns = [pattern for choices in instance.patterns for pattern in choices]
    route_count = instance.horizon * instance.fleet
    return Model(
        rules=rules,
        style=np.zeros(1, STYLE),
        orders=orders,
        slots=slots.ravel(),
        pattern_starts=np.cumsum([0, *map(len, patterns)]),
        pattern_periods=np.array([period for pattern in patterns for period in pattern], np.int64),
        periods=np.zeros(instance.horizon, PERIOD),
        trails=np.zeros(route_count, TRAIL),
        frontier=np.zeros(route_count, np.int64),
    )


@hot
def add_visit(model: Model, search: Search, visit: int, after: int, amount: float) -> None:
    rules = model.rules[0]
    order = visit // rules.horizon
    link(search, visit, after, model.orders[order].node, amount, order)
    route = search.routes[search.visits[visit].route]
    period = model.periods[route.vehicle_type]
    period.opened = max(period.opened, route.id - route.vehicle_type * rules.fleet + 1)
    _account(model, search, visit, route.id, 1.0)


@hot
def drop_visit(model: Model, search: Search, visit: int) -> None:
    route_id = search.visits[visit].route
    unlink(search, visit)
    _account(model, search, visit, route_id, -1.0)


@inline
def withdraw(model: Model, search: Search, order: int) -> None:
    horizon = model.rules[0].horizon
    for visit in range(order * horizon, (order + 1) * horizon):
        if is_made(search, visit):
            drop_visit(model, search, visit)


@inline
def is_made(search: Search, visit: int) -> bool:
    return search.visits[visit].route != OUT


@inline
def delay(search: Search, before: int, node: int, behind: int) -> float:
    """How much longer driving takes by way of a node."""
    travel = search.travel
    into = duration(travel, before, node, distance(travel, before, node))
    onward = duration(travel, node, behind, distance(travel, node, behind))
    return into + onward - duration(travel, before, behind, distance(travel, before, behind))


@inline
def _account(model: Model, search: Search, visit: int, route_id: int, sign: float) -> None:
    """Bring costs and duration up to date with a visit that was just added or dropped."""
    rules, route, changed = model.rules[0], search.routes[route_id], search.visits[visit]
    cost = rules.fixed + rules.per_distance * route.length if route.size > 0 else 0.0
    if rules.max_duration < np.inf:
        before, behind = search.visits[changed.prev].node, search.visits[changed.next].node
        time = delay(search, before, changed.node, behind) + model.orders[changed.choice].service
        add_to_counter(search, route_id, sign * time)
        if search.counters[route_id].value > rules.max_duration and route.size > 0:
            cost = np.inf
    set_cost(search, route_id, cost)
    charge(search, sign * model.slots[visit].holding)
