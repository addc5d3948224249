import time

import pytest

from solvers.core.options import Options
from solvers.core.plan import Plan, Route, Stop
from solvers.core.progress import Progress
from solvers.registry import KINDS, parse_problem
from tests.support.solving import Recorder

PROBLEM = parse_problem(
    {
        "vehicles": [{"id": "van", "start": {"x": 0, "y": 0}, "count": 2, "max_distance": 45}],
        "orders": [{"id": id_, "location": {"x": x, "y": 0}} for id_, x in [("a", 10), ("b", 20)]],
    }
)


def plan(*routes):
    return Plan(routes=[Route(vehicle="van", stops=[Stop(order=o) for o in r]) for r in routes])


def fresh(listener=None, **options):
    return Progress(KINDS["delivery"].checker(PROBLEM), "minimize", Options(**options), listener)


def test_a_complete_plan_beats_a_cheaper_partial_one_and_only_improvements_are_told():
    heard = Recorder()
    progress = fresh(heard)
    for routes in (["a"], ["a", "b"], ["b"], ["ab"], ["ba"]):
        progress.offer(plan(*routes), "test")
    told = [(standing.outcome, standing.objective) for standing, _ in heard.incumbents]
    assert told == [("partial", 20), ("feasible", 60), ("feasible", 40)]


def test_a_plan_that_breaks_a_rule_never_gets_out():
    progress = fresh()
    assert not progress.offer(plan("aba"), "test").obeys_rules
    assert progress.best is None


@pytest.mark.parametrize(
    ("bound", "gap", "outcome", "reason"),
    [(30, 0, "feasible", None), (30, 0.25, "feasible", "gap"), (40, 0, "optimal", "proven")],
)
def test_it_stops_once_the_gap_is_small_enough(bound, gap, outcome, reason):
    progress = fresh(gap=gap)
    progress.offer(plan("ab"), "test")
    progress.offer_bound(bound, "test")
    assert (progress.standing().outcome, progress.stop_reason) == (outcome, reason)


def test_a_bound_that_a_checked_plan_refutes_is_withdrawn_with_a_warning():
    progress = fresh()
    progress.offer_bound(10, "sound")
    progress.prove_infeasible("mistaken")
    progress.offer(plan("ab"), "test")
    assert (progress.bound, progress.standing().outcome) == (10, "feasible")
    assert [notice.code for notice in progress.warnings] == ["bound_withdrawn"]


def test_the_stall_limit_counts_from_the_last_better_plan():
    progress = fresh(stall_limit=0.01)
    time.sleep(0.02)
    assert not progress.stopped
    progress.offer(plan("ab"), "test")
    time.sleep(0.02)
    assert progress.stop_reason == "stall_limit"
