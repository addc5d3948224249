"""The shared search under the smallest kind that could use it: capacitated routes, one depot."""

from itertools import pairwise

import numpy as np
import pytest

from solvers.core.jit import hot_kernel, inline
from solvers.core.network import Network
from solvers.core.travel import Location
from solvers.search.anneal import anneal, recreate, ruin
from solvers.search.chance import blinks
from solvers.search.legs import distance, legs_of
from solvers.search.neighbors import nearest_orders
from solvers.search.routes import begin, commit, enqueue, link, set_cost, set_ends, unlink
from solvers.search.state import Orders, best_chains, current_chains, new_search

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
                detour = distance(search.legs, before.node, node) - before.leg
                detour += distance(search.legs, node, behind.node)
                if detour < budget and not blinks(search):
                    budget, best_after = detour, before.id
                before = behind
    if best_after >= 0:
        link(search, order, best_after, node, 1.0, 0)
        price(search, search.visits[order].route)
    return best_after >= 0


@inline
def attempt(capacity, search):
    ruin(capacity, search, visit_of, take_out)
    recreate(capacity, search, insert)


@hot_kernel
def advance(capacity, search, attempts):
    if search.state[0].constructing:
        begin(search)
        for route_id in range(len(search.routes)):
            set_ends(search, route_id, 0, 0, 0)
        commit(search)
    anneal(capacity, search, attempt, attempts)


def searched(order_count, route_count):
    points = np.random.default_rng(0).uniform(0, 100, (order_count + 1, 2))
    locations = [Location(id=str(n), x=x, y=y) for n, (x, y) in enumerate(points.tolist())]
    network, nodes = Network(locations, [], None), np.arange(1, order_count + 1)
    orders = Orders(
        penalty=np.full(order_count, np.inf),
        bulk=np.ones(order_count),
        remoteness=network.distance(0, nodes),
        neighbors=nearest_orders(network, nodes),
    )
    search = new_search(legs_of(network), orders, order_count, route_count, seed=1)
    search.orders["weight"] = 1_000
    search.state["constructing"], search.state["temperature"] = True, 5
    advance(CAPACITY, search, 1)
    constructed = search.state["cost"][0]
    advance(CAPACITY, search, 5_000)
    return network, search, constructed


def length_of(network, chains):
    stops = [[0, *chain.visits["node"], 0] for chain in chains]
    return sum(network.distance(a, b) for route in stops for a, b in pairwise(route))


def test_costs_stay_true_through_thousands_of_commits_and_undos():
    network, search, constructed = searched(order_count=40, route_count=10)
    state = search.state[0]
    assert state["cost"] == pytest.approx(length_of(network, current_chains(search)))
    assert state["best_cost"] == pytest.approx(length_of(network, best_chains(search)))
    assert state["best_cost"] < constructed
    served = np.concatenate([chain.visits["id"] for chain in best_chains(search)])
    assert sorted(served) == list(range(40))


def test_a_fleet_that_is_too_small_is_filled():
    _, search, _ = searched(order_count=23, route_count=4)
    assert search.state["best_missing"] == 3
    assert search.orders["left_out"].sum() == search.state["missing"]
