"""The command `solve`."""

from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from uuid import uuid4

import typer

from app.cli import inputs, outputs
from app.cli.flags import with_flags
from app.cli.summary import print_result
from app.cli.terminal import INTERRUPTED, diverting_native_output, reporting, tell
from app.cli.watching import Watcher, status_line
from app.formats import Imported, ImportOptions
from app.formats.draft import Json
from solvers.core.options import Options
from solvers.registry import KINDS, check, require_method
from workers.roads import load_roads
from workers.settings import MEGABYTE
from workers.store.records import Figures, JobSummary, JobWarning, now

if TYPE_CHECKING:
    from solvers.solve import Result

_OUTPUT_HELP = (
    "Write the plan as .json, .geojson or .html, or for drivers as .csv, .xlsx, .gpx or "
    ".drivers.html. May be repeated."
)


@inputs.with_import_flags
@with_flags("options", Options, "Solving")
def solve(
    file: Annotated[Path, typer.Argument(metavar="FILE", help=inputs.PROBLEM_HELP)],
    vehicles: inputs.VehiclesFile = None,
    initial_plan: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A plan to start from. It may be partial.")
    ] = None,
    output: Annotated[
        list[Path] | None, typer.Option("--output", "-o", metavar="FILE", help=_OUTPUT_HELP)
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the job, not a table.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")] = False,
    *,
    options: Options,
    reading: ImportOptions,
) -> None:
    """Solve a problem here, with no server. Ctrl-C stops early and keeps the best plan."""
    imported, settings = inputs.load_problem(file, vehicles, reading), inputs.load_settings()
    problem = imported.problem
    with reporting(flags=Options.model_fields):
        require_method(problem, options)
    for path in output or ():
        outputs.require_plan_format(path, problem)
        outputs.require_writable(path, file, vehicles)
    start = inputs.load_plan(initial_plan) if initial_plan else None
    with inputs.asking_for_roads(file):
        load_roads(problem, settings)
    if start is not None:
        with reporting(initial_plan), diverting_native_output():
            check(problem, start)  # only its ids must be right

    with status_line(quiet) as line:
        from app.cli import solving

        solving.load_solver(problem.kind, line)
        line.announce(f"Solving for up to {options.time_limit:g} s. Ctrl-C keeps the best plan.")
        watcher = Watcher(line)
        result = solving.run(problem, options, start, watcher, settings.memory_limit_mb * MEGABYTE)

    job = _job(file, imported, options, result)
    for notice in result.warnings:
        tell(f"Warning: {notice.message}")
    events = [event.model_dump(mode="json") for event in watcher.events]
    try:
        for path in output or ():  # first, so that a closed pipe loses no file
            outputs.write_plan(path, job, problem, events, settings)
    finally:
        if as_json:
            outputs.print_json(job)
        else:
            print_result(result.standing, result.stop_reason, problem)
    raise typer.Exit(INTERRUPTED if result.stop_reason == "cancelled" else 0)


def _job(file: Path, imported: Imported, options: Options, result: "Result") -> Json:
    """As the API would answer."""
    standing, finished = result.standing, now()
    assert standing.plan is not None
    started = finished - timedelta(seconds=standing.elapsed)
    notices = imported.warnings + result.warnings
    summary = JobSummary(
        id=uuid4().hex,
        status="cancelled" if result.stop_reason == "cancelled" else "succeeded",
        outcome=standing.outcome,
        stop_reason=result.stop_reason,
        kind=imported.problem.kind,
        sense=KINDS[imported.problem.kind].sense,
        options=options,
        warnings=[JobWarning(code=code, message=message) for code, message in notices],
        metadata={"name": typer.format_filename(file.name)},
        created_at=started,
        started_at=started,
        finished_at=finished,
        **{name: getattr(standing, name) for name in Figures.model_fields},
    )
    return summary.model_dump(mode="json") | {"plan": standing.plan.to_json()}
