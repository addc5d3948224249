"""`routebound serve` with its own server and data directory."""

from tests.support.service import (
    PATIENCE,
    ROUTEBOUND,
    Program,
    Service,
    eventually,
    is_gone,
    scattered,
)
from tests.support.service_cluster import LONG, assert_coherent, statuses
from workers.embedded import embedded_server
from workers.store.jobs import JobStore

SETTINGS = {"workers": 1, "preload_kinds": "delivery", "heartbeat": 0.5}


def test_jobs_outlive_a_killed_service_a_killed_server_and_an_orderly_stop(tmp_path):
    with Service(tmp_path, **SETTINGS) as first:
        running = first.client.submit(scattered(100), time_limit=LONG, threads=1)
        before = first.client.planned(running)
        waiting = [first.client.submit(scattered(5, seed)) for seed in range(3)]
        family = first.family()
        first.process.kill()
        eventually(lambda: all(map(is_gone, family)))

    with Service(tmp_path, **SETTINGS) as second:
        client = second.client
        second.await_log("Job started", job_id=running, run=2)
        assert client.cancel(running)["objective"] <= before["objective"]
        assert_coherent(client.events(running))
        assert [client.ended(job_id)["outcome"] for job_id in waiting] == ["optimal"] * 3

        (server,) = (child for child in second.process.children() if "valkey" in child.name())
        server.kill()
        second.await_log("Restarting Valkey")
        eventually(lambda: client.get(f"/v1/jobs/{running}").is_success)

        interrupted = client.submit(scattered(100), time_limit=LONG, threads=1)
        client.planned(interrupted)
        family = second.family()
        second.process.terminate()
        assert second.process.wait(PATIENCE) == 0
        eventually(lambda: all(map(is_gone, family)))

    with embedded_server(tmp_path / "data") as url:
        store = JobStore(url)
        record, (plan,) = store.record_with(interrupted, "plan")
        events = [event.model_dump() for event in store.events(interrupted)]
    assert statuses(events) == ["queued", "running", "queued"]
    assert (record.job.outcome, record.deaths) == ("feasible", 0)
    assert b"routes" in plan


def test_a_second_service_on_a_directory_in_use_is_refused(service, tmp_path):
    in_use = service.log("Routebound is listening")[0]["data_dir"]

    with Program(tmp_path, *ROUTEBOUND, "serve", "--data-dir", in_use, port=0) as second:
        assert second.process.wait(PATIENCE) == 2

    assert "is in use by another `routebound serve`" in second.log_path.read_text()
    assert service.client.get("/readyz").is_success
