"""Numbers as spreadsheets write them. A `ValueError` says what to change."""

import re
from collections.abc import Iterable

from app.formats.tables.grid import Cell
from app.formats.text import quoted

_SPACING = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'\u2019](?=\d{3}(?!\d))")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_MARK = {
    mark: re.compile(
        rf"[-+]?(\d+|[1-9]\d{{0,2}}(\{group}\d{{3}})+|(?=\{mark}\d))(\{mark}\d*)?([eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_PLAIN_SIGNS = str.maketrans("\u2212\uff0d\uff0e\uff0c", "--.,")  # typeset and full-width forms
_LONGEST = 50


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """The mark of the numbers that can be read in only one way, if they agree."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and len(fitting := _fitting_marks(_tidy(cell))) == 1:
            marks.add(fitting[0])
    return marks.pop() if len(marks) == 1 else None


def read_number(cell: Cell, mark: str | None) -> float:
    """`mark` settles a number such as 1,250."""
    if isinstance(cell, str):
        text = _tidy(cell)
        fitting = _fitting_marks(text)
        if not fitting:
            raise ValueError(f"{quoted(cell)} is not a number. Give digits only.")
        if mark is None and _EITHER_WAY.fullmatch(text):
            raise ValueError(
                f"{quoted(cell)} could be {re.sub('[.,]', '', text)} or {text.replace(',', '.')}. "
                "Set `decimal` to `point` or `comma`."
            )
        group = "," if (mark if mark in fitting else fitting[0]) == "." else "."
        cell = float(text.replace(group, "").replace(",", "."))
    return int(cell) if cell.is_integer() else cell


def read_degrees(cell: Cell) -> float:
    """No latitude or longitude has thousands."""
    if isinstance(cell, str):
        cell = cell.removesuffix("°")
    return read_number(cell, "," if "," in str(cell) else ".")


def _tidy(text: str) -> str:
    return _SPACING.sub("", text.strip().removeprefix("'")).translate(_PLAIN_SIGNS)


def _fitting_marks(text: str) -> list[str]:
    if len(text) > _LONGEST:
        return []
    return [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(text)]
