"""No method's bound passes another's plan, on problems too large for the oracle.

`CROSS_CHECKS=200 pytest <this file>` tries more of them.
"""

import os

import pytest

from solvers.kinds.delivery.branch_and_cut import branch_and_cut
from solvers.kinds.delivery.solver import search
from tests.support.bounds import assert_holds, by_arc_lp, by_lagrangian, by_pricing, by_quick_bound
from tests.support.realistic import realistic_problem
from tests.support.solving import run_alone

METHODS = (by_quick_bound, by_arc_lp, by_lagrangian, by_pricing, branch_and_cut)


@pytest.mark.parametrize("seed", range(int(os.environ.get("CROSS_CHECKS", 8))))
def test_no_bound_passes_a_checked_plan(seed):
    """Each method runs by itself, so that no plan caps its bound. How far it gets may vary."""
    data = realistic_problem(seed)
    searched = run_alone(search, data, iteration_limit=3_000, time_limit=600)
    runs = [run_alone(method, data, search=False, time_limit=0.3) for method in METHODS]
    costs = [run.objective for run in (searched, *runs) if run.objective is not None]
    for run in runs:
        assert_holds(run, min(costs, default=None))
