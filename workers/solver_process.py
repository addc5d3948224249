"""One run of a job in a process of its own, which may crash, hang or be killed at any moment.

It never writes to the store. It sends `News` over a pipe, and the worker decides what is kept.
"""

import logging
import math
import os
import signal
import threading
import time
import zlib
from contextlib import suppress
from multiprocessing import get_context
from multiprocessing.connection import Connection
from typing import NamedTuple

import orjson
import psutil

from solvers.core.errors import InputError
from solvers.core.plan import Plan
from solvers.core.progress import PooledRoute
from solvers.core.proof_process import die_with_parent
from solvers.registry import parse_problem
from solvers.solve import Result, Start, solve
from workers.news import News, Reporter, conclusion
from workers.roads import RoadsUnavailableError, load_roads
from workers.settings import MEGABYTE, WorkerSettings
from workers.store.jobs import JobStore
from workers.store.records import (
    CANCELLED,
    Documents,
    Ending,
    JobSummary,
    failure,
)

logger = logging.getLogger(__name__)


class Assignment(NamedTuple):
    job: JobSummary
    documents: Documents
    started: float
    """When the job would have begun, on the monotonic clock, had it never been interrupted."""


class SolverProcess:
    """The worker's handle on the process."""

    def __init__(self, assignment: Assignment, settings: WorkerSettings, store: JobStore) -> None:
        context = get_context("fork")  # so that it starts with the kernels loaded
        self._pipe, theirs = context.Pipe()
        arguments = (assignment, settings, store, theirs, self._pipe)
        self._process = context.Process(target=_main, args=arguments)
        self._process.start()
        theirs.close()

    def receive(self, timeout: float) -> News | None:
        """The next message, if one comes in time. Raises `EOFError` if the process has died."""
        try:
            if self._pipe.poll(timeout):
                news: News = self._pipe.recv()
                return news
        except OSError as error:
            raise EOFError from error
        if not self._process.is_alive() and not self._pipe.poll():
            raise EOFError
        return None

    def ask_to_stop(self) -> None:
        with suppress(OSError):
            self._pipe.send("stop")

    def memory(self) -> int:
        """Resident bytes, not counting the proof's process, which has a cap of its own."""
        try:
            return int(psutil.Process(self._process.pid).memory_info().rss)
        except psutil.Error:
            return 0

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self._process.close()
        self._pipe.close()


def _main(
    assignment: Assignment,
    settings: WorkerSettings,
    store: JobStore,
    pipe: Connection,
    workers_end: Connection,
) -> None:
    die_with_parent()
    workers_end.close()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)  # the worker decides what these mean
    cancel = threading.Event()
    threading.Thread(target=_obey, args=(pipe, cancel), daemon=True).start()
    try:
        result = _solve(assignment, settings, store, pipe, cancel)
    except _SetUpError as error:
        pipe.send(error.ending)
    except Exception:
        logger.exception("The solver failed", extra={"job_id": assignment.job.id})
        pipe.send(failure("solver_error", "The solver failed. The worker's log has the cause."))
    else:
        reason = result.stop_reason
        pipe.send(conclusion(result))
        pipe.send(CANCELLED if reason == "cancelled" else Ending("succeeded", reason))
    os._exit(0)  # freeing a large model would only keep the worker waiting


class _SetUpError(Exception):
    def __init__(self, ending: Ending) -> None:
        self.ending = ending


def _obey(pipe: Connection, cancel: threading.Event) -> None:
    with suppress(EOFError, OSError):
        while pipe.recv():
            cancel.set()
    os._exit(1)  # the worker is gone


def _solve(
    assignment: Assignment,
    settings: WorkerSettings,
    store: JobStore,
    pipe: Connection,
    cancel: threading.Event,
) -> Result:
    try:
        problem = parse_problem(orjson.loads(zlib.decompress(assignment.documents.problem)))
        load_roads(problem, settings, cache=store.redis)
    except InputError as error:
        message = " ".join(fault.message for fault in error.faults)
        raise _SetUpError(failure("invalid_input", message, error.faults[0].pointer)) from error
    except RoadsUnavailableError as error:
        raise _SetUpError(failure("roads_unavailable", str(error))) from error

    reporter = Reporter(pipe, resuming=assignment.documents.plan is not None)
    try:
        return solve(
            problem,
            assignment.job.options,
            reporter,
            start=_start(assignment),
            cancel=cancel,
            memory_limit=settings.memory_limit_mb * MEGABYTE,
        )
    finally:
        reporter.close()


def _start(assignment: Assignment) -> Start:
    job, documents, started = assignment
    plan = documents.plan or documents.initial_plan
    unbeatable = math.inf if job.sense == "minimize" else -math.inf
    return Start(
        plan=Plan.model_validate_json(plan) if plan else None,
        bound=unbeatable if job.outcome == "infeasible" else job.bound,
        routes=[
            PooledRoute(vehicle, tuple(map(tuple, visits)))
            for vehicle, visits in orjson.loads(documents.routes or b"[]")
        ],
        elapsed=time.monotonic() - started,
    )
