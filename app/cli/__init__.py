"""The `routebound` command."""

import sys
from importlib import import_module
from importlib.metadata import version
from typing import Annotated

import typer

_MODULES = {
    "serve": "service",
    "worker": "service",
    "solve": "solve",
    "check": "check",
    "convert": "convert",
}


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
    # Typer's own tracebacks can show local variables, and so secrets.
    commands = typer.Typer(
        no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )
    commands.callback()(_common_options)
    # Loading every command would hold up the start of the service by a second.
    for name in [name for name in sys.argv[1:2] if name in _MODULES] or _MODULES:
        commands.command()(getattr(import_module(f"app.cli.{_MODULES[name]}"), name))
    commands(prog_name="routebound")
