"""Every exact method against brute force, and on points where the relaxation cheats."""

import numpy as np
import pytest

from solvers.core.options import Options
from solvers.core.progress import Progress
from solvers.kinds.split_delivery import KIND
from solvers.kinds.split_delivery.bounds import quick_bound
from solvers.kinds.split_delivery.flow_model import FlowModel, extract_routes
from solvers.kinds.split_delivery.instance import Instance
from solvers.kinds.split_delivery.refinement import NodeSplit, Patching
from solvers.kinds.split_delivery.solver import SOLVER
from solvers.mip.tree import branch_and_cut
from solvers.registry import parse_problem
from tests.support.solving import assert_proves, run_alone, solved
from tests.support.split_delivery import hub_problem, matrix_problem, optimum, random_problem

METHODS = ["branch_and_cut", "vmnd", "node_split", "patching"]
FAR_CLUSTER = [[0, 10, 10, 10], [10, 0, 1, 1], [10, 1, 0, 1], [10, 1, 1, 0]]

# Two trucks meet at order 4. Together they hold all the demand, but neither holds two other orders.
LOAD_EXCHANGE = matrix_problem(
    [
        [0, 10, 10, 10, 10],
        [10, 0, 4, 4, 2],
        [10, 4, 0, 4, 2],
        [10, 4, 4, 0, 2],
        [10, 2, 2, 2, 0],
    ],
    [6, 6, 6, 2],
    count=2,
    capacity=10,
)


def assert_all_prove(data, value):
    for method in METHODS:
        assert_proves(run_alone(SOLVER.proofs[method], data, search=False), value)


@pytest.mark.parametrize("seed", range(100))
def test_methods_alone_agree_with_brute_force(seed):
    data = random_problem(seed)
    best = optimum(data)
    assert_all_prove(data, best)
    assert best is None or quick_bound(parse_problem(data)) <= best + 1e-6


@pytest.mark.parametrize("seed", range(25))
def test_methods_agree_with_brute_force_where_routes_meet_at_a_hub(seed):
    data = hub_problem(seed)
    assert_all_prove(data, optimum(data))


@pytest.mark.parametrize("method", ["auto", *METHODS])
@pytest.mark.parametrize("seed", range(100, 104))
def test_jobs_with_the_search_agree_with_brute_force(method, seed):
    data = random_problem(seed)
    best, standing = optimum(data), solved(data, method=method, time_limit=60)
    assert standing.outcome == ("infeasible" if best is None else "optimal")
    assert best is None or standing.objective == pytest.approx(best)


def test_a_split_saves_a_truck():
    assert_all_prove(matrix_problem(FAR_CLUSTER, [6, 6, 6], count=3, capacity=9), 42)
    assert_all_prove(matrix_problem(FAR_CLUSTER, [6, 6, 6], [1, 1, 1], count=3, capacity=9), 60)


@pytest.mark.parametrize(("demand", "cost"), [(1, 3 + 101), (2, 3 + 3), (0.5, 3 + 3), (0, 3 + 101)])
def test_a_shortcut_serves_only_the_trucks_that_can_deliver_there(demand, cost):
    via_first_order = [[0, 1, 100], [1, 0, 1], [1, 100, 0]]
    assert_all_prove(matrix_problem(via_first_order, [demand, 12], count=2, capacity=10), cost)


def test_a_truck_cannot_pass_an_order_twice():
    dead_end = [[0, 1, None], [1, 0, 1], [None, 1, 0]]
    assert_all_prove(matrix_problem(dead_end, [2, 2], count=2, capacity=10), None)


@pytest.mark.parametrize(("excess", "cost"), [(9e-7, 22), (1e-4, 41)])
def test_capacity_holds_to_within_the_tolerance(excess, cost):
    assert_all_prove(matrix_problem(FAR_CLUSTER, [1, 1, 1 + excess], count=2, capacity=3), cost)


def test_load_may_not_move_between_trucks():
    assert optimum(LOAD_EXCHANGE) == 48
    assert_all_prove(LOAD_EXCHANGE, 48)


@pytest.mark.parametrize("refinement", [NodeSplit, Patching])
def test_refining_the_irregular_order_closes_the_gap(refinement):
    problem = parse_problem(LOAD_EXCHANGE)
    progress = Progress(KIND.checker(problem), KIND.sense, Options(time_limit=60))
    relaxation = FlowModel(Instance(problem), progress)
    values = branch_and_cut(relaxation, progress).values
    assert progress.bound == 46
    assert relaxation.irregular_nodes(values) == [4]

    assert refinement(relaxation, progress).refine(4)
    branch_and_cut(relaxation, progress)
    assert progress.bound == 48


def test_routes_follow_the_loads_through_a_split_order():
    uses, flows = np.zeros((2, 6, 6))
    loads = {(0, 1): 1, (0, 2): 1, (1, 3): 0.3, (2, 3): 0.8, (3, 4): 0.7, (3, 5): 0.2}
    for arc, load in (loads | {(4, 0): 0, (5, 0): 0}).items():
        uses[arc], flows[arc] = 1, load
    assert sorted(extract_routes(uses, flows)) == [(1, 3, 5), (2, 3, 4)]
    flows[3, 4], flows[3, 5] = 0.5, 0.4
    assert extract_routes(uses, flows) is None
