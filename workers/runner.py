"""The RQ task: claim a job, watch over its solver from outside, and keep the store up to date."""

import logging
import math
import time
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from redis import RedisError

from solvers.core.progress import NO_TIME_TO_PLAN, Notice
from workers.kernels import Kernels
from workers.messages import Conclusion, Improvement, LastResort, Message
from workers.settings import MEGABYTE, WorkerSettings
from workers.solver_process import Assignment, SolverProcess
from workers.store import turns
from workers.store.faults import log_fault
from workers.store.jobs import JobStore
from workers.store.records import (
    CANCELLED,
    Documents,
    Ending,
    Figures,
    JobWarning,
    Record,
    Update,
    failure,
)

logger = logging.getLogger(__name__)

_TICK = 0.1
_GRACE = 0.6  # for a solver to stop by itself; with a tick, that stays within the promised second
_GRACE_WITHOUT_PLAN = 20  # reading a large matrix can take longer than a short time limit
_OVERRAN = Notice("solver_overran", "The solver did not stop in time. Its best plan was kept.")


@dataclass
class Shift:
    """What a worker process shares with the tasks that it runs."""

    name: str
    store: JobStore
    settings: WorkerSettings
    badge: Any
    """Shared bytes that name the run in hand, for the pool to read if this process dies."""
    kernels: Kernels
    busy: bool = False
    stopping: bool = False
    _solver: SolverProcess | None = None

    def prepare_solver(self) -> SolverProcess:
        """The process for the next job. Forking takes longer than a small job does."""
        if self._solver is None or not self._solver.alive:
            self.dismiss_solver()
            self._solver = SolverProcess(self.settings, self.store)
        return self._solver

    def dismiss_solver(self) -> None:
        solver, self._solver = self._solver, None
        if solver is not None:
            solver.close()

    def can_solve(self, kind: str) -> bool:
        if kind not in self.kernels.loaded:
            if not self.kernels.load(kind):
                return False
            self.dismiss_solver()  # it was forked without these kernels
        return True

    def announce(self) -> None:
        self.store.announce_worker(self.name, self.settings.heartbeat)


current_shift: ContextVar[Shift] = ContextVar("current_shift")


def solve_job(job_id: str) -> None:
    """Queued tickets name this function, so it must stay where it is."""
    shift = current_shift.get()
    shift.busy = True
    try:
        waiting = shift.store.record(job_id)
        if waiting is not None and not shift.can_solve(waiting.job.kind):
            shift.store.change(job_id, turns.postpone)
        elif record := shift.store.claim(job_id):
            shift.badge.value = f"{job_id}:{record.run}".encode()
            _Run(shift, record).carry_out()
    except RedisError as error:
        log_fault(error)  # a janitor will find the job
    finally:
        shift.badge.value = b""
        shift.prepare_solver()
        shift.busy = False


class _Run:
    def __init__(self, shift: Shift, record: Record) -> None:
        job = record.job
        self._shift = shift
        self._store = shift.store
        self._record = record
        self._started = time.monotonic() - job.elapsed
        self._deadline = self._started + job.options.time_limit
        self._seq = record.seq
        self._unsent = Update(Figures(**job.figures()), job.outcome, [], list(job.warnings))
        self._ending: Ending | None = None
        self._last_resort: Conclusion | None = None
        self._cancelled = False
        self._lost = False
        """The job was deleted, or ended or given to another worker behind our back."""
        self._asked_to_stop = math.inf
        self._next_beat = time.monotonic() + shift.settings.heartbeat
        self._next_look = time.monotonic() + _TICK
        self._about = {"job_id": job.id, "request_id": record.request_id, "run": record.run}

    def carry_out(self) -> None:
        job = self._record.job
        logger.info("Job started", extra=self._about)
        record, documents = self._store.record_with(job.id, *Documents._fields)
        if record is None:
            return
        solver, reused = self._shift.prepare_solver(), False
        try:
            solver.assign(Assignment(job, Documents(*documents), self._started))
            died = not self._watch(solver)
            reused = solver.dismiss_job()
            self._hand_in(died)
        finally:
            if not reused:
                self._shift.dismiss_solver()

    def _watch(self, solver: SolverProcess) -> bool:
        """Follow the solver to its end. False if it died."""
        while not self._lost:
            for message in solver.receive(_TICK):
                if message is None:
                    return False
                self._note(message)
                if self._ending is not None:
                    return True
            self._ending = self._overdue() or self._overgrown(solver)
            if self._ending is not None:
                break
            self._keep_in_touch()
            if (self._cancelled or self._shift.stopping) and self._asked_to_stop == math.inf:
                self._asked_to_stop = time.monotonic()
                solver.ask_to_stop()
        return True

    def _note(self, message: Message) -> None:
        unsent = self._unsent
        match message:
            case Improvement(event, outcome, plan):
                event.seq = self._seq = self._seq + 1
                unsent.events.append(event)
                figures = Figures.model_validate(dict(event))
                self._unsent = unsent._replace(
                    figures=figures, outcome=outcome, plan=plan or unsent.plan
                )
            case Conclusion():
                self._unsent = unsent._replace(**message._asdict())
            case LastResort():
                self._last_resort = message.conclusion
            case Notice(code, text):
                if all(warning.code != code for warning in unsent.warnings):
                    unsent.warnings.append(JobWarning(code=code, message=text))
            case Ending():
                self._ending = message

    def _keep_in_touch(self) -> None:
        """Send what is new, or a heartbeat, or just look whether the job is still wanted."""
        now = time.monotonic()
        with suppress(RedisError):  # the solver goes on, and its update keeps until Redis is back
            if now >= self._next_beat:
                self._shift.announce()
                self._heed(self._send())
                self._next_beat = now + self._shift.settings.heartbeat
            elif self._unsent.events:
                self._heed(self._send())
            elif now >= self._next_look:
                self._heed(self._store.record(self._record.job.id))

    def _heed(self, record: Record | None) -> None:
        self._next_look = time.monotonic() + _TICK
        self._lost = record is None or not record.is_in_run(self._record.run)
        self._cancelled = record is not None and record.cancel_requested

    def _send(self, ending: Ending | None = None) -> Record | None:
        if ending is None:
            self._clock_in()
        record = self._store.report(self._record.job.id, self._record.run, self._unsent, ending)
        self._unsent = self._unsent._replace(events=[], plan=None, routes=None)
        return record

    def _clock_in(self) -> None:
        self._unsent.figures.elapsed = time.monotonic() - self._started

    def _overgrown(self, solver: SolverProcess) -> Ending | None:
        limit = self._shift.settings.memory_limit_mb
        if solver.memory() > limit * MEGABYTE:
            return failure("memory_limit", f"The job needed more than {limit} MB.")
        return None

    def _overdue(self) -> Ending | None:
        """The end of a solver that should have stopped by now."""
        now, outcome = time.monotonic(), self._unsent.outcome
        if now > self._asked_to_stop + _GRACE:
            return CANCELLED
        if now <= self._deadline + _GRACE:
            return None
        if outcome is not None:
            self._note(_OVERRAN)
        elif self._last_resort is not None:
            self._last_resort.figures.bound = self._unsent.figures.bound
            self._note(self._last_resort)
            self._note(NO_TIME_TO_PLAN)
        elif now > self._deadline + _GRACE_WITHOUT_PLAN:
            return failure(
                "solver_timeout", "The problem was not read in time. Raise `time_limit`."
            )
        else:
            return None
        return Ending("succeeded", "proven" if outcome == "optimal" else "time_limit")

    def _hand_in(self, died: bool) -> None:
        """Store the end, waiting for Redis as long as it takes."""
        self._clock_in()
        interrupted = died or (self._ending == CANCELLED and not self._cancelled)
        while not self._lost:
            try:
                if interrupted:
                    self._send()
                    record = self._store.release(self._record.job.id, self._record.run, died=died)
                else:
                    record = self._send(self._ending)
            except RedisError:
                if self._shift.stopping:
                    return  # a janitor will find the job
                time.sleep(_TICK)
            else:
                if record is not None:
                    result = record.job.model_dump(include={"status", "outcome", "gap", "elapsed"})
                    what = "Solver died" if died else "Job left" if interrupted else "Job ended"
                    logger.info(what, extra=self._about | result)
                return
