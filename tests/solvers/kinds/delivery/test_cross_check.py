"""No method's bound passes another's plan, on problems too large for the oracle.

`CROSS_CHECKS=200 pytest <this file>` tries more of them.
"""

import os
import random

import pytest

from solvers.core.schema import parse
from solvers.kinds.delivery.branch_and_cut import branch_and_cut
from solvers.kinds.delivery.replan import ReplanRequest, replan
from solvers.kinds.delivery.solver import search
from solvers.kinds.delivery.strategy import auto
from solvers.registry import parse_problem
from tests.support.bounds import (
    assert_holds,
    by_arc_lp,
    by_lagrangian,
    by_paired_walks,
    by_pricing,
    by_quick_bound,
)
from tests.support.delivery import mixed_case
from tests.support.realistic import realistic_problem
from tests.support.solving import run_alone

CROSS_CHECKS = int(os.environ.get("CROSS_CHECKS", 6))
ONLY_UNLOADING_IS_LEFT = 73  # a seed with more such routes than there are orders to come
METHODS = (by_quick_bound, by_arc_lp, by_lagrangian, by_paired_walks, by_pricing, branch_and_cut)


@pytest.mark.parametrize("seed", range(CROSS_CHECKS))
def test_no_bound_passes_a_checked_plan(seed):
    """Each method runs by itself, so that no plan caps its bound. How far it gets may vary."""
    data = realistic_problem(seed)
    searched = run_alone(search, data, iteration_limit=3_000, time_limit=600)
    runs = [run_alone(method, data, search=False, time_limit=0.3) for method in METHODS]
    costs = [run.objective for run in (searched, *runs) if run.objective is not None]
    for run in runs:
        assert_holds(run, min(costs, default=None))


@pytest.mark.parametrize("seed", sorted({*range(CROSS_CHECKS), ONLY_UNLOADING_IS_LEFT}))
def test_a_replanned_day_is_bounded_and_proven_under_any_rules(seed):
    rng, (data, _) = random.Random(seed), mixed_case(seed)
    parent = run_alone(search, data, iteration_limit=3_000, time_limit=600).best.plan
    new = {"id": "new", "location": "p0", "service": 2, "penalty": 60}
    body = {"now": rng.randint(0, 25), "orders": {"add": [new]}, "change_cost": rng.choice((0, 7))}
    day = replan(parse_problem(data), parent, parse(ReplanRequest, body))[0].to_json()
    cost = run_alone(search, day, iteration_limit=3_000, time_limit=600).objective
    for method in METHODS:
        assert_holds(run_alone(method, day, search=False, time_limit=600), cost)
    if cost is not None and not any("max_visits" in order for order in day["orders"]):
        assert run_alone(auto, day, time_limit=600).standing().outcome == "optimal"
