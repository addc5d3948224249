"""The `routebound` command."""

from importlib.metadata import version
from typing import Annotated

import typer


def _show_version(asked: bool) -> None:
    if asked:
        print(f"routebound {version('routebound')}")
        raise typer.Exit


def _common_options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Route optimization, with a proven bound beside every plan."""


def main() -> None:
    from app.cli import check, convert, service, solve

    # Typer's own tracebacks can show local variables, and so secrets.
    commands = typer.Typer(
        no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )
    commands.callback()(_common_options)
    for command in (service.serve, service.worker, solve.solve, check.check, convert.convert):
        commands.command()(command)
    commands(prog_name="routebound")
