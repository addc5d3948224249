"""The cells of an xlsx file, read with bounded memory and time."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from app.formats.tables.grid import MAX_COLUMNS, Cell, Formatted, Grid, Row, bounded, column_letter
from app.formats.tables.units import MONEY
from solvers.core.errors import Fault, InputError

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAX_UNPACKED = 32 * 2**20  # three times 10,000 wide rows; parsed XML takes far more memory
_MAX_SHEETS = 50
_LAST_ROW = 1 << 20
_MAX_CELLS = 3_000_000  # counting empty ones, which a sheet can declare at no cost
_EPOCH_1904 = dt.datetime(1904, 1, 1)
_MERGED = re.compile(rb'<(?:\w{1,9}:)?mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_ROW_TAG = re.compile(rb"<(?:\w{1,9}:)?row ([^<>]{0,500})>")


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def read_sheets(content: bytes, name: str, max_bytes: int) -> list[Grid]:
    """Every visible sheet. `name` says in messages which table this is."""
    if content.startswith(_OLD_EXCEL):
        message = "This is an xls file, or has a password. Save it as plain xlsx or CSV."
        raise InputError(Fault(name, message))
    try:
        _refuse_bombs(content, name, min(max_bytes, _MAX_UNPACKED))
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it skips
            return _sheets(content, name)
    except InputError:
        raise
    except Exception as error:  # a damaged archive can fail in any way
        message = "This is not a readable xlsx workbook. Save it again, as xlsx or CSV."
        raise InputError(Fault(name, message)) from error


def _refuse_bombs(content: bytes, name: str, limit: int) -> None:
    # zipfile never yields more of a member than its declared size.
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
    if any(member.compress_type > zipfile.ZIP_DEFLATED for member in members):
        raise zipfile.BadZipFile("no spreadsheet compresses so, and it unpacks without a limit")
    if sum(member.file_size for member in members) > limit:
        message = f"The workbook unpacks to over {limit:,} bytes. Save the table as CSV."
        raise InputError(Fault(name, message))


def _sheets(content: bytes, name: str) -> list[Grid]:
    from openpyxl import load_workbook  # slow to import, and seldom needed

    values, formulas = (
        load_workbook(io.BytesIO(content), read_only=True, data_only=computed, keep_links=False)
        for computed in (True, False)
    )
    if len(values.worksheets) > _MAX_SHEETS:
        raise InputError(Fault(name, f"The workbook has over {_MAX_SHEETS} sheets. Send fewer."))
    budget = iter(range(_MAX_CELLS))
    grids = []
    for sheet in (sheet for sheet in values.worksheets if sheet.sheet_state == "visible"):
        rows = bounded(_rows(sheet, formulas[sheet.title], name, budget), name)
        with sheet._get_source() as source:  # a read-only sheet tells nothing of its layout
            layout = source.read()
        merged = _fill_merged(rows, layout, budget)
        grids.append(Grid(rows, sheet=sheet.title, hidden=_hidden_rows(layout), merged=merged))
    return grids


def _hidden_rows(layout: bytes) -> frozenset[int]:
    tags = (tag for tag in _ROW_TAG.findall(layout) if re.search(rb'\bhidden="(1|true)"', tag))
    return frozenset(int(r[1]) for tag in tags if (r := re.search(rb'\br="(\d{1,7})"', tag)))


def _fill_merged(
    rows: list[Row], layout: bytes, budget: Iterator[int]
) -> frozenset[tuple[int, int]]:
    """Repeat each cell that is merged over several rows in all of them."""
    from openpyxl.utils import column_index_from_string

    cells, filled = {row.number: row.cells for row in rows}, set()
    for letters, first, last in _MERGED.findall(layout):
        column, top = column_index_from_string(letters.decode()) - 1, cells.get(int(first), [])
        below = range(int(first) + 1, int(last) + 1) if column < len(top) else ()
        for number, _ in zip(below, budget, strict=False):
            if (row := cells.get(number)) is not None:
                row.extend([""] * (column + 1 - len(row)))
                row[column] = top[column]
                filled.add((number, column))
    return frozenset(filled)


def _rows(values: Any, formulas: Any, name: str, budget: Iterator[int]) -> Iterator[Row]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # the declared size is often wrong
    for number, (computed, written) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        left = next(islice(budget, len(computed), None), None)
        if left is None or number > _LAST_ROW:
            message = "The workbook has too many cells, if only empty ones. Save the table as CSV."
            raise InputError(Fault(name, message))
        if not computed:
            continue
        for column, (cell, source) in enumerate(zip(computed, written, strict=True)):
            if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                at = f"{name}, row {number}, column {column_letter(min(column, MAX_COLUMNS))}"
                message = "This formula was never computed. Open the workbook and save it again."
                raise InputError(Fault(at, message))
        yield Row(number, [_shown(cell) for cell in computed])


def _shown(cell: Any) -> Cell:
    """The value, as far as its format changes what it means."""
    value = cell.value
    if value is None or isinstance(value, str | bool):
        return _cell(value)
    style = cell.number_format or ""
    if isinstance(value, dt.datetime):
        if value.year == _EPOCH_1904.year:  # a clock time from 24:00 on, where days count from 1904
            return _cell(value - _EPOCH_1904)
        if value.year > 1900 and value.time() == dt.time() and "h" not in style.lower():
            return value.date().isoformat()
    elif isinstance(value, int | float) and style != "General":
        number = Formatted(value)
        if re.fullmatch("0{2,30}", style) and number.is_integer():
            number.text = f"{value:0{len(style)}.0f}"
            return number
        if currency := MONEY.search(re.sub(r"\[\$(.*?)(-\w+)?\]", r" \1 ", style[:100])):
            number.text = f"{currency[0]} {value:.2f}"
            return number
    return _cell(value)


def _cell(value: object) -> Cell:
    """Numbers stay numbers, so that no decimal mark has to be guessed."""
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case int() | float():
            return float(value)
        case dt.datetime() if value.year > 1900:
            return (value + dt.timedelta(seconds=0.5)).isoformat(timespec="seconds")
        case dt.datetime():  # a clock time from 24:00 on
            return _cell(value - dt.datetime(1899, 12, 31))
        case dt.time():
            return _cell(dt.datetime.combine(dt.date.min, value) - dt.datetime.min)
        case dt.timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value).strip()
