"""What the parts share. Each part yields a table's header and then its rows."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from tests.support.service import Client, Json, Service, scattered
from workers.settings import MEGABYTE

Table = Iterator[tuple[object, ...]]

TARGETS = ("What", "Measured", "Target")
HOUR = 3_600


@contextmanager
def fresh_service(**settings: Any) -> Iterator[Service]:
    with TemporaryDirectory() as directory, Service(Path(directory), **settings) as service:
        yield service


def seconds_since(moment: float) -> str:
    return f"{time.monotonic() - moment:.2f} s"


def megabytes(processes: Iterable[psutil.Process]) -> float:
    """Proportional set size, which counts a shared page once. Linux only."""
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            total += process.memory_full_info().pss
    return total / MEGABYTE


def await_plan(client: Client, job_id: str) -> None:
    if not any(event["type"] == "incumbent" for event in client.follow(job_id)):
        raise RuntimeError(f"The job ended without a plan: {client.job(job_id)}")


def time_to_first_plan(client: Client, problem: Json) -> float:
    began = time.monotonic()
    job_id = client.submit(problem)
    await_plan(client, job_id)
    seconds = time.monotonic() - began
    client.cancel(job_id)
    return seconds


def problem_of(kind: str, size: int) -> Json:
    """Scattered orders, with what the kind needs besides."""
    problem = scattered(size) | {"kind": kind}
    (van,) = problem["vehicles"]
    for number, order in enumerate(problem["orders"]):
        if kind == "multi_period":
            release = 1 + number % 4
            order["schedule"] = {"type": "window", "release": release, "due": release + 1}
        elif kind == "covering_tour":
            order["radius"] = 20
    if kind == "multi_period":
        problem["periods"] = 5
    elif kind == "covering_tour":
        problem["vehicles"] = [{"id": "van", "start": van["start"], "max_distance": 5_000}]
        problem["partial_coverage"] = 0.5
    elif kind == "interchange":
        problem["vehicles"] = [
            van | {"id": f"van{x}", "start": {"x": x, "y": 500}, "max_duration": 2_000}
            for x in (200, 800)
        ]
        problem["interchanges"] = [{"location": {"x": 500, "y": y}} for y in (250, 500, 750)]
    return problem
