"""Input past a limit is refused before it costs much."""

import gzip
import io
import json
import zipfile
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import openpyxl
import psutil
import pytest

from tests.support.service import Service, eventually, scattered

MEGABYTE = 2**20


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    """The API alone, with low limits."""
    limits = {"max_body_mb": 2, "max_delivery_orders": 50, "max_queued_jobs": 2, "retention": 1}
    with Service(tmp_path_factory.mktemp("strict"), workers=0, **limits) as running:
        yield running


def test_a_url_that_is_too_long_gets_a_problem_document(strict):
    connection = HTTPConnection(strict.url.removeprefix("http://"))
    connection.request("POST", "/v1/jobs/import?pins=" + "7" * 70_000)
    with closing(connection), connection.getresponse() as answer:
        assert (answer.status, answer.getheader("Content-Type")) == (
            400,
            "application/problem+json",
        )
        assert "URL" in json.load(answer)["detail"]


def peak_memory(service):
    """Of the API process, or of any process that computes for it."""
    processes = (service.process, *service.computers())
    statuses = (Path(f"/proc/{process.pid}/status").read_text() for process in processes)
    return max(int(status.partition("VmHWM:")[2].split()[0]) for status in statuses) * 1_024


def swollen_workbook():
    sound, swollen = io.BytesIO(), io.BytesIO()
    openpyxl.Workbook().save(sound)
    with (
        zipfile.ZipFile(sound) as source,
        zipfile.ZipFile(swollen, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            padding = b" " * 100 * MEGABYTE if "sheet1" in name else b""
            target.writestr(name, source.read(name) + padding)
    return swollen.getvalue()


@pytest.mark.skipif(not psutil.LINUX, reason="reads /proc")
def test_bombs_are_refused_before_the_memory_is_spent(strict):
    client, before = strict.client, peak_memory(strict)
    packed = gzip.compress(b" " * 100 * MEGABYTE, compresslevel=1)

    inflated = client.post("/v1/jobs", content=packed, headers={"Content-Encoding": "gzip"})
    workbook = client.post("/v1/jobs/import", content=swollen_workbook())
    lists = client.post("/v1/jobs", content=b"[" * 2_000_001)

    assert [answer.status_code for answer in (inflated, workbook, lists)] == [413, 422, 422]
    assert "unpack" in workbook.text
    assert "lists and objects" in lists.text
    assert peak_memory(strict) - before < 50 * MEGABYTE


@pytest.mark.parametrize("chunked", [False, True])
def test_a_body_past_the_limit_is_refused_whether_or_not_it_states_its_length(strict, chunked):
    body = b" " * (2 * MEGABYTE + 1)

    answer = strict.client.post("/v1/jobs", content=iter([body]) if chunked else body)

    assert (answer.status_code, "2 MB" in answer.text) == (413, True)


def test_too_many_orders_are_refused_on_every_route(strict):
    for route in ("/v1/jobs", "/v1/jobs/import"):
        answer = strict.client.post(route, json={"problem": scattered(51)})

        assert (answer.status_code, "at most 50" in answer.text) == (422, True)


def test_without_workers_jobs_wait_until_the_queue_is_full_and_ended_ones_expire(strict):
    client = strict.client
    first, second = (client.submit(scattered(5)) for _ in range(2))

    refused = client.post("/v1/jobs", json={"problem": scattered(5)})

    assert (refused.status_code, refused.headers["Retry-After"]) == (429, "30")
    assert client.get("/readyz").status_code == 503
    assert client.get(f"/v1/jobs/{first}/plan").status_code == 409
    assert 'routebound_queue_depth{lane="short"} 2.0' in client.get("/metrics").text
    client.post(f"/v1/jobs/{first}/cancel")
    client.submit(scattered(5))
    eventually(lambda: client.get(f"/v1/jobs/{first}").status_code == 404)
    assert client.job(second)["status"] == "queued"


@pytest.mark.parametrize(("field", "item"), [("vehicles", {"start": "a"}), ("locations", {})])
def test_vehicles_and_locations_have_the_limits_that_the_service_states(strict, field, item):
    most = strict.client.get("/v1/kinds").json()["kinds"][0]["limits"][field]
    problem = scattered(1) | {field: [item] * (most + 1)}

    answer = strict.client.post("/v1/check", json={"problem": problem, "plan": {}})

    assert answer.json()["errors"][0]["pointer"] == f"/problem/{field}"
    assert f"at most {most:,}" in answer.text
