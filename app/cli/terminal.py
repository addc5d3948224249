"""Messages and exit codes. Results go to standard output, and all else to standard error."""

import ctypes
import os
import re
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

import typer

from app.formats import ImportOptions
from solvers.core.errors import Fault, InputError

RULE_BROKEN = 1
BAD_INPUT = 2
UNAVAILABLE = 3
INTERRUPTED = 130

_STDOUT, _STDERR = 1, 2
_OPTION = re.compile(rf"\b([Ss]et|With|unless) `({'|'.join(ImportOptions.model_fields)})`")


def printable(text: str) -> str:
    """Users' text may hold codes that a terminal would obey."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def tell(message: str) -> None:
    message = _OPTION.sub(lambda match: f"{match[1]} {_flag(match[2])}", message)
    print(printable(message), file=sys.stderr, flush=True)


def fail(message: str, code: int = BAD_INPUT) -> NoReturn:
    tell(f"Error: {message}")
    raise typer.Exit(code)


@contextmanager
def reporting(file: Path | None = None, flags: Collection[str] = ()) -> Iterator[None]:
    """End the command on a fault in `file` or in one of `flags`, saying where it lies."""
    try:
        yield
    except InputError as error:
        for fault in error.faults:
            tell(f"Error: {_located(fault, file, flags)}")
        raise typer.Exit(BAD_INPUT) from None
    except OSError as error:
        fail(f"{error.filename or file}: {error.strerror}.")


@contextmanager
def diverting_native_output() -> Iterator[None]:
    """HiGHS prints a stray line now and then, which must not end up in the result."""
    results = os.dup(_STDOUT)
    os.dup2(_STDERR, _STDOUT)
    try:
        yield
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(results, _STDOUT)
        os.close(results)


def _located(fault: Fault, file: Path | None, flags: Collection[str]) -> str:
    if fault.pointer.startswith("/") and fault.pointer[1:] in flags:
        return f"{_flag(fault.pointer[1:])}: {fault.message}"
    names_its_table = fault.pointer.startswith(("orders", "vehicles"))
    source = "" if file is None or names_its_table else str(file)
    return ": ".join(filter(None, [source, *fault]))


def _flag(field: str) -> str:
    return "--" + field.replace("_", "-")
