"""The routes that create a job."""

import hashlib
import secrets
from dataclasses import replace

from anyio import to_thread
from fastapi import APIRouter, HTTPException, Request, Response

from app.api import openapi
from app.api.answers import job_response
from app.api.computing import compute
from app.api.context import OwnJob, Service, Tenant, TheJob, TheService
from app.api.following import await_end
from app.api.queries import ImportQuery, WaitQuery, read_query
from app.api.uploads import COMPRESSION, read_body, read_upload
from app.intake import submissions
from app.intake.submissions import Submission
from solvers.core.options import Options
from solvers.registry import KINDS
from workers.store.records import Documents, JobSummary, Record

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])


@router.post("", **openapi.creation(WaitQuery, openapi.JOB_BODY))
async def create_job(request: Request, service: TheService, tenant: Tenant) -> Response:
    """Queue a problem. Once this has answered, the job survives any crash."""
    query, settings = read_query(request, WaitQuery), service.settings_of(tenant)
    body = await read_body(request, settings.max_body_bytes)
    submission = await compute(request, len(body), submissions.from_json, settings, body)
    del body
    return await _submit(request, service, tenant, submission, query.wait)


@router.post("/import", **openapi.creation(ImportQuery, openapi.IMPORT_BODY))
async def import_job(request: Request, service: TheService, tenant: Tenant) -> Response:
    """Queue a problem from a file's bytes, or from tables of orders and vehicles."""
    query, settings = read_query(request, ImportQuery), service.settings_of(tenant)
    upload, size = await read_upload(request, query, settings)
    arguments = settings, service.store.url, upload, query.part(Options)
    submission = await compute(request, size, submissions.from_file, *arguments)
    del upload, arguments
    if query.name is not None:
        submission = replace(submission, metadata={"name": query.name})
    return await _submit(request, service, tenant, submission, query.wait)


@router.post("/{id}/replan", **openapi.creation(WaitQuery, openapi.REPLAN_BODY, 404))
async def replan_job(
    request: Request, service: TheService, tenant: Tenant, parent: TheJob
) -> Response:
    """Queue a job that continues this one's day. This one must have ended with a plan."""
    query, settings = read_query(request, WaitQuery), service.settings_of(tenant)
    body = await read_body(request, settings.max_body_bytes)
    record, found = await parent.read(*Documents._fields)
    stored = Documents(*found)
    if not record.job.ended:
        raise HTTPException(409, "This job has not ended. Wait for it, or cancel it first.")
    if stored.plan is None:
        raise HTTPException(409, "This job ended without a plan. Post its problem again.")
    size = len(body) + COMPRESSION * len(stored.problem) + len(stored.plan)
    submission = await compute(
        request, size, submissions.from_replan, settings, body, record, stored
    )
    return await _submit(request, service, tenant, submission, query.wait)


async def _submit(
    request: Request, service: Service, tenant: str, submission: Submission, wait: float
) -> Response:
    record = await to_thread.run_sync(store_submission, request, service, tenant, submission)
    request.state.job_id = record.job.id
    plan = None
    if wait or record.job.status != "queued":
        await await_end(service, record, wait)
        record, (plan,) = await OwnJob(service, tenant, record.job.id).read("plan")
    response = job_response(record.job, plan, 200 if wait and record.job.ended else 202)
    response.headers["Location"] = f"{request.scope['root_path']}/v1/jobs/{record.job.id}"
    return response


def store_submission(
    request: Request, service: Service, tenant: str, submission: Submission
) -> Record:
    if fault := service.disk_fault():
        raise fault
    settings, key = service.settings_of(tenant), request.headers.get("idempotency-key")
    job = JobSummary(
        id=secrets.token_hex(12),
        kind=submission.kind,
        sense=KINDS[submission.kind].sense,
        options=submission.options,
        warnings=submission.warnings,
        parent=submission.parent,
        metadata=submission.metadata,
    )
    record = Record(
        job=job,
        tenant=tenant,
        lane="short" if job.options.time_limit <= settings.short_job_limit else "long",
        running_limit=settings.max_running_per_tenant,
        request_id=request.state.request_id,
        idempotency_key=hashlib.sha256(key.encode()).hexdigest() if key else None,
        fingerprint=submission.fingerprint,
        road_profile=submission.road_profiles.default,
        vehicle_road_profiles=submission.road_profiles.by_vehicle,
        webhook=submission.webhook,
    )
    return service.store.create(
        record, submission.documents, settings.max_queued_jobs, settings.max_queued_per_tenant
    )
