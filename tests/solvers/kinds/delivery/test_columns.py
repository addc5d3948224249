"""Branch-and-price beyond single rules, which `test_proofs` covers."""

import json
import random
from pathlib import Path

import pytest

from solvers.core.schema import parse
from solvers.kinds.delivery.bounds import quick_bound
from solvers.kinds.delivery.columns import relaxation
from solvers.kinds.delivery.replan import ReplanRequest, replan
from solvers.kinds.delivery.strategy import auto, branch_and_price
from solvers.pricing.bound_tracker import StallCriterion
from solvers.pricing.node import Parameters
from solvers.pricing.subgradient import subgradient_bound
from solvers.pricing.tree import Tree
from solvers.registry import parse_problem
from tests.support.bounds import (
    AMPLE,
    assert_holds,
    by_arc_lp,
    by_lagrangian,
    by_pricing,
    tracker_of,
)
from tests.support.delivery import binding_case, optimum, random_problem
from tests.support.solving import assert_proves, run_alone, solved

EXAMPLES = Path(__file__).parents[4] / "examples"


def by_subgradient(problem, options, progress):
    subgradient_bound(tracker_of(problem, progress), AMPLE, passes=4)


@pytest.mark.parametrize("rule", ["depots", "mixed_fleet", "skills", "profiles", "vehicle_costs"])
def test_classes_merged_to_save_memory_keep_the_bound_valid(rule, monkeypatch):
    monkeypatch.setattr(relaxation, "_MOST_ENTRIES", 0)
    data, best = binding_case(rule)
    assert_holds(run_alone(by_pricing, data, time_limit=AMPLE), best.optimum)


@pytest.mark.parametrize("seed", range(10))
def test_bounds_hold_on_a_replanned_day(seed):
    rng, data = random.Random(seed), random_problem(seed)
    late_order = data["orders"].pop()
    for order in data["orders"]:
        order.setdefault("penalty", 500)  # so that the first day has a plan
    parent = run_alone(auto, data, time_limit=AMPLE).best
    body = {"now": rng.uniform(0, 30), "orders": {"add": [late_order]}, "shared_stock": seed < 4}
    child = replan(parse_problem(data), parent.plan, parse(ReplanRequest, body))[0].to_json()
    best = optimum(child)
    for method in (by_arc_lp, by_lagrangian, by_pricing):
        assert_holds(run_alone(method, child, time_limit=AMPLE), best)


def scattered(orders, capacity):
    rng = random.Random(orders)
    points = [{"x": rng.uniform(0, 100), "y": rng.uniform(0, 100)} for _ in range(orders + 1)]
    return {
        "vehicles": [{"id": "van", "count": orders, "start": points.pop(), "capacity": capacity}],
        "orders": [
            {"id": str(number), "location": point, "demand": rng.randint(1, 9)}
            for number, point in enumerate(points)
        ],
    }


def test_the_q_route_bound_closes_most_of_the_gap_that_the_quick_one_leaves():
    data = scattered(25, 30)
    best = run_alone(branch_and_price, data, time_limit=AMPLE).objective
    scalable = run_alone(by_subgradient, data, time_limit=AMPLE).bound
    assert 0 <= best - scalable < 0.4 * (best - quick_bound(parse_problem(data)))


def test_good_columns_are_shared_for_a_later_replan():
    progress = run_alone(branch_and_price, scattered(12, 20), time_limit=AMPLE)
    shared = {frozenset(order for order, _ in route.visits) for route in progress.pool}
    planned = [{s.order for s in route.stops if s.order} for route in progress.best.plan.routes]
    assert len(shared) > len(planned)
    assert any(frozenset(orders) in shared for orders in planned)


def test_pricing_gives_up_when_its_bound_stalls():
    def impatient(problem, options, progress):
        Tree(tracker_of(problem, progress, StallCriterion(-1)), Parameters()).search()

    assert not run_alone(impatient, scattered(25, 30), time_limit=AMPLE).stopped


def test_trips_wait_for_their_release_and_share_one_vehicle():
    """Together the orders would cost 22, but the second is released after the first is due."""
    van = {"id": "van", "start": {"x": 0, "y": 0}, "reload_at": [{"x": 0, "y": 0}]}
    orders = [
        {"id": "early", "location": {"x": 10, "y": 0}, "windows": [[0, 15]]},
        {"id": "late", "location": {"x": 11, "y": 0}, "release": 30},
    ]
    progress = run_alone(branch_and_price, {"vehicles": [van], "orders": orders}, time_limit=AMPLE)
    assert_proves(progress, 42)


@pytest.mark.parametrize("name", ["roaming-parcels", "bakery"])
def test_the_examples_are_proven(name):
    data = json.loads((EXAMPLES / f"{name}.json").read_text("utf-8"))
    assert solved(data.get("problem", data), time_limit=AMPLE).outcome == "optimal"
