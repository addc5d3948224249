"""What an operator sees: metrics, logs, the processes and the manual."""

import re

import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

from app.settings import Settings
from tests.support.service import ROOT, scattered


def metrics(client):
    families = text_string_to_metric_families(client.get("/metrics").text)
    return {
        (sample.name.removeprefix("routebound_"), *sample.labels.values()): sample.value
        for family in families
        for sample in family.samples
    }


def test_either_api_counts_a_job_in_every_metric(cluster):
    before = metrics(cluster.clients[0])

    cluster.client.solved(scattered(5))

    after = metrics(cluster.clients[1])
    for name in (
        ("jobs_total", "delivery", "optimal", "succeeded"),
        ("queue_wait_seconds_count",),
        ("solve_seconds_count",),
        ("final_gap_bucket", "1e-06"),
    ):
        assert after[name] == before.get(name, 0) + 1, name
    assert after["queue_depth", "long"] == after["running_jobs",] == 0
    assert after["workers",] >= 3


def test_a_request_id_leads_from_the_api_log_to_the_workers(service):
    answer = service.client.post(
        "/v1/jobs", json={"problem": scattered(5)}, headers={"X-Request-Id": "trace-17"}
    )

    about = {"request_id": "trace-17", "job_id": answer.json()["id"]}
    assert answer.headers["X-Request-Id"] == "trace-17"
    assert service.await_log("Request", **about)["status"] == 202
    assert service.await_log("Job ended", **about)["outcome"] == "optimal"


def test_a_users_text_cannot_start_a_line_of_the_log(service):
    service.client.get('/v1/jobs/x%0A{"message": "forged"}')

    assert service.await_log("Request", job_id='x\n{"message": "forged"}')["status"] == 404
    assert service.log("forged") == []


@pytest.mark.skipif(not psutil.LINUX, reason="reads /proc")
def test_the_api_process_loads_neither_scip_nor_numba(service):
    def solver_libraries(process):
        paths = " ".join(mapped.path for mapped in process.memory_maps())
        return set(re.findall("numba|llvmlite|scip(?!y)", paths))

    client = service.client
    for kind in client.get("/v1/kinds").json()["kinds"]:
        client.post("/v1/check", json={"problem": kind["example"], "plan": {}}).raise_for_status()
    job_id = client.solved(scattered(5))["id"]
    client.post(f"/v1/jobs/{job_id}/replan?wait=60", json={"now": 1}).raise_for_status()

    pool = psutil.Process(service.log("Workers are ready")[0]["pid"])
    assert solver_libraries(pool) == {"numba", "llvmlite", "scip"}
    assert solver_libraries(service.process) == set()


def test_the_api_explorer_needs_no_network(client):
    links = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)

    assert links
    assert all(link.startswith("/") and client.get(link).is_success for link in links)


def test_the_manual_names_every_setting_and_route(client):
    operations, api = ((ROOT / f"docs/{page}.md").read_text() for page in ("operations", "api"))

    assert [name for name in Settings.model_fields if f"`{name.upper()}`" not in operations] == []
    assert [path for path in client.get("/openapi.json").json()["paths"] if path not in api] == []


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/v1/kinds", "/"])
def test_head_is_answered_like_get_without_the_body(client, path):
    head, get = client.head(path), client.get(path)

    assert (head.status_code, head.content) == (200, b"")
    assert head.headers["Content-Length"] == get.headers["Content-Length"]
