"""The search, run for a set number of iterations so that no clock has a say."""

import json
import random
from pathlib import Path

import pytest

from solvers.core.plan import Plan
from solvers.kinds.split_delivery.instance import Instance
from solvers.kinds.split_delivery.search import SplitAnnealer
from solvers.registry import check, parse_problem
from tests.support.solving import solved
from tests.support.split_delivery import best_possible, matrix_problem, random_problem

EXAMPLE = Path(__file__).parents[4] / "examples" / "feed-mill-split-loads.json"
FAR_CLUSTER = [[0, 10, 10, 10], [10, 0, 1, 1], [10, 1, 0, 1], [10, 1, 1, 0]]


def searched(data, iterations=3_000, routes=()):
    problem = parse_problem(data)
    annealer = SplitAnnealer(Instance(problem), seed=0)
    start = Plan(routes=[{"vehicle": "truck", "stops": stops} for stops in routes])
    annealer.load(check(problem, start).plan)
    annealer.search.orders["unassigned_penalty"] = 1_000
    annealer.search.state["constructing"], annealer.search.state["temperature"] = True, 3
    annealer.advance(1 + iterations)
    report = check(problem, annealer.best_plan())
    assert report.obeys_rules, report.violations
    assert report.objective == pytest.approx(annealer.search.state["best_cost"][0], abs=1e-4)
    return report


def scattered(size, demand, **vehicle):
    chance = random.Random(size)
    orders = [
        {
            "id": number,
            "location": {"x": chance.uniform(-50, 50), "y": chance.uniform(-50, 50)},
            "demand": demand(chance),
        }
        for number in range(size)
    ]
    vehicles = [{"id": "truck", "start": {"x": 0, "y": 0}, **vehicle}]
    return {"kind": "split_delivery", "vehicles": vehicles, "orders": orders}


@pytest.mark.parametrize("seed", range(100))
def test_plans_obey_the_rules_and_are_best_on_metric_travel(seed):
    data = random_problem(seed)
    report = searched(data)
    if Instance(parse_problem(data)).metric:
        assert (report.unserved, report.objective) == pytest.approx(best_possible(data))


def test_the_first_plan_fills_a_fleet_with_no_room_to_spare():
    data = scattered(90, lambda chance: 70, count=63, capacity=100)
    assert searched(data, iterations=0).feasible


def test_an_order_of_many_loads_takes_as_many_trucks():
    report = searched(matrix_problem([[0, 1], [1, 0]], [995], count=500, capacity=10))
    assert report.feasible
    assert len(report.plan.routes) == 100


@pytest.mark.parametrize("unit", [1 / 3, 0.1, 1e-3 / 7, 1e7 / 3])
def test_fractions_of_any_size_add_up(unit):
    data = scattered(30, lambda chance: unit * chance.randint(1, 15), count=40, capacity=unit * 10)
    assert searched(data).feasible


def test_needless_splits_are_merged():
    data = matrix_problem(FAR_CLUSTER, [4, 4, 4], count=4, capacity=12)
    halves = [{"order": order, "quantity": 2} for order in (1, 2, 3)]
    assert searched(data, iterations=0, routes=[halves, halves]).objective == 44
    assert searched(data, routes=[halves, halves]).objective == 22


def test_trucks_deliver_a_little_at_the_only_way_in():
    gate = [[0, 1, None], [1, 0, 1], [1, None, 0]]
    report = searched(matrix_problem(gate, [2, 18], count=2, capacity=10))
    assert report.feasible


def test_a_start_that_breaks_rules_is_repaired():
    data = matrix_problem(FAR_CLUSTER, [6, 6, 6], count=3, capacity=9)
    overloaded, short = [{"order": 1}, {"order": 2}], [{"order": 3, "quantity": 1}]
    assert searched(data, iterations=0, routes=[overloaded, short]).feasible


def test_a_problem_without_orders_is_solved_at_once():
    assert solved(scattered(0, None)).outcome == "optimal"


def test_the_worked_example_is_served_with_splits():
    data = json.loads(EXAMPLE.read_text())
    plan = solved(data, gap=0.05, time_limit=60).plan
    visits = [stop.order for route in plan.routes for stop in route.stops if stop.order]
    assert len(visits) > len(set(visits)) == len(data["orders"])
