"""Reading jobs, and every transition that a job can make."""

from collections.abc import Callable
from typing import Any

from redis import Redis
from redis.client import Pipeline
from rq import Queue

from workers.store import keys
from workers.store.change import Change
from workers.store.records import (
    CANCELLED,
    LANES,
    Documents,
    Ending,
    Event,
    Lane,
    Record,
    Status,
    Update,
    parse_record,
)

MISSED_HEARTBEATS = 8
"""After so many, a worker counts as dead."""

CONNECTION_OPTIONS: dict[str, Any] = {
    "socket_connect_timeout": 2,
    "socket_timeout": 3,
    "max_connections": 10_000,
    "protocol": 2,
}


class QueueFullError(Exception):
    pass


class KeyReusedError(Exception):
    """The idempotency key was used before, for another submission."""


def lane_queue(lane: Lane, redis: Redis) -> Queue:
    return Queue(f"routebound-{lane}", connection=redis, serializer="json")


class JobStore:
    """Thread-safe. Any method may raise `RedisError`."""

    def __init__(self, url: str) -> None:
        self.url = url
        self.redis: Any = Redis.from_url(url, **CONNECTION_OPTIONS)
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

    def newest(
        self, tenant: str, status: Status | None, before: int | None, limit: int
    ) -> tuple[list[Record], int | None]:
        """A page of jobs, and the `before` of the next page if there is one."""
        highest = "+inf" if before is None else f"({before}"
        found = self.redis.zrevrangebyscore(
            keys.listing(tenant, status), highest, "-inf", start=0, num=limit + 1, withscores=True
        )
        pipe = self.redis.pipeline(transaction=False)
        for job_id, _ in found[:limit]:
            pipe.hget(keys.job(job_id.decode()), "record")
        records = filter(None, map(parse_record, pipe.execute()))
        page = [record for record in records if status in (None, record.job.status)]
        return page, int(found[limit - 1][1]) if len(found) > limit else None

    def queue_depth(self, lane: Lane) -> int:
        return int(self.redis.zcard(keys.waiting(lane)))

    def create(self, record: Record, documents: Documents, max_queued: int) -> Record:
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
                raise QueueFullError
            fresh = record.model_copy(update={"number": pipe.incr(keys.COUNTER)}, deep=True)
            pipe.multi()
            if key:
                pipe.set(key, job_id)
            parts = {name: part for name, part in documents._asdict().items() if part is not None}
            pipe.hset(keys.job(job_id), mapping=parts)
            pipe.zadd(keys.listing(fresh.tenant), {job_id: fresh.number})
            change = Change(fresh, pipe, self.queues[fresh.lane])
            change.enqueue()
            change.save()
            return fresh

        watched += [key] if key else []
        created: Record = self.redis.transaction(attempt, *watched, value_from_callable=True)
        return created

    def claim(self, job_id: str) -> Record | None:
        """Start a queued job. Of several workers that try, one gets it."""

        def apply(change: Change) -> None:
            if change.record.job.status == "queued":
                change.start()
                change.save()

        return self.change(job_id, apply)

    def report(
        self, job_id: str, run: int, update: Update, ending: Ending | None = None
    ) -> Record | None:
        """Store a run's news, and its end if it has one. None if the run has lost its job."""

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

    def change(self, job_id: str, apply: Callable[[Change], None]) -> Record | None:
        """Run `apply` on the job, again if another writer came between. Returns what it saved."""

        def attempt(pipe: Pipeline) -> Record | None:
            record = parse_record(pipe.hget(keys.job(job_id), "record"))
            if record is None:
                return None
            pipe.multi()
            change = Change(record, pipe, self.queues[record.lane])
            apply(change)
            return record if change.saved else None

        saved: Record | None
        saved = self.redis.transaction(attempt, keys.job(job_id), value_from_callable=True)
        return saved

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
