"""Every snippet of the modelling guide is solved, and costs what the guide says."""

import json
import re
from pathlib import Path

import pytest

from tests.support.solving import solved

ROOT = Path(__file__).parents[2]
SNIPPET = re.compile(
    r"#+ ([^\n]+)\n[^#]*?```json\n(.*?)```\s+The best plan costs (\d+)\.", re.DOTALL
)
GUIDE = (ROOT / "docs/modelling.md").read_text()
SNIPPETS = {title: (json.loads(text), int(cost)) for title, text, cost in SNIPPET.findall(GUIDE)}


def changed(base, snippet):
    problem = base | snippet
    for field in ("vehicles", "orders"):
        items = {item["id"]: item for item in base[field]}
        for item in snippet.get(field, ()):
            items[item["id"]] = items.get(item["id"], {}) | item
        problem[field] = list(items.values())
    return problem


def test_no_snippet_is_missed():
    assert len(SNIPPETS) == GUIDE.count("```json")


@pytest.mark.parametrize("title", SNIPPETS)
def test_a_snippet_costs_what_the_guide_says(title):
    snippet, cost = SNIPPETS[title]
    problem = changed(SNIPPETS["Modelling"][0], snippet)
    standing = solved(problem, method="heuristic", threads=1, iteration_limit=500)
    assert standing.objective == pytest.approx(cost)


@pytest.mark.parametrize("name", ["patient-transport", "field-service-week"])
def test_a_worked_example_is_served_in_full(name):
    problem = json.loads((ROOT / f"examples/{name}.json").read_text())
    assert (
        solved(problem, method="heuristic", threads=1, iteration_limit=2_000).plan.unassigned == []
    )
