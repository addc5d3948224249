"""Bounds and exact methods against brute force."""

import math
import random

import pytest

from solvers.kinds.multi_period.columns import route_bound
from solvers.kinds.multi_period.formulation import formulate
from solvers.kinds.multi_period.instance import instance_of
from solvers.kinds.multi_period.pooled import PooledFormulation
from solvers.kinds.multi_period.solver import SOLVER
from solvers.kinds.multi_period.sparse import sparse_bound
from solvers.mip.tree import branch_and_cut
from solvers.registry import parse_problem
from tests.support.multi_period import (
    SCHEDULES,
    flexible,
    optimum,
    order,
    problem,
    random_problem,
    window,
)
from tests.support.solving import assert_proves, run_alone

MIXES = [*((schedule,) for schedule in SCHEDULES), SCHEDULES]


def pooled(problem, options, progress):
    branch_and_cut(PooledFormulation(instance_of(problem)), progress)


def sparse(problem, options, progress):
    sparse_bound(formulate(instance_of(problem)), progress, until_gap=0)


def by_routes(problem, options, progress):
    route_bound(instance_of(problem), progress)


@pytest.mark.parametrize("schedules", MIXES, ids="+".join)
@pytest.mark.parametrize("seed", range(12))
def test_every_proof_agrees_with_brute_force(seed, schedules):
    data = random_problem(seed, schedules)
    best = optimum(data)
    for method in ("auto", "branch_and_cut", "vmnd"):
        assert_proves(run_alone(SOLVER.proofs[method], data, search=method == "auto"), best)
    if best is not None:
        assert SOLVER.quick_bound(parse_problem(data)) <= best + 1e-6
        for relaxation in (pooled, by_routes, sparse):
            assert run_alone(relaxation, data).bound <= best + 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_the_sparse_tree_branches_its_way_up_to_the_optimum(seed):
    chance = random.Random(seed)
    orders = [
        order(
            str(number),
            window(1 + number % 2, 3, holding_cost=chance.randint(0, 4)),
            x=chance.randint(-50, 50),
            y=chance.randint(-50, 50),
            demand=chance.randint(1, 9),
        )
        for number in range(10)
    ]
    data = problem(*orders, capacity=25)
    proven = run_alone(SOLVER.proofs["branch_and_cut"], data, time_limit=60)
    assert run_alone(sparse, data, time_limit=60).bound == pytest.approx(proven.objective)


def test_the_sparse_tree_sees_that_the_orders_cannot_be_packed():
    orders = (order(name, window(1, 2), y=y, demand=6) for y, name in enumerate("abc"))
    assert run_alone(sparse, problem(*orders, capacity=10)).infeasible


def test_a_load_within_the_tolerance_shares_a_route():
    orders = (order(name, window(1, 1), demand=5.0000004) for name in "ab")
    data = problem(*orders, capacity=10, count=2)
    assert_proves(run_alone(SOLVER.proofs["branch_and_cut"], data), 20)


def test_whole_amounts_give_whole_quantities():
    orders = (order(name, flexible(), y=y, demand=20) for y, name in enumerate("abc"))
    progress = run_alone(SOLVER.proofs["branch_and_cut"], problem(*orders, periods=2, capacity=30))
    stops = [stop for route in progress.best.plan.routes for stop in route.stops if stop.order]
    assert sorted(stop.quantity for stop in stops) == [10, 10, 20, 20]


@pytest.mark.parametrize(
    "orders",
    [
        [order("too big", flexible(), demand=31)],
        [order("too far", window(1, 3), x=60)],
        [order(name, window(2, 3), demand=7) for name in "abc"],
    ],
)
def test_plain_impossibility_needs_no_model(orders):
    data = problem(*orders, capacity=10, max_duration=100)
    assert SOLVER.quick_bound(parse_problem(data)) == math.inf
