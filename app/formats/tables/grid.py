"""Rows of cells, and how they are read from delimited text."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from solvers.core.errors import Fault, InputError

MAX_ROWS = 100_000
MAX_COLUMNS = 500
HEADER_ROWS = 30
"""The header is among so many first rows."""
_MAX_CELLS = 5_000_000
_MAX_LINE_ENDS = 2_000_000
_DELIMITERS = ",;\t|"
_SAMPLE = 1 << 16

Cell = str | float
"""An empty cell is the empty string."""


class Formatted(float):
    """A number that a workbook shows with leading zeros or a currency."""

    text: str


def as_text(cell: Cell) -> str:
    if isinstance(cell, Formatted):
        return cell.text
    return cell if isinstance(cell, str) else f"{cell:.15g}"


class Row(NamedTuple):
    number: int
    """As a spreadsheet shows it."""
    cells: list[Cell]


class Grid(NamedTuple):
    rows: list[Row]
    """Without the empty ones."""
    delimiter: str = ""
    sheet: str = ""
    hidden: frozenset[int] = frozenset()
    """The numbers of the rows that a spreadsheet does not show."""
    merged: frozenset[tuple[int, int]] = frozenset()
    """The row number and column of each cell that repeats the merged cell above it."""


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def bounded(rows: Iterable[Row], name: str) -> list[Row]:
    """The rows that hold something, up to a size that no real problem reaches."""
    kept, cells = [], 0
    for row in rows:
        filled = [column for column, cell in enumerate(row.cells) if cell != ""]
        if not filled:
            continue
        kept.append(row)
        cells += len(row.cells)
        if len(kept) > MAX_ROWS or filled[-1] >= MAX_COLUMNS or cells > _MAX_CELLS:
            message = (
                f"The table is too large: keep to {MAX_ROWS:,} rows and {MAX_COLUMNS} columns."
            )
            raise InputError(Fault(f"{name}, row {row.number}", message))
    return kept


def likeliest_delimiter(text: str, score: Callable[[Row], int]) -> tuple[int, str]:
    """The delimiter under which one of the first rows scores best as a header, with that score."""

    def best_score(delimiter: str) -> int:
        rows = (row for row in _rows(text[:_SAMPLE], delimiter, "", strict=False) if any(row.cells))
        return max(map(score, islice(rows, HEADER_ROWS)), default=0)

    scores = {each: best_score(each) for each in _DELIMITERS}
    if not any(scores.values()):
        return 0, max(_DELIMITERS, key=text[:_SAMPLE].partition("\n")[0].count)
    best = max(scores, key=scores.__getitem__)
    return scores[best], best


def read_delimited(text: str, name: str, score: Callable[[Row], int]) -> Grid:
    _, delimiter = likeliest_delimiter(text, score)
    if text.count(delimiter) > _MAX_CELLS or text.count("\n") > _MAX_LINE_ENDS:
        raise InputError(Fault(name, "The table has too many cells. Remove those not needed."))
    return Grid(bounded(_rows(text, delimiter, name, strict=True), name), delimiter)


def _rows(text: str, delimiter: str, name: str, strict: bool) -> Iterator[Row]:
    # Strict, since an unclosed quote would otherwise swallow the rows below it.
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    number = 0
    try:
        for number, cells in enumerate(reader, start=1):
            yield Row(number, [cell.strip().strip("\u200b\ufeff") for cell in cells])
    except csv.Error as error:
        message = f"This row cannot be split into cells ({error}). Check its quotation marks."
        raise InputError(Fault(f"{name}, row {number + 1}", message)) from None
