"""The command `check`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from app.cli import inputs
from app.cli.outputs import print_json
from app.cli.summary import print_report
from app.cli.terminal import RULE_BROKEN, diverting_native_output, reporting
from app.formats import ImportOptions
from solvers import registry
from workers.roads import roads_on_demand


@inputs.with_import_flags
def check(
    problem_file: Annotated[Path, typer.Argument(metavar="PROBLEM", help=inputs.PROBLEM_HELP)],
    plan_file: Annotated[
        Path, typer.Argument(metavar="PLAN", help="A plan as JSON, or a job that holds one.")
    ],
    vehicles: inputs.VehiclesFile = None,
    as_json: Annotated[
        bool | None,
        typer.Option(
            "--json/--table", help="How to print the report.", show_default="JSON if piped"
        ),
    ] = None,
    *,
    reading: ImportOptions,
) -> None:
    """Verify and cost a plan. Exits with 1 if it breaks a rule."""
    problem = inputs.load_problem(problem_file, vehicles, reading).problem
    plan = inputs.load_plan(plan_file)
    roads = roads_on_demand(problem, inputs.load_settings())
    asking = inputs.asking_for_roads(problem_file)
    with asking, roads, reporting(plan_file), diverting_native_output():
        report = registry.check(problem, plan)
    if as_json or (as_json is None and not sys.stdout.isatty()):
        print_json(report.model_dump(exclude={"plan"}) | {"plan": report.plan.to_json()})
    else:
        print_report(report, problem)
    raise typer.Exit(0 if report.feasible else RULE_BROKEN)
