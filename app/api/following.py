"""Following a job's events as they are written."""

import math
import time
from collections.abc import AsyncIterator

from app.api.context import Service
from workers.store import keys
from workers.store.records import ENDED, Event, Record, parse_record

# How late a deletion or a shutdown is noticed. Streams are many, and have a shutdown of their own.
_LONGEST_BLOCK, _LONGEST_BLOCK_OF_A_STREAM = 1.0, 2.5


async def follow(
    service: Service, job_id: str, after: int, seconds: float = math.inf
) -> AsyncIterator[Event]:
    """The events past `after`, until the job ends or is deleted, or the time is up."""
    deadline, redis = time.monotonic() + seconds, service.listener
    longest = _LONGEST_BLOCK if seconds < math.inf else _LONGEST_BLOCK_OF_A_STREAM
    while (left := deadline - time.monotonic()) > 0 and not service.closing:
        block = math.ceil(min(left, longest) * 1_000)
        found = await redis.xread({keys.events(job_id): f"{after}-0"}, count=500, block=block)
        if not found:
            record = parse_record(await redis.hget(keys.job(job_id), "record"))
            if record is None or (record.job.ended and record.seq <= after):
                return
            continue
        for _, fields in found[0][1]:
            event = Event.model_validate_json(fields[b"event"])
            yield event
            if event.status in ENDED:
                return
            after = event.seq


async def await_end(service: Service, record: Record, seconds: float) -> None:
    if not record.job.ended:
        async for _ in follow(service, record.job.id, record.seq, seconds):
            pass
