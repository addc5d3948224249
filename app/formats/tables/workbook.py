"""The cells of an xlsx file, read with bounded memory and time."""

import datetime as dt
import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from app.formats.tables.grid import MAX_COLUMNS, Cell, Grid, Row, bounded, column_letter
from solvers.core.errors import Fault, InputError

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAX_UNPACKED = 32 * 2**20  # three times 10,000 wide rows; parsed XML takes far more memory
_MAX_SHEETS = 50
_LAST_ROW = 1 << 20
_MAX_CELLS = 3_000_000  # counting empty ones, which a sheet can declare at no cost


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
    return [
        Grid(bounded(_rows(sheet, formulas[sheet.title], name, budget), name), sheet=sheet.title)
        for sheet in values.worksheets
        if sheet.sheet_state == "visible"
    ]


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
        yield Row(number, [_cell(cell.value) for cell in computed])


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
