"""A job as one HTML file that draws itself with the planner page's code and loads nothing."""

import base64
import hashlib
import json
from collections.abc import Mapping, Sequence
from string import Template
from typing import Any

from app.web import STATIC, WEB
from app.web.bundle import bundle

_STYLE_SHEETS = ("base", "view", "map", "timeline", "panels")

Json = Mapping[str, Any]


def render_report(job: Json, problem: Json, events: Sequence[Json] = ()) -> str:
    """Takes the job with its plan, its problem and its events, each as the API's JSON."""
    script = bundle("report.js")
    style = "".join(
        (STATIC / "styles" / f"{name}.css").read_text(encoding="utf-8") for name in _STYLE_SHEETS
    )
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"
    )
    data = json.dumps({"job": job, "problem": _drawn_part(problem), "events": events})
    template = Template((WEB / "report.html").read_text(encoding="utf-8"))
    # With no "<" left in it, no id can end the element that holds the data.
    return template.substitute(
        policy=policy, style=style, script=script, data=data.replace("<", "\\u003c")
    )


def _digest(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"


def _drawn_part(problem: Json) -> Json:
    """A matrix can dwarf the rest, and only places with no coordinates are drawn from it."""
    is_matrix = (problem.get("travel") or {}).get("type") == "matrix"
    if is_matrix and all("lat" in place or "x" in place for place in problem["locations"]):
        return {**problem, "travel": {"type": "matrix"}}
    return problem
