"""What each column of a table is read as, from its header, its cells and the user's choice."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from app.formats.tables.dates import is_date
from app.formats.tables.grid import Cell, as_text, column_letter
from app.formats.tables.headers import DETAILS, Meaning, Vocabulary, is_unit, words
from app.formats.tables.times import is_window_word
from app.formats.tables.units import MONEY, measure_of, split_unit
from app.formats.text import quoted
from solvers.core.errors import Fault, InputError, suggestion

IGNORE = "ignore"
PICKUP_WORDS = re.compile(
    r"p|pick ?-?up|collect(ion)?|abholung|enl[eè]vement|collecte|recogida|coleta|recolha|ritiro|"
    r"ophalen|laden",
    re.IGNORECASE,
)
SPANS = (
    ("windows", "window_start", "window_end"),
    ("pickup_windows", "pickup_window_start", "pickup_window_end"),
    ("shift", "shift_start", "shift_end"),
)
"""Each field of spans, with the two fields that may give its ends instead."""
_NUMERIC_FORMS = ("number", "coordinate", "amount", "duration", "distance", "time", "spans")
_CENTS = re.compile(r".*\d[.,]\d\d")
_LONGEST_KEY = 100


@dataclass
class Column:
    offset: int
    header: str
    cells: list[Cell]
    """Those that are filled."""
    meaning: Meaning | None = None
    """None if the column is ignored."""
    chosen: bool = False
    """The user has said what it is."""
    counts_as: str | None = None
    """Of an amount: the vehicles' dimension that it is converted to."""
    doubt: str | None = None
    """Why a column that looks like a rule is only kept as a detail."""
    title: str | None = None
    """The header as the file has it, where `header` has gained the unit from the row below."""

    @property
    def field(self) -> str:
        return self.meaning.field if self.meaning else IGNORE

    @property
    def unit(self) -> str:
        return self.meaning.unit if self.meaning else ""

    def keep_as_detail(self, key: str | None = None, doubt: str | None = None) -> None:
        key = key or " ".join(self.header.split())[:_LONGEST_KEY] or column_letter(self.offset)
        self.meaning, self.doubt = Meaning(DETAILS, "detail", 0, key), doubt

    def __str__(self) -> str:
        return f"column {column_letter(self.offset)} ({' '.join(self.header.split())[:40]})"


def interpret(
    columns: list[Column], vocabulary: Vocabulary, choices: Mapping[int, str], has_zone: bool
) -> Iterator[tuple[Column, str]]:
    """Give each column its meaning, and yield the columns that clash, each with a message."""
    for column in columns:
        if column.offset in choices:
            _choose(column, choices[column.offset], vocabulary)
            continue
        column.meaning = vocabulary.meaning(column.header)
        if column.meaning is None or not _is_of_use(column):
            column.keep_as_detail(vocabulary.detail_key(column.header))
        elif doubt := _misfit(column, column.meaning, has_zone):
            column.keep_as_detail(doubt=doubt)
    for column in columns:
        _take_unit_from_cells(column)
    yield from _settle_rivals(columns)
    keys = set()
    for column in (column for column in columns if column.field == DETAILS):
        for key in (column.unit, None, f"{column.unit} ({column_letter(column.offset)})"):
            column.keep_as_detail(key, column.doubt)
            if column.unit not in keys:
                break
        keys.add(column.unit)


def _choose(column: Column, name: str, vocabulary: Vocabulary) -> None:
    column.chosen = True
    if name.partition(".")[0] == DETAILS:
        key = name.partition(".")[2][:_LONGEST_KEY] or vocabulary.detail_key(column.header)
        column.keep_as_detail(key)
    elif name != IGNORE:
        meaning = vocabulary.field(name)
        if meaning is None:
            advice = suggestion(name, [*vocabulary.forms, DETAILS, IGNORE])
            raise InputError(Fault("/columns", f"There is no field {quoted(name)}.{advice}"))
        last = "".join(words(column.header)[-1:])
        is_known = measure_of(last) if meaning.form == "amount" else is_unit(last, meaning.form)
        column.meaning = meaning._replace(unit=meaning.unit or (last if is_known else ""))


def _is_of_use(column: Column) -> bool:
    """A column `Type` matters only if it marks pickups."""
    return column.field != "type" or any(PICKUP_WORDS.fullmatch(as_text(c)) for c in column.cells)


def _misfit(column: Column, meaning: Meaning, has_zone: bool) -> str | None:
    if not column.cells or not (meaning.is_guess or meaning.field == "service"):
        return None
    texts = [as_text(cell) for cell in column.cells]
    if meaning.form in _NUMERIC_FORMS:
        wordy = [text for text in texts if not re.search(r"\d", text) and not is_window_word(text)]
        if 2 * len(wordy) >= len(texts) and any(len(text) > 1 for text in wordy):
            return f"it holds words such as {quoted(wordy[0])}"
    if words(column.header)[:1] == ["amount"] and not meaning.unit:
        has_cents = all(map(_CENTS.fullmatch, texts))
        return "it looks like money" if has_cents or any(map(MONEY.search, texts)) else None
    if meaning.form == "time" and not has_zone and any(map(is_date, texts)):
        return "it holds dates, and no `timezone` is set"
    return None


def _take_unit_from_cells(column: Column) -> None:
    """A column `Weight` whose cells say `12 kg` is in kg."""
    meaning = column.meaning
    if meaning is None or meaning.form != "amount" or meaning.unit not in ("", "weight", "volume"):
        return
    units = (split_unit(cell)[1] for cell in column.cells if isinstance(cell, str))
    unit = next(filter(None, units), "")
    if unit and not MONEY.search(unit) and meaning.unit in ("", measure_of(unit)):
        column.meaning = meaning._replace(unit=unit)


def _settle_rivals(columns: list[Column]) -> Iterator[tuple[Column, str]]:
    """Where several headers fit a field, the user's choice wins, and then the field's own name."""
    ruling = [(c, c.meaning) for c in columns if c.meaning and c.field != DETAILS]
    winners: list[tuple[Column, Meaning]] = []
    for column, meaning in sorted(ruling, key=lambda pair: (not pair[0].chosen, pair[1].rank)):
        rival, rivals = next((w for w in winners if _compete(w[1], meaning)), (None, meaning))
        if rival is None:
            winners.append((column, meaning))
            continue
        is_tie = rivals.rank == meaning.rank or (rivals.rank and meaning.field != "id")
        if is_tie and not meaning.is_guess and rival.chosen == column.chosen:
            yield column, f"This and {rival} both give `{meaning.field}`. Rename or remove one."
        column.keep_as_detail()
    for whole, *ends in SPANS:
        given = [(c, m) for c, m in winners if m.field in (whole, *ends)]
        if any(m.field == whole and not m.is_guess for _, m in given):
            losers = [c for c, m in given if m.is_guess]
        else:
            has_sure_end = any(not m.is_guess for _, m in given)
            losers = [c for c, m in given if has_sure_end and m.field == whole]
        for column in losers:
            column.keep_as_detail()


def _compete(first: Meaning, second: Meaning) -> bool:
    """Columns of one amount can stand side by side if they name different dimensions."""
    if first.field != second.field or first.form != "amount":
        return first.field == second.field
    alike = first.unit == second.unit
    measure = measure_of(first.unit)
    return alike or (second.is_guess and measure is not None and measure == measure_of(second.unit))
