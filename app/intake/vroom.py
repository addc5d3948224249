"""From a VROOM request to a job, and from the ended job to VROOM's answer.

Each function runs through `compute`, and so reads the request's bytes anew.
"""

import hashlib
import time
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import orjson

from app.formats.draft import Json
from app.formats.vroom import answers
from app.formats.vroom.faults import protocol_faults
from app.formats.vroom.legs import Legs
from app.formats.vroom.routes import Route
from app.formats.vroom.schema import Request
from app.formats.vroom.translation import Translation
from app.intake import limits
from app.intake.submissions import Submission, submission_of
from app.intake.vroom_options import VroomOptions
from app.intake.vroom_roads import ServiceMap
from app.settings import Settings
from solvers.core.errors import Fault, InputError, raise_faults
from solvers.core.plan import Plan
from solvers.core.schema import parse
from solvers.registry import parse_problem
from workers.store.connection import connect
from workers.store.records import JobSummary, JobWarning

_ESTIMATED = JobWarning(
    code="estimated",
    message="There is no matrix and no road server, so legs are estimated from straight lines.",
)
_road_cache = cache(connect)


class TooLargeError(Exception):
    """The message is fit to show to users."""


class Key(NamedTuple):
    """What the answer needs to know of the translation."""

    fleet: answers.Fleet
    is_exact: bool
    seconds: float
    """How long it took."""


def accept(settings: Settings, store_url: str, body: bytes) -> tuple[Submission, Key] | bytes:
    """The job to run, or in plan mode the answer itself."""
    reading = _Reading(settings, store_url, body)
    raise_faults(protocol_faults(reading.legs.request))
    if reading.options.plan_mode:
        return reading.answer(answers.planned_routes(reading.legs), Plan(), reading.seconds)

    legs = reading.legs
    translation = Translation(legs, merge=True)
    draft = translation.draft
    try:
        limits.require_within_limits(draft.document, settings)
        problem = parse_problem(draft.document)
    except InputError as error:
        raise InputError(*dict.fromkeys(map(draft.locate, error.faults))) from None
    options = reading.options.for_job(len(legs.request.tasks), settings)
    submission = submission_of(
        problem, options, answers.initial_plan(legs, translation.fleet), settings
    )
    notes = [JobWarning(code=code, message=message) for code, message in draft.warnings]
    notes += [_ESTIMATED] if reading.map.estimates.used else []
    submission = replace(
        submission,
        fingerprint=hashlib.sha256(body).hexdigest(),
        warnings=notes + submission.warnings,
        metadata={"protocol": "vroom"},
    )
    return submission, Key(translation.fleet, translation.is_exact, reading.seconds)


def answer(
    settings: Settings, store_url: str, body: bytes, key: Key, job: JobSummary, stored: bytes
) -> bytes:
    reading, plan = _Reading(settings, store_url, body), Plan.model_validate_json(stored)
    routes = answers.solved_routes(reading.legs, plan, key.fleet)
    return reading.answer(routes, plan, key.seconds, job, key.is_exact)


class _Reading:
    def __init__(self, settings: Settings, store_url: str, body: bytes) -> None:
        self._began = time.monotonic()
        data = limits.decode(body, settings)
        if not isinstance(data, dict):
            raise InputError(Fault("", "A request is a JSON object with `vehicles` and `jobs`."))
        _require_modest_size(data, settings)
        request = parse(Request, data)
        self.options = VroomOptions.read(request.options)
        self.map = ServiceMap(settings, _road_cache(store_url))
        self.legs = Legs(request, self.map, wants_distances=self.options.geometry)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def answer(
        self,
        routes: list[Route],
        plan: Plan,
        loading: float,
        job: JobSummary | None = None,
        is_exact: bool = False,
    ) -> bytes:
        document, began = answers.answer(self.legs, routes, plan.unassigned), time.monotonic()
        solving = job.elapsed if job else self.seconds - loading
        if self.options.geometry:
            for route, written in zip(routes, document["routes"], strict=True):
                points = self.legs.points_of(route.places)
                written["geometry"] = self.map.geometry(route.vehicle.profile, points)
        times = {"loading": loading, "solving": solving, "routing": time.monotonic() - began}
        document["summary"]["computing_times"] = {k: round(1e3 * v) for k, v in times.items()}

        # What was `assumed` concerns the job's own plan, and not this answer.
        warnings = [each for each in (job.warnings if job else ()) if each.code != "assumed"]
        warnings += [_ESTIMATED] if self.map.estimates.used and _ESTIMATED not in warnings else []
        extras = _figures(job if is_exact else None, document["summary"]["cost"])
        extras |= {"job_id": job and job.id, "warnings": [each.model_dump() for each in warnings]}
        return orjson.dumps(document | extras)


def _figures(job: JobSummary | None, cost: int) -> Json:
    """The bound is on costs before VROOM's rounding, which may take the answer's below it."""
    if job is None or job.bound is None or job.gap is None:
        return {"bound": None, "gap": None}
    return {"bound": min(job.bound, cost), "gap": job.gap}


def _require_modest_size(data: Json, settings: Settings) -> None:
    def count(*fields: str) -> int:
        return sum(len(data[field]) for field in fields if isinstance(data.get(field), list))

    for what, found, most in (
        ("jobs and shipments", count("jobs", "shipments"), settings.max_delivery_orders),
        ("vehicles", count("vehicles"), settings.max_vehicles),
    ):
        if found > most:
            raise TooLargeError(f"There are {found:,} {what}. Send at most {most:,}.")
