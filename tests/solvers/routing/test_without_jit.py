"""The kernels also run as plain Python, so that a maintainer can step through them."""

import json
import os
import subprocess
import sys

from benchmarks.days import day
from tests.support.service import ROOT

SCRIPT = """
import json, sys
from solvers.core.plan import Plan
from tests.support.solving import solved
options = {"method": "heuristic", "threads": 1, "iteration_limit": 20, "time_limit": 600}
for data, plan in json.load(sys.stdin):
    print(solved(data, initial_plan=plan and Plan.model_validate(plan), **options).outcome)
"""


def outcomes(*cases):
    """Of problems, each with an initial plan or None. An index out of range raises here."""
    run = subprocess.run(
        [sys.executable, "-W", "ignore::RuntimeWarning", "-c", SCRIPT],
        input=json.dumps(cases),
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    return run.stdout.split()


def test_the_search_runs_uncompiled():
    plain = {
        "vehicles": [{"id": "van", "start": {"x": 0, "y": 0}}],
        "orders": [{"id": n, "location": {"x": n * 7 % 13, "y": n * 5 % 17}} for n in range(41)],
    }
    problems = [plain, day("wholesale", 12, 1), day("courier", 12, 1)]
    assert outcomes(*((data, None) for data in problems)) == ["feasible"] * len(problems)


def test_a_plan_may_have_more_routes_and_reloads_than_its_orders_could_need():
    van = {"id": "van", "count": 9, "start": "hub", "capacity": 1, "reload_at": ["hub"]}
    data = {
        "locations": [{"id": "hub", "x": 0, "y": 0}],
        "vehicles": [van],
        "orders": [{"id": n, "location": {"x": 1, "y": 0}, "demand": 1} for n in "ab"],
    }
    reload, a, b = {"type": "reload", "location": "hub"}, {"order": "a"}, {"order": "b"}
    plans = ([[reload]] * 8 + [[a]], [[a, *[reload] * 40, b]], [[a, reload] * 40])
    cases = [(data, {"routes": [{"vehicle": "van", "stops": s} for s in p]}) for p in plans]
    assert all(outcome in ("feasible", "optimal") for outcome in outcomes(*cases))
