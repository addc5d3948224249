"""Requests that arrive at once, at two API processes."""

import time
from concurrent.futures import ThreadPoolExecutor

from tests.support.service import scattered
from tests.support.service_cluster import assert_coherent, statuses


def at_once(cluster, times, request):
    with ThreadPoolExecutor(times) as pool:
        return list(pool.map(lambda n: request(cluster.clients[n % 2], n), range(times)))


def test_one_idempotency_key_sent_many_times_at_once_makes_one_job(cluster):
    body = {"problem": scattered(5), "metadata": {"test": "at once"}}

    answers = at_once(
        cluster,
        12,
        lambda client, _: client.post("/v1/jobs", json=body, headers={"Idempotency-Key": "k"}),
    )

    listed = cluster.client.get("/v1/jobs").json()["jobs"]
    (job_id,) = (job["id"] for job in listed if job["metadata"] == body["metadata"])
    assert {(answer.status_code, answer.json()["id"]) for answer in answers} == {(202, job_id)}


def test_of_different_bodies_with_one_key_one_wins(cluster):
    def post(client, number):
        body = {"problem": scattered(5, seed=number)}
        return client.post("/v1/jobs", json=body, headers={"Idempotency-Key": "contested"})

    assert sorted(answer.status_code for answer in at_once(cluster, 6, post)) == [202] + [409] * 5


def test_a_cancel_at_any_moment_gives_one_end(cluster):
    def cancel_late(client, number):
        job_id = client.submit(scattered(5))
        time.sleep(0.03 * number)
        return client.cancel(job_id)

    answers = at_once(cluster, 12, cancel_late)

    cluster.reset()  # whatever the workers still had to say is said
    for answer in answers:
        events = cluster.client.events(answer["id"])
        assert cluster.client.job(answer["id"]) == answer
        assert statuses(events)[-1] == answer["status"]
        assert answer["status"] in ("cancelled", "succeeded")
        assert_coherent(events)


def test_a_job_deleted_at_any_moment_leaves_nothing(cluster):
    def delete_late(client, number):
        job_id = client.submit(scattered(5))
        time.sleep(0.03 * number)
        assert client.delete(f"/v1/jobs/{job_id}").status_code == 204
        return job_id

    deleted = at_once(cluster, 12, delete_late)

    cluster.reset()
    redis = cluster.store.redis
    members = [
        member
        for key in redis.scan_iter("routebound:*", _type="zset")
        for member in redis.zrange(key, 0, -1)
    ]
    traces = b" ".join(
        [*redis.keys("routebound:*"), *redis.hkeys("routebound:heartbeats"), *members]
    )
    for job_id in deleted:
        assert cluster.client.get(f"/v1/jobs/{job_id}").status_code == 404
        assert job_id.encode() not in traces


def test_each_job_is_solved_once_by_one_of_three_workers_and_read_at_either_api(cluster):
    jobs = at_once(cluster, 12, lambda client, n: client.solved(scattered(5, n), time_limit=30))

    starts = [
        [number for number, worker in enumerate(cluster.workers) if worker.log(job_id=job["id"])]
        for job in jobs
    ]
    assert all(len(workers) == 1 for workers in starts)
    assert {workers[0] for workers in starts} == {0, 1, 2}
    for job in jobs:
        assert job["outcome"] == "optimal"
        assert [client.job(job["id"]) for client in cluster.clients] == [job, job]
