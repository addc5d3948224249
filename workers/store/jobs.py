"""Reading jobs, and every transition that a job can make."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from redis import Redis, RedisError, WatchError
from redis.client import Pipeline
from rq import Queue

from workers.store import keys, turns
from workers.store.change import Change
from workers.store.connection import connect
from workers.store.records import (
    CANCELLED,
    LANES,
    Documents,
    Ending,
    Event,
    Lane,
    Record,
    Update,
    parse_record,
)

T = TypeVar("T")

MISSED_HEARTBEATS = 8
"""After so many, a worker counts as dead."""

_MOST_ATTEMPTS = 100  # redis-py reports a broken connection as a conflict, so retrying must end


class QueueFullError(Exception):
    """The message is fit to show to users."""


class KeyReusedError(Exception):
    """The idempotency key was used before, for another submission."""


def lane_queue(lane: Lane, redis: Redis) -> Queue:
    return Queue(f"routebound-{lane}", connection=redis, serializer="json")


class JobStore:
    """Thread-safe. Any method may raise `RedisError`."""

    def __init__(self, url: str) -> None:
        self.url = url
        self.redis = connect(url)
        self.queues = {lane: lane_queue(lane, self.redis) for lane in LANES}

    def record(self, job_id: str) -> Record | None:
        return parse_record(self.redis.hget(keys.job(job_id), "record"))

    def record_with(self, job_id: str, *documents: str) -> tuple[Record | None, list[Any]]:
        """The record and the named fields of `Documents`, as they were at one moment."""
        stored, *found = self.redis.hmget(keys.job(job_id), "record", *documents)
        return parse_record(stored), found

    def events(self, job_id: str, after: int = 0) -> list[Event]:
        entries = self.redis.xrange(keys.events(job_id), min=f"{after + 1}-0")
        return [Event.model_validate_json(fields[b"event"]) for _, fields in entries]

    def queue_depth(self, lane: Lane) -> int:
        return int(self.redis.zcard(keys.waiting(lane)))

    def create(
        self,
        record: Record,
        documents: Documents,
        max_queued: int,
        max_of_tenant: int | None = None,
    ) -> Record:
        """Store and enqueue a job, or return the one that has its idempotency key."""
        job_id, watched = record.job.id, [keys.job(record.job.id)]
        key = record.idempotency_key and keys.idempotency(record.tenant, record.idempotency_key)

        def attempt(pipe: Any) -> Record:
            # Its own id is found where an earlier attempt was written and its reply was lost.
            earlier_id = (pipe.get(key) or b"").decode() if key else job_id
            if earlier := self.record(earlier_id):
                if earlier.fingerprint != record.fingerprint:
                    raise KeyReusedError
                return earlier
            if sum(map(self.queue_depth, LANES)) >= max_queued:
                raise QueueFullError("Too many jobs are waiting.")
            if max_of_tenant and pipe.zcard(keys.listing(record.tenant, "queued")) >= max_of_tenant:
                raise QueueFullError(f"You have {max_of_tenant:,} jobs waiting, the most allowed.")
            is_first = not pipe.exists(keys.line(record.lane, record.tenant))
            fresh = record.model_copy(update={"number": pipe.incr(keys.COUNTER)}, deep=True)
            pipe.multi()
            if key:
                pipe.set(key, job_id)
            parts = {name: part for name, part in documents._asdict().items() if part is not None}
            pipe.hset(keys.job(job_id), mapping=parts)
            pipe.zadd(keys.listing(fresh.tenant), {job_id: fresh.number})
            change = Change(fresh, pipe, self.queues[fresh.lane])
            change.enqueue()
            if is_first:
                change.issue_ticket(at_front=False)
            change.save()
            return fresh

        watched += [key] if key else []
        created = self._transaction(attempt, *watched)
        if not created.has_ticket:
            self._move_up(created)  # the jobs before it may have started meanwhile
        return created

    def claim(self, job_id: str) -> Record | None:
        """Start a queued job. Of several workers that try, one gets it. None does while
        its tenant runs as many jobs as it may."""

        def apply(change: Change) -> None:
            if change.record.job.status == "queued":
                if turns.may_run(self.redis, change.record):
                    change.start()
                else:
                    change.void_ticket()
                change.save()

        saved = self.change(job_id, apply, watch_running=True)
        return saved if saved and saved.job.status == "running" else None

    def report(
        self, job_id: str, run: int, update: Update, ending: Ending | None = None
    ) -> Record | None:
        """Store a run's update, and its end if it has one. None if the run has lost its job."""

        def apply(change: Change) -> None:
            if change.record.is_in_run(run):
                change.absorb(update)
                if ending is not None:
                    change.end(ending)
                change.save()

        return self.change(job_id, apply)

    def release(self, job_id: str, run: int, *, died: bool) -> Record | None:
        """Put a job whose run broke off at the front of its queue, unless that was its last."""

        def apply(change: Change) -> None:
            if change.record.is_in_run(run):
                change.interrupt(died=died)
                change.save()

        return self.change(job_id, apply)

    def cancel(self, job_id: str, *, force: bool = False) -> None:
        """End a queued job. Ask a running one to end, or with `force` end it as it is stored."""

        def apply(change: Change) -> None:
            if not change.record.job.ended:
                change.record.cancel_requested = True
                if force or change.record.job.status == "queued":
                    change.end(CANCELLED)
                change.save()

        self.change(job_id, apply)

    def delete(self, job_id: str) -> None:
        self.change(job_id, Change.erase)

    def change(
        self, job_id: str, apply: Callable[[Change], None], *, watch_running: bool = False
    ) -> Record | None:
        """Run `apply` on the job, again if another writer came between. Returns what it saved.

        With `watch_running`, starting or ending another job of a limited tenant comes between too.
        """

        def attempt(pipe: Pipeline) -> Change | None:
            record = parse_record(pipe.hget(keys.job(job_id), "record"))
            if record is None:
                return None
            if watch_running and record.running_limit is not None:
                pipe.watch(keys.listing(record.tenant, "running"))
            pipe.multi()
            change = Change(record, pipe, self.queues[record.lane])
            apply(change)
            return change

        change = self._transaction(attempt, keys.job(job_id))
        if change is not None and change.moved_line:
            self._move_up(change.record)
        return change.record if change is not None and change.saved else None

    def give_turn(self, line: str) -> Record | None:
        """See that the first job of a tenant's line has a ticket, if it may run. Returns it."""
        while first := self.redis.zrange(line, 0, 0):
            record = self.record(job_id := first[0].decode())
            if record is not None and record.job.status == "queued":
                if not record.has_ticket:
                    self.change(job_id, lambda change: turns.give_turn(self.redis, change))
                return record
            self._transaction(
                lambda pipe: _drop_unless_queued(pipe, line, job_id), keys.job(job_id)
            )
        return None

    def forget_if_empty(self, line: str) -> None:
        def attempt(pipe: Pipeline) -> None:
            if not pipe.exists(line):
                pipe.multi()
                pipe.srem(keys.LINES, line)

        self._transaction(attempt, line)

    def _move_up(self, record: Record) -> None:
        with suppress(RedisError):  # the change itself is stored, and a janitor will give the turn
            for lane in LANES if record.running_limit else [record.lane]:
                self.give_turn(keys.line(lane, record.tenant))

    def _transaction(self, attempt: Callable[[Any], T], *watched: str) -> T:
        conflicts = 0
        while True:
            try:
                with self.redis.pipeline() as pipe:
                    pipe.watch(*watched)
                    result = attempt(pipe)
                    pipe.execute()
                    return result
            except WatchError:
                if (conflicts := conflicts + 1) == _MOST_ATTEMPTS:
                    raise

    def announce_worker(self, name: str, heartbeat: float) -> None:
        self.redis.zadd(keys.WORKERS, {name: self.clock() + heartbeat * MISSED_HEARTBEATS})

    def retire_worker(self, name: str) -> None:
        self.redis.zrem(keys.WORKERS, name)

    def worker_count(self) -> int:
        return int(self.redis.zcount(keys.WORKERS, self.clock(), "+inf"))

    def clock(self) -> float:
        """Redis's time: the one clock that all machines share."""
        seconds, microseconds = self.redis.time()
        return float(seconds + microseconds / 1e6)


def _drop_unless_queued(pipe: Pipeline, line: str, job_id: str) -> None:
    """During an upgrade, a process that keeps no lines may have started or ended the job."""
    record = parse_record(pipe.hget(keys.job(job_id), "record"))
    if record is None or record.job.status != "queued":
        pipe.multi()
        pipe.zrem(line, job_id)
