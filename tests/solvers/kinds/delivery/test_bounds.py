"""The quick bound never passes the optimum, and is tight where its arguments are."""

import math
import random

import pytest

from solvers.kinds.delivery.bounds import quick_bound
from solvers.registry import parse_problem
from tests.support.delivery import optimum, random_problem
from tests.support.replanning import random_replanned_day

TRAVELS = [
    {"type": "euclidean", "speed": 2},
    {"type": "euclidean", "rounding": "nearest"},
    {"type": "euclidean", "rounding": "truncate_1"},
    {"type": "haversine"},
]


def assert_holds(data):
    best = optimum(data)
    assert quick_bound(parse_problem(data)) <= (math.inf if best is None else best + 1e-6)


def on_a_map(seed, travel):
    """So small a map that rounding changes the legs by much."""
    rng, data = random.Random(seed), random_problem(seed, orders=3)
    axes, extent = (("lat", "lon"), 1e-4) if travel["type"] == "haversine" else ("xy", 3)
    for location in data["locations"]:
        location |= {axis: rng.uniform(0, extent) for axis in axes}
    return data | {"travel": travel}


def full_loads(count, **order):
    vans = {"id": "van", "start": {"x": 0, "y": 0}, "capacity": 5, "count": count}
    orders = [{"id": n, "location": {"x": 10, "y": 0}, "demand": 5} | order for n in range(3)]
    return parse_problem({"vehicles": [vans | {"cost": {"fixed": 7}}], "orders": orders})


@pytest.mark.parametrize("seed", range(100, 130))
def test_it_holds_on_matrices(seed):
    assert_holds(random_problem(seed, orders=3))


@pytest.mark.parametrize("seed", range(24))
def test_it_holds_on_coordinates(seed):
    assert_holds(on_a_map(seed, TRAVELS[seed % len(TRAVELS)]))


@pytest.mark.parametrize("seed", range(100, 108))
def test_it_holds_on_a_replanned_day(seed):
    assert_holds(random_replanned_day(seed))


def test_full_loads_each_pay_a_vehicle_and_a_round_trip():
    assert quick_bound(full_loads(count=3)) == pytest.approx(3 * (7 + 20))


def test_an_optional_order_pays_its_penalty_at_most():
    assert quick_bound(full_loads(count=3, penalty=4)) == pytest.approx(3 * 4)


def test_more_demand_than_the_fleet_holds_is_infeasible():
    assert quick_bound(full_loads(count=2)) == math.inf
