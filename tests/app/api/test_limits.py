"""Input past a limit is refused before it costs much, and large input holds up nobody."""

import gzip
import io
import json
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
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


def peak_memory(service):
    status = Path(f"/proc/{service.process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1_024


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


def test_requests_are_answered_while_a_100_mb_body_is_parsed(service):
    size = 2_250
    row = json.dumps([1234.567890123456789] * size, separators=(",  ", ":"))
    problem = {"locations": [{"id": n} for n in range(size)], "travel": {"distances": "MATRIX"}}
    body = json.dumps({"problem": problem}).replace('"MATRIX"', f"[{','.join([row] * size)}]")
    assert len(body) > 100e6
    others = set(service.process.children())

    def parser():
        for child in set(service.process.children()) - others:
            with suppress(psutil.Error):
                if "spawn_main" in " ".join(child.cmdline()):
                    return child
        return None

    with ThreadPoolExecutor() as pool:
        upload = pool.submit(service.client.post, "/v1/jobs", content=body)
        held = eventually(parser)
        held.suspend()  # so that the parse is certain to outlast the other job
        try:
            assert service.client.solved(scattered(5))["outcome"] == "optimal"
            assert not upload.done()
        finally:
            held.resume()

    assert upload.result().json()["errors"][0]["pointer"] == "/problem/travel/type"
