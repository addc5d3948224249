"""From a grid to records: find the header, set aside what is no data, and read each cell."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from app.formats.options import ImportOptions
from app.formats.tables.columns import Column, interpret
from app.formats.tables.framing import total_rows, units_row
from app.formats.tables.grid import HEADER_ROWS, Cell, Grid, Row, as_text
from app.formats.tables.headers import DETAILS, Meaning, Vocabulary
from app.formats.tables.numbers import decimal_mark, read_degrees, read_number
from app.formats.tables.times import Times, read_duration
from app.formats.tables.units import METRES, conversion, split_unit
from app.formats.text import quoted
from solvers.core.errors import MAX_FAULTS, Fault, InputError
from solvers.core.progress import Notice

_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "1", "x", "ja", "oui", "si", "sí", "sì", "sim"), True),
    **dict.fromkeys(("false", "no", "n", "0", "nein", "non", "não", "nao", "nee"), False),
}
_WORDY = ("text", "list", "flag", "detail")
_LONGEST_DETAIL = 4_000
_MOST_DETAILS = 100


@dataclass
class Record:
    """A row's values by field, with where each stands. An amount is a map by dimension."""

    at: str
    values: dict[str, Any] = field(default_factory=dict)
    cells: dict[str, str] = field(default_factory=dict)
    details: dict[str, str] = field(default_factory=dict)
    pickup_details: dict[str, str] = field(default_factory=dict)
    """Of a shipment whose pickup had a row of its own."""
    row: int = 0
    is_sound: bool = True
    """Every cell could be read."""

    def error(self, name: str, message: str) -> InputError:
        return InputError(Fault(self.cells.get(name, self.at), message))


def header_score(row: Row, vocabulary: Vocabulary, chosen: Mapping[str, str] | None = None) -> int:
    """How many different things the row's cells name. `chosen` has the user's own headers."""
    named = set()
    for cell in (cell for cell in row.cells if isinstance(cell, str) and cell):
        meaning = vocabulary.meaning(cell)
        own = chosen and choice_key(cell) in chosen
        named.add(cell if own else meaning.field if meaning else vocabulary.detail_key(cell))
    return len(named - {None})


def find_header(
    grid: Grid, vocabulary: Vocabulary, chosen: Mapping[str, str] | None = None
) -> tuple[int, int]:
    """The score and the position of the row that is most like a header."""
    rows = grid.rows[:HEADER_ROWS]
    scores = [header_score(row, vocabulary, chosen) for row in rows] or [0]
    if not max(scores):
        return 0, next((n for n, row in enumerate(rows) if _filled(row) > 1), 0)
    return max(scores), scores.index(max(scores))


def choice_key(header: str) -> str:
    return " ".join(header.casefold().split())


class Table:
    def __init__(
        self,
        name: str,
        grid: Grid,
        vocabulary: Vocabulary,
        options: ImportOptions,
        chosen: Mapping[str, str],
    ) -> None:
        """`chosen` gives the user's field for each `choice_key` of a header."""
        self.name, self.vocabulary = name, vocabulary
        self._grid, self._options = grid, options
        self.faults: list[Fault] = []
        self._notices: list[Notice] = []
        score, position = find_header(grid, vocabulary, chosen)
        self._header = grid.rows[position] if grid.rows else Row(1, [])
        self.header_at = f"{name}, row {self._header.number}"
        if not score:
            message = f"Add a header row. Its columns may be {', '.join(vocabulary.forms)}."
            self.faults.append(Fault(f"{name}, row 1", message))
        if any(_filled(row) > 2 for row in grid.rows[:position]):
            self._skip(f"The rows of the {name} above row {self._header.number} were not used.")
        self.rows = [row for row in grid.rows[position + 1 :] if row.cells != self._header.cells]
        self.columns = self._columns(chosen)
        if hidden := [row.number for row in self.rows if row.number in grid.hidden]:
            message = (
                f"{len(hidden):,} of the rows of the {name} are hidden or filtered out, first row "
                f"{hidden[0]}. They were read too: delete those that are not to be planned."
            )
            self._notices.append(Notice("hidden_rows", message))

    @property
    def fields(self) -> set[str]:
        """Those that it has columns for. A detail counts by its key."""
        return {f"details.{c.unit}" if c.field == DETAILS else c.field for c in self.columns}

    @property
    def warnings(self) -> list[Notice]:
        doubts = [
            f"In the {self.name}, {column} is only kept as a detail: {column.doubt}."
            for column in self.columns
            if column.doubt
        ]
        return self._notices + [Notice("unused_columns", message) for message in doubts]

    def records(self, times: Times) -> list[Record]:
        """Cells that cannot be read are added to `faults`."""
        mark = self._decimal_mark()
        timed = [c for c in self.columns if c.meaning and c.meaning.form in ("time", "spans")]
        times.dates.learn_order(as_text(cell) for column in timed for cell in column.cells)
        records = []
        for row in self.rows:
            records.append(self._record(row, times, mark))
            if len(self.faults) >= MAX_FAULTS:
                break
        return records

    def _skip(self, message: str) -> None:
        self._notices.append(Notice("unused_rows", message))

    def _columns(self, chosen: Mapping[str, str]) -> list[Column]:
        width = max(len(row.cells) for row in (self._header, *self.rows))
        headers = [as_text(_cell(self._header, offset)) for offset in range(width)]
        choices = {
            n: chosen[key] for n, h in enumerate(headers) if (key := choice_key(h)) in chosen
        }
        names = [choices.get(offset, header) for offset, header in enumerate(headers)]
        units = units_row(self.rows[0], names, self.vocabulary) if self.rows else {}
        self.rows = self.rows[bool(units) :]
        if totals := total_rows(self.rows, names, self.vocabulary):
            self.rows = [row for row in self.rows if row.number not in totals]
            listed = ", ".join(map(str, sorted(totals)[:10]))
            self._skip(f"In the {self.name}, totals were not used: row {listed}.")
        columns = []
        for offset, header in enumerate(headers):
            cells = [cell for row in self.rows if (cell := _cell(row, offset)) != ""]
            if header or cells:
                columns.append(Column(offset, header, cells))
        for column in columns:
            with_unit = f"{column.header} ({units.get(column.offset)})"
            own = self.vocabulary.meaning(column.header)
            lacks_unit = own is not None and own.unit in ("", "weight", "volume")
            if column.offset in units and lacks_unit and self.vocabulary.meaning(with_unit):
                column.header, column.title = with_unit, column.header
        has_zone = self._options.timezone is not None
        for column, message in interpret(columns, self.vocabulary, choices, has_zone):
            self.faults.append(Fault(f"{self.header_at}, {column}", message))
        for column in [column for column in columns if column.field == DETAILS][_MOST_DETAILS:]:
            column.meaning = None
            message = f"Only the first {_MOST_DETAILS} columns of details were kept."
            self._notices.append(Notice("unused_columns", message))
        return columns

    def _decimal_mark(self) -> str | None:
        if self._options.decimal is not None:
            return "." if self._options.decimal == "point" else ","
        numeric = [c for c in self.columns if c.meaning and c.meaning.form not in _WORDY]
        cells = [split_unit(x)[0] for c in numeric for x in c.cells if isinstance(x, str)]
        if self._grid.delimiter == "," and not any("," in cell for cell in cells):
            return "."  # where the comma is the decimal mark, it does not part the cells
        return decimal_mark(cells)

    def _record(self, row: Row, times: Times, mark: str | None) -> Record:
        record = Record(f"{self.name}, row {row.number}", row=row.number)
        if self._grid.delimiter and any(row.cells[len(self._header.cells) :]):
            message = (
                "This row has more cells than the header. Quote those with a delimiter in them."
            )
            self.faults.append(Fault(record.at, message))
            record.is_sound = False
            return record
        for column in self.columns:
            meaning, cell = column.meaning, _cell(row, column.offset)
            if meaning is None or meaning.form == "detail":
                if meaning and cell != "":
                    record.details[meaning.unit] = as_text(cell)[:_LONGEST_DETAIL]
                continue
            at = f"{record.at}, {column}"
            record.cells.setdefault(meaning.field, at)
            is_amount = meaning.form == "amount"
            # An amount that is merged over several rows counts once.
            if cell == "" or (is_amount and (row.number, column.offset) in self._grid.merged):
                continue
            try:
                if is_amount:
                    dimension = meaning.unit if column.counts_as is None else column.counts_as
                    record.cells[f"{meaning.field}/{dimension}"] = at
                    amount = _amount(cell, mark, meaning.unit, dimension)
                    record.values.setdefault(meaning.field, {})[dimension] = amount
                elif (value := _read(cell, meaning, times, mark, at)) is not None:
                    record.values[meaning.field] = value
            except (ValueError, OverflowError) as error:
                self.faults.append(Fault(at, str(error)))
                record.is_sound = False
        return record


def _read(cell: Cell, meaning: Meaning, times: Times, mark: str | None, at: str) -> Any:
    match meaning.form:
        case "text":
            return as_text(cell)
        case "list":
            names = (name.strip(' []"') for name in re.split(r"[,;|\n]", as_text(cell)))
            return [name for name in names if name]
        case "flag":
            if (word := as_text(cell).lower()) not in _FLAGS:
                raise ValueError(f"Write yes or no, not {quoted(cell)}.")
            return _FLAGS[word]
        case "coordinate" if meaning.field[-1] not in "xy":
            return read_degrees(cell)
        case "duration":
            is_long = re.search("max_(duration|driving|work|ride)|regular", meaning.field)
            return read_duration(cell, mark, meaning.unit, short=not is_long)
        case "distance":
            number, unit = split_unit(cell) if isinstance(cell, str) else (cell, "")
            if unit not in METRES:
                number, unit = cell, meaning.unit
            return read_number(number, mark) * METRES.get(unit, 1)
        case "time":
            return times.time(cell, mark, meaning.unit, at)
        case "spans":
            return times.spans(cell, mark, meaning.unit, at) or None
    return read_number(cell, mark)


def _amount(cell: Cell, mark: str | None, unit: str, dimension: str) -> float:
    """A cell of a column in `unit`, which may name a unit of its own, counted in `dimension`."""
    number, own = split_unit(cell) if isinstance(cell, str) else (cell, "")
    to_column = conversion(own, unit) if own else 1
    if to_column is None:
        wanted = f"a number of {unit}" if unit else "a number"
        raise ValueError(f"{quoted(cell)} is not {wanted}. Give digits only.")
    factor = to_column * (conversion(unit, dimension) or 1)
    amount = read_number(number, mark)
    return amount if factor == 1 else round(amount * factor, 9)


def _filled(row: Row) -> int:
    return sum(cell != "" for cell in row.cells)


def _cell(row: Row, offset: int) -> Cell:
    return row.cells[offset] if offset < len(row.cells) else ""
