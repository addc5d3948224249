"""From a grid to records: find the header, match its columns, and read each cell."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from app.formats.options import ImportOptions
from app.formats.tables.grid import HEADER_ROWS, Cell, Grid, Row, column_letter
from app.formats.tables.headers import METRES, Meaning, Vocabulary
from app.formats.tables.numbers import decimal_mark, read_degrees, read_number
from app.formats.tables.times import Times, read_duration
from app.formats.text import quoted
from solvers.core.errors import MAX_FAULTS, Fault, InputError, raise_faults
from solvers.core.progress import Notice

_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "1", "x"), True),
    **dict.fromkeys(("false", "no", "n", "0"), False),
}
_WORDY = ("text", "list", "flag")


class Column(NamedTuple):
    offset: int
    header: str
    meaning: Meaning

    def __str__(self) -> str:
        return f"column {column_letter(self.offset)} ({' '.join(self.header.split())[:40]})"


@dataclass
class Record:
    """A row's values by field, with where each stands. An amount is a map by dimension."""

    at: str
    values: dict[str, Any] = field(default_factory=dict)
    cells: dict[str, str] = field(default_factory=dict)

    def error(self, name: str, message: str) -> InputError:
        return InputError(Fault(self.cells.get(name, self.at), message))


def header_score(row: Row, vocabulary: Vocabulary) -> int:
    meanings = (vocabulary.meaning(cell) for cell in row.cells if isinstance(cell, str) and cell)
    return len({meaning.field for meaning in meanings if meaning})


def find_header(grid: Grid, vocabulary: Vocabulary) -> tuple[int, int]:
    """The score and the position of the row that is most like a header."""
    scores = [header_score(row, vocabulary) for row in grid.rows[:HEADER_ROWS]] or [0]
    return max(scores), scores.index(max(scores))


class Table:
    def __init__(
        self, name: str, grid: Grid, vocabulary: Vocabulary, options: ImportOptions, times: Times
    ) -> None:
        self._name = name
        self._times = times
        score, position = find_header(grid, vocabulary)
        if not score:
            message = f"Add a header row. Its columns may be {', '.join(vocabulary.fields)}."
            raise InputError(Fault(f"{name}, row 1", message))
        self._header, self._rows = grid.rows[position], grid.rows[position + 1 :]
        self._delimited = bool(grid.delimiter)
        self.columns = self._match_columns(vocabulary)
        self.header_at = f"{name}, row {self._header.number}"
        self._mark = self._decimal_mark(grid, options)
        timed = [each.offset for each in self.columns if each.meaning.form in ("time", "spans")]
        times.dates.learn_order(_text(_cell(row, offset)) for row in self._rows for offset in timed)
        self.warnings = self._unused(grid.rows[:position])

    def records(self) -> list[Record]:
        records, faults = [], list[Fault]()
        for row in self._rows:
            records.append(self._record(row, faults))
            if len(faults) >= MAX_FAULTS:
                break
        raise_faults(faults)
        return records

    def _match_columns(self, vocabulary: Vocabulary) -> list[Column]:
        """Where several headers fit a field, its own name wins. Only ids have a second choice."""
        candidates = [
            Column(offset, header, meaning)
            for offset, header in enumerate(map(_text, self._header.cells))
            if (meaning := vocabulary.meaning(header))
        ]
        chosen: list[Column] = []
        for column in sorted(candidates, key=lambda column: column.meaning.rank):
            meaning = column.meaning
            rival = next((other for other in chosen if _compete(other.meaning, meaning)), None)
            if rival is None:
                chosen.append(column)
            elif rival.meaning.rank == meaning.rank or (
                rival.meaning.rank and meaning.field != "id"
            ):
                message = f"This and {rival} both give `{meaning.field}`. Rename or remove one."
                at = f"{self._name}, row {self._header.number}, {column}"
                raise InputError(Fault(at, message))
        return sorted(chosen)

    def _decimal_mark(self, grid: Grid, options: ImportOptions) -> str | None:
        if options.decimal is not None:
            return "." if options.decimal == "point" else ","
        numeric = [column.offset for column in self.columns if column.meaning.form not in _WORDY]
        cells = [_cell(row, offset) for row in self._rows for offset in numeric]
        if grid.delimiter == "," and not any("," in str(cell) for cell in cells):
            return "."  # where the comma is the decimal mark, it does not part the cells
        return decimal_mark(cells)

    def _unused(self, above: list[Row]) -> list[Notice]:
        used = {column.offset for column in self.columns}
        filled = {n for row in self._rows for n, cell in enumerate(row.cells) if cell != ""}
        names = [
            quoted(_text(_cell(self._header, offset)) or column_letter(offset))
            for offset in sorted(filled - used)
        ]
        notices = []
        if names:
            message = f"These columns of the {self._name} were not used: {', '.join(names)}."
            notices.append(Notice("unused_columns", message))
        if any(sum(cell != "" for cell in row.cells) > 2 for row in above):
            message = f"The rows of the {self._name} above row {self._header.number} were not used."
            notices.append(Notice("unused_rows", message))
        return notices

    def _record(self, row: Row, faults: list[Fault]) -> Record:
        record = Record(f"{self._name}, row {row.number}")
        if self._delimited and any(row.cells[len(self._header.cells) :]):
            message = (
                "This row has more cells than the header. Quote those with a delimiter in them."
            )
            faults.append(Fault(record.at, message))
            return record
        for column in self.columns:
            meaning, cell = column.meaning, _cell(row, column.offset)
            at = f"{record.at}, {column}"
            record.cells.setdefault(meaning.field, at)
            if cell == "":
                continue
            try:
                value = self._read(cell, meaning, at)
            except (ValueError, OverflowError) as error:
                faults.append(Fault(at, str(error)))
                continue
            if meaning.form == "amount":
                record.cells[f"{meaning.field}/{meaning.unit}"] = at
                value = record.values.get(meaning.field, {}) | {meaning.unit: value}
            record.values[meaning.field] = value
        return record

    def _read(self, cell: Cell, meaning: Meaning, at: str) -> Any:
        mark, unit = self._mark, meaning.unit
        match meaning.form:
            case "text":
                return _text(cell)
            case "list":
                names = (name.strip(' []"') for name in re.split(r"[,;|\n]", _text(cell)))
                return [name for name in names if name]
            case "flag":
                if (word := _text(cell).lower()) not in _FLAGS:
                    raise ValueError(f"Write yes or no, not {quoted(cell)}.")
                return _FLAGS[word]
            case "coordinate":
                return read_degrees(cell) if meaning.field[-1] not in "xy" else self._plain(cell)
            case "duration":
                return read_duration(cell, mark, unit, short=meaning.field != "max_duration")
            case "distance":
                return self._plain(cell) * METRES.get(unit, 1)
            case "time":
                return self._times.time(cell, mark, unit, at)
            case "spans":
                return self._times.spans(cell, mark, unit, at)
        return self._plain(cell)

    def _plain(self, cell: Cell) -> float:
        return read_number(cell, self._mark)


def _compete(first: Meaning, second: Meaning) -> bool:
    """Columns of one amount can stand side by side if they name different dimensions."""
    if first.field != second.field:
        return False
    return not (first.form == "amount" and first.unit and second.unit and first.unit != second.unit)


def _cell(row: Row, offset: int) -> Cell:
    return row.cells[offset] if offset < len(row.cells) else ""


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"
