"""The shared search under the smallest kind that could use it: capacitated routes, one depot."""

from itertools import pairwise

import numpy as np
import pytest

from solvers.core.jit import hot_kernel, inline
from solvers.core.network import Network
from solvers.core.travel import Location
from solvers.search.anneal import anneal, recreate, ruin
from solvers.search.neighbors import nearest_orders
from solvers.search.rng import blinks
from solvers.search.routes import begin, commit, enqueue, link, set_cost, set_ends, unlink
from solvers.search.state import Orders, best_routes_of, current_routes_of, new_search
from solvers.search.travel import distance, travel_matrix

CAPACITY = 5.0


@inline
def visit_of(capacity, search, order):
    return order


@inline
def price(search, route_id):
    set_cost(search, route_id, search.routes[route_id].length)


@inline
def take_out(capacity, search, visit):
    route_id = search.visits[visit].route
    unlink(search, visit)
    price(search, route_id)
    enqueue(search, visit)


@inline
def insert(capacity, search, order, budget):
    node, best_after = order + 1, -1
    for route in search.routes:
        if route.load + 1 <= capacity:
            before = search.visits[route.head]
            for _ in range(route.size + 1):
                behind = search.visits[before.next]
                detour = distance(search.travel, before.node, node) - before.leg
                detour += distance(search.travel, node, behind.node)
                if detour < budget and not blinks(search):
                    budget, best_after = detour, before.id
                before = behind
    if best_after >= 0:
        link(search, order, best_after, node, 1.0, 0)
        price(search, search.visits[order].route)
    return best_after >= 0


@inline
def iterate(capacity, search):
    ruin(capacity, search, visit_of, take_out)
    recreate(capacity, search, insert)


@hot_kernel
def advance(capacity, search, iterations):
    if search.state[0].constructing:
        begin(search)
        for route_id in range(len(search.routes)):
            set_ends(search, route_id, 0, 0, 0)
        commit(search)
    anneal(capacity, search, iterate, iterations)


def searched(order_count, route_count):
    points = np.random.default_rng(0).uniform(0, 100, (order_count + 1, 2))
    locations = [Location(id=str(n), x=x, y=y) for n, (x, y) in enumerate(points.tolist())]
    network, nodes = Network(locations, [], None), np.arange(1, order_count + 1)
    orders = Orders(
        penalty=np.full(order_count, np.inf),
        demand_size=np.ones(order_count),
        single_route_cost=network.distance(0, nodes),
        neighbors=nearest_orders(network, nodes),
    )
    search = new_search(travel_matrix(network), orders, order_count, route_count, seed=1)
    search.orders["unassigned_penalty"] = 1_000
    search.state["constructing"], search.state["temperature"] = True, 5
    advance(CAPACITY, search, 1)
    constructed = search.state["cost"][0]
    advance(CAPACITY, search, 5_000)
    return network, search, constructed


def length_of(network, linked_routes):
    stops = [[0, *linked.visits["node"], 0] for linked in linked_routes]
    return sum(network.distance(a, b) for route in stops for a, b in pairwise(route))


def test_costs_stay_true_through_thousands_of_commits_and_undos():
    network, search, constructed = searched(order_count=40, route_count=10)
    state = search.state[0]
    assert state["cost"] == pytest.approx(length_of(network, current_routes_of(search)))
    assert state["best_cost"] == pytest.approx(length_of(network, best_routes_of(search)))
    assert state["best_cost"] < constructed
    served = np.concatenate([linked.visits["id"] for linked in best_routes_of(search)])
    assert sorted(served) == list(range(40))


def test_a_fleet_that_is_too_small_is_filled():
    _, search, _ = searched(order_count=23, route_count=4)
    assert search.state["best_missing"] == 3
    assert search.orders["left_out"].sum() == search.state["missing"]
