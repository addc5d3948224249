"""Tables that can be read, but may well not mean what they say."""

import re

from app.formats.tables.grid import as_text
from app.formats.tables.table import Record, Table
from app.formats.tables.times import Times
from solvers.core.errors import Fault, InputError
from solvers.core.progress import Notice

_HOURS_IN_A_DAY = 24
_LAST_CLOCK_DIGITS = 2400
_SERIAL_DATES = (40_000, 60_000)  # spreadsheets count days from 1900
_DAYS_IN_A_MONTH = 31
# Where a column names no unit, values up to these are likely meant in a larger one.
_DOUBTFUL = {
    **dict.fromkeys(("service", "setup", "pickup_service"), (30, "seconds", "min")),
    **dict.fromkeys(("break_duration", "reload_time", "rest.duration"), (120, "seconds", "min")),
    **dict.fromkeys(("max_ride", "late.max"), (120, "seconds", "min")),
    **dict.fromkeys(("max_duration", "max_driving", "regular_duration"), (900, "seconds", "h")),
    **dict.fromkeys(("rest.max_driving", "rest.max_work"), (900, "seconds", "h")),
    "max_distance": (2_000, "metres", "km"),
}


def about_times(times: Times, geographic: bool) -> list[Notice]:
    """A bare number is seconds, unless it looks like 8.30 or 830, or like a spreadsheet's date."""
    if not times.bare:
        return []
    (least, _), (largest, at) = min(times.bare), max(times.bare)
    in_days = _SERIAL_DATES[0] < largest < min(_SERIAL_DATES[1], least + _DAYS_IN_A_MONTH)
    if geographic and in_days and any(time % 1 for time, _ in times.bare):
        message = f"{largest:g} could be a date or seconds. Write times as 2026-03-02 08:30."
        raise InputError(Fault(at, message))
    if times.saw_clock or (geographic and largest <= _HOURS_IN_A_DAY):
        message = f"{largest:g} could be an hour or a number of seconds. Write times as 8:30."
        raise InputError(Fault(at, message))
    if geographic and largest <= _LAST_CLOCK_DIGITS:
        message = f"Times such as {largest:g} were read as seconds. Write clock times as 8:30."
        return [Notice("assumed", message)]
    return []


def about_units(table: Table, records: list[Record]) -> list[Notice]:
    notices = []
    for column in (c for c in table.columns if c.field in _DOUBTFUL and not c.unit):
        limit, assumed, likelier = _DOUBTFUL[column.field]
        largest = max((record.values.get(column.field, 0) for record in records), default=0)
        is_bare = not any(re.search("[:a-z]", as_text(cell).lower()) for cell in column.cells)
        if is_bare and 0 < largest <= limit:
            message = (
                f"In the {table.name}, {column} was read as {assumed}. If it is not, name the "
                f"unit, as in `{column.field} ({likelier})`."
            )
            notices.append(Notice("assumed", message))
    return notices
