"""The routes that list, read, cancel and delete jobs."""

from anyio import to_thread
from fastapi import APIRouter, Request, Response

from app.api.answers import Job, JobPage, job_response, json_response
from app.api.context import Tenant, TheJob, TheService
from app.api.following import await_end
from app.api.openapi import described
from app.api.queries import JobQuery, ListQuery, NoQuery, read_query
from workers.store.search import Search, newest

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])

_CANCEL_PATIENCE = 0.85  # after which the job ends as it is stored, with or without its worker


@router.get("", **described(JobPage, ListQuery))
async def list_jobs(request: Request, service: TheService, tenant: Tenant) -> Response:
    """Your jobs, newest first and without their plans."""
    query = read_query(request, ListQuery)
    before = None if query.cursor is None else int(query.cursor)
    search = Search(query.status, query.q, query.created_after, query.created_before)
    records, last = await to_thread.run_sync(
        newest, service.store.redis, tenant, search, before, query.limit
    )
    cursor = None if last is None else str(last)
    return json_response(JobPage(jobs=[record.job for record in records], next_cursor=cursor))


@router.get("/{id}", **described(Job, JobQuery, 404))
async def get_job(request: Request, service: TheService, job: TheJob) -> Response:
    """The job with its best plan so far. Its `status` tells whether a `wait` saw it end."""
    query = read_query(request, JobQuery)
    if query.wait:
        await await_end(service, await job.record(), query.wait)
    if not query.plan:
        return json_response((await job.record()).job)
    record, (plan,) = await job.read("plan")
    return job_response(record.job, plan)


@router.post("/{id}/cancel", **described(Job, NoQuery, 404))
async def cancel_job(request: Request, service: TheService, job: TheJob) -> Response:
    """Stop within a second, and keep the best plan and bound. An ended job stays as it is."""
    read_query(request, NoQuery)
    record = await job.record()
    await to_thread.run_sync(service.store.cancel, job.id)
    await await_end(service, record, _CANCEL_PATIENCE)
    await to_thread.run_sync(lambda: service.store.cancel(job.id, force=True))
    record, (plan,) = await job.read("plan")
    return job_response(record.job, plan)


@router.delete("/{id}", **described(None, NoQuery, 404))
async def delete_job(request: Request, service: TheService, job: TheJob) -> Response:
    """Stop the job and erase it with its problem, plan, events and idempotency key."""
    read_query(request, NoQuery)
    await job.record()
    await to_thread.run_sync(service.store.delete, job.id)
    return Response(status_code=204)
