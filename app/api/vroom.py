"""VROOM's protocol: one request that blocks until its job has ended, and VROOM's own errors."""

import asyncio
import logging
import math
from collections.abc import Callable, Coroutine
from typing import Any

import orjson
from anyio import to_thread
from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.routing import APIRoute
from redis import RedisError
from starlette.requests import ClientDisconnect

from app.api import openapi
from app.api.answers import json_response
from app.api.computing import compute
from app.api.context import OwnJob, Service, TheService
from app.api.creating import store_submission
from app.api.following import await_end
from app.api.uploads import read_body
from app.compute.pool import BusyError
from app.formats.vroom.maps import NoRoadError
from app.intake import vroom
from solvers.core.errors import InputError
from workers.roads import RoadsUnavailableError
from workers.store.records import Record

logger = logging.getLogger(__name__)

_INTERNAL, _INPUT, _ROUTING, _TOO_LARGE = 1, 2, 3, 4
# The only faults of input that a worker finds are places off the map.
_ROUTING_FAILURES = ("roads_unavailable", "invalid_input")
_SHUTDOWN_POLL = 0.25


class _VroomRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_or_explain(request: Request) -> Response:
            try:
                return await handle(request)
            except Exception as error:
                return await _explain(request, error)

        return handle_or_explain


router = APIRouter(prefix="/vroom", tags=["vroom"], route_class=_VroomRoute)


@router.post("", **openapi.VROOM)
async def solve_vroom(request: Request, service: TheService) -> Response:
    """Solve a request of VROOM's, and answer as VROOM does.

    `/vroom/v0` and `/vroom/optimization` do the same, for openrouteservice's clients.
    """
    tenant = _authenticate(request, service)
    settings, store_url = service.settings_of(tenant), service.store.url
    body = await read_body(request, settings.max_body_bytes)
    accepted = await compute(request, len(body), vroom.accept, settings, store_url, body)
    if isinstance(accepted, bytes):
        return json_response(accepted)
    submission, key = accepted
    record = await to_thread.run_sync(store_submission, request, service, tenant, submission)
    request.state.job_id = record.job.id
    await _await_end_or_cancel(request, service, record)
    record, (plan,) = await OwnJob(service, tenant, record.job.id).read("plan")
    job = record.job
    if job.error is not None:
        code = _ROUTING if job.error.code in _ROUTING_FAILURES else _INTERNAL
        return _error(500, code, job.error.message)
    if plan is None:
        return _error(500, _INTERNAL, "The job was cancelled before it had a plan.")
    arguments = settings, store_url, body, key, job, plan
    response = json_response(
        await compute(request, len(body) + len(plan), vroom.answer, *arguments)
    )
    response.headers["Location"] = f"{request.scope['root_path']}/v1/jobs/{job.id}"
    return response


@router.get("/health", **openapi.VROOM_HEALTH)
def check_vroom_health(service: TheService) -> Response:
    """An empty 200 if a request would be solved, and an empty 500 if not."""
    try:
        is_ready = service.store.worker_count() > 0
    except RedisError:
        is_ready = False
    return Response(status_code=200 if is_ready else 500)


for _path in ("/", "/v0", "/v0/", "/optimization", "/optimization/"):
    router.add_api_route(_path, solve_vroom, methods=["POST"], include_in_schema=False)
router.add_api_route("/health/", check_vroom_health, include_in_schema=False)


def _authenticate(request: Request, service: Service) -> str:
    """openrouteservice's clients send the key bare."""
    given = request.headers.get("authorization", "")
    for authorization in (given, f"Bearer {given}"):
        if (tenant := service.tenant_of(authorization)) is not None:
            request.state.tenant = tenant
            return tenant
    detail = "Send a valid API key in the header `Authorization`."
    raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})


async def _await_end_or_cancel(request: Request, service: Service, record: Record) -> None:
    """A job whose caller has left is cancelled, unless an `Idempotency-Key` can bring it back."""
    ending = asyncio.create_task(await_end(service, record, math.inf))
    try:
        while not (service.closing or await request.is_disconnected()):
            await asyncio.wait([ending], timeout=_SHUTDOWN_POLL)
            if ending.done() and not service.closing:
                return ending.result()
    finally:
        ending.cancel()
    if record.idempotency_key is None:
        await to_thread.run_sync(service.store.cancel, record.job.id)
    raise BusyError("The service is stopping. Try again.") if service.closing else ClientDisconnect


async def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, InputError):
        return _error(400, _INPUT, " ".join(str(error).splitlines()))
    if isinstance(error, vroom.TooLargeError):
        return _error(413, _TOO_LARGE, str(error))
    if isinstance(error, NoRoadError | RoadsUnavailableError):
        return _error(500, _ROUTING, str(error))
    handlers = request.app.exception_handlers
    handler = next((handlers[kind] for kind in type(error).__mro__ if kind in handlers), None)
    if handler is None:
        request_id = request.state.request_id
        logger.exception("Request failed", exc_info=error, extra={"request_id": request_id})
        message = f"The service failed. Its log has the cause, under request {request_id}."
        return _error(500, _INTERNAL, message)
    # The service's own status and advice, such as a 429 with `Retry-After`, in VROOM's form.
    usual: Response = await handler(request, error)
    status = usual.status_code
    code = _TOO_LARGE if status == 413 else _INPUT if status < 429 else _INTERNAL
    response = _error(status, code, orjson.loads(usual.body)["detail"])
    response.headers.update(
        {k: v for k, v in usual.headers.items() if not k.startswith("content-")}
    )
    return response


def _error(status: int, code: int, message: str) -> Response:
    text = message.encode(errors="backslashreplace").decode()  # it may quote half a surrogate pair
    return json_response(orjson.dumps({"code": code, "error": text}), status)
