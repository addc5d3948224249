"""The bound from column generation."""

import math
from itertools import pairwise, product

import numpy as np
import pytest

from solvers.kinds.multi_period.columns import route_bound
from solvers.kinds.multi_period.columns.pricing import Pricer, Units
from solvers.kinds.multi_period.instance import instance_of
from tests.support.multi_period import flexible, order, pattern, problem
from tests.support.solving import run_alone


def bound(data):
    return run_alone(lambda p, _, progress: route_bound(instance_of(p), progress), data).bound


def q_routes(units, walk=(0,), brought=(0,)):
    if len(walk) > 1:
        yield (*walk, 0), (*brought, 0)
    for node, amount in product(range(1, len(units.most)), range(units.capacity + 1)):
        fits = units.least[node] <= amount <= min(units.most[node], units.capacity - sum(brought))
        if fits and node not in walk[-2:]:
            yield from q_routes(units, (*walk, node), (*brought, amount))


@pytest.mark.parametrize("seed", range(10))
def test_pricing_finds_the_cheapest_route_for_each_last_stop(seed):
    random = np.random.default_rng(seed)
    least = random.integers(1, 3, 5)
    units = Units(6, least, least, least + random.integers(0, 3, 5))
    legs, prices = random.uniform(-2, 9, (5, 5)), random.uniform(0, 4, 5)
    legs[1, 2] = math.inf
    costs = {
        (walk, brought): sum(legs[leg] for leg in pairwise(walk)) - prices[list(walk)] @ brought
        for walk, brought in q_routes(units)
    }
    found = Pricer(units).cheapest(legs, prices)
    assert [column.walk[-2] for _, column in found] == [1, 2, 3, 4]
    for cost, (walk, brought) in found:
        rivals = (rival for (other, _), rival in costs.items() if other[-2] == walk[-2])
        assert cost == pytest.approx(min(rivals))
        assert cost == pytest.approx(costs[tuple(walk), tuple(brought)])


@pytest.mark.parametrize("unit", [1, 0.37, 1e6])
def test_deliveries_that_cannot_share_a_vehicle_need_one_each(unit):
    orders = (order(name, pattern([1, 2]), demand=6 * unit) for name in "abcde")
    assert bound(problem(*orders, capacity=10 * unit, count=5)) == pytest.approx(10 * 20)


def test_a_part_of_a_load_needs_a_whole_route():
    orders = (order(name, flexible(), demand=7) for name in "abc")
    assert bound(problem(*orders, capacity=10)) == pytest.approx(3 * 20)
