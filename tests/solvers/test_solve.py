"""The search and the proof side by side."""

import os
import subprocess
import sys
import threading
import time
from dataclasses import replace

import psutil
import pytest

from solvers.core.options import Options
from solvers.kinds.delivery import solver
from solvers.registry import KINDS, parse_problem
from solvers.solve import Start, solve
from tests.support.solving import Recorder, solved

EXAMPLE = KINDS["delivery"].example


def with_proof(monkeypatch, proof, shortcut=lambda *_: None):
    altered = replace(solver.SOLVER, proofs={"auto": proof}, shortcut=shortcut)
    monkeypatch.setattr(solver, "SOLVER", altered)


@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_each_kinds_example_is_proven(kind, threads):
    assert solved(KINDS[kind].example, threads=threads, time_limit=60).outcome == "optimal"


@pytest.mark.parametrize("method", ["auto", "heuristic"])
@pytest.mark.parametrize("kind", KINDS)
def test_no_orders_give_an_empty_optimal_plan(kind, method):
    standing = solved(KINDS[kind].example | {"orders": []}, method=method)
    assert (standing.outcome, standing.objective, standing.plan.routes) == ("optimal", 0, [])


def test_an_impossible_order_is_proven_so_and_the_rest_are_served():
    orders = [*EXAMPLE["orders"], {"id": "piano", "location": "a", "demand": 999}]
    result = solve(parse_problem(EXAMPLE | {"orders": orders}), Options(time_limit=60))
    assert (result.standing.outcome, result.stop_reason) == ("infeasible", "proven")
    assert [(u.order, u.reason) for u in result.standing.plan.unassigned] == [("piano", "capacity")]


def test_the_heuristic_too_says_infeasible_beside_a_certain_reason():
    orders = [*EXAMPLE["orders"], {"id": "piano", "location": "a", "demand": 999}]
    standing = solved(EXAMPLE | {"orders": orders}, method="heuristic", time_limit=0.2)
    assert (standing.outcome, standing.bound, standing.served_bound) == ("infeasible", None, None)


@pytest.mark.parametrize("kind", ["delivery", "interchange"])
def test_an_impossible_order_leaves_the_rest_of_the_day_its_bound(kind):
    example, heard = KINDS[kind].example, Recorder()
    piano = example["orders"][0] | {"id": "piano", "demand": 10_000}
    standing = solved(example | {"orders": [*example["orders"], piano]}, heard, time_limit=60)
    assert (standing.outcome, standing.bound) == ("infeasible", None)
    assert standing.served_bound == pytest.approx(solved(example, time_limit=60).objective)
    assert standing.served_gap == pytest.approx(0, abs=1e-6)


def test_a_fleet_that_is_too_small_gets_a_bound_on_what_it_serves():
    van = {"id": "van", "start": {"x": 0, "y": 0}, "capacity": 2}
    orders = [{"id": x, "location": {"x": x, "y": 0}, "demand": 1} for x in (10, -20, 50)]
    standing = solved({"vehicles": [van], "orders": orders}, time_limit=60)
    assert (standing.outcome, standing.objective, standing.served_bound) == ("infeasible", 60, 60)


@pytest.mark.parametrize(
    "proof",
    [
        pytest.param(lambda *_: 1 / 0, id="raises"),
        pytest.param(lambda *_: os.kill(os.getpid(), 9), id="dies"),
        pytest.param(lambda *_: (b"x" * 2**30, time.sleep(60)), id="outgrows its cap"),
    ],
)
def test_the_search_outlives_a_failed_proof(monkeypatch, proof):
    with_proof(monkeypatch, proof)
    cancel, heard = threading.Event(), Recorder()
    heard.warning = lambda notice: cancel.set()
    cap = psutil.Process().memory_info().rss + 2**27
    result = solve(
        parse_problem(EXAMPLE), Options(time_limit=30), heard, cancel=cancel, memory_limit=cap
    )
    assert [notice.code for notice in result.warnings] == ["proof_failed"]
    assert result.standing.outcome == "feasible"


def test_a_tiny_problem_is_proven_without_a_child_process(monkeypatch):
    monkeypatch.delattr(os, "fork")
    assert solved(EXAMPLE).outcome == "optimal"


def test_a_failed_shortcut_costs_nothing(monkeypatch):
    with_proof(monkeypatch, solver.SOLVER.proofs["auto"], shortcut=lambda *_: 1 / 0)
    assert solved(EXAMPLE, time_limit=60).outcome == "optimal"


def test_a_hanging_proof_is_killed_at_the_deadline(monkeypatch):
    with_proof(monkeypatch, lambda *_: time.sleep(600))
    before = psutil.Process().children()
    result = solve(parse_problem(EXAMPLE), Options(time_limit=0.2))
    assert (result.stop_reason, result.warnings) == ("time_limit", [])
    assert psutil.Process().children() == before


def test_a_resumed_job_keeps_its_plan_and_bound_though_its_time_is_up():
    earlier = solved(EXAMPLE)
    start = Start(plan=earlier.plan, bound=earlier.objective - 1, elapsed=10)
    standing = solve(parse_problem(EXAMPLE), Options(time_limit=10), start=start).standing
    assert (standing.objective, standing.bound) == pytest.approx((earlier.objective, start.bound))


@pytest.mark.parametrize("method", ["auto", "heuristic"])
def test_a_job_whose_set_up_took_all_its_time_says_why_its_plan_is_empty(method):
    options = Options(time_limit=1, method=method)
    result = solve(parse_problem(EXAMPLE), options, start=Start(elapsed=1))
    assert (result.standing.outcome, result.standing.plan.routes) == ("partial", [])
    assert [warning.code for warning in result.warnings] == ["no_time_to_plan"]


def test_loading_the_solvers_starts_no_threads_to_compete_with_a_job():
    code = "import solvers.solve, scipy.linalg, psutil; print(psutil.Process().num_threads())"
    plain = {name: value for name, value in os.environ.items() if not name.endswith("_THREADS")}
    assert subprocess.check_output([sys.executable, "-c", code], env=plain, text=True) == "1\n"
