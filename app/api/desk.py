"""The routes that answer a planner's questions, and make no job."""

from collections.abc import Callable

from fastapi import APIRouter, Depends, HTTPException, Request, Response

from app.api import openapi
from app.api.answers import json_response
from app.api.computing import compute
from app.api.context import OwnJob, Service, TheJob, TheService, TheSettings, authenticate
from app.api.openapi import described
from app.api.queries import ImportQuery, NoQuery, read_query
from app.api.uploads import COMPRESSION, read_body, read_upload
from app.intake import desk
from app.intake.preview import Preview, preview
from app.settings import Settings
from solvers.core.plan import Report
from solvers.kinds.delivery.replan.suggest import Suggestions

router = APIRouter(prefix="/v1", tags=["jobs"], dependencies=[Depends(authenticate)])


def _body(name: str, example: openapi.Json) -> openapi.Json:
    return {"application/json": {"schema": openapi.reference(name), "example": example}}


_EDIT_BODY = _body("EditRequest", {"routes": [{"vehicle": "van", "stops": [{"order": "o2"}]}]})
_SUGGEST_BODY = _body("SuggestRequest", {"order": {"id": "rush", "location": "b", "demand": 5}})


@router.post("/import/preview", **described(Preview, ImportQuery, body=openapi.IMPORT_BODY))
async def preview_import(request: Request, service: TheService, settings: TheSettings) -> Response:
    """How `import` would read these files: each column, each place, and all that looks wrong."""
    upload, size = await read_upload(request, read_query(request, ImportQuery), settings)
    return json_response(await compute(request, size, preview, settings, service.store.url, upload))


@router.post("/jobs/{id}/check", **described(Report, NoQuery, 404, 409, body=_EDIT_BODY))
async def check_edits(
    request: Request, service: TheService, settings: TheSettings, job: TheJob
) -> Response:
    """Judge the job's plan with some routes edited. The job stays as it is."""
    return await _ask(request, service, settings, job, desk.check_edits)


@router.post("/jobs/{id}/suggest", **described(Suggestions, NoQuery, 404, 409, body=_SUGGEST_BODY))
async def suggest_places(
    request: Request, service: TheService, settings: TheSettings, job: TheJob
) -> Response:
    """Where a new order or shipment fits into the job's plan, cheapest first. Nothing changes."""
    return await _ask(request, service, settings, job, desk.suggest)


async def _ask(
    request: Request,
    service: Service,
    settings: Settings,
    job: OwnJob,
    answer: Callable[[Settings, str, bytes, bytes, bytes], bytes],
) -> Response:
    read_query(request, NoQuery)
    body = await read_body(request, settings.max_body_bytes)
    record, (problem, plan) = await job.read("problem", "plan")
    if plan is None:
        raise HTTPException(409, f"This job is {record.job.status} and has no plan.")
    size = len(body) + COMPRESSION * len(problem) + len(plan)
    url = service.store.url
    return json_response(await compute(request, size, answer, settings, url, body, problem, plan))
