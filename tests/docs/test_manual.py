"""The manual's links lead somewhere, and its commands do what it says."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LINK = re.compile(r"\]\((?!http)([^)#]*)#?([^)]*)\)")
REQUEST = re.compile(r"curl 'http://127.0.0.1:8000(\S+)'[^\n]* -d '(.*?)'\n", re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    for path, anchor in LINK.findall(page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), (path, anchor)


def test_the_index_lists_every_page():
    listed = {path for path, _ in LINK.findall((ROOT / "docs/README.md").read_text("utf-8"))}
    assert listed == {page.name for page in PAGES} - {"README.md"}


def answer_to_the_request_of(page, service):
    path, body = REQUEST.search((ROOT / page).read_text("utf-8")).groups()
    return service.client.post(path, json=json.loads(body)).raise_for_status().json()


def orders_by_route(job):
    routes = job["plan"]["routes"]
    return sorted(sorted(stop["order"] for stop in r["stops"] if "order" in stop) for r in routes)


def test_the_readmes_request_has_the_answer_shown(service):
    job = answer_to_the_request_of("README.md", service)
    shown = re.search(r'"objective": ([\d.]+)', (ROOT / "README.md").read_text("utf-8"))[1]

    assert (job["outcome"], job["objective"]) == ("optimal", pytest.approx(float(shown), abs=0.1))
    assert orders_by_route(job) == [["bakery", "school"], ["hotel"]]


def test_the_first_plan_is_as_described(service):
    job = answer_to_the_request_of("docs/getting-started.md", service)

    assert (job["outcome"], round(job["objective"], -2)) == ("optimal", 22_800)
    assert orders_by_route(job) == [["bakery", "school"], ["hotel"]]


def test_the_command_lines_examples_serve_every_order(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    commands = re.findall(r"^routebound .+$", (ROOT / "docs/cli.md").read_text("utf-8"), re.M)
    for command in commands:
        brief = " --method heuristic --iteration-limit 2000 --json" * (" solve " in command)
        line = f"{Path(sys.executable).parent}/{command}{brief}"
        run = subprocess.run(line, shell=True, cwd=tmp_path, capture_output=True, text=True)

        assert run.returncode == 0, run.stderr
        assert not brief or json.loads(run.stdout)["outcome"] == "feasible", command
    assert len(commands) > 5
