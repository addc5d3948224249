"""Listing and searching a tenant's jobs."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from workers.store import keys
from workers.store.records import JobSummary, Record, Status, parse_record

_BATCH = 500
_MOST_READ = 10_000  # for one page; a longer search goes on with the next
_CLOCK_SKEW = timedelta(minutes=5)  # API machines stamp the jobs, so numbers and times may cross


class Search(NamedTuple):
    status: Status | None = None
    text: str | None = None
    created_after: datetime | None = None
    created_before: datetime | None = None

    def finds(self, job: JobSummary) -> bool:
        wanted = (self.text or "").casefold()
        return (
            self.status in (None, job.status)
            and (self.created_after is None or job.created_at >= self.created_after)
            and (self.created_before is None or job.created_at < self.created_before)
            and any(wanted in text.casefold() for text in _texts([job.id, job.metadata]))
        )


def newest(
    redis: Any, tenant: str, search: Search, before: int | None, limit: int
) -> tuple[list[Record], int | None]:
    """A page of jobs, and the `before` of the next page if there may be one."""
    page: list[Record] = []
    batch = _BATCH if search._replace(status=None) != Search() else limit + 1
    for read, record in enumerate(_records(redis, tenant, search.status, before, batch), start=1):
        if search.created_after and record.job.created_at + _CLOCK_SKEW < search.created_after:
            break
        if search.finds(record.job):
            if len(page) == limit:
                return page, page[-1].number
            page.append(record)
        if read == _MOST_READ:
            return page, record.number
    return page, None


def _records(
    redis: Any, tenant: str, status: Status | None, before: int | None, batch: int
) -> Iterator[Record]:
    listing, highest = keys.listing(tenant, status), "+inf" if before is None else f"({before}"
    while found := redis.zrevrangebyscore(listing, highest, "-inf", 0, batch, withscores=True):
        pipe = redis.pipeline(transaction=False)
        for job_id, _ in found:
            pipe.hget(keys.job(job_id.decode()), "record")
        yield from filter(None, map(parse_record, pipe.execute()))
        highest = f"({found[-1][1]}"


def _texts(value: Any) -> Iterator[str]:
    """Every string and number within a JSON value."""
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
    elif value is not None:
        yield str(value)
