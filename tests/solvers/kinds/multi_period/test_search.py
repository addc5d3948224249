"""The search and the two-phase method, and whole jobs."""

import json
from pathlib import Path

import pytest

from solvers.core.plan import Plan
from solvers.kinds.multi_period.instance import Tour, instance_of
from solvers.kinds.multi_period.search import PeriodAnnealer
from solvers.registry import check, parse_problem
from tests.support.multi_period import (
    SCHEDULES,
    flexible,
    inventory,
    optimum,
    order,
    pattern,
    problem,
    random_problem,
    window,
)
from tests.support.solving import solved

EXAMPLE = Path(__file__).parents[4] / "examples" / "brewery-week.json"
MIXES = [*((schedule,) for schedule in SCHEDULES), SCHEDULES]


def annealed(data):
    """The report on a fixed number of iterations, and the cost that the search believes in."""
    parsed = parse_problem(data)
    annealer = PeriodAnnealer(instance_of(parsed))
    annealer.load(Plan())
    annealer.search.orders["unassigned_penalty"], annealer.search.state["constructing"] = 200, True
    for temperature in (20, 5, 1):
        annealer.search.state["temperature"] = temperature
        annealer.advance(3_000)
    return check(parsed, annealer.best_plan()), annealer.search.state["best_cost"][0]


def loaded(data, *tours):
    parsed = parse_problem(data)
    annealer = PeriodAnnealer(instance_of(parsed))
    annealer.load_tours(Tour(period, orders, [0] * len(orders)) for period, *orders in tours)
    return check(parsed, annealer.best_plan())


@pytest.mark.parametrize("schedules", MIXES, ids="+".join)
@pytest.mark.parametrize("seed", range(8))
def test_the_search_finds_the_optimum_on_plain_roads(seed, schedules):
    data = random_problem(seed, schedules, plain=True)
    report, _ = annealed(data)
    assert report.obeys_rules
    assert (report.objective if report.feasible else None) == pytest.approx(optimum(data))


@pytest.mark.parametrize("seed", range(40))
def test_the_search_keeps_rules_and_costs_on_any_roads(seed):
    report, believed = annealed(random_problem(seed))
    assert report.obeys_rules, report.violations
    assert report.objective == pytest.approx(believed, abs=1e-6)


def test_room_is_made_along_a_chain_of_routes():
    orders = [order(name, flexible(), demand=10) for name in "abc"]
    report = loaded(problem(*orders, capacity=10), (0, 0), (1, 0, 1), (2, 1, 2))
    assert report.feasible
    quantities = [[stop.quantity for stop in route.stops[1:-1]] for route in report.plan.routes]
    assert quantities == [[10], [0, 10], [0, 10]]


def test_a_starting_plan_loses_only_what_breaks_a_rule():
    data = problem(
        order("kept", window(1, 1), demand=6),
        order("overloads", window(1, 3), demand=6),
        order("half a pattern", pattern([1, 2])),
        order("too late", inventory(0, 9, 1)),
        capacity=10,
    )
    report = loaded(data, (0, 0, 2, 1), (2, 3))
    assert report.obeys_rules
    assert [stop.order for route in report.plan.routes for stop in route.stops[1:-1]] == ["kept"]


@pytest.mark.parametrize("schedules", MIXES, ids="+".join)
def test_two_phase_finds_the_optimum(schedules):
    candidates = (random_problem(seed, schedules, plain=True) for seed in range(20))
    data = next(data for data in candidates if optimum(data))
    standing = solved(data, method="two_phase", time_limit=3, stall_limit=1)
    assert standing.objective == pytest.approx(optimum(data))


@pytest.mark.parametrize("method", ["auto", "branch_and_cut", "vmnd"])
@pytest.mark.parametrize("seed", range(3))
def test_a_job_proves_the_optimum_or_that_there_is_none(seed, method):
    data = random_problem(seed)
    standing, best = solved(data, method=method, time_limit=30), optimum(data)
    assert standing.outcome == ("infeasible" if best is None else "optimal")
    assert best is None or standing.objective == pytest.approx(best)


def test_an_impossible_order_leaves_the_others_served():
    data = problem(
        order("a", flexible(), demand=31), order("b", flexible(), demand=25), capacity=10
    )
    standing = solved(data, time_limit=30)
    assert (standing.outcome, standing.objective) == ("infeasible", 60)
    assert [(left.order, left.reason) for left in standing.plan.unassigned] == [("a", "capacity")]


def test_a_problem_with_no_orders_is_solved():
    assert solved(problem()).outcome == "optimal"


def test_the_worked_example_is_solved():
    standing = solved(json.loads(EXAMPLE.read_text()), gap=0.25, time_limit=60)
    assert standing.gap <= 0.25
    assert len(standing.plan.stock) == 4
