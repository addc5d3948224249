"""The JSON bodies of requests."""

from typing import Annotated, Any

from pydantic import Field, WithJsonSchema

from solvers.core.options import Options
from solvers.core.plan import Plan, Route
from solvers.core.schema import Schema
from solvers.kinds.delivery.schema import Relation

ProblemJson = Annotated[Any, WithJsonSchema({"x-schema": "Problem"})]
"""Read in a step of its own, after the limits have been applied."""


class WebhookTarget(Schema):
    url: Annotated[str, Field(strict=True, max_length=2_000)]
    """Posted to when the job ends. Its host must be on the operator's allow list."""


class JobRequest(Schema):
    problem: ProblemJson
    """What to solve."""
    options: Options = Options()
    """How long and by what method."""
    initial_plan: Plan | None = None
    """A plan to start from. It may be partial, and is repaired where it breaks rules."""
    webhook: WebhookTarget | None = None
    """Where to report the job's end."""
    metadata: dict[str, Any] = Field(default_factory=dict)
    """Anything of yours, up to 16 kB. It comes back with the job."""


class CheckRequest(Schema):
    problem: ProblemJson
    """The problem that the plan is for."""
    plan: Plan
    """A route needs only `vehicle` and its stops' `order`, plus whatever else is a choice."""


class EditRequest(Schema):
    routes: list[Route] = Field(default_factory=list)
    """Each replaces the plan's route of the same vehicle, unit and shift, or is added to it. They
    come first in the report. A route with no stops is not driven."""
    relations: list[Relation] | None = None
    """To judge by, in place of the problem's."""
