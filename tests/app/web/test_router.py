import pytest
from fastapi import FastAPI
from fastapi.testclient import TestClient

from app.web.router import planner_router
from solvers.registry import KINDS, parse_problem


def client(**settings):
    app = FastAPI()
    app.include_router(planner_router(**settings))
    return TestClient(app)


def test_by_default_the_page_may_load_only_from_the_service():
    policy = client().get("/").headers["Content-Security-Policy"]

    sources = {source for directive in policy.split("; ") for source in directive.split()[1:]}
    assert policy.startswith("default-src 'none'")
    assert sources == {"'none'", "'self'", "'script'"}


def test_a_tile_server_is_allowed_images_and_nothing_else():
    page = client(tile_url="https://tiles.example.com:8443/{z}/{x}/{y}.png?style=grey").get("/")

    directives = page.headers["Content-Security-Policy"].split("; ")
    assert [directive for directive in directives if "example" in directive] == [
        "img-src 'self' https://tiles.example.com:8443"
    ]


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
def test_only_the_pages_own_files_are_served(name):
    assert client().get(f"/planner/{name}").status_code == 404


def test_the_examples_are_valid_and_cover_every_kind():
    web = client()

    examples = web.get("/planner/settings.json").json()["examples"]

    for example in examples:
        problem = parse_problem(web.get(f"/planner/examples/{example['file']}").json())
        assert (problem.kind, problem.size) == (example["kind"], example["size"])
    assert {example["kind"] for example in examples} == KINDS.keys()
