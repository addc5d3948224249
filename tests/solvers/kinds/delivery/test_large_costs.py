"""Penalties and fixed costs that dwarf the driving neither hide a gap nor break a proof."""

import json
from pathlib import Path

import pytest

from solvers.core.options import Options
from solvers.core.plan import Plan, Route, Stop
from solvers.core.progress import Progress
from solvers.kinds.delivery.proofs import PROOFS
from solvers.registry import KINDS, parse_problem
from tests.support.solving import run_alone, solved

CASES = Path(__file__).parent / "cases"


def case(name):
    return json.loads((CASES / f"{name}.json").read_text("utf-8"))["problem"]


@pytest.mark.parametrize(("gap", "driving"), [(0, 215.76), (0.01, 218)])
def test_an_unavoidable_penalty_does_not_excuse_poor_routes(gap, driving):
    standing = solved(case("huge_penalty_optimal"), time_limit=600, gap=gap)
    assert 215.74 < standing.plan.cost.distance < driving
    assert gap or standing.outcome == "optimal"


def test_branch_and_cut_proves_a_problem_with_penalties_from_1e4_to_1e9():
    progress = run_alone(PROOFS["branch_and_cut"], case("proof_failed"), time_limit=600)
    assert progress.standing().outcome == "optimal"
    assert progress.objective == pytest.approx(10563.91, abs=0.01)


@pytest.mark.parametrize(("penalty", "fixed"), [(1e9, 0), (0, 1e9)])
def test_plans_and_bounds_are_judged_on_the_cost_that_can_change(penalty, fixed):
    van = {"id": "van", "start": {"x": 0, "y": 0}, "cost": {"fixed": fixed}}
    spots = {"a": 10, "b": 10.1, "c": 20}
    orders = [{"id": name, "location": {"x": x, "y": 0}} for name, x in spots.items()]
    skipped = {"id": "skipped", "location": {"x": 1, "y": 1}, "penalty": penalty}
    checker = KINDS["delivery"].checker(
        parse_problem({"vehicles": [van], "orders": [*orders, skipped]})
    )
    progress = Progress(checker, "minimize", Options(gap=0.001))
    progress.offer_bound(1e9 + 40, "test")
    outcomes = []
    for sequence in ("bac", "abc"):
        route = Route(vehicle="van", stops=[Stop(order=order) for order in sequence])
        progress.offer(Plan(routes=[route]), "test")
        outcomes.append((progress.standing().outcome, progress.stop_reason))
    assert outcomes == [("feasible", None), ("optimal", "proven")]
