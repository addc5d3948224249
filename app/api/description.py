"""Builds the OpenAPI document."""

from collections.abc import Iterator
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode, models_json_schema

from app.api.answers import Events, Health, Job, JobPage, Kinds, Readiness
from app.api.client_schemas import suit_generators
from app.api.errors import Error
from app.api.openapi import PROBLEM, Json, reference
from app.intake.bodies import CheckRequest, EditRequest, JobRequest
from app.intake.preview import Preview
from solvers.core.plan import Plan, Report
from solvers.kinds.delivery.replan import ReplanRequest
from solvers.kinds.delivery.replan.suggest import Suggestions, SuggestRequest
from solvers.registry import KINDS

DESCRIPTION = """\
Post a routing problem, then watch better plans and tighter bounds arrive.

With `lat`/`lon`, distances are metres and durations seconds; otherwise units are yours.
An unknown field in a request is a 422. Ignore response fields that you do not know.
A job's `status` is a closed set. Every other enum in a response may grow.
"""

_PROBLEMS = tuple(kind.problem for kind in KINDS.values())
_REQUESTS: tuple[type[BaseModel], ...] = (
    JobRequest,
    CheckRequest,
    ReplanRequest,
    EditRequest,
    SuggestRequest,
    *_PROBLEMS,
)
_ANSWERS = (
    Job,
    JobPage,
    Events,
    Plan,
    Report,
    Preview,
    Suggestions,
    Kinds,
    Health,
    Readiness,
    Error,
)


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def get_defs_ref(self, core_mode_ref: Any) -> Any:
        """Where two kinds have a model of one name, put the kind before it."""
        unique = super().get_defs_ref(core_mode_ref)
        choices = self._prioritized_defsref_choices[unique]
        path = core_mode_ref[0].split(".")
        if path[:2] == ["solvers", "kinds"]:
            choices.insert(1, path[2].title().replace("_", "") + choices[0])
        return unique


def build(api: FastAPI) -> Json:
    document = get_openapi(
        title=api.title, version=api.version, description=DESCRIPTION, routes=api.routes
    )
    inputs, input_references = _schemas(_REQUESTS, "validation", "{model}")
    answers, answer_references = _schemas(_ANSWERS, "serialization", "{model}Answer")
    inputs["Problem"] = _any_problem(inputs, input_references)
    for node in _nodes([document["paths"], inputs]):
        if "x-answer" in node:
            node |= answer_references[node.pop("x-answer")]
        if node.pop("x-schema", None):
            node |= PROBLEM
    for operation in (op for path in document["paths"].values() for op in path.values()):
        operation["responses"] = _own_responses(operation["responses"])
    document["components"] = {
        "schemas": inputs | {f"{name}Answer": _opened(answers[name]) for name in answers},
        "securitySchemes": {"apiKey": {"type": "http", "scheme": "bearer"}},
    }
    return suit_generators(document)


def _schemas(
    models: tuple[type[BaseModel], ...], mode: JsonSchemaMode, name: str
) -> tuple[Json, Json]:
    """The definitions of these models and all within them, and a reference to each model."""
    references, top = models_json_schema(
        [(model, mode) for model in models],
        ref_template=reference(name)["$ref"],
        schema_generator=_Generator,
    )
    return top["$defs"], {model.__name__: references[model, mode] for model in models}


def _any_problem(schemas: Json, references: Json) -> Json:
    choices = {name: references[kind.problem.__name__] for name, kind in KINDS.items()}
    for name, choice in choices.items():
        schema = schemas[choice["$ref"].rpartition("/")[2]]
        schema["examples"] = [KINDS[name].example]
        if name != "delivery":
            schema["properties"]["kind"].pop("default", None)
            schema["required"] = sorted({"kind", *schema["required"]})
    description = "A problem of any kind. `kind` defaults to `delivery`."
    return {"description": description, "oneOf": list(choices.values())}


def _opened(schema: Json) -> Json:
    """An answer may gain fields, and lacks only those that are null in a plan or left out."""
    if schema.get("additionalProperties") is False:
        del schema["additionalProperties"]
    elif "properties" in schema:
        optional = {"Job": "plan", "Event": "status"}.get(schema["title"])
        schema["required"] = [name for name in schema["properties"] if name != optional]
    for name, field in schema.get("properties", {}).items():
        for node in _nodes(field):
            if "enum" in node and name != "status":
                node["x-extensible-enum"] = node.pop("enum")
    return schema


def _own_responses(responses: Json) -> Json:
    """Without what FastAPI assumes of every route: JSON, and validation errors in its own form."""
    for status, response in list(responses.items()):
        content = response.get("content", {})
        assumed = content.get("application/json", {}).get("schema")
        if assumed in ({}, reference("HTTPValidationError")):
            del content["application/json"]
            if not content:
                del responses[status]
    return dict(sorted(responses.items()))


def _nodes(value: Any) -> Iterator[Json]:
    if isinstance(value, dict):
        yield value
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from _nodes(item)
