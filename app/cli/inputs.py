"""The problem and the plan that a command is given."""

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from pydantic import ValidationError

from app.cli.flags import with_flags
from app.cli.terminal import UNAVAILABLE, fail, reporting, tell
from app.formats import Context, Imported, ImportOptions, read_problem
from app.formats.text import load_json
from app.geocoding import FileMemory, Geocoder, GeocoderUnavailableError
from app.settings import GeocodingSettings
from solvers.core.errors import InputError
from solvers.core.plan import Plan
from solvers.core.schema import parse
from workers.roads import RoadsUnavailableError

PROBLEM_HELP = (
    "Problem JSON, orders as CSV or xlsx, a VROOM request or a benchmark file. - is stdin."
)
VehiclesFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The vehicles, as CSV or xlsx, beside a table of orders."),
]
with_import_flags = with_flags("reading", ImportOptions, "Reading the file")


def load_problem(file: Path, vehicles: Path | None, reading: ImportOptions) -> Imported:
    # In a JSON file, a pointer such as /travel means the document unless that flag was given.
    flags = reading.model_fields_set if file.suffix == ".json" else ImportOptions.model_fields
    context = Context(locate=_geocoder(load_settings()))
    try:
        with reporting(file, flags):
            fleet = _content(vehicles) if vehicles else None
            imported = read_problem(_content(file), reading, fleet, context)
    except GeocoderUnavailableError as error:
        fail(str(error), UNAVAILABLE)
    for notice in imported.warnings:
        tell(f"Note: {notice.message}")
    return imported


def load_plan(file: Path) -> Plan:
    """From a plan, or from a job or a report that holds one."""
    with reporting(file):
        document = load_json(_content(file))
        if not (isinstance(document, dict) and "plan" in document):
            return parse(Plan, document)
        try:
            return parse(Plan, document["plan"])
        except InputError as error:
            raise error.under("/plan") from None


def load_settings() -> GeocodingSettings:
    try:
        return GeocodingSettings()
    except ValidationError as error:
        fault = error.errors()[0]
        fail(f"ROUTEBOUND_{str(fault['loc'][0]).upper()}: {fault['msg']}")


@contextmanager
def asking_for_roads(file: Path) -> Iterator[None]:
    try:
        with reporting(file):
            yield
    except RoadsUnavailableError as error:
        fail(str(error), UNAVAILABLE)


def _geocoder(settings: GeocodingSettings) -> Geocoder | None:
    if settings.nominatim_url is None:
        return None
    return Geocoder(settings, FileMemory(settings.data_dir.expanduser() / "addresses.db"), math.inf)


def _content(file: Path) -> bytes:
    return sys.stdin.buffer.read() if file == Path("-") else file.read_bytes()
