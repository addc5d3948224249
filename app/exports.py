"""A plan in the formats that the API and the commands offer."""

from contextlib import suppress
from typing import Any, Literal

import orjson

from app.formats.draft import Json
from app.formats.geojson import plan_geojson
from app.formats.sheets.briefing import Briefing, briefings, select_routes
from app.formats.sheets.flat import driver_sheet
from app.formats.sheets.gpx import routes_gpx
from app.formats.sheets.page import sheets_page
from app.formats.sheets.workbook import sheets_workbook
from app.intake.desk import stored_problem
from app.intake.importing import shared_store
from solvers.core.errors import InputError
from solvers.core.problem import BaseProblem
from workers.roads import RoadProfiles, RoadsUnavailableError, road_lines, roads_on_demand
from workers.settings import WorkerSettings

SheetFormat = Literal["csv", "xlsx", "html", "gpx"]
Selection = tuple[str | None, int | None]
"""A vehicle and a unit, if not all routes are wanted."""


def sheets(
    plan: Json, problem: BaseProblem, form: SheetFormat, settings: WorkerSettings, cache: Any = None
) -> bytes:
    briefed = _briefed(plan, problem, settings, cache)
    match form:
        case "csv":
            return driver_sheet(plan, briefed).encode()
        case "xlsx":
            return sheets_workbook(briefed, plan.get("unassigned", ()))
        case "html":
            return sheets_page(briefed).encode()
        case "gpx":
            return routes_gpx(briefed)


def stored_as_sheets(
    plan: bytes,
    selection: Selection,
    problem: bytes,
    form: SheetFormat,
    settings: WorkerSettings,
    store_url: str,
) -> bytes:
    selected = select_routes(orjson.loads(plan), *selection)
    return sheets(selected, stored_problem(problem), form, settings, shared_store(store_url))


def stored_as_json(plan: bytes, selection: Selection) -> bytes:
    return orjson.dumps(select_routes(orjson.loads(plan), *selection))


def stored_as_geojson(
    plan: bytes, selection: Selection, profiles: RoadProfiles, settings: WorkerSettings
) -> bytes:
    selected = select_routes(orjson.loads(plan), *selection)
    return orjson.dumps(plan_geojson(selected, road_lines(selected, profiles, settings)))


def _briefed(
    plan: Json, problem: BaseProblem, settings: WorkerSettings, cache: Any
) -> list[Briefing]:
    """Drivers get their sheets even while the road server is away, without each leg's length."""
    with suppress(RoadsUnavailableError, InputError), roads_on_demand(problem, settings, cache):
        return briefings(plan, problem)
    return briefings(plan, problem, with_legs=False)
