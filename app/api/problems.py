"""The routes that need no job: checking a plan, and listing the kinds."""

from fastapi import APIRouter, Depends, Request, Response

from app.api import openapi
from app.api.answers import KindDescription, KindLimits, Kinds, json_response
from app.api.computing import compute
from app.api.context import TheService, TheSettings, authenticate
from app.api.openapi import described
from app.api.queries import NoQuery, read_query
from app.api.uploads import read_body
from app.intake import submissions
from app.settings import Settings
from solvers.core.kind import Kind
from solvers.core.plan import Report
from solvers.registry import KINDS

router = APIRouter(prefix="/v1", tags=["problems"], dependencies=[Depends(authenticate)])


@router.post("/check", **described(Report, NoQuery, body=openapi.CHECK_BODY))
async def check_plan(request: Request, service: TheService, settings: TheSettings) -> Response:
    """Judge any plan by the problem's rules. Given times are verified, missing ones computed."""
    read_query(request, NoQuery)
    body = await read_body(request, settings.max_body_bytes)
    report = await compute(
        request, len(body), submissions.check_plan, settings, body, service.store.url
    )
    return json_response(report)


@router.get("/kinds", **described(Kinds, NoQuery))
async def list_kinds(request: Request, settings: TheSettings) -> Response:
    """Each kind of problem, with its methods, its limits on this service and a small example."""
    read_query(request, NoQuery)
    return json_response(Kinds(kinds=[_describe(kind, settings) for kind in KINDS.values()]))


def _describe(kind: Kind, settings: Settings) -> KindDescription:
    limits = KindLimits(
        orders=settings.max_orders(kind.name),
        vehicles=settings.max_vehicles,
        locations=settings.max_locations,
        periods=settings.max_periods if "periods" in kind.problem.model_fields else None,
        time_limit=settings.max_time_limit,
        threads=settings.max_threads,
        magnitude=settings.max_magnitude,
        body_bytes=settings.max_body_bytes,
    )
    return KindDescription(
        kind=kind.name,
        summary=kind.summary,
        sense=kind.sense,
        methods=list(kind.methods),
        limits=limits,
        example=kind.example,
    )
