"""Routebound's own JSON: a problem, or a request body that holds one."""

from typing import Any

from app.formats.draft import Draft
from app.formats.text import quoted
from solvers.core.progress import Notice


def read(data: Any) -> Draft:
    if not (isinstance(data, dict) and "problem" in data):
        return Draft(data, origins={"": ""})
    draft = Draft(data["problem"], origins={"": "/problem"})
    if others := ", ".join(quoted(name) for name in list(data)[:20] if name != "problem"):
        message = f"Only the `problem` of this request was read, and not {others}."
        draft.warnings.append(Notice("unused_fields", message))
    return draft
