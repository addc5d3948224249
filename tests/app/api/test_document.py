"""The OpenAPI document is current, and the service does what it says."""

import json

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, settings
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
# The coverage phase, which tries every limit of every field, takes minutes.
SHORT = schemathesis.Config.from_dict({"phases": {"coverage": {"enabled": False}}})
schema = schemathesis.openapi.from_path(DOCUMENT, config=SHORT)


def test_the_document_in_the_repository_is_the_one_served(client):
    current = json.loads(DOCUMENT.read_text("utf-8")) == client.get("/openapi.json").json()

    assert current, "Run `python -m app.api.document > openapi/openapi.json`."


@pytest.fixture(scope="module")
def ended_job(service):
    return service.client.solved(KINDS["delivery"].example)["id"]


@schema.parametrize()
@settings(
    max_examples=12,
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate],
    suppress_health_check=list(HealthCheck),
)
def test_generated_requests_get_documented_answers(case, service, ended_job):
    if case.path_parameters and case.method != "DELETE":
        case.path_parameters["id"] = ended_job
    if case.query and "wait" in case.query:
        case.query["wait"] = 0

    answer = case.call_and_validate(base_url=service.url, checks=CHECKS)

    if answer.status_code == 202:
        job_id = answer.json()["id"]
        eventually(lambda: (job := service.client.job(job_id))["plan"] or job["error"])
        assert service.client.cancel(job_id)["error"] is None
