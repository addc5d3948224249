"""The steps that transitions are made of. Each keeps the indexes in line with the record."""

import time
from dataclasses import dataclass

from redis.client import Pipeline
from rq import Queue

from workers.store import keys, totals
from workers.store.records import CANCELLED, Ending, Event, Record, Status, Update, failure, now

MAX_DEATHS = 3
TASK = "workers.runner.solve_job"  # by name, since the API must not import the solvers

# RQ's own time limit is only a backstop, long enough for a worker to sit out a loss of Redis.
_BACKSTOP = 3_600
_FAILED_TICKET_LIFE = 60


def ticket_of(record: Record) -> str:
    """The id of the RQ job that starts the next run."""
    ticket = f"{record.job.id}-{record.run + 1}"
    return f"{ticket}-{record.voided_tickets}" if record.voided_tickets else ticket


@dataclass
class Change:
    """A transaction in the making. Nothing is written unless `save` is called."""

    record: Record
    pipe: Pipeline
    queue: Queue
    saved: bool = False
    moved_line: bool = False
    """Whether it may now be the turn of another job of the tenant."""

    def save(self) -> None:
        self.pipe.hset(keys.job(self.record.job.id), "record", self.record.model_dump_json())
        self.saved = True

    def enqueue(self) -> None:
        self._set_status("queued")
        self.pipe.zadd(keys.waiting(self.record.lane), {self.record.job.id: self.record.number})
        self.record.has_ticket = False
        self.join_line()

    def join_line(self) -> None:
        line = keys.line(self.record.lane, self.record.tenant)
        self.pipe.zadd(line, {self.record.job.id: self.record.number})
        self.pipe.sadd(keys.LINES, line)
        self.moved_line = True

    def leave_line(self) -> None:
        self.pipe.zrem(keys.line(self.record.lane, self.record.tenant), self.record.job.id)
        self.moved_line = True

    def void_ticket(self) -> None:
        """A worker took the ticket and cannot start the job. RQ deletes that ticket's id."""
        self.record.has_ticket = False
        self.record.voided_tickets += 1

    def issue_ticket(self, *, at_front: bool) -> None:
        self.record.has_ticket = True
        self.queue.enqueue_call(
            TASK,
            args=(self.record.job.id,),
            job_id=ticket_of(self.record),
            timeout=int(self.record.job.options.time_limit) + _BACKSTOP,
            result_ttl=0,
            failure_ttl=_FAILED_TICKET_LIFE,
            at_front=at_front,
            pipeline=self.pipe,
        )

    def start(self) -> None:
        job = self.record.job
        self._set_status("running")
        self.record.run += 1
        self._beat()
        if job.started_at is None:
            job.started_at = now()
            waited = (job.started_at - job.created_at).total_seconds()
            totals.QUEUE_WAIT.observe(self.pipe, max(0, waited))

    def absorb(self, update: Update) -> None:
        job = self.record.job
        for name, value in update.figures:
            setattr(job, name, value)
        job.outcome, job.warnings = update.outcome, update.warnings
        for event in update.events:
            if event.seq > self.record.seq:
                self._append(event)
        for field, document in (("plan", update.plan), ("routes", update.routes)):
            if document is not None:
                self.pipe.hset(keys.job(job.id), field, document)
        self._beat()

    def interrupt(self, *, died: bool) -> None:
        """The run is over and the job is not."""
        if died:
            self.record.deaths += 1
            totals.count(self.pipe, "deaths")
        if self.record.cancel_requested:
            self.end(CANCELLED)
        elif self.record.deaths >= MAX_DEATHS:
            self.end(failure("worker_died", f"Its process died {MAX_DEATHS} times."))
        else:
            self.enqueue()
            self.issue_ticket(at_front=True)

    def end(self, ending: Ending) -> None:
        job = self.record.job
        if job.status == "queued":
            self._withdraw_ticket()
        job.stop_reason, job.error, job.finished_at = ending.stop_reason, ending.error, now()
        self._set_status(ending.status)
        self.pipe.hdel(keys.job(job.id), "initial_plan")
        self.pipe.zadd(keys.FINISHED, {job.id: time.time()})
        if self.record.webhook is not None:
            self.pipe.zadd(keys.WEBHOOKS, {job.id: 0})
        totals.count(self.pipe, "jobs", job.kind, job.status, job.outcome or "none")
        if job.status == "succeeded":
            totals.SOLVE_TIME.observe(self.pipe, job.elapsed)
            if job.gap is not None:
                totals.FINAL_GAP.observe(self.pipe, job.gap)

    def erase(self) -> None:
        record, job = self.record, self.record.job
        if job.status == "queued":
            self._withdraw_ticket()
        self._leave_status()
        for index in (keys.listing(record.tenant), keys.FINISHED, keys.WEBHOOKS):
            self.pipe.zrem(index, job.id)
        self.pipe.unlink(keys.job(job.id), keys.events(job.id))
        if record.idempotency_key is not None:
            self.pipe.delete(keys.idempotency(record.tenant, record.idempotency_key))

    def _set_status(self, status: Status) -> None:
        record, job = self.record, self.record.job
        self._leave_status()
        job.status = status
        self.pipe.zadd(keys.listing(record.tenant, status), {job.id: record.number})
        self._append(Event(seq=record.seq + 1, type="status", status=status, **job.figures()))

    def _leave_status(self) -> None:
        record, job = self.record, self.record.job
        self.pipe.zrem(keys.listing(record.tenant, job.status), job.id)
        if job.status == "queued":
            self.pipe.zrem(keys.waiting(record.lane), job.id)
            self.pipe.zrem(keys.POSTPONED, job.id)
            self.leave_line()
        elif job.status == "running":
            self.pipe.hdel(keys.HEARTBEATS, job.id)
            self.moved_line |= record.running_limit is not None

    def _withdraw_ticket(self) -> None:
        self.queue.remove(ticket_of(self.record), pipeline=self.pipe)
        self.pipe.delete(self.queue.job_class.key_for(ticket_of(self.record)))

    def _append(self, event: Event) -> None:
        self.record.seq = event.seq
        stream = keys.events(self.record.job.id)
        self.pipe.xadd(stream, {"event": event.model_dump_json()}, id=f"{event.seq}-0")

    def _beat(self) -> None:
        beat = f"{self.record.run}:{self.record.job.elapsed}"
        self.pipe.hset(keys.HEARTBEATS, self.record.job.id, beat)
