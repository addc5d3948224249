"""The routes that give a job's events, plan and problem."""

import zlib
from collections.abc import AsyncIterator
from contextlib import suppress

from anyio import to_thread
from fastapi import APIRouter, HTTPException, Request, Response
from redis import RedisError
from sse_starlette import EventSourceResponse, ServerSentEvent

from app import exports
from app.api import openapi
from app.api.answers import Events, json_response
from app.api.computing import compute
from app.api.context import Service, TheJob, TheService
from app.api.following import follow
from app.api.openapi import described
from app.api.queries import EventsQuery, NoQuery, PlanQuery, read_query
from app.api.uploads import COMPRESSION
from app.formats.sheets.page import POLICY
from solvers.core.errors import InputError
from solvers.core.plan import Plan
from solvers.core.schema import parse
from workers.roads import RoadProfiles

router = APIRouter(prefix="/v1/jobs/{id}", tags=["jobs"])

_STREAM = "text/event-stream"
_GEOJSON = "application/geo+json"
_SHEETS = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "html": "text/html",
    "gpx": "application/gpx+xml",
}


@router.get("/events", **openapi.event_stream(described(Events, EventsQuery, 404, also=[_STREAM])))
async def get_events(request: Request, service: TheService, job: TheJob) -> Response:
    """Each change of status, better plan and tighter bound, in order.

    With `Accept: text/event-stream` they come as server-sent events. That stream resumes from
    `Last-Event-ID`, and closes after the final event. Resuming from that one is a 204.
    """
    after = read_query(request, EventsQuery).after
    record = await job.record()
    if _STREAM in request.headers.get("accept", ""):
        after = max(after, _last_event_id(request))
        if record.job.ended and after >= record.seq:
            return Response(status_code=204)  # which tells an EventSource to stop reconnecting
        return EventSourceResponse(_stream(service, job.id, after), sep="\n")
    events = await to_thread.run_sync(service.store.events, job.id, after)
    return json_response(Events(events=events))


@router.get("/plan", **described(Plan, PlanQuery, 404, 409, also=[_GEOJSON, *_SHEETS.values()]))
async def get_plan(request: Request, service: TheService, job: TheJob) -> Response:
    """The best plan so far. A 409 until there is one."""
    query, settings = read_query(request, PlanQuery), service.settings
    record, (plan,) = await job.read("plan")
    if plan is None:
        raise HTTPException(409, f"This job is {record.job.status} and has no plan.")
    selection = query.vehicle, query.unit
    if query.format == "json":
        if any(selection):
            plan = await compute(request, len(plan), exports.stored_as_json, plan, selection)
        return json_response(plan)
    if query.format == "geojson":
        profiles = RoadProfiles(record.road_profile, record.vehicle_road_profiles)
        shapes = await compute(
            request, len(plan), exports.stored_as_geojson, plan, selection, profiles, settings
        )
        return Response(shapes, media_type=_GEOJSON)
    _, (problem,) = await job.read("problem")
    size = len(plan) + COMPRESSION * len(problem)
    arguments = plan, selection, problem, query.format, settings, service.store.url
    sheets = await compute(request, size, exports.stored_as_sheets, *arguments)
    headers = {"Content-Disposition": f'attachment; filename="plan-{job.id}.{query.format}"'}
    if query.format == "html":
        headers = {"Content-Security-Policy": POLICY, "X-Content-Type-Options": "nosniff"}
    return Response(sheets, media_type=_SHEETS[query.format], headers=headers)


@router.get("/problem", **described(openapi.PROBLEM, NoQuery, 404))
async def get_problem(request: Request, job: TheJob) -> Response:
    """The problem, fit to be posted again."""
    read_query(request, NoQuery)
    _, (problem,) = await job.read("problem")
    return json_response(await to_thread.run_sync(zlib.decompress, problem))


def _last_event_id(request: Request) -> int:
    try:
        return parse(EventsQuery, {"after": request.headers.get("last-event-id") or 0}).after
    except InputError:
        raise HTTPException(400, "Last-Event-ID must be the `seq` of an event.") from None


async def _stream(service: Service, job_id: str, after: int) -> AsyncIterator[ServerSentEvent]:
    with suppress(RedisError):  # the client reconnects and resumes
        async for event in follow(service, job_id, after):
            yield ServerSentEvent(
                event.model_dump_json(), id=str(event.seq), event=event.type, sep="\n"
            )
