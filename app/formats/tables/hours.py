"""Turns the times of the records into the problem's: whole spans, on the right side of midnight."""

import datetime as dt
from typing import NamedTuple

from app.formats.tables.columns import SPANS
from app.formats.tables.table import Record
from app.formats.tables.times import DAY, Clock, Reading, Span, Time, Times

_OPEN_END = 10**9
_OPEN_SPAN = dt.timedelta(days=7)
_LONGEST_NIGHT_WINDOW = DAY // 2
_SPAN_FIELDS = (*(whole for whole, _, _ in SPANS), "break_windows")


class _Hours(NamedTuple):
    """From the first shift's start to the last shift's end."""

    begins: int
    ends: int

    def is_next_day(self, opens: Reading | None, closes: Reading | None) -> bool:
        """Whether clock times lie before all shifts, and within one a day later."""
        given = [end for end in (opens, closes) if end is not None]
        clocks = [end for end in given if isinstance(end, Clock)]
        return clocks == given and clocks[-1] < self.begins and clocks[0] + DAY <= self.ends


def settle_hours(orders: list[Record], vehicles: list[Record], times: Times) -> None:
    """With a shift from 19:00 to 4:00, an order's 2:00 is that of the next morning."""
    for record in (*vehicles, *orders):
        _join_ends(record)
        for name in _SPAN_FIELDS:
            for span in record.values.get(name, ()):
                _pass_midnight(span, DAY if name == "shift" else _LONGEST_NIGHT_WINDOW)
    shifts = (shift for vehicle in vehicles for shift in vehicle.values.get("shift", ()))
    clocks = [end for shift in shifts for end in shift if isinstance(end, Clock)]
    hours = _Hours(min(clocks, default=0), max(clocks, default=0))
    for record in (*vehicles, *orders):
        for name in (*_SPAN_FIELDS, "release", "leave_by"):
            try:
                _settle(record, name, hours, times)
            except OverflowError:
                raise record.error(name, "Give a date in this century.") from None


def _join_ends(record: Record) -> None:
    values = record.values
    for whole, start, end in SPANS:
        if start in values or end in values:
            if whole in values:
                raise record.error(whole, f"Give either this, or `{start}` and `{end}`.")
            record.cells[whole] = record.cells[end if end in values else start]
            values[whole] = [[values.pop(start, None), values.pop(end, None)]]


def _pass_midnight(span: Span, longest: int) -> None:
    opens, closes = span
    if isinstance(opens, Clock) and isinstance(closes, Clock) and closes < opens:
        span[1] = Clock(closes + DAY) if 0 < closes + DAY - opens <= longest else closes


def _settle(record: Record, name: str, hours: _Hours, times: Times) -> None:
    value = record.values.get(name)
    if value is None:
        return
    if name in _SPAN_FIELDS:
        spans = (span for span in value if span != [None, None])
        record.values[name] = [_closed(span, hours, times) for span in spans] or None
    else:
        time = Clock(value + DAY) if hours.is_next_day(value, value) else value
        record.values[name] = times.settled(time, closes=name == "leave_by")


def _closed(span: Span, hours: _Hours, times: Times) -> list[Time]:
    """An open end is put too far off to matter."""
    if hours.is_next_day(span[0], span[1]):
        span = [Clock(end + DAY) if isinstance(end, Clock) else end for end in span]
    ends = [times.settled(end, closes=n == 1) for n, end in enumerate(span) if end is not None]
    if len(ends) == 2:
        return ends
    (given,), only_closes = ends, span[0] is None
    if isinstance(given, str):
        far = dt.datetime.fromisoformat(given) + (-_OPEN_SPAN if only_closes else _OPEN_SPAN)
        return [far.isoformat(), given] if only_closes else [given, far.isoformat()]
    return [min(0, given), given] if only_closes else [given, given + _OPEN_END]
