"""Tables that can be read, but may well not mean what they say."""

from app.formats.tables.table import Column, Record
from app.formats.tables.times import Times
from solvers.core.errors import Fault, InputError
from solvers.core.progress import Notice

_HOURS_IN_A_DAY = 24
_LAST_CLOCK_DIGITS = 2400
_SERIAL_DATES = (40_000, 60_000)  # spreadsheets count days from 1900
_DAYS_IN_A_MONTH = 31
_LIKELY_MINUTES = 30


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


def about_service(columns: list[Column], orders: list[Record]) -> list[Notice]:
    has_unit = any(each.meaning.field == "service" and each.meaning.unit for each in columns)
    longest = max((order.values.get("service", 0) for order in orders), default=0)
    if has_unit or not 0 < longest <= _LIKELY_MINUTES:
        return []
    message = "Service times were read as seconds. For minutes, head them `service (min)`."
    return [Notice("assumed", message)]


def about_capacity(orders: list[Record], vehicles: list[Record]) -> list[Notice]:
    has_loads = any(order.values.get("demand") or order.values.get("pickup") for order in orders)
    if has_loads and not any("capacity" in vehicle.values for vehicle in vehicles):
        return [Notice("assumed", "Vehicles carry any load unless `capacity` is given.")]
    return []
