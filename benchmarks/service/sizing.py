"""What workers and jobs ask of Redis, by its own counters."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray
from redis import Redis

from benchmarks.service.rig import HOUR, Table, await_plan, fresh_service
from tests.support.service import Service, scattered
from workers.store import keys

_COUNTERS = ("total_commands_processed", "total_net_input_bytes", "total_net_output_bytes")
_WINDOW = 4
_WORKERS = 4


@contextmanager
def _store_of(service: Service) -> Iterator[Any]:
    directory = service.await_log("Routebound is listening")["data_dir"]
    with Redis(unix_socket_path=f"{directory}/valkey.sock") as redis:
        yield redis


def _counters(redis: Any) -> NDArray[np.float64]:
    stats = redis.info("stats")
    return np.array([stats[name] for name in _COUNTERS], float)


def _since(redis: Any, before: NDArray[np.float64]) -> NDArray[np.float64]:
    """Less the traffic of asking."""
    after = _counters(redis)
    return after - before - (_counters(redis) - after)


def _rates(redis: Any) -> NDArray[np.float64]:
    before = _counters(redis)
    time.sleep(_WINDOW)
    return _since(redis, before) / _WINDOW


def _cells(traffic: NDArray[np.float64]) -> tuple[str, ...]:
    commands, inward, outward = np.maximum(traffic, 0)
    return f"{commands:,.0f}", f"{inward / 1_000:,.1f}", f"{outward / 1_000:,.1f}"


def standing_traffic() -> Table:
    """Redis traffic each second."""
    yield "Source", "Commands", "kB in", "kB out"
    with fresh_service(workers=0) as service, _store_of(service) as redis:
        api = _rates(redis)
    yield "An idle API process", *_cells(api)
    with fresh_service(workers=_WORKERS) as service, _store_of(service) as redis:
        idle = (_rates(redis) - api) / _WORKERS
        yield "An idle worker", *_cells(idle)
        job_id = service.client.submit(
            scattered(10), time_limit=HOUR, method="heuristic", threads=1
        )
        await_plan(service.client, job_id)
        time.sleep(1)
        others = api + (_WORKERS - 1) * idle
        yield "A busy worker with nothing new to report", *_cells(_rates(redis) - others)


def cost_of_a_job() -> Table:
    """Redis traffic of a whole job with the default options, and the memory that it keeps."""
    yield "Orders", "Seconds", "Events", "Commands", "kB in", "kB out", "kB kept"
    with fresh_service(workers=1) as service, _store_of(service) as redis:
        client = service.client
        client.solved(scattered(5))
        for size in (5, 100, 1_000, 10_000):
            before = _counters(redis)
            job = client.solved(scattered(size))
            traffic = _cells(_since(redis, before))
            stored = keys.job(job["id"]), keys.events(job["id"])
            kept = sum(redis.memory_usage(key, samples=0) for key in stored) / 1_000
            events = len(client.events(job["id"]))
            yield f"{size:,}", f"{job['elapsed']:.1f}", events, *traffic, f"{kept:,.0f}"
