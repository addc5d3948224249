"""The store and its janitor on a real server, with no worker to hide a fault."""

import secrets

import pytest
from redis import RedisError
from redis.connection import AbstractConnection

from solvers.core.options import Options
from tests.support.service_cluster import Valkey
from workers.janitor import Janitor
from workers.store.jobs import MISSED_HEARTBEATS
from workers.store.records import Documents, Ending, Event, Figures, JobSummary, Record, Update

NEWS = Update(Figures(objective=7), "feasible", [Event(seq=3, type="incumbent")], [], b"{}")
SUCCESS = Ending("succeeded", "time_limit")


@pytest.fixture
def store(tmp_path):
    with Valkey(tmp_path) as valkey:
        yield valkey.store


def create(store, **bookkeeping):
    job = JobSummary(id=secrets.token_hex(), kind="delivery", sense="minimize", options=Options())
    return store.create(
        Record(job=job, **bookkeeping), Documents(b"problem"), max_queued=100
    ).job.id


def tickets(store):
    return [ticket.partition("-")[0] for ticket in store.queues["short"].job_ids]


def test_wherever_the_connection_breaks_a_job_has_both_record_and_ticket_or_neither(
    store, monkeypatch
):
    send = AbstractConnection.send_packed_command

    def send_part(connection, command, *arguments, **keywords):
        whole = b"".join(command)
        if b"EXEC" not in whole or cut >= len(whole):
            return send(connection, command, *arguments, **keywords)
        send(connection, [whole[:cut]])
        connection.disconnect()
        raise RedisError("The connection broke.")

    monkeypatch.setattr(AbstractConnection, "send_packed_command", send_part)
    cut = 1
    while True:
        try:
            job_id = create(store)
            break
        except RedisError:
            assert (store.redis.keys("routebound:job:*"), tickets(store)) == ([], [])
            cut += 50

    assert cut > 1_000
    assert store.record(job_id).job.status == "queued"
    assert tickets(store) == [job_id]


def test_news_delivered_twice_is_stored_once(store):
    store.claim(job_id := create(store))

    store.report(job_id, 1, NEWS)
    store.report(job_id, 1, NEWS)

    assert [event.seq for event in store.events(job_id)] == [1, 2, 3]


def test_a_run_that_lost_its_job_cannot_end_it(store):
    store.claim(job_id := create(store))
    store.release(job_id, 1, died=True)
    store.claim(job_id)

    assert store.report(job_id, 1, NEWS, SUCCESS) is None
    assert store.record(job_id).job.status == "running"


def test_a_result_that_comes_after_a_delete_brings_nothing_back(store):
    store.claim(job_id := create(store))
    store.delete(job_id)

    assert store.report(job_id, 1, NEWS, SUCCESS) is None
    assert store.redis.keys(f"routebound:*{job_id}*") == []


def test_a_cancelled_job_cannot_be_started(store):
    store.cancel(job_id := create(store))

    assert store.claim(job_id) is None
    assert tickets(store) == []


def test_a_silent_run_goes_to_the_front_of_the_queue(store):
    silent, waiting = create(store), create(store)
    store.redis.lpop(store.queues["short"].key)
    store.claim(silent)
    janitor = Janitor(store, retention=60)

    for _ in range(MISSED_HEARTBEATS):
        janitor.sweep()
    assert tickets(store) == [waiting]
    janitor.sweep()

    assert tickets(store) == [silent, waiting]


def test_a_ticket_that_a_worker_took_to_its_grave_is_replaced(store):
    first, second = create(store), create(store, tenant="other")
    store.redis.lpop(store.queues["short"].key)
    janitor = Janitor(store, retention=60)

    for _ in range(5):
        janitor.sweep()

    assert tickets(store) == [first, second]


def test_a_line_moves_up_when_its_first_job_is_cancelled_or_deleted(store):
    first, second, third = (create(store) for _ in range(3))
    assert tickets(store) == [first]

    store.cancel(first)
    assert tickets(store) == [second]
    store.delete(second)
    assert tickets(store) == [third]


def test_a_ticket_starts_no_job_past_its_tenants_limit_and_comes_again(store):
    short, long = (create(store, lane=lane, running_limit=1) for lane in ("short", "long"))
    store.claim(long)
    store.redis.lpop(store.queues["short"].key)

    assert store.claim(short) is None
    Janitor(store, retention=60).sweep()
    assert tickets(store) == []
    store.cancel(long, force=True)
    assert tickets(store) == [short]


def test_only_ended_jobs_expire(store):
    ended, waiting = create(store), create(store)
    store.cancel(ended)

    Janitor(store, retention=60).sweep()
    assert store.record(ended) is not None
    Janitor(store, retention=0).sweep()

    assert (store.record(ended), store.events(ended)) == (None, [])
    assert store.record(waiting) is not None
