"""Tell a file's format, read it, and validate the result."""

import re
from typing import NamedTuple, Protocol

from app.formats import (
    cordeau,
    darp,
    dlp,
    due_dates,
    inventory,
    li_lim,
    native,
    roaming,
    sartori,
    solomon,
    split_delivery,
    tables,
    taillard,
    vroom,
    vrplib,
)
from app.formats.context import Context
from app.formats.draft import Draft, Json
from app.formats.lines import Line, first_lines
from app.formats.options import FormatName, ImportOptions
from app.formats.tables.workbook import is_workbook
from app.formats.text import decode, parse_json, position
from solvers.core.errors import Fault, InputError, raise_faults
from solvers.core.problem import BaseProblem
from solvers.core.progress import Notice
from solvers.registry import parse_problem

_LONGEST_MESSAGE = 500


class TextFormat(Protocol):
    """A module that reads one family of benchmark files."""

    def detect(self, head: list[Line]) -> bool: ...

    def read(self, text: str, options: ImportOptions) -> Draft: ...


# Tried in turn. The first two look like VRPLIB, so they come before it.
_TEXT_FORMATS: dict[FormatName, TextFormat] = {
    "roaming": roaming,
    "sartori": sartori,
    "vrplib": vrplib,
    "solomon": solomon,
    "cordeau": cordeau,
    "li_lim": li_lim,
    "darp": darp,
    "taillard": taillard,
    "dlp": dlp,
    "due_dates": due_dates,
    "inventory": inventory,
    "split_delivery": split_delivery,
}
_OVERRIDES = {"vehicle_count", "capacity", "rounding"}
_TABLE_OPTIONS = _OVERRIDES | {"depot", "shift", "date", "timezone", "travel", "decimal"}
_TABLE_OPTIONS |= {"columns", "pins", "incompatible"}
_OPTIONS: dict[FormatName, set[str]] = {
    **dict.fromkeys(_TEXT_FORMATS, _OVERRIDES),
    "inventory": _OVERRIDES | {"schedule"},
    "json": set(),
    "vroom": {"travel"},
    "csv": _TABLE_OPTIONS,
    "xlsx": _TABLE_OPTIONS,
}


class Imported(NamedTuple):
    document: Json
    """The problem as JSON, fit to be posted."""
    problem: BaseProblem
    warnings: list[Notice]
    format: FormatName


def read_problem(
    content: bytes,
    options: ImportOptions | None = None,
    vehicles: bytes | None = None,
    context: Context | None = None,
) -> Imported:
    """Read a file, or tables of orders and `vehicles`."""
    try:
        return _read(content, options or ImportOptions(), vehicles, context or Context())
    except InputError as error:
        raise InputError(*(Fault(*map(_abridged, fault)) for fault in error.faults)) from None


def _abridged(text: str) -> str:
    """A damaged file can make one name of half its content."""
    half = _LONGEST_MESSAGE // 2
    return text if len(text) <= _LONGEST_MESSAGE else f"{text[:half]}…{text[-half:]}"


def _read(
    content: bytes, options: ImportOptions, vehicles: bytes | None, context: Context
) -> Imported:
    name, draft = _draft(content, options, vehicles, context)
    if options.rounding is not None:
        _set_rounding(draft.document, options)
    try:
        context.admit(draft.document)
        problem = parse_problem(draft.document)
    except InputError as error:
        raise InputError(*dict.fromkeys(map(draft.locate, error.faults))) from None
    return Imported(draft.document, problem, list(dict.fromkeys(draft.warnings)), name)


def _draft(
    content: bytes, options: ImportOptions, vehicles: bytes | None, context: Context
) -> tuple[FormatName, Draft]:
    zipped = is_workbook(content) or options.format == "xlsx"
    text, warnings = ("", []) if zipped else decode(content, options.encoding)
    name = options.format or ("xlsx" if zipped else "csv" if options.columns else _detect(text))
    data = parse_json(text) if name in ("json", "vroom") else None
    if options.format is None and vroom.detect(data):
        name = "vroom"
    context.survey.format = name
    raise_faults(
        Fault(f"/{option}", f"This does not apply to {name} files. Leave it out.")
        for option in options.to_json()
        if option not in _OPTIONS[name] | {"format", "encoding"}
    )
    if name in ("csv", "xlsx"):
        return name, tables.read(content, vehicles, options, context)
    if vehicles is not None:
        raise InputError(Fault("vehicles", f"A {name} file has its own fleet. Send it alone."))
    if name in _TEXT_FORMATS:
        draft = _TEXT_FORMATS[name].read(text, options)
        _set_fleet(draft, options)
    else:
        draft = vroom.read(data, options) if name == "vroom" else native.read(data)
    draft.warnings += warnings
    return name, draft


def _detect(text: str) -> FormatName:
    if re.match(r'\s*(\{|\[\s*[]\[{"\d])', text):
        return "json"
    head = first_lines(text)
    if not head:
        raise InputError(Fault(position(1), "The file is empty."))
    # The headings and comments of these benchmark files can pass for a table's header.
    is_benchmark = any(reader.detect(head) for reader in (solomon, taillard, dlp))
    is_benchmark |= any(line.words[0].endswith("_SECTION") for line in head)
    if tables.detect(text) and not is_benchmark:
        return "csv"
    for name, reader in _TEXT_FORMATS.items():
        if reader.detect(head):
            return name
    raise head[0].error(
        "The format was not recognized. A table needs a header row with `lat` and `lon`, or `x` "
        "and `y`. For another file, set `format` to learn what is wrong with it."
    )


def _set_fleet(draft: Draft, options: ImportOptions) -> None:
    for number, vehicle in enumerate(draft.document["vehicles"]):
        if options.vehicle_count is not None:
            vehicle["count"] = options.vehicle_count
        if options.capacity is not None:
            draft.origins[f"/vehicles/{number}/capacity"] = "/capacity"
            try:
                vehicle["capacity"] = float(options.capacity)
            except ValueError:
                raise InputError(Fault("/capacity", "Give one number, such as 800.")) from None


def _set_rounding(document: Json, options: ImportOptions) -> None:
    if document["travel"]["type"] != "euclidean":
        message = "This applies only to legs computed from `x` and `y`. Leave it out."
        raise InputError(Fault("/rounding", message))
    document["travel"]["rounding"] = options.rounding
