"""`branch_and_price` and `auto` against brute force, rule by rule."""

import json
import random
from functools import cache
from pathlib import Path

import pytest

from solvers.core.schema import parse
from solvers.kinds.delivery import columns
from solvers.kinds.delivery.bounds import quick_bound
from solvers.kinds.delivery.columns import auto, branch_and_price, prove_if_tiny
from solvers.kinds.delivery.columns.translation import DeliveryTranslator
from solvers.kinds.delivery.instance import build_instance
from solvers.kinds.delivery.replan import ReplanRequest, replan
from solvers.pricing.bound_tracker import BoundTracker, StallCriterion
from solvers.pricing.node import Parameters
from solvers.pricing.subgradient import subgradient_bound
from solvers.pricing.tree import Tree
from solvers.registry import parse_problem
from tests.support.delivery import RULES, optimum, random_problem
from tests.support.solving import assert_proves, run_alone, solved

RELAXED = ("pickups", "reloads", "shipments")
EXACT = [rule for rule in RULES if rule not in RELAXED]
EXAMPLES = Path(__file__).parents[4] / "examples"
AMPLE = 600


def tracker_of(problem, progress):
    return BoundTracker(DeliveryTranslator(build_instance(problem), progress.checker), progress)


def by_labelling(problem, options, progress):
    """Tiny problems would have their routes listed at once."""
    tracker = tracker_of(problem, progress)
    Tree(tracker, Parameters(ng_size=1, enumerated_labels=0)).search(
        subgradient_bound(tracker, AMPLE, passes=1)
    )


def by_subgradient(problem, options, progress):
    subgradient_bound(tracker_of(problem, progress), AMPLE, passes=4)


@cache
def case(rule):
    """A problem with this rule and two exact ones, and its optimum."""
    rules = [rule, *random.Random(rule).sample(EXACT, 2)]
    data = random_problem(RULES.index(rule), rules, 3 if {"reloads", "breaks"} & {*rules} else 4)
    return data, optimum(data)


def assert_bounds(progress, best):
    if best is not None:
        assert not progress.infeasible
        assert progress.bound <= best + 1e-6


@pytest.mark.parametrize("method", [branch_and_price, by_labelling])
@pytest.mark.parametrize("rule", EXACT)
def test_exact_rules_are_solved_to_the_optimum(rule, method):
    data, best = case(rule)
    assert_proves(run_alone(method, data, time_limit=AMPLE), best)


@pytest.mark.parametrize("method", [branch_and_price, by_labelling])
@pytest.mark.parametrize("rule", RELAXED)
def test_relaxed_rules_keep_the_bound_valid(rule, method):
    data, best = case(rule)
    assert best is not None
    assert_bounds(run_alone(method, data, time_limit=AMPLE), best)


@pytest.mark.parametrize("rule", RULES)
def test_the_scalable_bound_is_valid(rule):
    data, best = case(rule)
    assert_bounds(run_alone(by_subgradient, data, time_limit=AMPLE), best)


@pytest.mark.parametrize("rule", RULES)
def test_the_shortcut_claims_nothing_that_brute_force_refutes(rule):
    data, best = case(rule)
    progress = run_alone(prove_if_tiny, data, time_limit=AMPLE)
    if progress.stop_reason == "proven" or progress.infeasible:
        assert_proves(progress, best)
    elif progress.bound is not None:
        assert_bounds(progress, best)


@pytest.mark.parametrize("rule", RELAXED)
def test_auto_finishes_with_the_arc_model_what_pricing_relaxes(rule):
    data, best = case(rule)
    assert_proves(run_alone(auto, data, time_limit=AMPLE), best)


@pytest.mark.parametrize("rule", ["depots", "mixed_fleet", "skills"])
def test_classes_merged_to_save_memory_keep_the_bound_valid(rule, monkeypatch):
    monkeypatch.setattr(columns.relaxation, "_MOST_ENTRIES", 0)
    data, best = case(rule)
    assert_bounds(run_alone(branch_and_price, data, time_limit=AMPLE), best)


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
    assert_bounds(run_alone(branch_and_price, child, time_limit=AMPLE), best)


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


def test_the_scalable_bound_closes_most_of_the_gap_that_the_quick_one_leaves():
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


def test_auto_returns_at_once_from_a_problem_too_large_to_hold():
    progress = run_alone(auto, scattered(2_600, 100), time_limit=AMPLE)
    assert (progress.bound, progress.stopped) == (None, False)


def test_pricing_gives_up_when_its_bound_stalls():
    def impatient(problem, options, progress):
        translator = DeliveryTranslator(build_instance(problem), progress.checker)
        Tree(BoundTracker(translator, progress, StallCriterion(-1)), Parameters()).search()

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
