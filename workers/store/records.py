"""Jobs and events, as users see them and as they are stored."""

from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from solvers.core.options import Options
from solvers.core.progress import Outcome, Sense, StopReason

Status = Literal["queued", "running", "succeeded", "cancelled", "failed"]
Lane = Literal["short", "long"]
EventType = Literal["status", "incumbent", "bound"]
ENDED: tuple[Status, ...] = ("succeeded", "cancelled", "failed")
LANES: tuple[Lane, ...] = ("short", "long")


def now() -> datetime:
    return datetime.now(UTC)


class Answer(BaseModel):
    """A document that the service writes."""

    model_config = ConfigDict(use_attribute_docstrings=True)


class JobError(Answer):
    code: str
    """`invalid_input` is a fault of the problem. Every other code is a fault of the service."""
    message: str
    pointer: str | None = None
    """Where in the problem the fault lies."""


class JobWarning(Answer):
    code: str
    """For programs, such as `proof_failed`. More may be added."""
    message: str
    """For people."""


class Figures(Answer):
    objective: float | None = None
    """The value of the best plan."""
    bound: float | None = None
    """No complete plan for the problem as posted beats this. Null until one is known."""
    gap: float | None = None
    """|objective - bound| / |objective|. Null without a complete plan and a bound."""
    served_bound: float | None = None
    """Of a partial plan: no plan that serves the required orders which this one serves costs less.
    Null when unknown."""
    served_gap: float | None = None
    """|objective - served_bound| / |objective|."""
    elapsed: float = 0
    """Seconds of the time limit spent."""


class Event(Figures):
    seq: int = 0
    """Rises by one, from 1."""
    type: EventType
    """`incumbent` is a better plan, and `bound` a tighter bound."""
    source: str | None = None
    """The method that found the plan or the bound."""
    status: Status | None = Field(default=None, exclude_if=lambda status: status is None)
    """Of a `status` event: the job's new status."""


class JobSummary(Figures):
    """A job without its plan."""

    id: str
    """Opaque, and unique across tenants."""
    status: Status = "queued"
    """`queued`, `running`, then one of the others. This set never grows."""
    outcome: Outcome | None = None
    """What is known of the best plan. Null before the first."""
    stop_reason: StopReason | None = None
    """Why solving ended."""
    kind: str
    """The problem's kind."""
    sense: Sense
    """Whether a lower or a higher objective is better."""
    options: Options
    """As granted: `threads` may be lower than asked."""
    error: JobError | None = None
    """Why it failed."""
    warnings: list[JobWarning] = []
    """What went wrong without stopping the job."""
    parent: str | None = None
    """The job that this one replans."""
    metadata: dict[str, Any] = {}
    """Whatever was posted as `metadata`."""
    created_at: datetime = Field(default_factory=now)
    """When it was accepted."""
    started_at: datetime | None = None
    """When a worker first took it."""
    finished_at: datetime | None = None
    """When it ended."""

    @property
    def ended(self) -> bool:
        return self.status in ENDED

    def figures(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in Figures.model_fields}


class Record(BaseModel):
    """A job with its bookkeeping. Stored ones outlive releases: fields may only be added."""

    model_config = ConfigDict(extra="allow")  # keeps what a newer release has added

    format: Literal[1] = 1
    job: JobSummary
    tenant: str = ""
    lane: Lane = "short"
    number: int = 0
    """Its place among all jobs, by age."""
    run: int = 0
    """How often it was started. Only the latest run may write."""
    deaths: int = 0
    has_ticket: bool = True
    """Of a queued job: false while it waits behind other jobs of its tenant."""
    voided_tickets: int = 0
    running_limit: int | None = None
    """It starts only while its tenant has fewer jobs running."""
    seq: int = 0
    """Of its last event."""
    cancel_requested: bool = False
    request_id: str | None = None
    idempotency_key: str | None = None
    fingerprint: str | None = None
    """Of what was submitted, to tell a repeated request from a reused key."""
    road_profile: str | None = None
    vehicle_road_profiles: dict[str, str | None] = {}
    webhook: str | None = None
    webhook_attempts: int = 0

    def is_in_run(self, run: int) -> bool:
        return self.job.status == "running" and self.run == run


def parse_record(stored: Any) -> Record | None:
    return None if stored is None else Record.model_validate_json(stored)


class Documents(NamedTuple):
    """A job's large parts, each as JSON. The problem is compressed with zlib."""

    problem: bytes
    initial_plan: bytes | None = None
    plan: bytes | None = None
    routes: bytes | None = None


class Update(NamedTuple):
    """What a run has to report. It restates all figures, so delivering it twice does no harm."""

    figures: Figures
    outcome: Outcome | None
    events: list[Event]
    warnings: list[JobWarning]
    plan: bytes | None = None
    routes: bytes | None = None


class Ending(NamedTuple):
    status: Status
    stop_reason: StopReason | None = None
    error: JobError | None = None


CANCELLED = Ending("cancelled", "cancelled")


def failure(code: str, message: str, pointer: str | None = None) -> Ending:
    return Ending("failed", error=JobError(code=code, message=message, pointer=pointer))
