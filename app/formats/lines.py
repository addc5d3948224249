"""Reading the benchmark formats: lines of numbers, with errors that give line and column."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from app.formats.text import position, quoted
from solvers.core.errors import Fault, InputError
from solvers.core.schema import MAX_MAGNITUDE

MAX_NODES = 200_000
MAX_MATRIX_NODES = 5_000
"""A triangle of short numbers grows thirtyfold in memory, so the file's size is no guard."""
_MAX_LINES = 2_000_000
_HEAD = 1 << 16

Matrix = list[list[float]]


class Line(NamedTuple):
    row: int
    text: str
    words: list[str]

    def error(self, message: str, word: int = 0) -> InputError:
        found = next(islice(re.finditer(r"\S+", self.text), word, None), None)
        column = found.start() if found else len(self.text.rstrip())
        return InputError(Fault(position(self.row, column + 1), message))

    def expect(self, layout: str) -> "Line":
        """Insist on one word for each name in `layout`."""
        wanted, found = len(layout.split()), len(self.words)
        if found != wanted:
            message = f"This line should have {wanted} values ({layout}), not {found}."
            raise self.error(message, min(wanted, found))
        return self

    def number(self, word: int, what: str, least: float = 0, most: float = MAX_MAGNITUDE) -> float:
        if word >= len(self.words):
            raise self.error(f"The line ends early: add the {what}.", word)
        try:
            value = float(self.words[word])
        except ValueError:
            value = math.nan
        if math.isnan(value):
            message = f"The {what} should be a number, not {quoted(self.words[word])}."
            raise self.error(message, word)
        if not least <= value <= most:
            limit = f"at least {least:.10g}" if value < least else f"at most {most:.10g}"
            raise self.error(f"The {what} should be {limit}, not {value:.10g}.", word)
        return int(value) if value.is_integer() else value

    def whole(self, word: int, what: str, least: int = 0, most: int = MAX_NODES) -> int:
        value = self.number(word, what, least, most)
        if not isinstance(value, int):
            raise self.error(f"The {what} should be a whole number, not {value}.", word)
        return value

    def numbered(self, expected: int) -> "Line":
        """Insist that the line begins with this number, so that none is skipped or repeated."""
        if self.whole(0, "number of this entry") != expected:
            raise self.error(f"Entry {expected} should come here, not {quoted(self.words[0])}.")
        return self

    def point(self, word: int) -> dict[str, float]:
        return {
            "x": self.number(word, "x coordinate", -MAX_MAGNITUDE),
            "y": self.number(word + 1, "y coordinate", -MAX_MAGNITUDE),
        }

    def window(self, word: int) -> list[float]:
        opens = self.number(word, "earliest time", -MAX_MAGNITUDE)
        return [opens, self.number(word + 1, "latest time", least=opens)]


class Lines:
    """A file's lines in turn, without blank ones and comments."""

    def __init__(self, text: str) -> None:
        if text.count("\n") > _MAX_LINES:
            raise InputError(Fault("", f"The file has over {_MAX_LINES:,} lines. Send less."))
        self._lines = _content_lines(text)
        self._row = 0
        self.upcoming = next(self._lines, None)

    def take(self, what: str) -> Line:
        line = self.upcoming
        if line is None:
            message = f"The file ends before {what}. Check that it is complete."
            raise InputError(Fault(position(self._row + 1), message))
        self._row, self.upcoming = line.row, next(self._lines, None)
        return line

    def record(self, what: str, layout: str) -> Line:
        return self.take(what).expect(layout)

    def heading(self, title: str) -> None:
        line = self.take(f"the heading {title}")
        if not " ".join(line.words).lower().startswith(title.lower()):
            raise line.error(f"The heading {title} should come here.")

    def block(self) -> Iterator[Line]:
        """The lines up to the next that begins with a letter."""
        while self.upcoming is not None and not self.upcoming.words[0][0].isalpha():
            yield self.take("")

    def values(self, count: int, what: str) -> list[float]:
        """So many numbers of at least 0, however they are spread over lines."""
        values: list[float] = []
        while len(values) < count:
            line = self.take(f"all {count:,} values of the {what} are given")
            if len(values) + len(line.words) > count:
                message = f"The {what} should end here, after {count:,} values."
                raise line.error(message, count - len(values))
            values += (line.number(word, f"{what}'s entry") for word in range(len(line.words)))
        return values

    def matrix(self, size: int, what: str) -> Matrix:
        values = self.values(size * size, what)
        values[:: size + 1] = [0] * size  # some files bar staying put with a huge number
        return [values[start : start + size] for start in range(0, len(values), size)]

    def finish(self) -> None:
        if self.upcoming is not None and self.upcoming.text.strip().upper() == "EOF":
            self.take("")
        if self.upcoming is not None:
            message = "The file should have ended. Check the counts at its top, or remove this."
            raise self.upcoming.error(message)


def first_lines(text: str) -> list[Line]:
    """Enough of a file to tell its format."""
    return list(islice(_content_lines(text[:_HEAD]), 60))


def widths(lines: Iterable[Line]) -> list[int]:
    """How many numbers each of the leading lines holds, as far as they hold nothing else."""
    found = []
    for line in lines:
        if not re.fullmatch(r"[-+.\d\seE]+", line.text):
            break
        found.append(len(line.words))
    return found


def _content_lines(text: str) -> Iterator[Line]:
    for row, line in enumerate(text.split("\n"), start=1):
        content = line.partition("//")[0]
        words = content.split()
        if words and not words[0].startswith("#"):
            yield Line(row, content, words)
