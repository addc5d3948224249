"""The worked examples that the page offers."""

import json
from pathlib import Path
from typing import NamedTuple

from app.web import WEB

# A wheel carries the examples inside this package; a checkout has them at its root.
_PACKAGED = WEB / "examples"
EXAMPLES = _PACKAGED if _PACKAGED.is_dir() else WEB.parents[1] / "examples"


class Example(NamedTuple):
    path: Path
    title: str
    kind: str
    size: int


def find_examples() -> list[Example]:
    """Every example that is a problem, by file name. Request bodies and plans are passed over."""
    examples = []
    for path in sorted(EXAMPLES.glob("*.json")):
        problem = json.loads(path.read_bytes())
        if isinstance(problem, dict) and isinstance(problem.get("vehicles"), list):
            title = path.stem.replace("-", " ").replace("_", " ").capitalize()
            size = len(problem.get("orders", ())) + len(problem.get("shipments", ()))
            examples.append(Example(path, title, problem.get("kind", "delivery"), size))
    return examples
