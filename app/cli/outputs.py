"""What commands write: JSON that people can read, and a plan in the format of a file's name."""

import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import orjson

from app.cli.terminal import fail, reporting, tell
from app.exports import SheetFormat, sheets
from app.formats.draft import Json
from app.formats.geojson import plan_geojson
from app.web.report import render_report
from solvers.core.problem import BaseProblem
from workers.roads import RoadProfiles, RoadsUnavailableError, road_lines
from workers.settings import WorkerSettings

_SHEETS: dict[str, SheetFormat] = {
    ".csv": "csv",
    ".xlsx": "xlsx",
    ".gpx": "gpx",
    ".drivers.html": "html",
}
_EXTENSIONS = (".json", ".csv", ".geojson", ".html", ".xlsx", ".gpx", ".drivers.html")
_TALL_LISTS = {"routes", "features"}


def json_text(value: Any, indent: str = "", name: str = "") -> str:
    """An order, a stop or a row of a matrix takes one line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        fields = (f"{_line(key)}: {json_text(each, inner, key)}" for key, each in value.items())
        return _block("{", fields, "}", indent)
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        items = (json_text(each, inner) if name in _TALL_LISTS else _line(each) for each in value)
        return _block("[", items, "]", indent)
    return _line(value)


def print_json(document: Json) -> None:
    sys.stdout.buffer.write(json_text(document).encode() + b"\n")  # UTF-8 in any locale


def require_writable(path: Path, *inputs: Path | None) -> None:
    """Asked before solving, so that no run is lost to a slip in a name."""
    if not path.parent.is_dir():
        fail(f"--output: There is no folder {path.parent}.")
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        fail(f"--output: {path} cannot be written.")
    if any(each and path.resolve() == each.resolve() for each in inputs):
        fail(f"--output: This would overwrite the input {path}. Choose another name.")


def require_plan_format(path: Path, problem: BaseProblem) -> None:
    if path.suffix.lower() not in _EXTENSIONS:
        fail(f"--output: End the name {path} in one of {', '.join(_EXTENSIONS)}.")
    if path.suffix.lower() == ".geojson" and not all(each.pair for each in problem.network.places):
        fail("--output: GeoJSON needs coordinates for every location. Use CSV, JSON or HTML.")
    if path.suffix.lower() == ".gpx" and not problem.network.geographic:
        fail("--output: GPX needs `lat` and `lon`. Use another format.")


def write_plan(
    path: Path, job: Json, problem: BaseProblem, events: Sequence[Json], settings: WorkerSettings
) -> None:
    for ending, form in _SHEETS.items():
        if path.name.lower().endswith(ending):
            return write(path, sheets(job["plan"], problem, form, settings))
    match path.suffix.lower():
        case ".geojson":
            text = json_text(_shapes(job["plan"], problem, settings)) + "\n"
        case ".html":
            text = render_report(job, problem.to_json(), events)
        case _:
            text = json_text(job["plan"]) + "\n"
    return write(path, text)


def write(path: Path, content: str | bytes) -> None:
    with reporting(path):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    tell(f"Wrote {path}")


def _shapes(plan: Json, problem: BaseProblem, settings: WorkerSettings) -> Json:
    try:
        return plan_geojson(plan, road_lines(plan, RoadProfiles.of(problem), settings))
    except RoadsUnavailableError as error:
        tell(f"Warning: {error} Routes are drawn as straight lines.")
        return plan_geojson(plan)


def _line(value: Any) -> str:
    return orjson.dumps(value).decode()


def _block(opening: str, lines: Iterable[str], closing: str, indent: str) -> str:
    return f"{opening}\n{indent}  " + f",\n{indent}  ".join(lines) + f"\n{indent}{closing}"
