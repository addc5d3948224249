"""How soon things happen on a service that has nothing else to do."""

import json
import os
import time
from collections.abc import Iterable
from datetime import datetime
from statistics import median, quantiles
from tempfile import TemporaryDirectory
from unittest.mock import patch

import psutil

from benchmarks.days import day
from benchmarks.service.rig import (
    HOUR,
    TARGETS,
    Table,
    await_plan,
    fresh_service,
    megabytes,
    problem_of,
    seconds_since,
    time_to_first_plan,
)
from solvers.registry import KINDS
from tests.support.service import Client, Json, scattered


def first_compile() -> Table:
    """The first start, with no compiled kernel on disk."""
    yield TARGETS
    with TemporaryDirectory() as cache, patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        began = time.monotonic()
        with fresh_service() as service:
            yield "Until ready", seconds_since(began), ""
            service.client.solved(scattered(5))
            yield "Until the first `delivery` job is solved", seconds_since(began), "60 s"
            yield "Lines of progress logged", sum("done" in line for line in service.log()), "some"


def lifecycle() -> Table:
    """Starting, losing a worker, and stopping."""
    yield TARGETS
    with fresh_service():
        pass  # so that the kernels are on disk
    began = time.monotonic()
    with fresh_service() as service:
        yield "Until ready, once compiled", seconds_since(began), "3 s"
        yield "Memory when idle, all processes", f"{megabytes(service.family()):.0f} MB", "600 MB"
        client = service.client
        job_id = client.submit(scattered(1_000), time_limit=HOUR)
        await_plan(client, job_id)
        for victim, log_line in (("worker", "Job started"), ("machine", "Workers are ready")):
            seen = client.events(job_id)[-1]["seq"]
            began = time.monotonic()
            psutil.Process(service.await_log(log_line)["pid"]).kill()
            next(event for event in client.follow(job_id, seen) if event.get("status") == "running")
            yield f"Until the job of a killed {victim} runs again", seconds_since(began), "15 s"
        await_plan(client, client.submit(scattered(1_000), time_limit=HOUR))
        began = time.monotonic()
        service.process.terminate()
        service.process.wait()
        yield "From SIGTERM to exit, with two jobs running", seconds_since(began), "5 s"


def first_plan() -> Table:
    """From sending the POST to hearing of the first plan."""
    yield "Problem", "First job after ready", "Median of the next five", "Target"
    for size, target in ((100, "0.3 s"), (1_000, "1.5 s")):
        with fresh_service() as service:
            client = service.client
            first, *later = (time_to_first_plan(client, scattered(size, n)) for n in range(6))
            yield f"{size:,} orders", f"{first:.2f} s", f"{median(later):.2f} s", target
            if size == 1_000:
                yield "The same, replanned after ten changes", "", _replans(client, size), target


def _replans(client: Client, size: int) -> str:
    parent = client.solved(scattered(size), time_limit=2)["id"]
    times = []
    for seed in range(1, 6):
        added = [order | {"id": f"new {order['id']}"} for order in scattered(10, seed)["orders"]]
        began = time.monotonic()
        answer = client.post(
            f"/v1/jobs/{parent}/replan", json={"now": 200, "orders": {"add": added}}
        )
        child = answer.raise_for_status().json()["id"]
        next(event for event in client.follow(child) if event["source"] == "heuristic")
        times.append(time.monotonic() - began)
        client.cancel(child)
    return f"{median(times):.2f} s"


def deadline_and_cancel() -> Table:
    """How long a job goes on past its time limit, and past a cancel. The target is 1 s."""
    cases = [("delivery", 100, 1), ("delivery", 1_000, 2), ("delivery", 10_000, 1)]
    cases += [("delivery", 10_000, 6), *((kind, 2_000, 2) for kind in KINDS if kind != "delivery")]
    return _overruns((kind, size, problem_of(kind, size), limit) for kind, size, limit in cases)


def deadline_of_trade(trade: str) -> Table:
    """How long a trade's day goes on past its time limit, and past a cancel. The target is 1 s."""
    cases = ((100, 1), (1_000, 2), (10_000, 10))
    return _overruns((trade, size, day(trade, size, 1), limit) for size, limit in cases)


def _overruns(cases: Iterable[tuple[str, int, Json, int]]) -> Table:
    yield (
        *("Problem", "Orders", "Time limit", "Past it", "Outcome", "Past a cancel", "Warnings"),
        *("POST to first plan", "Left out by it", "Memory"),
    )
    with fresh_service() as service:
        client = service.client
        for name, size, problem, limit in cases:
            job = client.solved(problem, time_limit=limit)
            start, end = (datetime.fromisoformat(job[at]) for at in ("started_at", "finished_at"))
            late = f"{(end - start).total_seconds() - limit:.2f} s"
            began = time.monotonic()
            job_id = client.submit(problem, time_limit=HOUR)
            await_plan(client, job_id)
            first, memory = seconds_since(began), f"{megabytes(service.family()):.0f} MB"
            began = time.monotonic()
            cancelled = client.cancel(job_id)
            took = seconds_since(began) if cancelled["plan"] else "plan lost"
            codes = ", ".join(warning["code"] for warning in job["warnings"])
            left_out = len(cancelled["plan"]["unassigned"]) if cancelled["plan"] else size
            yield (
                *(name, f"{size:,}", f"{limit} s", late, job["outcome"] or "failed", took, codes),
                *(first, left_out, memory),
            )


def check_of_a_plan() -> Table:
    """`POST /v1/check` of a plan for 1,000 parcels, as the page sends it after each edit."""
    yield TARGETS
    problem, times = day("parcels", 1_000, 1), []
    with fresh_service() as service:
        plan = service.client.solved(problem, time_limit=3, method="heuristic")["plan"]
        routes = [
            {"vehicle": route["vehicle"], "stops": [_choices(stop) for stop in route["stops"]]}
            for route in plan["routes"]
        ]
        body = json.dumps({"problem": problem, "plan": {"routes": routes}})
        for _ in range(11):
            began = time.monotonic()
            service.client.post("/v1/check", content=body).raise_for_status()
            times.append(1_000 * (time.monotonic() - began))
    yield "The first", f"{times[0]:.0f} ms", "300 ms"
    yield "Median of the next ten", f"{median(times[1:]):.0f} ms", "300 ms"


def _choices(stop: Json) -> Json:
    return {name: stop[name] for name in ("type", "order", "break", "location") if name in stop}


def overhead() -> Table:
    """From POST to the proven result, over 100 jobs of five orders."""
    yield TARGETS
    times, proven = [], 0
    with fresh_service() as service:
        for seed in range(100):
            began = time.monotonic()
            answer = service.client.post("/v1/jobs?wait=30", json={"problem": scattered(5, seed)})
            times.append(1_000 * (time.monotonic() - began))
            proven += answer.json()["outcome"] == "optimal"
    yield "Median", f"{median(times):.0f} ms", "50 ms"
    yield "95th percentile", f"{quantiles(times, n=20)[-1]:.0f} ms", ""
    yield "Proven optimal", proven, 100
