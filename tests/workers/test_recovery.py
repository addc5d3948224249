"""Processes die, freeze and are stopped, and their jobs go on."""

import time

from tests.support.service import PATIENCE, eventually, is_gone, scattered
from tests.support.service_cluster import LONG, assert_coherent, statuses
from tests.support.service_faults import Fault

RESUMED = ["queued", "running", "queued", "running", "cancelled"]


def occupy(client):
    """Start a long job that has a plan and uses no processor time."""
    job_id = client.submit(
        scattered(5), time_limit=LONG, method="heuristic", seed=Fault.SEARCH_IDLES
    )
    client.planned(job_id)
    return job_id


def test_a_killed_solver_resumes_with_its_plan_its_bound_and_the_time_it_had_left(cluster):
    client = cluster.client
    job_id = client.submit(scattered(150), time_limit=LONG, threads=1)
    eventually(lambda: client.job(job_id, plan=False)["gap"])
    before = client.job(job_id)
    _, _, solver = cluster.running(job_id)
    proofs = eventually(solver.children)

    solver.kill()

    cluster.running(job_id, run=2)
    resumed = [event for event in client.events(job_id) if event["type"] == "status"][-1]
    eventually(lambda: client.events(job_id, after=resumed["seq"]))
    after, events = client.cancel(job_id), client.events(job_id)
    assert statuses(events) == RESUMED
    assert_coherent(events)
    assert after["objective"] <= before["objective"]
    assert after["bound"] >= before["bound"]
    assert before["elapsed"] <= resumed["elapsed"] < events[resumed["seq"]]["elapsed"]
    assert after["started_at"] == before["started_at"]
    eventually(lambda: all(map(is_gone, proofs)))


def test_the_job_of_a_killed_worker_goes_before_one_that_was_waiting(cluster):
    client = cluster.client
    job_id, _ = occupy(client), occupy(client)
    waiting = client.submit(scattered(5), time_limit=LONG)
    _, worker, solver = cluster.running(job_id)

    worker.kill()

    cluster.running(job_id, run=2)
    assert client.job(waiting)["status"] == "queued"
    eventually(lambda: is_gone(solver))


def test_after_three_deaths_a_job_fails_and_keeps_its_plan(cluster):
    job_id = occupy(cluster.client)
    plan = cluster.client.job(job_id)["plan"]

    for run in (1, 2, 3):
        _, worker, solver = cluster.running(job_id, run)
        (worker if run == 2 else solver).kill()

    job = cluster.client.ended(job_id)
    assert (job["status"], job["error"]["code"], job["plan"]) == ("failed", "worker_died", plan)
    assert statuses(cluster.client.events(job_id)) == ["queued", "running"] * 3 + ["failed"]


def test_the_job_of_a_silent_machine_moves_and_the_machine_lets_go_when_it_wakes(cluster):
    job_id = occupy(cluster.client)
    first, worker, solver = cluster.running(job_id)

    worker.suspend()
    try:
        second, _, _ = cluster.running(job_id, run=2)
    finally:
        worker.resume()

    eventually(lambda: is_gone(solver))
    assert second is not first
    cluster.client.cancel(job_id)
    assert statuses(cluster.client.events(job_id)) == RESUMED


def test_a_worker_told_to_stop_hands_its_job_back_with_the_plan(cluster):
    client = cluster.client
    job_id = client.submit(scattered(100), time_limit=LONG, threads=1, method="heuristic")
    before = client.planned(job_id)
    program, _, _ = cluster.running(job_id)
    family = program.family()

    program.process.terminate()

    assert program.process.wait(PATIENCE) == 0
    eventually(lambda: all(map(is_gone, family)))
    cluster.running(job_id, run=2)
    assert client.cancel(job_id)["objective"] <= before["objective"]
    assert statuses(client.events(job_id)) == RESUMED
    assert cluster.store.record(job_id).deaths == 0


def test_while_redis_is_away_for_ten_seconds_workers_go_on_and_the_api_says_so(cluster):
    client = cluster.client
    outlasting = occupy(client)
    ending = client.submit(scattered(100), time_limit=2, threads=1, method="heuristic")
    client.planned(ending)

    cluster.valkey.kill()
    try:
        answers = [
            client.post("/v1/jobs", json={"problem": scattered(5)}),
            client.get("/readyz"),
            *(replica.get(f"/v1/jobs/{ending}") for replica in cluster.clients),
        ]
        alive = client.get("/healthz")
        time.sleep(10)
    finally:
        cluster.valkey.start()

    assert {(answer.status_code, answer.headers["Retry-After"]) for answer in answers} == {
        (503, "2")
    }
    assert alive.status_code == 200
    job = client.ended(ending)
    assert (job["status"], job["stop_reason"]) == ("succeeded", "time_limit")
    assert_coherent(client.events(ending))
    assert cluster.clients[1].solved(scattered(5))["outcome"] == "optimal"
    assert statuses(client.events(ending)) == ["queued", "running", "succeeded"]
    assert statuses(client.events(outlasting)) == ["queued", "running"]


def test_a_short_job_does_not_wait_behind_long_ones(cluster):
    client = cluster.client
    occupy(client), occupy(client)
    long = client.submit(scattered(5), time_limit=LONG)

    short = client.solved(scattered(5), time_limit=30)

    assert short["outcome"] == "optimal"
    assert cluster.workers[2].log("Job started", job_id=short["id"])
    assert client.job(long)["status"] == "queued"
