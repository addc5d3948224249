"""The RQ task: claim a job, watch over its solver from outside, and keep the store up to date."""

import logging
import math
import time
from contextlib import closing, suppress
from contextvars import ContextVar
from dataclasses import dataclass

from redis import RedisError

from solvers.core.progress import Notice
from workers.news import Conclusion, Improvement, News
from workers.settings import MEGABYTE, WorkerSettings
from workers.solver_process import Assignment, SolverProcess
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
_GRACE_WITHOUT_PLAN = 20  # a large problem can take longer to set up than a short time limit
_OVERRAN = Notice("solver_overran", "The solver did not stop in time. Its best plan was kept.")


@dataclass
class Shift:
    """What a worker process shares with the tasks that it runs."""

    name: str
    store: JobStore
    settings: WorkerSettings
    busy: bool = False
    stopping: bool = False

    def announce(self) -> None:
        self.store.announce_worker(self.name, self.settings.heartbeat)


current_shift: ContextVar[Shift] = ContextVar("current_shift")


def solve_job(job_id: str) -> None:
    """Queued tickets name this function, so it must stay where it is."""
    shift = current_shift.get()
    shift.busy = True
    try:
        if record := shift.store.claim(job_id):
            _Run(shift, record).carry_out()
    finally:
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
        assignment = Assignment(job, Documents(*documents), self._started)
        with closing(SolverProcess(assignment, self._shift.settings, self._store)) as solver:
            died = not self._watch(solver)
            solver.kill()
            self._hand_in(died)

    def _watch(self, solver: SolverProcess) -> bool:
        """Follow the solver to its end. False if it died."""
        while self._ending is None and not self._lost:
            try:
                news = solver.receive(_TICK)
            except EOFError:
                return False
            if news is not None:
                self._note(news)
            if self._ending is None and not isinstance(news, Conclusion):
                self._keep_in_touch()
                if news is None or time.monotonic() > self._deadline + 2 * _GRACE:
                    self._ending = self._overdue()
                self._steer(solver)
        return True

    def _note(self, news: News) -> None:
        unsent = self._unsent
        match news:
            case Improvement(event, outcome, plan):
                event.seq = self._seq = self._seq + 1
                unsent.events.append(event)
                figures = Figures.model_validate(dict(event))
                self._unsent = unsent._replace(
                    figures=figures, outcome=outcome, plan=plan or unsent.plan
                )
            case Conclusion():
                self._unsent = unsent._replace(**news._asdict())
            case Notice(code, message):
                if all(warning.code != code for warning in unsent.warnings):
                    unsent.warnings.append(JobWarning(code=code, message=message))
            case Ending():
                self._ending = news

    def _keep_in_touch(self) -> None:
        """Send what is new, or a heartbeat, or just look whether the job is still wanted."""
        now = time.monotonic()
        with suppress(RedisError):  # the solver goes on, and the news keeps until Redis is back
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
        self._unsent = self._unsent._replace(events=[], plan=None)
        return record

    def _clock_in(self) -> None:
        self._unsent.figures.elapsed = time.monotonic() - self._started

    def _steer(self, solver: SolverProcess) -> None:
        if (self._cancelled or self._shift.stopping) and self._asked_to_stop == math.inf:
            self._asked_to_stop = time.monotonic()
            solver.ask_to_stop()
        limit = self._shift.settings.memory_limit_mb
        if solver.memory() > limit * MEGABYTE:
            self._ending = failure("memory_limit", f"The job needed more than {limit} MB.")

    def _overdue(self) -> Ending | None:
        """The end of a solver that should have stopped by now."""
        now = time.monotonic()
        if now > self._asked_to_stop + _GRACE:
            return CANCELLED
        if self._unsent.outcome is not None and now > self._deadline + _GRACE:
            self._note(_OVERRAN)
            return Ending(
                "succeeded", "proven" if self._unsent.outcome == "optimal" else "time_limit"
            )
        if now > self._deadline + _GRACE_WITHOUT_PLAN:
            return failure("solver_timeout", "No plan came in time. Raise `time_limit`.")
        return None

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
