"""Branch-and-cut and VMND, with no search beside them, against brute force."""

import pytest

from solvers.core.schema import parse
from solvers.kinds.delivery.branch_and_cut import branch_and_cut, vmnd
from solvers.kinds.delivery.replan import ReplanRequest, replan
from solvers.registry import parse_problem
from tests.support.delivery import TRAVEL_TRAITS, optimum, random_problem
from tests.support.replanning import random_replanned_day
from tests.support.solving import assert_proves, run_alone


def proved(data, method=branch_and_cut):
    return run_alone(method, data, search=False, time_limit=600)


def assert_both_prove(data):
    best = optimum(data)
    for method in (branch_and_cut, vmnd):
        assert_proves(proved(data, method), best)


def at(x, y=0):
    return {"x": x, "y": y}


@pytest.mark.parametrize(("seed", "trait"), list(enumerate(TRAVEL_TRAITS)))
def test_each_trait_of_travel_alone(seed, trait):
    assert_both_prove(random_problem(seed, [trait]))


@pytest.mark.parametrize("others", [[], ["windows"], ["shift", "optional"], ["mixed_fleet"]])
def test_release_times_with_a_departure_cost(others):
    assert_both_prove(random_problem(len(others), ["release", "departure_cost", *others]))


@pytest.mark.parametrize("seed", range(15))
def test_a_replanned_day_given_its_past(seed):
    data = random_replanned_day(seed)
    assert_proves(proved(data), optimum(data))


def test_goods_aboard_do_not_wait_for_a_release_that_was_moved():
    orders = [{"id": x, "location": at(x), "demand": 1, "windows": [[0, x]]} for x in (10, 20)]
    data = {"vehicles": [{"id": "van", "start": at(0)}], "orders": orders}
    request = parse(ReplanRequest, {"now": 5, "orders": {"update": [orders[1] | {"release": 99}]}})
    day, _ = replan(parse_problem(data), proved(data).best.plan, request)
    assert_proves(proved(day.to_json()), 40)


def test_orders_without_demand_form_no_cycle_of_their_own():
    orders = [{"id": n, "location": at(100 + n)} for n in range(3)]
    data = {"vehicles": [{"id": "van", "start": at(0), "capacity": 1}], "orders": orders}
    assert_proves(proved(data), 204)


def test_demands_that_add_up_but_cannot_be_packed_are_infeasible():
    orders = [{"id": n, "location": at(n, 5), "demand": 6} for n in range(3)]
    vans = {"id": "van", "start": at(0), "capacity": 10, "count": 2}
    assert proved({"vehicles": [vans], "orders": orders}).infeasible


def test_only_the_vehicle_that_waits_for_a_release_pays_for_it():
    orders = [{"id": "now", "location": at(-5)}, {"id": "later", "location": at(5), "release": 30}]
    vans = {"id": "van", "start": at(0), "count": 9, "cost": {"per_departure_delay": 2}}
    assert_proves(proved({"vehicles": [vans], "orders": orders}), 20 + 2 * 30)


def test_a_problem_too_large_for_its_time_is_not_modelled():
    orders = [{"id": n, "location": at(n % 50, n // 50)} for n in range(2_000)]
    progress = proved({"vehicles": [{"id": "van", "start": at(0)}], "orders": orders})
    assert (progress.best, progress.bound) == (None, None)
