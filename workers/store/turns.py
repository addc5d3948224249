"""How tenants take turns.

Each tenant's queued jobs stand in a line of their own, one for each lane. Only the first of a line
has a ticket in the lane's queue. When it starts, the next gets a ticket at the back of that queue,
behind the other tenants'. The steps here are applied to one job through `JobStore.change`.
"""

from typing import Any

from workers.store import keys
from workers.store.change import Change
from workers.store.records import Record


def may_run(redis: Any, record: Record) -> bool:
    """Whether the job's tenant is below its limit on running jobs."""
    limit = record.running_limit
    return limit is None or redis.zcard(keys.listing(record.tenant, "running")) < limit


def give_turn(redis: Any, change: Change) -> None:
    """For the first job of a line."""
    record = change.record
    if record.job.status == "queued" and not record.has_ticket and may_run(redis, record):
        change.issue_ticket(at_front=False)
        change.save()


def postpone(change: Change) -> None:
    """Take a job out of its line, so that those behind it can start."""
    record = change.record
    if record.job.status == "queued":
        change.void_ticket()
        change.leave_line()
        change.pipe.zadd(keys.POSTPONED, {record.job.id: record.number})
        change.save()


def resume(change: Change) -> None:
    """Put a postponed job back in its place in the line."""
    change.pipe.zrem(keys.POSTPONED, change.record.job.id)
    if change.record.job.status == "queued":
        change.join_line()
