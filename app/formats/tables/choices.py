"""The options by which a user corrects a table: `columns`, `pins` and `incompatible`."""

from collections.abc import Iterator
from typing import Any

import orjson

from app.formats.options import ImportOptions
from app.formats.tables.headers import Vocabulary
from app.formats.tables.places import Spot
from app.formats.tables.table import Table, choice_key
from app.formats.text import quoted
from solvers.core.errors import Fault, InputError, suggestion

_TABLES = ("orders", "vehicles")


def chosen_fields(
    options: ImportOptions, table: str, own: Vocabulary, other: Vocabulary
) -> dict[str, str]:
    """By `choice_key`. A header written as `vehicles:Name` is of that table alone."""
    chosen = {}
    for scope, header, field in _columns(options):
        is_others = own.field(field) is None and other.field(field) is not None
        if scope == table or (scope is None and not is_others):
            chosen[choice_key(header)] = field
    return chosen


def unknown_headers(options: ImportOptions, tables: list[Table]) -> Iterator[Fault]:
    for scope, header, field in _columns(options):
        columns = [c for table in tables if scope in (None, table.name) for c in table.columns]
        named = [c for c in columns if choice_key(c.title or c.header) == choice_key(header)]
        if not named:
            advice = suggestion(header, (column.header for column in columns))
            yield Fault("/columns", f"No column is headed {quoted(header)}.{advice}")
        elif not any(column.chosen for column in named):
            yield Fault("/columns", f"The table with {quoted(header)} has no {quoted(field)}.")


def place_pins(options: ImportOptions, spots: list[Spot]) -> Iterator[Fault]:
    by_key = {spot.key: spot for spot in spots}
    for key, pair in _map(options.pins, "/pins", '{"7": [52.09, 5.12]}').items():
        if not (isinstance(pair, list) and [type(x) in (int, float) for x in pair] == [True] * 2):
            yield Fault("/pins", f"Give the pin of {quoted(key)} as [latitude, longitude].")
        elif key not in by_key:
            yield Fault(
                "/pins", f"The table has no row {quoted(key)}. Count as a spreadsheet does."
            )
        else:
            by_key[key].put((pair[0], pair[1]), "pinned")


def incompatible_goods(text: str) -> list[list[str]]:
    pairs = [[label.strip() for label in pair.split("+")] for pair in text.split(",")]
    if any(len(pair) != 2 or not all(pair) for pair in pairs):
        message = "Give pairs of labels, as in food+paint,food+fuel. In a URL, write + as %2B."
        raise InputError(Fault("/incompatible", message))
    return pairs


def _columns(options: ImportOptions) -> Iterator[tuple[str | None, str, str]]:
    for key, field in _map(options.columns, "/columns", '{"Deliver By": "window_end"}').items():
        if not isinstance(field, str):
            raise InputError(Fault("/columns", f"Give {quoted(key)} the name of a field."))
        scope, colon, header = key.partition(":")
        yield (scope, header, field) if colon and scope in _TABLES else (None, key, field)


def _map(text: str | None, at: str, example: str) -> dict[str, Any]:
    try:
        document = orjson.loads(text or "{}")
    except orjson.JSONDecodeError:
        document = None
    if not isinstance(document, dict):
        raise InputError(Fault(at, f"Give a JSON object, such as {example}."))
    return document
