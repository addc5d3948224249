import pytest

from app.formats.sheets.page import STYLE_SOURCE
from app.web.router import planner_router
from solvers.registry import KINDS, parse_problem

STREETS = "https://tile.openstreetmap.org"


def test_by_default_the_page_may_load_only_from_the_service_and_the_street_map(client):
    policy = client.get("/").headers["Content-Security-Policy"]

    sources = {source for directive in policy.split("; ") for source in directive.split()[1:]}
    assert policy.startswith("default-src 'none'")
    assert sources == {"'none'", "'self'", "'script'", STYLE_SOURCE, STREETS}
    assert [rule for rule in policy.split("; ") if STREETS in rule] == [f"img-src 'self' {STREETS}"]


@pytest.mark.parametrize(
    "url",
    [
        "tiles.example.com/{z}/{x}/{y}.png",
        "https://{s}.example.com/{z}/{x}/{y}.png",
        "https://tiles.example.com/map.png",
    ],
)
def test_a_tile_url_that_cannot_work_is_refused(url):
    with pytest.raises(ValueError, match="Give a URL"):
        planner_router(tile_url=url)


@pytest.mark.parametrize("name", ["missing.js", "%2e%2e/router.py", "view"])
def test_only_the_pages_own_files_are_served(client, name):
    assert client.get(f"/planner/{name}").status_code == 404


def test_the_examples_are_valid_and_cover_every_kind(client):
    examples = client.get("/planner/settings.json").json()["examples"]

    for example in examples:
        problem = parse_problem(client.get(f"/planner/examples/{example['file']}").json())
        assert (problem.kind, problem.size) == (example["kind"], example["size"])
    assert {example["kind"] for example in examples} == KINDS.keys()
