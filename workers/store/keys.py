"""Every Redis key of ours. RQ's own begin with `rq:`."""

from workers.store.records import Lane, Status

COUNTER = "routebound:counter"
"""The number of the latest job."""
HEARTBEATS = "routebound:heartbeats"
"""A hash from each running job to a value that its worker keeps changing."""
FINISHED = "routebound:finished"
"""Ended jobs, scored by when they ended."""
WEBHOOKS = "routebound:webhooks"
"""Jobs whose webhook is still to be delivered, scored by when to try."""
WORKERS = "routebound:workers"
"""Workers, scored by when they count as gone on Redis's clock."""
LINES = "routebound:lines"
"""The set of the keys of the tenants' lines that hold jobs."""
POSTPONED = "routebound:postponed"
"""Queued jobs of a kind that a worker was still compiling, scored by number."""
PROBE = "routebound:probe"
"""Written only to learn whether the server takes writes."""
TOTALS = "routebound:totals"
"""A hash of the counters behind the metrics."""


def job(job_id: str) -> str:
    """A hash of `record` and the fields of `Documents`."""
    return f"routebound:job:{job_id}"


def events(job_id: str) -> str:
    """A stream in which an entry's id is its event's `seq`."""
    return f"routebound:events:{job_id}"


def listing(tenant: str, status: Status | None = None) -> str:
    """A tenant's jobs, scored by number."""
    return f"routebound:list:{status or 'all'}:{tenant}"


def waiting(lane: Lane) -> str:
    """Queued jobs, scored by number."""
    return f"routebound:waiting:{lane}"


def line(lane: Lane, tenant: str) -> str:
    """A tenant's queued jobs, scored by number. The first should have a ticket in the lane."""
    return f"routebound:line:{lane}:{tenant}"


def idempotency(tenant: str, key: str) -> str:
    """The id of the job that was created with this key. A tenant's name holds no colon."""
    return f"routebound:key:{tenant}:{key}"


def road_tile(digest: str) -> str:
    return f"routebound:roads:{digest}"
