"""Rows among a table's data that are no data: a row of units, and totals.

`names` gives each column's header, or the field that the user chose for it.
"""

import math
import re

from app.formats.tables.grid import Cell, Row, as_text
from app.formats.tables.headers import Vocabulary, words
from app.formats.tables.numbers import read_degrees
from app.formats.tables.units import DEGREES, METRES, SECONDS, measure_of

_TOTAL = re.compile(
    r"((grand|sub) ?-?)?(totals?|sum|summe|gesamt|totale|totaal|totaux|suma|soma)\W*", re.I
)
_PLACE_FIELDS = ("lat", "lon", "x", "y", "location", "start")
_OTHER_UNITS = (*DEGREES, "hhmm", "hhmmss", "pcs")


def units_row(row: Row, names: list[str], vocabulary: Vocabulary) -> dict[int, str]:
    """For a row such as `, , kg, min`, the unit of each column that has one. Otherwise empty."""
    texts = dict(enumerate(map(as_text, row.cells)))
    units = {offset: "".join(words(text)) for offset, text in texts.items() if _is_unit(text)}
    meanings = (vocabulary.meaning(names[offset]) for offset in units)
    is_under_number = any(m and m.form not in ("text", "list", "flag") for m in meanings)
    has_data = any(re.search(r"\d", text) for n, text in texts.items() if n not in units)
    return units if is_under_number and not has_data else {}


def total_rows(rows: list[Row], names: list[str], vocabulary: Vocabulary) -> set[int]:
    """A total is labelled as one, or is the last row and has only amounts. It has no place of its
    own, which tells it from a customer that is called Total."""
    meanings = dict(enumerate(map(vocabulary.meaning, names)))
    places = {n for n, meaning in meanings.items() if meaning and meaning.field in _PLACE_FIELDS}
    places |= {n for n, name in enumerate(names) if vocabulary.detail_key(name) == "address"}
    amounts = {n for n, m in meanings.items() if m and m.form in ("amount", "duration")}

    def is_total(row: Row) -> bool:
        filled = {n: as_text(cell) for n, cell in enumerate(row.cells) if cell != ""}
        labels = {n for n, text in filled.items() if _TOTAL.fullmatch(text)}
        is_last = row is rows[-1]
        if own_place := places & filled.keys() - labels:
            return bool(labels) and is_last and all(_adds_up(rows, n) for n in own_place)
        return bool(labels) or (bool(places) and is_last and filled.keys() <= amounts)

    return {row.number for row in rows if is_total(row)}


def _is_unit(text: str) -> bool:
    unit = "".join(words(text))
    is_known = unit in SECONDS or unit in METRES or unit in _OTHER_UNITS
    return is_known or measure_of(unit) is not None or text.strip("[]()") == "°"


def _adds_up(rows: list[Row], offset: int) -> bool:
    """Whether a column's last cell is the sum of the several above it."""
    cells: list[Cell] = [cell for row in rows for cell in row.cells[offset : offset + 1]]
    try:
        *parts, total = (read_degrees(cell) for cell in cells if cell != "")
    except ValueError:
        return False
    return len(parts) > 1 and math.isclose(sum(parts), total, abs_tol=0.01)
