"""Solvers that hang, raise or swell, watched from outside."""

import pytest

from tests.support.service import eventually, is_gone, scattered
from tests.support.service_cluster import LONG, is_idle
from tests.support.service_faults import Fault


def warnings(job):
    return [warning["code"] for warning in job["warnings"]]


def test_a_solver_that_ignores_its_deadline_is_killed_and_its_plan_kept(cluster):
    job = cluster.client.solved(
        scattered(5), time_limit=1.5, method="heuristic", seed=Fault.SEARCH_HANGS
    )

    assert (job["status"], job["stop_reason"]) == ("succeeded", "time_limit")
    assert warnings(job) == ["solver_overran"]
    assert len(job["plan"]["unassigned"]) == 5
    eventually(lambda: all(map(is_idle, cluster.workers)))


def test_a_frozen_solver_can_be_cancelled(cluster):
    job_id = cluster.client.submit(scattered(100), time_limit=LONG, threads=1, method="heuristic")
    cluster.client.planned(job_id)
    _, _, solver = cluster.running(job_id)
    solver.suspend()

    job = cluster.client.cancel(job_id)

    assert (job["status"], job["outcome"]) == ("cancelled", "feasible")
    eventually(lambda: is_gone(solver))


def test_a_job_with_no_plan_at_its_deadline_ends_with_the_empty_one(cluster):
    job = cluster.client.solved(
        scattered(5), time_limit=0.1, method="heuristic", seed=Fault.SEARCH_NEVER_STARTS
    )

    assert (job["status"], job["outcome"]) == ("succeeded", "partial")
    assert warnings(job) == ["no_time_to_plan"]
    assert (job["plan"]["routes"], len(job["plan"]["unassigned"])) == ([], 5)


@pytest.mark.parametrize(
    ("fault", "code"),
    [(Fault.SEARCH_RAISES, "solver_error"), (Fault.SEARCH_SWELLS, "memory_limit")],
)
def test_a_search_that_fails_fails_its_job_once(cluster, fault, code):
    job = cluster.client.solved(scattered(5), time_limit=LONG, method="heuristic", seed=fault)

    assert (job["status"], job["error"]["code"]) == ("failed", code)
    assert cluster.store.record(job["id"]).run == 1


@pytest.mark.parametrize("fault", [Fault.PROOF_RAISES, Fault.PROOF_SWELLS])
def test_the_search_outlives_a_proof_that_fails(cluster, fault):
    client = cluster.client
    job_id = client.submit(scattered(20), time_limit=LONG, threads=1, seed=fault)

    eventually(lambda: client.job(job_id, plan=False)["warnings"])

    job = client.planned(job_id)
    assert (job["status"], job["outcome"], warnings(job)) == (
        "running",
        "feasible",
        ["proof_failed"],
    )


@pytest.mark.parametrize(
    ("fault", "expected"), [(Fault.PROOF_RAISES, True), (Fault.PROOF_HANGS, False)]
)
def test_a_job_succeeds_without_its_proof(cluster, fault, expected):
    job = cluster.client.solved(scattered(20), time_limit=1.5, threads=1, seed=fault)

    assert (job["status"], job["outcome"]) == ("succeeded", "feasible")
    assert ("proof_failed" in warnings(job)) == expected
    assert job["bound"] < job["objective"]
