"""Recovers the jobs of dead workers and erases old ones. Any number of janitors may run at once."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable

from redis import RedisError

from workers.store import keys
from workers.store.change import Change, ticket_of
from workers.store.jobs import MISSED_HEARTBEATS, JobStore
from workers.store.records import LANES, Lane

logger = logging.getLogger(__name__)

# Queues are served oldest first, so a job that lost its ticket is soon among the very oldest.
_OLDEST_CHECKED = 10
_ERASED_PER_SWEEP = 200


def repeat(chore: Callable[[], object], interval: float, stop: threading.Event) -> None:
    """Do a chore until told to stop, whatever goes wrong with it."""
    while not stop.wait(interval):
        try:
            chore()
        except RedisError as error:
            logger.debug("Redis is away", extra={"error": str(error)})
        except Exception:
            logger.exception("A background chore failed")


class Janitor:
    """Counts silence in sweeps, not seconds. So clocks need not agree, and the time during which
    Redis was away is held against no worker."""

    def __init__(self, store: JobStore, retention: float) -> None:
        self._store = store
        self._retention = retention
        self._sightings: Counter[tuple[bytes, bytes]] = Counter()
        self._ticketless: dict[Lane, set[str]] = {lane: set() for lane in LANES}

    def sweep(self) -> None:
        self._release_silent_runs()
        for lane in LANES:
            self._replace_lost_tickets(lane)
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

    def _replace_lost_tickets(self, lane: Lane) -> None:
        """A ticket is lost when a worker dies between taking it and claiming its job."""
        redis, queue = self._store.redis, self._store.queues[lane]
        oldest = redis.zrange(keys.waiting(lane), 0, _OLDEST_CHECKED - 1)
        records = filter(None, (self._store.record(job_id.decode()) for job_id in oldest))
        missing = {
            record.job.id for record in records if redis.lpos(queue.key, ticket_of(record)) is None
        }
        for job_id in missing & self._ticketless[lane]:
            self._store.change(job_id, _reissue_ticket)
        self._ticketless[lane] = missing - self._ticketless[lane]

    def _erase_expired(self) -> None:
        redis, cutoff = self._store.redis, time.time() - self._retention
        for job_id in redis.zrangebyscore(keys.FINISHED, 0, cutoff, 0, _ERASED_PER_SWEEP):
            self._store.delete(job_id.decode())
        redis.zremrangebyscore(keys.WORKERS, 0, self._store.clock())


def _reissue_ticket(change: Change) -> None:
    if change.record.job.status == "queued":
        change.issue_ticket(at_front=True)
