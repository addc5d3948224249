"""The first plan of a large problem that only load limits."""

import numpy as np
import pytest

from solvers.kinds.delivery.instance import build_instance
from solvers.kinds.delivery.search import DeliveryAnnealer
from solvers.registry import check, parse_problem
from solvers.routing.savings import savings_routes, suits_savings
from tests.support.delivery import first_solution, loaded_vans
from tests.support.solving import solved

ORDERS = 240


def annealer_of(data):
    return DeliveryAnnealer(build_instance(parse_problem(data)), 0)


def as_it_is(data):
    return data


def one_way_streets(data):
    size = ORDERS + 1
    distances = np.random.default_rng(0).uniform(1, 100, (size, size)) * (1 - np.eye(size))
    return {
        "travel": {"type": "matrix", "distances": distances.tolist()},
        "locations": [{"id": n} for n in range(size)],
        "vehicles": [data["vehicles"][0] | {"start": 0}],
        "orders": [order | {"location": n} for n, order in enumerate(data["orders"], start=1)],
    }


def open_routes(data):
    return data | {"vehicles": [data["vehicles"][0] | {"open": True}]}


def some_weigh_nothing(data):
    orders = [
        order | {"demand": order["demand"] * (n % 3)} for n, order in enumerate(data["orders"])
    ]
    return data | {"orders": orders}


@pytest.mark.parametrize("change", [as_it_is, one_way_streets, open_routes, some_weigh_nothing])
def test_every_order_rides_once_and_no_van_is_overloaded(change):
    data = change(loaded_vans(ORDERS))
    data["vehicles"][0]["count"] = ORDERS
    annealer = annealer_of(data)
    routes = savings_routes(annealer.workspace)
    annealer.start_from(routes)

    assert suits_savings(annealer.workspace)
    assert sorted(site for route in routes for site in route.sites) == list(range(ORDERS))
    assert len(routes) < ORDERS / 3
    assert check(parse_problem(data), annealer.best_plan()).feasible


def test_it_beats_a_first_plan_by_insertion():
    by_savings, by_insertion = (annealer_of(loaded_vans(600)) for _ in range(2))
    by_savings.start_afresh()
    first_solution(by_insertion)

    costs = [each.search.state[0]["best_cost"] for each in (by_savings, by_insertion)]
    assert by_savings.search.state[0]["best_missing"] == 0
    assert costs[0] < 0.95 * costs[1]


def test_the_orders_of_routes_beyond_the_fleet_are_fitted_in():
    data = loaded_vans(ORDERS)
    for order in data["orders"]:
        order["demand"] = 2 + order["id"] % 2
    data["vehicles"][0] |= {"capacity": 10, "count": ORDERS // 4 + 1}
    assert len(savings_routes(annealer_of(data).workspace)) > data["vehicles"][0]["count"]

    options = {"method": "heuristic", "threads": 1, "time_limit": 120, "iteration_limit": 60_000}
    assert solved(data, **options).outcome == "feasible"
