"""Runs a job in a process of its own, which may crash, hang or be killed at any moment.

It never writes to the store. It sends messages over a pipe, and the worker decides what is kept.
"""

import logging
import math
import os
import signal
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from multiprocessing import get_context
from multiprocessing.connection import Connection
from queue import Empty, SimpleQueue
from typing import NamedTuple

import orjson
import psutil

from solvers.core.errors import InputError
from solvers.core.lifetime import die_with_parent
from solvers.core.plan import Plan
from solvers.core.problem import BaseProblem
from solvers.core.progress import PooledRoute
from solvers.registry import parse_problem
from solvers.solve import Start, solve
from workers.messages import Message, Reporter, conclusion
from workers.roads import RoadsUnavailableError, load_roads
from workers.settings import MEGABYTE, WorkerSettings
from workers.store.jobs import JobStore
from workers.store.records import CANCELLED, Documents, Ending, JobSummary, failure
from workers.supervisor import on_stop_signals

logger = logging.getLogger(__name__)

_NICENESS = 15  # requests and heartbeats go before solving
_QUICK_JOB = 0.5  # seconds; a job that ends sooner leaves its process to the next job
_MOST_JOBS = 200  # for one process, so that a leak stays small
_STOP, _JOB_OVER = "stop", "over"
_LAST_RESORT_LEAD = 1  # seconds; giving a reason for each of many orders takes a while


class Assignment(NamedTuple):
    job: JobSummary
    documents: Documents
    started: float
    """When the job would have begun, on the monotonic clock, had it never been interrupted."""

    @property
    def time_left(self) -> float:
        return self.started + self.job.options.time_limit - time.monotonic()


class SolverProcess:
    """The worker's handle on the process, which is forked ahead of its job and waits for it."""

    def __init__(self, settings: WorkerSettings, store: JobStore) -> None:
        context = get_context("fork")  # so that it starts with the kernels loaded
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_main, args=(settings, store, theirs, self._pipe))
        self._process.start()
        theirs.close()
        self._jobs = 0
        self._assigned_at = 0.0
        self._succeeded = False
        # A thread reads, so that neither a solver frozen in mid-message nor a slow Redis blocks.
        self._inbox: SimpleQueue[Message | None] = SimpleQueue()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    @property
    def alive(self) -> bool:
        return self._process.is_alive()

    def assign(self, assignment: Assignment) -> None:
        self._jobs += 1
        self._assigned_at, self._succeeded = time.monotonic(), False
        with suppress(OSError):  # `receive` tells of its death
            self._pipe.send(assignment)

    def receive(self, timeout: float) -> list[Message | None]:
        """All that has come, waiting for the first. None says that the process has died."""
        received = []
        with suppress(Empty):
            received.append(self._inbox.get(timeout=timeout))
            while True:
                received.append(self._inbox.get_nowait())
        self._succeeded |= any(
            isinstance(message, Ending) and message.status == "succeeded" for message in received
        )
        return received

    def ask_to_stop(self) -> None:
        with suppress(OSError):
            self._pipe.send(_STOP)

    def memory(self) -> int:
        """Resident bytes, not counting the proof's process, which has a cap of its own."""
        try:
            return int(psutil.Process(self._process.pid).memory_info().rss)
        except psutil.Error:
            return 0

    def dismiss_job(self) -> bool:
        """Kill the process, or keep it for another job and return True.

        In a new process a small job takes twice as long, since each page that it touches is copied.
        """
        was_quick = time.monotonic() - self._assigned_at < _QUICK_JOB
        if self._succeeded and was_quick and self._jobs < _MOST_JOBS:
            with suppress(OSError):
                self._pipe.send(_JOB_OVER)
                return True
        self._process.kill()
        return False

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self._process.close()
        self._reader.join()
        self._pipe.close()

    def _read(self) -> None:
        with suppress(EOFError, OSError):
            while True:
                self._inbox.put(self._pipe.recv())
        self._inbox.put(None)


def _main(
    settings: WorkerSettings, store: JobStore, pipe: Connection, workers_end: Connection
) -> None:
    die_with_parent()
    workers_end.close()
    os.nice(_NICENESS)
    on_stop_signals(signal.SIG_IGN)  # the worker decides what these mean
    with suppress(EOFError):
        while True:
            _run_job(pipe.recv(), settings, store, pipe)


def _run_job(
    assignment: Assignment, settings: WorkerSettings, store: JobStore, pipe: Connection
) -> None:
    cancel = threading.Event()
    listener = threading.Thread(target=_obey, args=(pipe, cancel), daemon=True)
    listener.start()
    try:
        ending = _carry_out(assignment, settings, store, pipe, cancel)
    except Exception:
        logger.exception("The solver failed", extra={"job_id": assignment.job.id})
        ending = failure("solver_error", "The solver failed. The worker's log has the cause.")
    pipe.send(ending)
    listener.join()


def _obey(pipe: Connection, cancel: threading.Event) -> None:
    try:
        while pipe.recv() != _JOB_OVER:
            cancel.set()
    except (EOFError, OSError):
        os._exit(1)  # the worker is gone


def _carry_out(
    assignment: Assignment,
    settings: WorkerSettings,
    store: JobStore,
    pipe: Connection,
    cancel: threading.Event,
) -> Ending:
    try:
        problem = parse_problem(orjson.loads(zlib.decompress(assignment.documents.problem)))
        load_roads(problem, settings, cache=store.redis, seconds=assignment.time_left)
    except InputError as error:
        message = " ".join(fault.message for fault in error.faults)
        return failure("invalid_input", message, error.faults[0].pointer)
    except RoadsUnavailableError as error:
        return failure("roads_unavailable", str(error))

    reporter = Reporter(pipe, resuming=assignment.documents.plan is not None)
    with closing(reporter), _last_resort(assignment, problem, reporter):
        result = solve(
            problem,
            assignment.job.options,
            reporter,
            start=_start(assignment),
            cancel=cancel,
            memory_limit=settings.memory_limit_mb * MEGABYTE,
        )
    pipe.send(conclusion(result.standing, result.routes))
    reason = result.stop_reason
    return CANCELLED if reason == "cancelled" else Ending("succeeded", reason)


@contextmanager
def _last_resort(
    assignment: Assignment, problem: BaseProblem, reporter: Reporter
) -> Iterator[None]:
    """Offer the empty plan shortly before the deadline, unless there is a plan by then."""
    delay = assignment.time_left - min(_LAST_RESORT_LEAD, assignment.job.options.time_limit / 2)
    timer = threading.Timer(delay, reporter.offer_last_resort, [problem])
    if delay > 0:
        timer.start()
    else:
        reporter.offer_last_resort(problem)
    try:
        yield
    finally:
        timer.cancel()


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
