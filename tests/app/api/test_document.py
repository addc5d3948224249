"""The OpenAPI document is current, and the service does what it says."""

import json

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings, strategies
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from solvers.registry import KINDS
from tests.support.service import ROOT, eventually

DOCUMENT = ROOT / "openapi/openapi.json"
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]
OPERATIONS = [found.ok() for found in schemathesis.openapi.from_path(DOCUMENT).get_all_operations()]


def test_the_document_in_the_repository_is_the_one_served(client):
    current = json.loads(DOCUMENT.read_text("utf-8")) == client.get("/openapi.json").json()

    assert current, "Run `python -m app.api.document > openapi/openapi.json`."


@pytest.fixture(scope="module")
def ended_job(service):
    return service.client.solved(KINDS["delivery"].example)["id"]


# The plug-in's own `parametrize` gives all operations one id, of which xdist runs only the first.
@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda operation: operation.label)
@given(data=strategies.data())
@settings(
    max_examples=12,
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
def test_generated_requests_get_documented_answers(operation, service, ended_job, data):
    generated = [operation.as_strategy(mode) for mode in GenerationMode]
    case = data.draw(strategies.one_of(*operation.get_strategies_from_examples(), *generated))
    if case.path_parameters and case.method != "DELETE":
        case.path_parameters["id"] = ended_job
    if case.query and "wait" in case.query:
        case.query["wait"] = 0

    answer = case.call_and_validate(base_url=service.url, checks=CHECKS)

    if answer.status_code == 202:
        job_id = answer.json()["id"]
        eventually(lambda: (job := service.client.job(job_id))["plan"] or job["error"])
        assert service.client.cancel(job_id)["error"] is None
