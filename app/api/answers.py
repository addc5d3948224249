"""The JSON bodies of responses."""

from typing import Any

import orjson
from fastapi import Response

from solvers.core.options import Method
from solvers.core.plan import Plan
from solvers.core.progress import Sense
from workers.store.records import Answer, Event, JobSummary


class Job(JobSummary):
    """A job with its best plan so far."""

    plan: Plan | None = None
    """Null before the first plan. Absent with `?plan=false`."""


class JobPage(Answer):
    jobs: list[JobSummary]
    """Newest first."""
    next_cursor: str | None
    """Pass this as `cursor` for the next page. Null on the last. A search may give a short or
    empty page that is not the last."""


class Events(Answer):
    events: list[Event]


class KindLimits(Answer):
    orders: int
    """The most orders and shipments in a problem."""
    vehicles: int
    """The most entries in `vehicles`. Each may have a `count`."""
    locations: int
    """The most entries in `locations`."""
    periods: int | None
    time_limit: float
    threads: int
    magnitude: float
    """The largest absolute value of any number."""
    body_bytes: int


class KindDescription(Answer):
    kind: str
    summary: str
    sense: Sense
    methods: list[Method]
    limits: KindLimits
    example: dict[str, Any]
    """A small problem of this kind."""


class Kinds(Answer):
    kinds: list[KindDescription]


class Health(Answer):
    status: str = "ok"


class Readiness(Health):
    workers: int
    """How many are present."""


def json_response(content: Answer | bytes, status: int = 200) -> Response:
    body = content if isinstance(content, bytes) else content.model_dump_json()
    return Response(body, status, media_type="application/json")


def job_response(job: JobSummary, plan: bytes | None, status: int = 200) -> Response:
    """A `Job`. The stored plan is passed on without being decoded."""
    document = job.model_dump(mode="json") | {"plan": orjson.Fragment(plan or b"null")}
    return json_response(orjson.dumps(document), status)
