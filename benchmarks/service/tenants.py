"""One tenant's small jobs, while another tenant takes all that it can."""

import json
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from statistics import median, quantiles

import httpx

from benchmarks.service.rig import TARGETS, Table, fresh_service
from tests.support.service import Client, Json, scattered

_QUEUED, _CHECKERS, _SECONDS = 1_000, 8, 35


def beside_a_hostile_tenant() -> Table:
    """Jobs of five orders, while another tenant has 1,000 jobs of 1 s queued and eight clients that
    send slow checks without pause."""
    yield TARGETS
    stop = threading.Event()
    times: list[float] = []
    with (
        ThreadPoolExecutor(_CHECKERS) as threads,
        fresh_service(api_keys="polite:polite,hostile:hostile") as service,
    ):
        polite, hostile = Client(service.url, "polite"), Client(service.url, "hostile")

        def queue(seed: int) -> str:
            return hostile.submit(scattered(10, seed), time_limit=1, method="heuristic")

        def keep_checking(body: str) -> None:
            with suppress(httpx.TransportError):  # the service is killed under the last check
                while not stop.is_set():
                    hostile.post("/v1/check", content=body)

        list(threads.map(queue, range(_QUEUED)))
        for _ in range(_CHECKERS):
            threads.submit(keep_checking, json.dumps(_slow_check()))
        chance, end = random.Random(0), time.monotonic() + _SECONDS
        try:
            while time.monotonic() < end:
                time.sleep(chance.uniform(0, 0.3))  # so as to meet the other jobs at any stage
                began = time.monotonic()
                answer = polite.post("/v1/jobs?wait=60", json={"problem": scattered(5, len(times))})
                times.append(time.monotonic() - began)
                assert answer.json()["outcome"] == "optimal", answer.text
        finally:
            stop.set()
    yield "Jobs", len(times), ""
    yield "Median", f"{median(times):.2f} s", ""
    yield "99th percentile", f"{quantiles(times, n=100, method='inclusive')[-1]:.2f} s", "2 s"


def _slow_check() -> Json:
    """A body for `/v1/check` with 2,000 orders, none of which any of 1,000 vehicles can reach."""
    chance = random.Random(0)
    return {
        "problem": {
            "travel": {"type": "euclidean", "rounding": "nearest"},
            "locations": [
                {"id": n, "x": chance.randrange(9_999), "y": chance.randrange(9_999)}
                for n in range(3_000)
            ],
            "vehicles": [{"id": n, "start": n, "max_distance": 1} for n in range(1_000)],
            "orders": [{"id": n, "location": n} for n in range(1_000, 3_000)],
        },
        "plan": {},
    }
