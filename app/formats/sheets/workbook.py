"""Drivers' sheets as xlsx, with a worksheet for each route."""

import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from app.formats.sheets.briefing import Briefing, printable

_WIDTHS = (6, 9, 32, 34, 16, 9, 16)
_DETAIL_WIDTH = 24
_LONGEST_TITLE = 26  # of the 31 characters allowed, some are kept for a number


def sheets_workbook(briefings: list[Briefing], unassigned: Sequence[Mapping[str, str]]) -> bytes:
    from openpyxl import Workbook  # slow to import, and seldom needed

    book, saved = Workbook(), io.BytesIO()
    book.remove(book.active)
    for briefing in briefings:
        _add_route(book, briefing)
    if unassigned or not briefings:
        sheet = _worksheet(book, "Left out", (24, 100))
        _append(sheet, ("Order", "Reason"), bold=True)
        for entry in unassigned:
            _append(sheet, (entry["order"], entry.get("detail") or entry["reason"]))
    book.save(saved)
    return saved.getvalue()


def _add_route(book: Any, briefing: Briefing) -> None:
    keys = list(dict.fromkeys(key for call in briefing.calls for key in call.details))
    sheet = _worksheet(book, briefing.title, (*_WIDTHS, *[_DETAIL_WIDTH] * len(keys)))
    sheet.freeze_panes, sheet.print_title_rows = "A4", "1:3"
    _append(sheet, [briefing.title], bold=True, wraps=False)
    _append(sheet, [" · ".join(briefing.facts)], wraps=False)
    distance = briefing.distance_unit or "Distance"
    _append(sheet, ("No", "Time", "Stop", "Address", "Window", distance, "Quantity", *keys), True)
    for call in briefing.calls:
        cells = (call.number, call.time, call.title, call.address, call.windows, call.distance)
        _append(sheet, (*cells, call.quantity, *map(call.details.get, keys)))


def _worksheet(book: Any, title: str, widths: Sequence[int]) -> Any:
    from openpyxl.utils import get_column_letter

    name = re.sub(r"[\\/*?:\[\]'\s]+", " ", printable(title)).strip()[:_LONGEST_TITLE]
    sheet = book.create_sheet(name or "Route")  # which numbers a name that is taken
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    for number, width in enumerate(widths, start=1):
        sheet.column_dimensions[get_column_letter(number)].width = width
    return sheet


def _append(sheet: Any, values: Iterable[object], bold: bool = False, wraps: bool = True) -> None:
    from openpyxl.cell import Cell
    from openpyxl.styles import Alignment, Font

    cells, alignment = [], Alignment(vertical="top", wrap_text=wraps)
    for value in values:
        cell = Cell(sheet, value=printable(value) or None if isinstance(value, str) else value)
        if cell.value and isinstance(value, str):
            cell.data_type = "s"  # or a text that begins with = would be stored as a formula
            cell.quotePrefix = True  # and would become one when the cell is edited
        cell.alignment = alignment
        if bold:
            cell.font = Font(bold=True)
        cells.append(cell)
    sheet.append(cells)
