"""Version 1 may only be extended. Each release adds its OpenAPI document to `released/`."""

import json
from pathlib import Path

import pytest

from tests.compatibility.breaking import breaking_changes
from tests.support.service import ROOT

CURRENT = ROOT / "openapi/openapi.json"
GONE = object()


def read(path):
    return json.loads(path.read_text("utf-8"))


def edited(place, value):
    document = read(CURRENT)
    *path, last = place.split()
    node = document if path[:1] == ["paths"] else document["components"]["schemas"]
    for part in path:
        node = node[part]
    if value is GONE:
        del node[last]
    else:
        node[last] = value
    return document


def test_nothing_that_was_released_is_broken():
    released = sorted(Path(__file__).with_name("released").glob("*.json"))

    assert released
    for path in released:
        assert breaking_changes(read(path), read(CURRENT)) == [], path.name


@pytest.mark.parametrize(
    ("place", "value", "complaint"),
    [
        ("paths /v1/check", GONE, "POST /v1/check is gone"),
        ("paths /v1/jobs get parameters", [], "parameters/status is gone"),
        ("Order properties release", GONE, "/orders/*/release is gone"),
        ("Vehicle required", ["id", "start", "shift"], "/shift is now required"),
        ("Options properties time_limit default", 5, "/time_limit has another default"),
        ("Options properties time_limit maximum", 5, "/time_limit accepts less"),
        ("Options properties method enum", ["auto"], "/method accepts less"),
        ("JobAnswer properties gap", GONE, "/gap is gone"),
        ("JobAnswer properties elapsed type", "string", "/elapsed has another type"),
        ("JobAnswer properties status enum", ["queued", "paused"], "closed set that changed"),
        ("JobAnswer required", ["id"], "is no longer required"),
    ],
)
def test_a_breaking_change_is_noticed(place, value, complaint):
    changes = breaking_changes(read(CURRENT), edited(place, value))

    assert any(change.endswith(complaint) for change in changes)


@pytest.mark.parametrize(
    "place", ["Order properties colour", "JobAnswer properties colour", "paths /v1/colours"]
)
def test_an_addition_is_not_a_break(place):
    assert breaking_changes(read(CURRENT), edited(place, {"type": "string"})) == []
