"""The command `convert`."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.inputs import PROBLEM_HELP, VehiclesFile, load_problem, with_import_flags
from app.cli.outputs import json_text, print_json, require_writable, write
from app.formats import ImportOptions


@with_import_flags
def convert(
    file: Annotated[Path, typer.Argument(metavar="FILE", help=PROBLEM_HELP)],
    vehicles: VehiclesFile = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write here, not to stdout."),
    ] = None,
    *,
    reading: ImportOptions,
) -> None:
    """Turn any readable file into problem JSON."""
    document = load_problem(file, vehicles, reading).document
    if output is None:
        print_json(document)
    else:
        require_writable(output, file, vehicles)
        write(output, json_text(document) + "\n")
