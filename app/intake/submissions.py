"""The ways in which a job comes about, and the check of a plan. All raise `InputError`."""

import hashlib
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import orjson

from app.formats.context import Survey
from app.intake import limits
from app.intake.bodies import CheckRequest, JobRequest
from app.intake.desk import report_json, stored_day
from app.intake.importing import Upload, read_upload, shared_store
from app.settings import Settings
from solvers.core.errors import Fault, InputError, raise_faults
from solvers.core.options import Options
from solvers.core.plan import UNSERVED, Plan, Violation
from solvers.core.problem import BaseProblem
from solvers.core.schema import parse
from solvers.core.travel import RoadTravel
from solvers.kinds.delivery.replan import ReplanRequest, replan
from solvers.registry import check, parse_problem, require_method
from workers.roads import RoadProfiles, require_road_server, roads_on_demand
from workers.store.records import Documents, JobWarning, Record
from workers.webhooks import is_allowed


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
        submission = submission_of(problem, request.options, request.initial_plan, settings)
    return replace(
        submission, fingerprint=_fingerprint(document), metadata=request.metadata, webhook=webhook
    )


def from_file(settings: Settings, store_url: str, upload: Upload, options: Options) -> Submission:
    imported = read_upload(settings, store_url, upload, settings.request_time_limit / 2, Survey())
    submission = submission_of(imported.problem, options, None, settings)
    notes = [JobWarning(code=code, message=message) for code, message in imported.warnings]
    query = [part.model_dump(mode="json", exclude_unset=True) for part in (upload.options, options)]
    files = [hashlib.sha256(file or b"").hexdigest() for file in upload[:2]]
    return replace(
        submission, fingerprint=_fingerprint(files, query), warnings=notes + submission.warnings
    )


def from_replan(settings: Settings, body: bytes, parent: Record, stored: Documents) -> Submission:
    """The child keeps its parent's metadata and webhook, and its options unless given others."""
    changes = limits.decode(body, settings)
    limits.require_within_limits(changes, settings)
    request = parse(ReplanRequest, changes)
    assert stored.plan is not None
    day = stored_day(stored.problem, stored.plan)
    problem, plan = replan(day.problem, day.plan, request)
    limits.require_within_limits(
        {
            "orders": [None] * problem.size,
            "vehicles": problem.vehicles,
            "locations": problem.locations,
        },
        settings,
    )
    require_road_server(problem, settings)
    options = request.options or parent.job.options
    if request.options is None and options.iteration_limit == 0:  # the parent only kept a plan
        options = options.model_copy(update={"iteration_limit": None})
    if options.iteration_limit == 0:
        _require_sound(problem, plan, settings)
    with _under("/options"):
        submission = submission_of(problem, options, plan, settings)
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
    with roads_on_demand(problem, settings, shared_store(store_url), "/problem"), _under("/plan"):
        report = check(problem, request.plan)
    return report_json(report)


def _require_sound(problem: BaseProblem, plan: Plan, settings: Settings) -> None:
    """With no search to repair it, a plan that breaks a rule would be lost as a whole."""
    with roads_on_demand(problem, settings):
        violations = check(problem, plan).violations
    advice = "To keep the plan as it is, mend this. Or leave out `iteration_limit`."
    raise_faults(
        Fault("/routes", f"{_whose(plan, each)}{each.message} {advice}")
        for each in violations
        if each.rule != UNSERVED
    )


def _whose(plan: Plan, violation: Violation) -> str:
    route = None if violation.route is None else plan.routes[violation.route]
    names = (route and f"{route.vehicle} {route.unit or 1}", violation.order)
    return "".join(f"{name}: " for name in names if name)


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


def submission_of(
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
