"""How routes describe themselves. They read their own input, so FastAPI cannot infer it."""

from collections.abc import Sequence
from typing import Any

from fastapi import Response
from pydantic import BaseModel

from app.api import errors
from app.api.answers import Job
from solvers.registry import KINDS

Json = dict[str, Any]

_MEANINGS = {
    400: "The body or a header is malformed.",
    401: "The API key is missing or wrong.",
    404: "There is no such job.",
    409: "The request conflicts with the job's state, or with an earlier `Idempotency-Key`.",
    413: "The body is too large.",
    415: "The `Content-Encoding` is not supported.",
    422: "The input has faults, listed in `errors`.",
    429: "Too many jobs are waiting. Try again after `Retry-After`.",
    503: "Something that the service needs is away, full or busy. Try again after `Retry-After`.",
}
_IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "Sending the same request with the same key again gives the same job.",
    "schema": {"type": "string"},
}
_FILE = {"type": "string", "format": "binary"}


def reference(name: str) -> Json:
    return {"$ref": f"#/components/schemas/{name}"}


def _json_body(name: str, examples: Json) -> Json:
    return {"application/json": {"schema": reference(name), "examples": examples}}


PROBLEM = reference("Problem")
JOB_BODY = _json_body(
    "JobRequest",
    {
        name: {"summary": kind.summary, "value": {"problem": kind.example}}
        for name, kind in KINDS.items()
    },
)
_TWO_STOPS = {"routes": [{"vehicle": "van", "stops": [{"order": "o2"}, {"order": "o1"}]}]}
CHECK_BODY = _json_body(
    "CheckRequest",
    {"one_left_out": {"value": {"problem": KINDS["delivery"].example, "plan": _TWO_STOPS}}},
)
REPLAN_BODY = _json_body(
    "ReplanRequest", {"cancelled_order": {"value": {"now": 120, "orders": {"remove": ["o3"]}}}}
)
IMPORT_BODY = {
    "application/octet-stream": {"schema": _FILE},
    "multipart/form-data": {
        "schema": {
            "type": "object",
            "properties": {"orders": _FILE, "vehicles": _FILE},
            "required": ["orders"],
        }
    },
}


def described(
    answer: type[BaseModel] | Json | str | None,
    query: type[BaseModel] | None = None,
    *failures: int,
    body: Json | None = None,
    also: Sequence[str] = (),
) -> Json:
    """Arguments for a route's decorator. Routes under /v1, and only they, have a `query`.

    `answer` is a model, a schema or a media type; `also` lists further media types.
    """
    statuses = {*failures, *([401, 422, 503] if query else []), *([400, 413, 415] if body else [])}
    responses: Json = {str(status): _failure(status) for status in sorted(statuses)}
    status = 204 if answer is None else 200
    responses[str(status)] = _success(answer, also)
    extra: Json = {"responses": responses}
    if query is not None:
        extra |= {"parameters": _parameters(query), "security": [{"apiKey": []}, {}]}
    if body is not None:
        extra["requestBody"] = {"required": True, "content": body}
    return {"status_code": status, "openapi_extra": extra}


def creation(query: type[BaseModel], body: Json, *failures: int) -> Json:
    arguments = described(Job, query, 409, 429, *failures, body=body)
    extra = arguments["openapi_extra"]
    extra["parameters"].append(_IDEMPOTENCY_KEY)
    ended = extra["responses"]["200"]
    ended["description"] = "The job ended within `wait`."
    ended["headers"] = {"Location": {"description": "The job's URL.", "schema": {"type": "string"}}}
    extra["responses"]["202"] = ended | {"description": "The job is stored, and will be solved."}
    return arguments


def event_stream(arguments: Json) -> Json:
    over = {"description": "The job has ended, and the stream has no further event."}
    arguments["openapi_extra"]["responses"]["204"] = over
    return arguments


def _success(answer: type[BaseModel] | Json | str | None, also: Sequence[str]) -> Json:
    if answer is None:
        return {"description": "Done."}
    if isinstance(answer, str):
        return {"description": "OK.", "content": {answer: {}}}
    schema = answer if isinstance(answer, dict) else {"x-answer": answer.__name__}
    content = {"application/json": {"schema": schema}} | {media_type: {} for media_type in also}
    return {"description": "OK.", "content": content}


def _failure(status: int) -> Json:
    content = {errors.MEDIA_TYPE: {"schema": {"x-answer": errors.Error.__name__}}}
    return {"description": _MEANINGS[status], "content": content}


def _parameters(query: type[BaseModel]) -> list[Json]:
    parameters = []
    for name, schema in query.model_json_schema().get("properties", {}).items():
        schema.pop("title", None)
        if schema.get("default", ...) is None:  # a query has no null: the field is just left out
            del schema["default"]
            choices = [choice for choice in schema.pop("anyOf") if choice.get("type") != "null"]
            schema |= choices[0] if len(choices) == 1 else {"anyOf": choices}
        description = schema.pop("description", "")
        parameters.append(
            {"name": name, "in": "query", "description": description, "schema": schema}
        )
    return parameters


def _vroom_content(description: str, **properties: Json) -> Json:
    schema = {"type": "object", "properties": properties, "required": [*properties]}
    return {"description": description, "content": {"application/json": {"schema": schema}}}


def _vroom() -> Json:
    """VROOM's own documentation describes the fields, so only the outline is given here."""
    code, objects = {"type": "integer"}, {"type": "array", "items": {"type": "object"}}
    meanings = _MEANINGS | {500: "The road server failed (code 3), or the service did (code 1)."}
    responses = {
        str(status): _vroom_content(meanings[status], code=code, error={"type": "string"})
        for status in (400, 401, 409, 413, 415, 429, 500, 503)
    }
    responses["200"] = _vroom_content(
        "Solved.", code=code, summary={"type": "object"}, routes=objects, unassigned=objects
    )
    body = _vroom_content("A request as VROOM takes it.", vehicles=objects) | {"required": True}
    body["content"]["application/json"]["example"] = {
        "vehicles": [{"id": 1, "start": [5.12, 52.08], "end": [5.12, 52.08]}],
        "jobs": [{"id": 1, "location": [5.09, 52.1]}, {"id": 2, "location": [5.13, 52.11]}],
    }
    extra = {"requestBody": body, "responses": responses, "security": [{"apiKey": []}, {}]}
    return {"openapi_extra": extra}


VROOM = _vroom()
VROOM_HEALTH: Json = {
    "response_class": Response,
    "responses": {200: {"description": "Ready."}, 500: {"description": "Not ready."}},
}
