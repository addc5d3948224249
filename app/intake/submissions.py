"""The ways in which a job comes about, and the check of a plan. All raise `InputError`."""

import hashlib
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import orjson

from app.formats import ImportOptions, read_problem
from app.intake import limits
from app.intake.bodies import CheckRequest, JobRequest
from app.settings import Settings
from solvers.core.errors import Fault, InputError
from solvers.core.options import Options
from solvers.core.plan import Plan
from solvers.core.problem import BaseProblem
from solvers.core.schema import parse
from solvers.core.travel import RoadTravel
from solvers.kinds.delivery.replan import ReplanRequest, replan
from solvers.kinds.delivery.schema import DeliveryProblem
from solvers.registry import check, parse_problem, require_method
from workers.roads import RoadProfiles, require_road_server, roads_on_demand
from workers.store.connection import connect
from workers.store.records import Documents, JobWarning, Record
from workers.webhooks import is_allowed

_road_cache = cache(connect)


@dataclass(frozen=True)
class Submission:
    kind: str
    options: Options
    documents: Documents
    warnings: list[JobWarning]
    road_profiles: RoadProfiles
    fingerprint: str = ""
    """Of what was sent, so that neither an upgrade nor a setting changes it."""
    metadata: dict[str, Any] = field(default_factory=dict)
    webhook: str | None = None
    parent: str | None = None


def from_json(settings: Settings, body: bytes) -> Submission:
    document = limits.decode(body, settings)
    request = parse(JobRequest, _enveloped(document))
    limits.require_small_metadata(request.metadata)
    webhook = request.webhook.url if request.webhook else None
    if webhook is not None and not is_allowed(webhook, settings.webhook_hosts):
        message = "Use an http(s) URL whose host the operator lists in ROUTEBOUND_WEBHOOK_HOSTS."
        raise InputError(Fault("/webhook/url", message))
    problem = _problem(request.problem, settings)
    if request.initial_plan is not None:
        with _under("/initial_plan"):
            check(_without_roads(problem), request.initial_plan)  # only its ids must be right
    with _under("/options"):
        submission = _submission(problem, request.options, request.initial_plan, settings)
    return replace(
        submission, fingerprint=_fingerprint(document), metadata=request.metadata, webhook=webhook
    )


def from_file(
    settings: Settings,
    content: bytes,
    vehicles: bytes | None,
    reading: ImportOptions,
    options: Options,
) -> Submission:
    limits.require_modest_structure(content, settings)
    imported = read_problem(content, reading, vehicles, max_bytes=settings.max_body_bytes)
    limits.require_within_limits(imported.document, settings)
    require_road_server(imported.problem, settings)
    submission = _submission(imported.problem, options, None, settings)
    notes = [JobWarning(code=code, message=message) for code, message in imported.warnings]
    query = [part.model_dump(mode="json", exclude_unset=True) for part in (reading, options)]
    files = [hashlib.sha256(file or b"").hexdigest() for file in (content, vehicles)]
    return replace(
        submission, fingerprint=_fingerprint(files, query), warnings=notes + submission.warnings
    )


def from_replan(settings: Settings, body: bytes, parent: Record, stored: Documents) -> Submission:
    """The child keeps its parent's metadata and webhook, and its options unless given others."""
    changes = limits.decode(body, settings)
    limits.require_within_limits(changes, settings)
    request = parse(ReplanRequest, changes)
    earlier = parse_problem(orjson.loads(zlib.decompress(stored.problem)))
    if not isinstance(earlier, DeliveryProblem):
        raise InputError(Fault("", f"Only delivery jobs can be replanned, not {earlier.kind}."))
    assert stored.plan is not None
    problem, plan = replan(earlier, Plan.model_validate_json(stored.plan), request)
    limits.require_within_limits(
        {
            "orders": [None] * problem.size,
            "vehicles": problem.vehicles,
            "locations": problem.locations,
        },
        settings,
    )
    require_road_server(problem, settings)
    with _under("/options"):
        submission = _submission(problem, request.options or parent.job.options, plan, settings)
    return replace(
        submission,
        documents=submission.documents._replace(routes=stored.routes),
        fingerprint=_fingerprint(parent.job.id, changes),
        metadata=parent.job.metadata,
        webhook=parent.webhook,
        parent=parent.job.id,
    )


def check_plan(settings: Settings, body: bytes, store_url: str) -> bytes:
    """The checker's report, as JSON."""
    request = parse(CheckRequest, limits.decode(body, settings))
    problem = _problem(request.problem, settings)
    with roads_on_demand(problem, settings, _road_cache(store_url), "/problem"), _under("/plan"):
        report = check(problem, request.plan)
    return orjson.dumps(report.model_dump(exclude={"plan"}) | {"plan": report.plan.to_json()})


def _fingerprint(*documents: Any) -> str:
    return hashlib.sha256(orjson.dumps(documents, option=orjson.OPT_SORT_KEYS)).hexdigest()


def _enveloped(document: Any) -> Any:
    if isinstance(document, dict) and "problem" not in document and "vehicles" in document:
        message = 'Wrap the problem as {"problem": …}, or post it as it is to /v1/jobs/import.'
        raise InputError(Fault("/problem", message))
    return document


def _problem(document: Any, settings: Settings) -> BaseProblem:
    with _under("/problem"):
        limits.require_within_limits(document, settings)
        problem = parse_problem(document)
        require_road_server(problem, settings)
    return problem


def _without_roads(problem: BaseProblem) -> BaseProblem:
    """With straight lines in place of roads."""

    def straightened(travel: Any) -> Any:
        if travel is None or travel.get("type") != "road":
            return travel
        return {"type": "haversine", "periods": travel.get("periods")}

    if not any(isinstance(travel, RoadTravel) for travel in problem.travels().values()):
        return problem
    document = problem.to_json()
    document["travel"] = straightened(document.get("travel"))
    for name, travel in document.get("profiles", {}).items():
        document["profiles"][name] = straightened(travel)
    return parse_problem(document)


def _submission(
    problem: BaseProblem, options: Options, plan: Plan | None, settings: Settings
) -> Submission:
    require_method(problem, options)
    options, warnings = limits.granted(options, settings)
    documents = Documents(
        problem=zlib.compress(orjson.dumps(problem.to_json()), level=1),
        initial_plan=None if plan is None else orjson.dumps(plan.to_json()),
    )
    return Submission(problem.kind, options, documents, warnings, RoadProfiles.of(problem))


@contextmanager
def _under(prefix: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.under(prefix) from None
