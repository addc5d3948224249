"""Flags made from the API's own models, so that both have the same names, checks and help."""

import inspect
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Annotated, Any, Literal

import typer

from app.cli.terminal import reporting
from solvers.core.schema import Schema, parse

Command = Callable[..., None]

_TYPES = {"number": float, "integer": int, "boolean": bool, "string": str}


def with_flags(parameter: str, model: type[Schema], title: str) -> Callable[[Command], Command]:
    """Fill a command's `parameter` from one flag for each field of `model`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**arguments: Any) -> None:
            values = {name: arguments.pop(name) for name in model.model_fields}
            given = {name: value for name, value in values.items() if value is not None}
            with reporting(flags=values):
                arguments[parameter] = parse(model, given)
            command(**arguments)

        own = inspect.signature(command).parameters.values()
        flags = [*(each for each in own if each.name != parameter), *_flags(model, title)]
        run.__dict__["__signature__"] = inspect.Signature(flags)
        run.__annotations__ = {flag.name: flag.annotation for flag in flags}
        return run

    return decorate


def _flags(model: type[Schema], title: str) -> Iterator[inspect.Parameter]:
    for name, field in model.model_json_schema()["properties"].items():
        form = field.get("anyOf", [field])[0]
        choices, default = form.get("enum", ()), field.get("default")
        kind: Any = Literal[tuple(choices)] if choices else _TYPES[form["type"]]
        option = typer.Option(
            help=field["description"] + (f" One of {', '.join(choices)}." if choices else ""),
            metavar="NAME" if choices else None,
            show_default=False if default is None else str(default),
            rich_help_panel=title,
        )
        annotation = Annotated[kind | None, option]
        yield inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
        )
