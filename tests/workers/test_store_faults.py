"""The store fails over, or runs out of memory or disk."""

from contextlib import contextmanager

import pytest

from tests.support.service import Service, eventually, scattered
from tests.support.service_cluster import Valkey, relay, statuses
from tests.support.service_failover import Replicated
from workers.settings import WorkerSettings

JOB = {"problem": scattered(5)}


@pytest.fixture
def pair(tmp_path):
    with Replicated(tmp_path) as servers:
        servers.start()
        yield servers


@contextmanager
def serving_throughout(directory, url):
    """A job runs before and after the block, and then the service solves a new one."""
    with Service(directory, redis_url=url, workers=1, preload_kinds="delivery") as service:
        client = service.client
        job_id = client.submit(scattered(5), time_limit=3_600, method="heuristic", threads=1)
        client.planned(job_id)
        yield
        accepted = eventually(lambda: client.post("/v1/jobs", json=JOB).json().get("id"))
        eventually(lambda: client.post(f"/v1/jobs/{job_id}/cancel").is_success)
        assert client.ended(accepted)["outcome"] == "optimal"
        assert statuses(client.events(job_id)) == ["queued", "running", "cancelled"]


def test_the_service_leaves_a_demoted_server_that_keeps_its_connections_open(pair, tmp_path):
    behind_the_address = [pair.ports[0]]

    with serving_throughout(tmp_path, pair.url(relay(lambda: behind_the_address[0]))):
        pair.servers[0].execute_command("FAILOVER")
        eventually(lambda: pair.role(1) == "master")
        behind_the_address[0] = pair.ports[1]


def test_the_service_follows_sentinel_to_the_new_primary(pair, tmp_path):
    with serving_throughout(tmp_path, pair.start_sentinel()):
        pair.fail_over_by_sentinel()


@pytest.mark.parametrize("rest", ["host:26379", "host:hunter2/jobs", "/jobs"])
def test_a_malformed_sentinel_url_is_refused_without_being_shown(rest):
    with pytest.raises(ValueError, match="HOST:PORT/SERVICE") as refusal:
        WorkerSettings(redis_url=f"redis+sentinel://:hunter2@{rest}")

    assert "hunter2" not in str(refusal.value)


def assert_named(service, cause, words, client=None):
    answer = (client or service.client).post("/v1/jobs", json=JOB)

    assert (answer.status_code, words in answer.json()["detail"]) == (503, True)
    assert service.log(cause=cause)
    assert f'routebound_store_fault{{cause="{cause}"}} 1.0' in service.client.get("/metrics").text


def test_a_full_store_is_named_and_takes_jobs_again_once_it_has_room(cluster):
    redis = cluster.store.redis
    redis.config_set("maxmemory", 1)
    try:
        assert_named(cluster.apis[0], "memory_full", "memory is full", cluster.client)
    finally:
        redis.config_set("maxmemory", 0)

    assert cluster.client.solved(scattered(5))["outcome"] == "optimal"
    assert 'routebound_store_fault{cause="memory_full"} 0.0' in cluster.client.get("/metrics").text


def test_a_store_that_cannot_write_its_disk_is_named(tmp_path):
    with Valkey(tmp_path) as valkey, Service(tmp_path, workers=0, redis_url=valkey.url) as service:
        (tmp_path / "dump.rdb").mkdir()  # in the way of the snapshot
        valkey.store.redis.config_set("save", "3600 1")
        valkey.store.redis.bgsave()
        eventually(lambda: valkey.store.redis.info()["rdb_last_bgsave_status"] == "err")

        assert_named(service, "disk_full", "disk is full")
        valkey.kill()
        assert_named(service, "unreachable", "cannot be reached")


def test_the_embedded_server_gets_no_job_when_its_disk_is_nearly_full(tmp_path):
    with Service(tmp_path, workers=0, min_free_disk_mb=10**12) as service:
        assert_named(service, "disk_full", "disk is full")
        assert service.client.get("/v1/jobs").json()["jobs"] == []
