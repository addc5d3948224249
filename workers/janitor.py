"""Recovers the jobs of dead workers and erases old ones. Any number of janitors may run at once."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator

from redis import RedisError

from workers.store import keys, turns
from workers.store.change import Change, ticket_of
from workers.store.faults import Cause, cause_of, log_fault
from workers.store.jobs import MISSED_HEARTBEATS, JobStore
from workers.store.records import LANES, Record

logger = logging.getLogger(__name__)

# Jobs from before tenants had lines stand in none. They are the oldest, and are served in order.
_OLDEST_CHECKED = 10
_ERASED_PER_SWEEP = 200
_RESUMED_PER_SWEEP = 50


def repeat(chore: Callable[[], object], interval: float, stop: threading.Event) -> None:
    """Do a chore until told to stop, whatever goes wrong with it."""
    logged: Cause | None = None
    while not stop.wait(interval):
        try:
            chore()
            logged = None
        except RedisError as error:
            if cause_of(error) != logged:
                log_fault(error)
                logged = cause_of(error)
        except Exception:
            logger.exception("A background chore failed")


class Janitor:
    """Counts silence in sweeps, not seconds. So clocks need not agree, and the time during which
    Redis was away is held against no worker."""

    def __init__(self, store: JobStore, retention: float) -> None:
        self._store = store
        self._retention = retention
        self._sightings: Counter[tuple[bytes, bytes]] = Counter()
        self._ticketless: set[str] = set()

    def sweep(self) -> None:
        self._release_silent_runs()
        self._resume_postponed()
        self._replace_lost_tickets([*self._first_of_each_line(), *self._oldest()])
        self._erase_expired()

    def _release_silent_runs(self) -> None:
        earlier, self._sightings = self._sightings, Counter()  # stays empty if Redis is away
        beats = self._store.redis.hgetall(keys.HEARTBEATS)
        self._sightings.update({beat: earlier[beat] + 1 for beat in beats.items()})
        for (job_id, beat), sightings in self._sightings.items():
            if sightings > MISSED_HEARTBEATS:
                run = int(beat.partition(b":")[0])
                if self._store.release(job_id.decode(), run, died=True):
                    logger.warning("A job's worker fell silent", extra={"job_id": job_id.decode()})

    def _resume_postponed(self) -> None:
        for job_id in self._store.redis.zrange(keys.POSTPONED, 0, _RESUMED_PER_SWEEP - 1):
            self._store.change(job_id.decode(), turns.resume)

    def _first_of_each_line(self) -> Iterator[Record]:
        for line in map(bytes.decode, self._store.redis.smembers(keys.LINES)):
            if first := self._store.give_turn(line):
                yield first
            else:
                self._store.forget_if_empty(line)

    def _oldest(self) -> Iterator[Record]:
        for lane in LANES:
            oldest = self._store.redis.zrange(keys.waiting(lane), 0, _OLDEST_CHECKED - 1)
            yield from filter(None, (self._store.record(job_id.decode()) for job_id in oldest))

    def _replace_lost_tickets(self, records: list[Record]) -> None:
        """A ticket is lost when a worker dies between taking it and claiming its job."""
        redis, queues = self._store.redis, self._store.queues
        missing = {
            record.job.id
            for record in records
            if record.has_ticket and redis.lpos(queues[record.lane].key, ticket_of(record)) is None
        }
        for job_id in missing & self._ticketless:
            self._store.change(job_id, _reissue_ticket)
        self._ticketless = missing - self._ticketless

    def _erase_expired(self) -> None:
        redis, cutoff = self._store.redis, time.time() - self._retention
        for job_id in redis.zrangebyscore(keys.FINISHED, 0, cutoff, 0, _ERASED_PER_SWEEP):
            self._store.delete(job_id.decode())
        redis.zremrangebyscore(keys.WORKERS, 0, self._store.clock())


def _reissue_ticket(change: Change) -> None:
    if change.record.job.status == "queued" and change.record.has_ticket:
        change.issue_ticket(at_front=True)
