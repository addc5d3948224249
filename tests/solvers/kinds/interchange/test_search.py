"""The search, run for a set number of iterations so that no clock has a say."""

import json
from pathlib import Path

import pytest

from solvers.core.options import Options
from solvers.core.progress import Progress
from solvers.kinds.interchange import KIND
from solvers.kinds.interchange.instance import Instance, Tour
from solvers.kinds.interchange.rivals import RivalledAnnealer
from solvers.kinds.interchange.search import DayAnnealer
from solvers.registry import check, parse_problem
from tests.support.interchange import best_possible, line_example, random_problem
from tests.support.solving import solved

EXAMPLE = Path(__file__).parents[4] / "examples" / "two-depots-truck-swap.json"
APART = [Tour(0, [2]), Tour(0, [3]), Tour(1, [5, 4])]
SWAPPING = [Tour(0, [2, 1, 3]), Tour(1, [5, 1, 4])]


def searched(data, iterations=5_000, tours=(), **settings):
    problem = parse_problem(data)
    instance = Instance(problem)
    annealer = DayAnnealer(instance, seed=0, **settings)
    annealer.load(check(problem, instance.plan(tours)).plan)
    annealer.search.orders["unassigned_penalty"] = 10_000
    annealer.search.state["constructing"], annealer.search.state["temperature"] = True, 10
    annealer.advance(1 + iterations)
    report = check(problem, annealer.best_plan())
    assert report.obeys_rules, report.violations
    assert report.objective == pytest.approx(annealer.search.state["best_cost"][0], abs=1e-4)
    return report


@pytest.mark.parametrize("seed", range(80))
def test_plans_obey_the_rules_and_are_best_where_no_road_is_missing(seed):
    data = random_problem(seed)
    report = searched(data)
    if "null" not in json.dumps(data["travel"]):
        assert (report.unserved, report.objective) == pytest.approx(best_possible(data))


def test_a_swap_is_made_where_it_saves_a_day():
    assert searched(line_example()).objective == 200
    assert searched(line_example(), swaps=False).objective == 292


def test_a_needless_swap_is_dissolved():
    data = line_example()
    for order in data["orders"]:
        order["demand"] = 1
    assert searched(data, iterations=0, tours=SWAPPING).plan.swaps
    assert not searched(data, tours=SWAPPING).plan.swaps


@pytest.mark.parametrize(
    "tours",
    [
        [Tour(0, [2, 3, 4, 5])],
        [Tour(0, [2, 1, 3])],
        [Tour(0, [2, 1]), Tour(0, [1, 3])],
        [Tour(0, [2, 3, 1]), Tour(1, [1, 2, 1, 5])],
        [Tour(1, [4]), Tour(1, [5]), Tour(1, [4])],
    ],
    ids=["overloaded", "no partner", "one depot", "repeats", "too many drivers"],
)
def test_a_start_that_breaks_rules_is_repaired(tours):
    assert searched(line_example(), tours=tours).feasible


def test_a_problem_without_orders_is_solved_at_once():
    standing = solved(line_example() | {"orders": []})
    assert (standing.outcome, standing.plan.routes) == ("optimal", [])


def test_the_worked_example_saves_a_truck_by_a_swap():
    data = json.loads(EXAMPLE.read_text())
    swapping, apart = searched(data, 20_000), searched(data, 20_000, swaps=False)
    assert (len(swapping.plan.routes), len(swapping.plan.swaps)) == (2, 1)
    assert len(apart.plan.routes) == 3
    assert swapping.objective < apart.objective


def test_the_rival_with_a_driver_fewer_hands_over_its_plan():
    data = line_example()
    for vehicle in data["vehicles"]:
        vehicle["cost"] = {"fixed": 50}
    problem = parse_problem(data)
    instance, progress = Instance(problem), Progress(KIND.checker(problem), KIND.sense, Options())
    annealer = RivalledAnnealer(instance, 0, progress)
    annealer.load(progress.offer(instance.plan(APART), "initial_plan").plan)
    state = annealer.search.state
    (
        annealer.search.orders["unassigned_penalty"],
        state["penalty_increment"],
        state["temperature"],
    ) = 500, 10, 10
    annealer.advance(10_000)
    assert progress.objective == 2 * 50 + 200


def test_a_needless_swap_in_the_best_plan_is_not_reported_as_a_saving():
    data = line_example()
    for order in data["orders"]:
        order["demand"] = 1
    problem = parse_problem(data)
    instance, progress = Instance(problem), Progress(KIND.checker(problem), KIND.sense, Options())
    progress.offer(instance.plan([Tour(0, [2, 1, 3]), Tour(1, [1, 4, 5])]), "initial_plan")
    RivalledAnnealer(instance, 0, progress).finish()
    assert progress.checker.finalize(progress.best.plan).saving == 0
