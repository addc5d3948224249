"""A first plan by the savings method, after Clarke and Wright.

Each order starts on a route of its own, and the routes whose joining saves most are joined. That
fills the far routes first, a shape that annealing is slow to find on a large problem.
"""

import numpy as np

from solvers.core.jit import hot_kernel, inline
from solvers.core.network import Floats, Ints
from solvers.routing.workspace import SiteRoute, Workspace
from solvers.search.neighbors import Neighbors
from solvers.search.travel import TravelMatrix, distance

_LEAST_ORDERS = 200
_DEPOT = -1
_BEFORE, _AFTER = 0, 1
_LEG_WEIGHT = 1.2  # above 1, so that far orders are not joined across long legs


def suits_savings(workspace: Workspace) -> bool:
    """Alike vehicles that only their load limits, and required orders at one place each."""
    model, search = workspace
    return bool(
        model.rules[0]["capacity_only"]
        and len(model.vehicle_types) == 1
        and len(search.orders) >= _LEAST_ORDERS
        and np.isinf(search.orders["penalty"]).all()
        and (model.tasks["sites"] == 1).all()
    )


def savings_routes(workspace: Workspace) -> list[SiteRoute]:
    """The fullest first, since there may be more of them than vehicles."""
    model, search = workspace
    vehicle, tasks = model.vehicle_types[0], model.tasks[model.first_tasks]
    sites, count = tasks["first_site"].astype(np.int64), len(tasks)
    nodes, savings = model.sites["node"][sites].astype(np.int64), np.empty(search.neighbors.shape)
    ends = int(vehicle["start"]), int(vehicle["end"])
    _measure_savings(search.travel, nodes, search.neighbors, *ends, savings)
    ranked = np.argsort(-savings, axis=None, kind="stable")
    ones, ranks = np.divmod(ranked, search.neighbors.shape[1])
    pairs = np.column_stack([ones, search.neighbors[ones, ranks]])

    links, far_ends, loads = np.full((count, 2), _DEPOT), np.arange(count), tasks["demand"].copy()
    reversible = bool(model.rules[0]["symmetric"] and ends[0] == ends[1])
    _join_routes(pairs, float(vehicle["room"]), reversible, links, far_ends, loads)
    is_first = links[:, _BEFORE] == _DEPOT
    firsts = np.flatnonzero(is_first)[np.argsort(-loads[is_first], kind="stable")]
    following = links[:, _AFTER].tolist()
    routes = []
    for order in firsts.tolist():
        orders = [order]
        while (order := following[order]) != _DEPOT:
            orders.append(order)
        routes.append(SiteRoute(0, sites[orders], np.ones(len(orders))))
    return routes


@hot_kernel
def _measure_savings(
    travel: TravelMatrix, nodes: Ints, neighbors: Neighbors, start: int, end: int, savings: Floats
) -> None:
    """Of driving from each order on to each of its neighbours, and not by way of the depot."""
    for one in range(len(nodes)):
        home = distance(travel, nodes[one], end)
        for rank in range(neighbors.shape[1]):
            other = nodes[neighbors[one, rank]]
            apart = distance(travel, nodes[one], other)
            savings[one, rank] = home + distance(travel, start, other) - _LEG_WEIGHT * apart


@hot_kernel
def _join_routes(
    pairs: Ints, room: float, reversible: bool, links: Ints, far_ends: Ints, loads: Floats
) -> None:
    """`far_ends` and `loads` are kept only for the orders at the two ends of a route."""
    for pair in range(len(pairs)):
        one, other = pairs[pair, 0], pairs[pair, 1]
        if far_ends[one] == other or loads[one] + loads[other] > room:
            continue
        if reversible and _is_at_an_end(links, one) and _is_at_an_end(links, other):
            _turn_to(links, one, _AFTER)
            _turn_to(links, other, _BEFORE)
        if links[one, _AFTER] == _DEPOT and links[other, _BEFORE] == _DEPOT:
            first, last, load = far_ends[one], far_ends[other], loads[one] + loads[other]
            links[one, _AFTER], links[other, _BEFORE] = other, one
            far_ends[first], far_ends[last] = last, first
            loads[first] = loads[last] = load


@inline
def _is_at_an_end(links: Ints, order: int) -> bool:
    return links[order, _BEFORE] == _DEPOT or links[order, _AFTER] == _DEPOT


@inline
def _turn_to(links: Ints, order: int, side: int) -> None:
    """Reverse the route that this order is at an end of, unless the depot is on that side of it."""
    if links[order, side] != _DEPOT:
        while order != _DEPOT:
            onward = links[order, side]
            links[order, side], links[order, 1 - side] = links[order, 1 - side], onward
            order = onward
