"""Every exact method against brute force."""

import math
import random

import pytest

from solvers.kinds.interchange.bounds import quick_bound
from solvers.kinds.interchange.columns import price_days
from solvers.kinds.interchange.instance import Instance
from solvers.kinds.interchange.solver import SOLVER
from solvers.registry import parse_problem
from tests.support.interchange import line_example, optimum, random_problem
from tests.support.solving import Recorder, assert_proves, run_alone, solved

METHODS = ["auto", "branch_and_cut", "vmnd"]
SWAP_WINS = [124, 150, 202, 214, 217, 220, 245, 251, 268, 290, 292, 334, 376]


def price(problem, options, progress):
    price_days(Instance(problem), progress)


def assert_all_prove(data, value):
    for method in METHODS:
        assert_proves(run_alone(SOLVER.proofs[method], data, search=False, time_limit=600), value)


@pytest.mark.parametrize("seed", [*range(60), *SWAP_WINS])
def test_methods_alone_agree_with_brute_force(seed):
    data = random_problem(seed)
    best = optimum(data)
    assert_all_prove(data, best)
    assert best is None or quick_bound(parse_problem(data)) <= best + 1e-6


@pytest.mark.parametrize("seed", SWAP_WINS)
def test_a_swap_is_strictly_better_in_some_of_those(seed):
    data = random_problem(seed)
    assert optimum(data) < (optimum(data, swaps=False) or math.inf)


@pytest.mark.parametrize("seed", [*range(40), *SWAP_WINS])
def test_pricing_bounds_close_to_the_optimum_and_never_past_it(seed):
    data = random_problem(seed)
    for vehicle in data["vehicles"]:
        vehicle["max_duration"] = vehicle["max_duration"] or 145
    best = optimum(data)
    progress = run_alone(price, data, time_limit=600)
    if best is None:
        assert progress.objective is None
    else:
        assert 0.8 * best <= progress.bound <= best + 1e-6


def test_auto_bounds_a_larger_problem_by_pricing():
    chance, heard = random.Random(0), Recorder()
    data = line_example() | {"interchanges": [{"location": {"x": 50, "y": y}} for y in (-5, 5)]}
    data["orders"] = [
        {"id": n, "location": {"x": chance.uniform(0, 100), "y": chance.uniform(-9, 9)}}
        for n in range(22)
    ]
    for vehicle in data["vehicles"]:
        vehicle["max_duration"] = 115
    assert solved(data, heard, time_limit=600).outcome == "optimal"
    assert heard.bounds[-1][1] == "branch_and_price"


@pytest.mark.parametrize("starts", ["staggered", "together"])
@pytest.mark.parametrize(("day", "margin"), [(100, 1), (7, 0.01)])
def test_the_line_costs_two_days_with_the_swap_and_nearly_three_without(day, margin, starts):
    data = line_example(day, margin) | {"starts": starts}
    assert_all_prove(data, 2 * day)
    assert_all_prove(data | {"interchanges": []}, 3 * day - 8 * margin)


@pytest.mark.parametrize("method", METHODS)
def test_a_job_reports_the_swap_and_its_saving(method):
    standing = solved(line_example(), method=method, time_limit=60)
    assert standing.outcome == "optimal"
    assert [(swap.location, swap.time) for swap in standing.plan.swaps] == [("middle", 50)]
    assert standing.plan.saving == pytest.approx(92)
