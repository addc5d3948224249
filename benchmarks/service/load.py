"""Many jobs, many requests, and large problems."""

import asyncio
import re
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlsplit

import httpx
import psutil

from benchmarks.service.rig import HOUR, TARGETS, Table, await_plan, fresh_service, megabytes
from tests.support.service import Client, Service, scattered
from tests.support.service_failover import Replicated
from workers.store import keys
from workers.store.records import ENDED

_JOBS, _CLIENTS, _KILL_INTERVAL = 1_000, 20, 10
_RATE, _SECONDS, _POLLERS, _STREAMS = 300, 10, 30, 200

Connection = tuple[asyncio.StreamReader, asyncio.StreamWriter]


def jobs_under_kills() -> Table:
    """1,000 jobs of five orders from 20 clients, with a worker killed every 10 s and one planned
    failover through Sentinel. Clients retry a 503 under the same idempotency key."""
    yield TARGETS
    with _replicated_service() as (service, servers), ThreadPoolExecutor(_CLIENTS) as clients:
        client, kills, refusals = service.client, 0, []
        pool = psutil.Process(service.await_log("Workers are ready")["pid"])

        def patiently(send: Callable[[], httpx.Response]) -> Any:
            while (answer := send()).status_code == 503:
                refusals.append(time.monotonic())
                time.sleep(0.2)
            return answer.raise_for_status().json()

        def solve(seed: int) -> str:
            body, key = {"problem": scattered(5, seed)}, {"Idempotency-Key": str(seed)}
            job_id = patiently(lambda: client.post("/v1/jobs", json=body, headers=key))["id"]
            patiently(lambda: client.get(f"/v1/jobs/{job_id}?wait=60&plan=false"))
            return str(job_id)

        warming = range(_JOBS, _JOBS + 2 * _CLIENTS)  # fills the pools of threads and connections
        list(clients.map(solve, warming))
        before, began = _resting_memory(service, pool), time.monotonic()
        futures = [clients.submit(solve, seed) for seed in range(_JOBS)]
        futures[_JOBS // 10].result()
        servers.fail_over_by_sentinel()
        while True:
            # Always the newer one, so that a leak in the other would show.
            max(pool.children(), key=lambda worker: (worker.create_time(), worker.pid)).kill()
            kills += 1
            if not wait(futures, _KILL_INTERVAL).not_done:
                break
        seconds, after = time.monotonic() - began, _resting_memory(service, pool)
        histories = [[e.get("status") for e in client.events(f.result())] for f in futures]
        stored = servers.servers[1].zcard(keys.listing("")) - len(warming)
    yield "Lost or failed", sum(history[-1] != "succeeded" for history in histories), 0
    yield "With two results", sum(sum(map(h.count, ENDED)) > 1 for h in histories), 0
    yield "Stored twice", stored - _JOBS, 0
    outage = max(refusals, default=0) - min(refusals, default=0)
    yield "Answers of 503, and over how long", f"{len(refusals)}, {outage:.1f} s", "10 s"
    resumed = sum(history.count("running") > 1 for history in histories)
    yield "Workers killed, jobs resumed", f"{kills}, {resumed}", ""
    yield "Jobs a second", f"{_JOBS / seconds:.1f}", ""
    for name in before:
        yield (
            f"Memory of the {name}",
            f"{before[name]:.0f} MB, then {after[name]:.0f} MB",
            "no growth",
        )


@contextmanager
def _replicated_service() -> Iterator[tuple[Service, Replicated]]:
    with TemporaryDirectory() as directory, Replicated(Path(directory)) as servers:
        servers.start()
        with fresh_service(redis_url=servers.start_sentinel(), preload_kinds="delivery") as service:
            yield service, servers


def _resting_memory(service: Service, pool: psutil.Process) -> dict[str, float]:
    time.sleep(1)
    return {
        "API": megabytes([service.process, *service.computers()]),
        "workers": megabytes([pool, *pool.children()]),
    }


def polling() -> Table:
    """Polling a job of 100 orders with its plan, while it and another job keep both cores busy."""
    yield TARGETS
    with fresh_service() as service:
        client = service.client
        jobs = [
            client.submit(scattered(size), time_limit=HOUR, method="heuristic", threads=1)
            for size in (100, 1_000)
        ]
        for job_id in jobs:
            await_plan(client, job_id)
        times, seconds, complete = asyncio.run(_poll_and_stream(client, jobs))
    yield "Requests answered a second", f"{len(times) / seconds:.0f}", _RATE
    yield "Median", f"{1_000 * median(times):.0f} ms", ""
    yield "99th percentile", f"{1_000 * quantiles(times, n=100)[-1]:.0f} ms", "100 ms"
    yield "Event streams open meanwhile that got every event", complete, _STREAMS


async def _poll_and_stream(client: Client, jobs: list[str]) -> tuple[list[float], float, int]:
    """On bare sockets, since an HTTP library would take more processor time than the service."""
    url = urlsplit(str(client.base_url))

    async def connect() -> Connection:
        return await asyncio.open_connection(url.hostname, url.port)

    followed = [jobs[number % len(jobs)] for number in range(_STREAMS)]
    streams = [asyncio.create_task(_read_stream(await connect(), job_id)) for job_id in followed]
    connections = [await connect() for _ in range(_POLLERS)]
    await asyncio.sleep(2)
    began = time.monotonic()
    moments = [began + number / _RATE for number in range(_RATE * _SECONDS)]
    times = await asyncio.gather(
        *(_poll(line, jobs[0], moments[n::_POLLERS]) for n, line in enumerate(connections))
    )
    seconds = time.monotonic() - began
    for job_id in jobs:
        await asyncio.to_thread(client.cancel, job_id)
    heard = await asyncio.gather(*streams)
    expected = {job_id: [event["seq"] for event in client.events(job_id)] for job_id in jobs}
    complete = sum(seen == expected[job_id] for seen, job_id in zip(heard, followed, strict=True))
    return [seconds for part in times for seconds in part], seconds, complete


async def _poll(connection: Connection, job_id: str, moments: list[float]) -> list[float]:
    """Each time runs from when its request was due, so that a backlog counts."""
    (reader, writer), times = connection, []
    for moment in moments:
        await asyncio.sleep(moment - time.monotonic())
        writer.write(f"GET /v1/jobs/{job_id} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        head = await reader.readuntil(b"\r\n\r\n")
        await reader.readexactly(int(re.findall(rb"content-length: (\d+)", head)[0]))
        if head.startswith(b"HTTP/1.1 200"):
            times.append(time.monotonic() - moment)
    writer.close()
    return times


async def _read_stream(connection: Connection, job_id: str) -> list[int]:
    reader, writer = connection
    headers = "Host: localhost\r\nAccept: text/event-stream\r\nConnection: close"
    writer.write(f"GET /v1/jobs/{job_id}/events HTTP/1.1\r\n{headers}\r\n\r\n".encode())
    text = await reader.read()
    writer.close()
    return [int(seq) for seq in re.findall(rb"^id: (\d+)$", text, re.MULTILINE)]


def scale() -> Table:
    """Orders by coordinates, for 10 s. The targets at 10,000 are 10 s and 2,000 MB."""
    yield "Orders", "From POST to first plan", "Peak memory, all processes", "Above idle", "Outcome"
    for size in (1_000, 3_000, 10_000):
        yield f"{size:,}", *_at_scale(size)


def _at_scale(size: int) -> tuple[str, ...]:
    with fresh_service() as service, ThreadPoolExecutor() as threads:
        client, problem = service.client, scattered(size)

        def solve() -> tuple[float, str]:
            began = time.monotonic()
            await_plan(client, job_id := client.submit(problem, time_limit=10))
            return time.monotonic() - began, client.ended(job_id)["outcome"]

        samples = [megabytes(service.family())]
        solving = threads.submit(solve)
        while wait([solving], 0.25).not_done:
            samples.append(megabytes(service.family()))
    (first, outcome), peak = solving.result(), max(samples)
    return f"{first:.2f} s", f"{peak:.0f} MB", f"{peak - samples[0]:.0f} MB", outcome
