"""Faulty input gets a 4xx that points at the fault."""

import copy
import json

import pytest

from solvers.registry import KINDS

BODY = {"problem": KINDS["delivery"].example}
RAGGED = {"type": "matrix", "durations": [[0, 1, 1, 1], [1, 0, 1], [1, 1, 0, 1], [1, 1, 1, 0]]}


def edited(pointer, value):
    node = body = copy.deepcopy(BODY)
    *path, last = (int(part) if part.isdigit() else part for part in pointer.split("/")[1:])
    for part in path:
        node = node[part]
    node[last] = value
    return body


def first_fault(answer):
    assert answer.status_code == 422, answer.text
    assert answer.headers["Content-Type"] == "application/problem+json"
    return answer.json()["errors"][0]


@pytest.mark.parametrize(
    ("pointer", "value", "deeper"),
    [
        ("/problem/orders/1/id", "o1", ""),
        ("/problem/orders/0/location", "nowhere", ""),
        ("/problem/travel", RAGGED, "/durations/1"),
        ("/problem/orders/0/demand", -1, ""),
        ("/problem/orders/0/demand", 1e13, ""),
        ("/problem/orders/1/windows/0", [9, 1], ""),
        ("/problem/orders/1/windows/0", [0, 1e13], "/1"),
        ("/problem/locations/0/lat", 95, ""),
        ("/problem/vehicles", [], ""),
        ("/problem/kind", ["delivery"], ""),
        ("/problem/periods", 61, ""),
        ("/problem/travel", {"type": "road"}, "/type"),
        ("/problem", None, ""),
        ("/options", {"time_limit": 86_401}, "/time_limit"),
        ("/options", {"method": "two_phase"}, "/method"),
        ("/initial_plan", {"routes": [{"vehicle": "bus", "stops": []}]}, "/routes/0/vehicle"),
        ("/metadata", {"notes": "x" * 20_000}, ""),
    ],
)
def test_a_faulty_field_is_pointed_at(client, pointer, value, deeper):
    answer = client.post("/v1/jobs", json=edited(pointer, value))

    assert first_fault(answer)["pointer"] == pointer + deeper


def test_a_webhook_is_refused_where_the_operator_allows_none(service):
    answer = service.client.post("/v1/jobs", json=edited("/webhook", {"url": service.url}))

    assert first_fault(answer)["pointer"] == "/webhook/url"


def test_an_unknown_field_is_named_with_the_nearest_real_one(client):
    fault = first_fault(client.post("/v1/jobs", json=edited("/problem/orders/0/demnd", 1)))

    assert fault["pointer"] == "/problem/orders/0/demnd"
    assert "'demand'" in fault["message"]


def test_a_problem_without_its_envelope_is_told_so(client):
    assert (
        "Wrap the problem" in first_fault(client.post("/v1/jobs", json=BODY["problem"]))["message"]
    )


@pytest.mark.parametrize("route", ["/v1/jobs", "/v1/jobs/import", "/v1/check"])
@pytest.mark.parametrize(
    "text",
    [
        json.dumps(BODY)[:-20],
        json.dumps(edited("/problem/orders/0/demand", float("nan"))),
        '{"problem": "\\ud800"}',
        "[" * 100_000 + "]" * 100_000,
    ],
    ids=["truncated", "nan", "half a character", "deep"],
)
def test_broken_json_is_refused_with_line_and_column(client, route, text):
    assert first_fault(client.post(route, content=text))["pointer"].startswith("line 1, column ")


@pytest.mark.parametrize("route", ["/v1/jobs", "/v1/jobs/import"])
@pytest.mark.parametrize("pointer", ["/problem/orders/0/demand", "/problem/travel"])
def test_nesting_that_the_decoder_allows_is_still_refused(client, route, pointer):
    text = json.dumps(edited(pointer, "NEST")).replace(
        '"NEST"', '{"a":' * 1_000 + "1" + "}" * 1_000
    )

    assert first_fault(client.post(route, content=text))["pointer"].startswith(pointer)


@pytest.mark.parametrize(
    "path",
    [
        "jobs?limit=0",
        "jobs?status=done",
        "jobs?cursor=x",
        "jobs/1?wait=301",
        "jobs/1?wait=nan",
        "kinds?all=1",
    ],
)
def test_a_faulty_query_field_is_pointed_at(client, path):
    name = path.partition("?")[2].partition("=")[0]

    assert first_fault(client.get(f"/v1/{path}"))["pointer"] == f"/{name}"


@pytest.mark.parametrize(
    ("method", "path", "headers", "status"),
    [
        ("GET", "/v1/jobs/missing", {}, 404),
        ("GET", "/v2", {}, 404),
        ("PUT", "/v1/jobs", {}, 405),
        ("POST", "/v1/jobs", {"Content-Encoding": "br"}, 415),
        ("POST", "/v1/jobs", {"Content-Encoding": "gzip"}, 400),
        ("POST", "/v1/jobs/import", {"Content-Type": "multipart/form-data"}, 400),
    ],
)
def test_other_errors_are_problem_documents_too(client, method, path, headers, status):
    answer = client.request(method, path, headers=headers, content=b"{}")

    assert answer.status_code == answer.json()["status"] == status
    assert answer.headers["Content-Type"] == "application/problem+json"
