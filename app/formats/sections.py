"""The syntax of TSPLIB, which VRPLIB extends: `KEY : value` lines, and sections of numbers."""

import re
from collections.abc import Collection

import numpy as np

from app.formats.lines import MAX_MATRIX_NODES, Line, Lines, Matrix
from app.formats.text import position, quoted
from solvers.core.errors import Fault, InputError, suggestion
from solvers.core.progress import Notice

_DESCRIPTIVE = {"NAME", "COMMENT", "TYPE", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE"}
_MATRICES = {"EDGE_WEIGHT_SECTION", "EDGE_TRAVEL_TIME_SECTION"}
# Whether the entries come as those of the lower triangle do, and how far from the diagonal.
_TRIANGLES = {
    "LOWER_ROW": (True, 1),
    "UPPER_COL": (True, 1),
    "LOWER_DIAG_ROW": (True, 0),
    "UPPER_DIAG_COL": (True, 0),
    "UPPER_ROW": (False, 1),
    "LOWER_COL": (False, 1),
    "UPPER_DIAG_ROW": (False, 0),
    "LOWER_DIAG_COL": (False, 0),
}


def entry(line: Line) -> tuple[str, Line]:
    """A line's key, and the line with that key blanked out, so that columns stay true."""
    match = re.match(r"\s*([\w-]*)\s*:?", line.text)
    assert match is not None
    value = " " * match.end() + line.text[match.end() :]
    return match[1].upper(), Line(line.row, value, value.split())


class Sections:
    """A parsed file. A key or section that is not `known` is refused by name."""

    def __init__(self, text: str, known: Collection[str]) -> None:
        self.keys: dict[str, Line] = {}
        self.blocks: dict[str, list[Line]] = {}
        self.matrices: dict[str, Matrix] = {}
        self.warnings: list[Notice] = []
        self._end = position(text.rstrip().count("\n") + 1)
        lines = Lines(text)
        while lines.upcoming is not None:
            line = lines.take("")
            key, value = entry(line)
            if key == "EOF":
                lines.finish()
                return
            if key not in known and key not in _DESCRIPTIVE:
                advice = suggestion(key, known) or " Remove it."
                raise line.error(f"{quoted(key or line.words[0])} cannot be read here.{advice}")
            if key in self.keys and key != "COMMENT":
                raise line.error(f"{key} is on line {self.keys[key].row} too. Give it once.")
            self.keys[key] = value
            self._read_body(key, lines)
        message = "The file does not end in EOF. Check that it is complete."
        self.warnings.append(Notice("no_end_mark", message))

    def __contains__(self, key: str) -> bool:
        return key in self.keys

    def __getitem__(self, key: str) -> Line:
        if key not in self.keys:
            message = f"{key} is missing or comes too late. Check that the file is complete."
            raise InputError(Fault(self._end, message))
        return self.keys[key]

    def word(self, key: str) -> str:
        return "".join(self.keys[key].words[:1]).strip('"').upper() if key in self else ""

    def number(self, key: str) -> float | None:
        return self[key].expect(key).number(0, key) if key in self else None

    def rows(self, key: str, count: int, layout: str | None = None) -> list[Line]:
        """A section with a line for each number from 1 to `count`, put in that order."""
        heading, found = self[key], dict[int, Line]()
        for line in self.blocks[key]:
            number = line.whole(0, "number of this entry", 1, count)
            if found.setdefault(number, line.expect(layout) if layout else line) is not line:
                raise line.error(f"Entry {number} is on line {found[number].row} too.")
        if len(found) < count:
            missing = next(number for number in range(1, count + 1) if number not in found)
            message = f"{key} has {len(found)} of its {count} entries. Add entry {missing}."
            raise InputError(Fault(position(heading.row), message))
        return [found[number] for number in range(1, count + 1)]

    def column(self, key: str, count: int, what: str) -> list[float | None]:
        """A value for each entry: from the key's section, or the key itself, or else None."""
        if (section := f"{key}_SECTION") not in self:
            return [self.number(key)] * count
        return [line.number(1, what) for line in self.rows(section, count, "number value")]

    def matrix(self, key: str) -> Matrix:
        return self.matrices[key] if self[key] else []

    def _read_body(self, key: str, lines: Lines) -> None:
        if key.endswith("_SECTION") and self.keys[key].words:
            raise self.keys[key].error("A section's values begin on the next line.")
        if key in _MATRICES:
            self.matrices[key] = self._read_matrix(lines)
        elif key.endswith("_SECTION"):
            self.blocks[key] = list(lines.block())

    def _read_matrix(self, lines: Lines) -> Matrix:
        size = self["DIMENSION"].whole(0, "dimension of a matrix", 1, MAX_MATRIX_NODES)
        layout = self.word("EDGE_WEIGHT_FORMAT") or "FULL_MATRIX"
        if layout == "FULL_MATRIX":
            return lines.matrix(size, "matrix")
        if layout not in _TRIANGLES:
            raise self["EDGE_WEIGHT_FORMAT"].error(f"Use FULL_MATRIX, {', '.join(_TRIANGLES)}.")
        lower, offset = _TRIANGLES[layout]
        values = lines.values((size - offset) * (size - offset + 1) // 2, "matrix")
        triangle = np.tri(size, k=-offset, dtype=bool)
        matrix = np.zeros((size, size), dtype=object)  # both halves share the numbers
        matrix[triangle if lower else triangle.T] = values
        matrix.T[triangle if lower else triangle.T] = values
        np.fill_diagonal(matrix, 0)
        return [list(row) for row in matrix]
